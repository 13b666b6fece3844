"""The two shapes of an NGX index, and the frames through which a rule treats many indices at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from typing import Any

import polars as pl

from assets.core.days import DAY, Span
from assets.core.market import Index, Version
from assets.core.values import version_on
from assets.ngx.recipes import Recipe
from assets.ngx.timetable import MONTH_DAYS, Schedule, Timetable

KEY = ("index", "date", "period_start")
_SLOT = {"date": pl.Date(), "period_start": pl.Date(), "period_end": pl.Date(), "unsettled": pl.String()}
_USE = {"row_date": pl.Date(), "row_start": pl.Date(), "source": pl.Int64(), "times": pl.Int64(), "rate_day": pl.Date()}


@dataclass(frozen=True)
class GuideVersion(Version):
    """`since` is a first delivery day."""

    counts_auctions: bool = False
    heaviest_traded_mw: Decimal | None = None


@dataclass(frozen=True, kw_only=True)
class TradedIndex(Index):
    """Made from trades that deliver exactly its period, on the days of its schedule."""

    schedule: Schedule
    versions: tuple[GuideVersion, ...]
    method: str = "vwap"
    counts_time_spread_legs: bool = True
    counts_location_spread_legs: bool = True
    cutoff: time | None = None
    volume_spans_strip: bool = False
    """A trade weighs its quantity for each delivery day, not once."""


@dataclass(frozen=True, kw_only=True)
class BuiltIndex(Index):
    """Made from other indices' rows, as published. Its method is `weighted_rows` or `mean_of_rows`."""

    recipe: Recipe
    built_on: tuple[str, ...]
    runs_ahead: bool = True
    in_us_dollars: bool = False
    needs_every_row: bool = False
    only_volume_in_period: bool = False
    """A row that delivers partly outside the period brings only the volume inside."""

    @property
    def weighted(self) -> bool:
        return self.method == "weighted_rows"


def attributes(indices: Iterable[Index], **dtypes: Any) -> pl.DataFrame:
    """A row for each index, with the named attributes."""
    rows = [(index.id, *(getattr(index, name) for name in dtypes)) for index in indices]
    return pl.DataFrame(rows, {"index": pl.String} | dtypes, orient="row")


def sessions(timetable: Timetable, indices: Sequence[TradedIndex], dates: Span) -> pl.DataFrame:
    """A row for each value dated in the span and each day on which its trades are made, `traded_on`."""
    frames = []
    for schedule in dict.fromkeys(index.schedule for index in indices):
        rows = [
            (slot.dated, slot.period.first, slot.period.last, slot.unsettled, day)
            for slot in schedule(timetable, dates)
            if slot.dated in dates
            for day in slot.trading_days
        ]
        days = pl.DataFrame(rows, _SLOT | {"traded_on": pl.Date()}, orient="row")
        frames.append(attributes(index for index in indices if index.schedule is schedule).join(days, how="cross"))
    return pl.concat(frames)


def sessions_held(timetable: Timetable, indices: Sequence[TradedIndex], days: Span) -> pl.DataFrame:
    """The `sessions` whose trading day is in the span. No value is dated more than a month after its trades."""
    dates = Span(days.first, days.last + DAY * MONTH_DAYS)
    return sessions(timetable, indices, dates).filter(pl.col("traded_on").is_between(days.first, days.last))


def uses(timetable: Timetable, indices: Sequence[BuiltIndex], dates: Span) -> pl.DataFrame:
    """A row for each value dated in the span and each use of a row: `row_index`, `row_date` and `row_start`."""
    frames = []
    for recipe in dict.fromkeys(index.recipe for index in indices):
        rows = [
            (blend.dated, blend.period.first, blend.period.last, blend.unsettled, *use)
            for blend in recipe(timetable, dates)
            if blend.dated in dates
            for use in blend.uses
        ]
        sources = attributes((index for index in indices if index.recipe is recipe), built_on=pl.List(pl.String))
        frames.append(sources.join(pl.DataFrame(rows, _SLOT | _USE, orient="row"), how="cross"))
    return (
        pl.concat(frames)
        .with_columns(row_index=pl.col("built_on").list.get("source"), rate_day=pl.coalesce("rate_day", "row_date"))
        .drop("built_on", "source")
    )


def labelled(slots: pl.DataFrame, indices: Sequence[Index]) -> pl.DataFrame:
    """The slots with their unit, places and methodology, which follows the delivery period."""
    methodology = pl.coalesce(
        pl.when(pl.col("index").is_in([index.id for index in indices if index.versions == versions])).then(
            version_on(versions, pl.col("period_start"))
        )
        for versions in dict.fromkeys(index.versions for index in indices)
    )
    return slots.join(attributes(indices, unit=pl.String, places=pl.Int64), on="index").with_columns(
        methodology=methodology, publish_on="date"
    )
