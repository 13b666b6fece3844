"""This module prepares held values for the page's tables and charts."""

from dataclasses import dataclass

import polars as pl

from assets.core import wording
from assets.core.figures import trimmed, written
from assets.engine.journals import INDICES
from assets.engine.market import Market, Row
from assets.ledger.snapshot import Snapshot
from hubmark.review_page.plots import Plot, Point, plot_by_date

_DATES_BEFORE, _DATES_AFTER = 30, 10
_FIGURES = ("value", "previous", "without")


@dataclass(frozen=True)
class History:
    """A history is a chart of one held value among the nearby values of its index."""

    value: Row
    unit: str
    plot: Plot


def with_changes(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the columns `change` and `move`, which compare each value with the previous one.

    `change` is a signed fraction of the previous value, and `move` is its absolute size. For example, a fall from 10 to
    9 has a `change` of -0.1 and a `move` of 0.1. A withdrawal has a `move` of 1.
    """
    value, previous = pl.col("value").cast(pl.Float64), pl.col("previous").cast(pl.Float64)
    change = pl.when(previous != 0).then((value - previous) / previous.abs())
    move = pl.when(value.is_null() & previous.is_not_null()).then(1).otherwise(change.abs().fill_null(0))
    return rows.with_columns(change=change, move=move)


def format_held_value(row: Row) -> Row:
    """Write a held value's figures to their published places, and add the `difference` from the previous value."""
    figures = {name: trimmed(row[name], row["places"]) for name in _FIGURES if row.get(name) is not None}
    has_both = "value" in figures and "previous" in figures
    return {**row, **figures, "difference": figures["value"] - figures["previous"] if has_both else None}


def draw_history(snapshot: Snapshot, market: Market, held: pl.DataFrame, value: Row) -> History | None:
    """Draw a held value among the published and held values of its index. A statement has no such history."""
    if value["series"] not in market.indices:
        return None
    published = snapshot.latest[INDICES].filter(index=value["series"], status="final")
    rows = pl.concat(
        frame.select("date", "period_start", "value", mark=pl.lit(mark))
        for frame, mark in ((published, "plain"), (held.filter(series=value["series"]), "held"))
    )
    # If a date has values for two periods, draw the one for the held value's period, or else the earlier period.
    rows = rows.drop_nulls("value").sort("date", pl.col("period_start") != value["period_start"], "period_start")
    rows = rows.unique(["date", "mark"], keep="first", maintain_order=True)
    dates, day = rows["date"].unique(maintain_order=True), value["date"]
    near = [*dates.filter(dates <= day).tail(_DATES_BEFORE + 1), *dates.filter(dates > day).head(_DATES_AFTER)]
    points = [
        Point(when.toordinal(), price, mark, f"{wording.day(when)}: {written(price, value['places'])}")
        for when, _, price, mark in rows.filter(pl.col("date").is_in(near)).rows()
    ]
    return (
        History(format_held_value(value), market.indices[value["series"]].unit, plot_by_date(points))
        if points
        else None
    )
