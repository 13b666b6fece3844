"""This method averages the published values of other indices, equally or weighted by volume.

A value that is averaged is called a row. See the NGX guide, section 4.5 and appendix A, 1.4.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from assets.core.days import Span, spanning
from assets.core.exact import product, quotient
from assets.core.figures import counted
from assets.engine.explanation import Working, average_working
from assets.engine.journals import INDICES
from assets.engine.market import Context, Row
from assets.methods.slots import KEY, SLOT, ScheduledIndex, Slot, attribute_table, day_count, finish_slots, label_slots
from assets.methods.values import VALUES

ROW_KEY = ("row_index", "row_date", "row_start")
ROW_NAMES = dict(zip((*KEY, "period_end", "publish_on"), (*ROW_KEY, "row_end", "row_publish_on"), strict=True))
ROW_FIGURES = ("value", "volume", "trades", "high", "low", "withheld", "window_start", "ref")
_USE = {"row_date": pl.Date(), "row_start": pl.Date(), "source": pl.Int64(), "times": pl.Int64(), "rate_day": pl.Date()}


class RowUse(NamedTuple):
    """This is one use of a row in a mean. A row is another index's value, and a row used twice has two uses."""

    row_date: date
    row_start: date | None = None
    """This is the row's first delivery day.

    If it is None, the row of `row_date` is used whatever its delivery period. That date must then have only one row.
    """
    source: int = 0
    """This is the position of the row's index in `built_on`."""
    times: int = 1
    """This is the row's weight in a mean that is not weighted by volume."""
    rate_day: date | None = None
    """A currency conversion uses the exchange rate of this day. None means `row_date`."""


Uses = Sequence[RowUse]
RowSchedule = Callable[[Any, Span], Iterator[Slot[Uses]]]
"""This function lists the slots that are dated in a span, from a market's timetable. It may list others too."""


@dataclass(frozen=True, kw_only=True)
class MeanIndex(ScheduledIndex):
    """This index is a mean of the values of the indices in `built_on`."""

    schedule: RowSchedule
    runs_ahead: bool = True
    needs_every_row: bool = False
    """If true, the mean is withheld when only some of its rows exist. Otherwise missing rows are left out."""
    only_volume_in_period: bool = False
    """If true, a row that delivers partly outside the period contributes only its volume inside the period."""

    @property
    def weighted(self) -> bool:
        return self.method == "weighted_rows"


def list_row_uses(timetable: Any, indices: Sequence[MeanIndex], dates: Span) -> pl.DataFrame:
    """List each mean that is dated in the span once for every use of a row. The ROW_KEY columns identify the row."""
    frames = []
    for schedule in dict.fromkeys(index.schedule for index in indices):
        rows = [
            (slot.dated, slot.period.first, slot.period.last, slot.unsettled, *use)
            for slot in schedule(timetable, dates)
            if slot.dated in dates
            for use in slot.takes
        ]
        sources = attribute_table(
            (index for index in indices if index.schedule is schedule), built_on=pl.List(pl.String)
        )
        frames.append(sources.join(pl.DataFrame(rows, SLOT | _USE, orient="row"), how="cross"))
    return (
        pl.concat(frames)
        .with_columns(row_index=pl.col("built_on").list.get("source"), rate_day=pl.coalesce("rate_day", "row_date"))
        .drop("built_on", "source")
    )


def rows_wanted(timetable: Any, indices: Sequence[MeanIndex], values: pl.DataFrame) -> pl.DataFrame:
    """List each value's `ref` with every use of a row that its period calls for, whether the row exists or not."""
    return list_row_uses(timetable, indices, spanning(values["date"].unique())).join(values.select(*KEY, "ref"), on=KEY)


def build_terms(
    indices: Sequence[MeanIndex], timetable: Any, context: Context, published: pl.DataFrame
) -> pl.DataFrame:
    """List each use of a row, with the `price` and `weight` that it has in the mean.

    `ref` is null if the row does not exist. `published` comes from `values.as_published`.
    """
    rows = published.with_columns(INDICES.ref).rename(ROW_NAMES).select(*ROW_NAMES.values(), *ROW_FIGURES)
    missing = pl.col("needs_every_row") & pl.col("ref").is_null()
    if context.running_on:
        rows = rows.filter(pl.col("window_start") <= context.running_on)
        missing &= pl.col("row_date") < context.running_on
    wanted, by_date = list_row_uses(timetable, indices, context.span), pl.col("row_start").is_null()
    twice = pl.when(pl.struct(*KEY, "row_date").is_duplicated()).then(
        pl.format("{} has values for two periods on {}", "row_index", "row_date")
    )
    found = [
        wanted.filter(~by_date).join(rows, on=ROW_KEY, how="left"),
        wanted.filter(by_date)
        .drop("row_start")
        .join(rows, on=ROW_KEY[:2], how="left")
        .with_columns(withheld=pl.coalesce("withheld", twice)),
    ]
    options = attribute_table(
        indices, weighted=pl.Boolean, needs_every_row=pl.Boolean, only_volume_in_period=pl.Boolean
    )
    inside = day_count(pl.max_horizontal("row_start", "period_start"), pl.min_horizontal("row_end", "period_end"))
    volume_inside = quotient(pl.col("volume") * inside, day_count(pl.col("row_start"), pl.col("row_end")), 6)
    return (
        pl.concat(found, how="diagonal")
        .join(options, on="index")
        .with_columns(volume=pl.when("only_volume_in_period").then(volume_inside).otherwise("volume"))
        .with_columns(price="value", weight=pl.when("weighted").then("volume").otherwise("times"), missing=missing)
        .sort(*KEY, "row_date", "row_index", "row_start")
    )


def means(indices: Sequence[MeanIndex], terms: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Calculate the means from their terms, and apply determinations.

    The indices must have the same number of decimal places. A missing row is left out, unless the index needs every
    row.
    """
    missing = pl.col("row_date").filter("missing").cast(pl.String).str.join(", ")
    needed = pl.format("{} has no trade on {}: it needs a determination", pl.first("row_index"), missing)
    # If the period has no rows at all, the index is not in use, and so nothing is withheld.
    incomplete = pl.col("missing").any() & pl.col("ref").is_not_null().any()
    slots = terms.group_by(*KEY, "period_end", "unsettled").agg(
        pl.col("volume", "trades", "weight").filter(pl.col("price").is_not_null()).sum(),
        pl.col("high", "row_publish_on").max(),
        pl.col("low").min(),
        notional=product(pl.col("price"), pl.col("weight")).sum(),
        sources=pl.col("ref").drop_nulls().unique().sort(),
        window_start=pl.coalesce("window_start", "row_date").min(),
        withheld=pl.col("withheld").drop_nulls().first(),
        needed=pl.when(incomplete).then(needed),
    )
    value = quotient(pl.col("notional"), pl.col("weight"), indices[0].places, indices[0].tick)
    values = label_slots(slots, indices).with_columns(
        value=value,
        basis=pl.when(value.is_not_null()).then(pl.lit("trades")),
        withheld=pl.coalesce("withheld", "needed"),
        # A reader could derive a row's value from the mean, so the mean is not published before any of its rows.
        publish_on=pl.max_horizontal("publish_on", "row_publish_on"),
    )
    return finish_slots(VALUES.conform(values), slots, rulings)


def explain_mean(
    index: MeanIndex, value: Row, terms: pl.DataFrame, shown: Sequence[str] = (), notes: Sequence[str] = ()
) -> Working:
    """List the rows of one mean and show its arithmetic.

    A market that adjusts the terms' prices can name extra columns in `shown`, and describe the adjustment in `notes`.
    """
    rows = terms.drop_nulls("price").select(
        pl.col("row_index").alias("index"), pl.col("row_date").alias("date"), *shown, "price", "weight"
    )
    working = [
        f"It uses {counted(len(rows), 'row')}. Each is the published value, or else the calculated one. "
        "`hubmark explain` on a row lists its trades.",
        "A row's weight is its volume." if index.weighted else "The weights are how many times each row counts.",
    ]
    absent = terms.filter(pl.col("ref").is_null()).drop_nulls("row_start").select(ROW_KEY[:2])
    if names := [f"{name} of {day}" for name, day in absent.unique(maintain_order=True).rows()]:
        working.append(f"There is no row for {', '.join(names)}.")
    average = average_working(rows, index.places, index.tick) if value["basis"] == "trades" else ()
    return Working((*working, *notes, *average), tables={"rows": rows})
