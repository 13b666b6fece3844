"""The frames through which a method treats many indices at once. A slot is the place of one value."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from assets.core.calendars import Calendar
from assets.core.market import Index
from assets.methods.values import determine, filled, version_on, withhold

KEY = ("index", "date", "period_start")
SLOT = {"date": pl.Date(), "period_start": pl.Date(), "period_end": pl.Date(), "unsettled": pl.String()}


@dataclass(frozen=True, kw_only=True)
class ScheduledIndex(Index):
    """Its versions go by the first delivery day."""

    next_day_of: Calendar | None = None
    """Its values go out on this calendar's next business day."""


def attributes(indices: Iterable[Index], **dtypes: Any) -> pl.DataFrame:
    """A row for each index, with the named attributes."""
    rows = [(index.id, *(getattr(index, name) for name in dtypes)) for index in indices]
    return pl.DataFrame(rows, {"index": pl.String} | dtypes, orient="row")


def day_count(first: pl.Expr, last: pl.Expr) -> pl.Expr:
    return (last - first).dt.total_days() + 1


def labelled(slots: pl.DataFrame, indices: Sequence[ScheduledIndex]) -> pl.DataFrame:
    """The slots with their unit, places, methodology and `publish_on`."""
    name, day = pl.col("index"), pl.col("date")
    methodology = pl.coalesce(
        pl.when(name.is_in([index.id for index in indices if index.versions == versions])).then(
            version_on(versions, pl.col("period_start"))
        )
        for versions in dict.fromkeys(index.versions for index in indices)
    )
    held = (pl.when(name == index.id).then(index.next_day_of.after(day)) for index in indices if index.next_day_of)
    return slots.join(attributes(indices, unit=pl.String, places=pl.Int64), on="index").with_columns(
        methodology=methodology, publish_on=pl.coalesce(*held, day)
    )


def finished(values: pl.DataFrame, slots: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Without empty slots, and with determinations, which cannot stand in for a slot whose days are `unsettled`."""
    supplied = filled(determine(withhold(values, pl.lit(None, pl.String)), rulings))
    doubts = slots.select(*KEY, "unsettled")
    return withhold(supplied.join(doubts, on=KEY), pl.col("unsettled")).drop("unsettled").sort(KEY)
