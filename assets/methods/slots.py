"""These helpers let a method calculate many indices in one data frame.

A slot is the row for one possible value: an index, a date and a delivery period. It may or may not get a value.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, NamedTuple, TypeVar

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import Span
from assets.engine.market import PeriodDate
from assets.engine.series import Index
from assets.methods.values import apply_determinations, drop_empty_slots, version_on, withhold

KEY = ("index", "date", "period_start")
SLOT = {"date": pl.Date(), "period_start": pl.Date(), "period_end": pl.Date(), "unsettled": pl.String()}


Takes = TypeVar("Takes", covariant=True)


class Slot(NamedTuple, Generic[Takes]):
    """A slot is the place of one value: its date, its delivery period, and where its inputs come from."""

    dated: date
    period: Span
    takes: Takes
    """These are the trading days of an average of trades, the rows of a mean, or the days of a mean of prices."""
    unsettled: str | None = None
    """This says why the value cannot be known yet, so that it is withheld. It is None if it can be known."""


TradingDays = Sequence[date]


@dataclass(frozen=True, kw_only=True)
class ScheduledIndex(Index):
    """This is an index whose methodology version is chosen by each value's first delivery day, not by its date."""

    embargo_calendar: Calendar | None = None
    """If this is set, each value is embargoed until this calendar's next business day."""


def period_dates(timetable: Any, indices: Iterable[Any], dates: Span) -> Iterator[PeriodDate]:
    """List the date of each period's value in the span, for `Step.period_dates`. Each index needs a `schedule`."""
    for index in indices:
        for slot in index.schedule(timetable, dates):
            if slot.dated in dates:
                yield PeriodDate(index.id, slot.period, slot.dated)


def attribute_table(indices: Iterable[Index], **dtypes: Any) -> pl.DataFrame:
    """Build a frame with a row for each index, and a column for each attribute that `dtypes` names."""
    rows = [(index.id, *(getattr(index, name) for name in dtypes)) for index in indices]
    return pl.DataFrame(rows, {"index": pl.String} | dtypes, orient="row")


def day_count(first: pl.Expr, last: pl.Expr) -> pl.Expr:
    """Count the days from `first` to `last`, including both."""
    return (last - first).dt.total_days() + 1


def label_slots(slots: pl.DataFrame, indices: Sequence[ScheduledIndex]) -> pl.DataFrame:
    """Add the columns `unit`, `places`, `methodology` and `publish_on` to the slots."""
    name, day = pl.col("index"), pl.col("date")
    methodology = pl.coalesce(
        pl.when(name.is_in([index.id for index in indices if index.versions == versions])).then(
            version_on(versions, pl.col("period_start"))
        )
        for versions in dict.fromkeys(index.versions for index in indices)
    )
    held = (
        pl.when(name == index.id).then(index.embargo_calendar.after(day)) for index in indices if index.embargo_calendar
    )
    return slots.join(attribute_table(indices, unit=pl.String, places=pl.Int64), on="index").with_columns(
        methodology=methodology, publish_on=pl.coalesce(*held, day)
    )


def finish_slots(values: pl.DataFrame, slots: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Apply determinations, drop the empty slots, and withhold the values whose days are `unsettled`.

    A value whose days are not known yet is withheld even if it has a determination.
    """
    supplied = drop_empty_slots(apply_determinations(withhold(values, pl.lit(None, pl.String)), rulings))
    reasons = slots.select(*KEY, "unsettled")
    return withhold(supplied.join(reasons, on=KEY), pl.col("unsettled")).drop("unsettled").sort(KEY)
