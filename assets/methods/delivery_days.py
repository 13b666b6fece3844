"""This module finds the terms of a mean over delivery days. `mean.py` averages them.

Each day of the period takes the one value whose own period holds that day. So a weekend's price counts twice.
"""

import polars as pl

from assets.core.calendars import Calendar
from assets.engine.journals import INDICES
from assets.engine.market import Context
from assets.methods.mean import ROW_FIGURES, ROW_NAMES, MeanIndex, list_row_uses
from assets.methods.slots import KEY

MOST_DAYS_BEFORE_DELIVERY = 62
"""A value counts for a delivery day only if it is dated at most this many days before that day."""


def build_terms(index: MeanIndex, calendar: Calendar, context: Context, published: pl.DataFrame) -> pl.DataFrame:
    """List each delivery day of each mean, with the value that it takes or the reason why the mean is withheld."""
    day, names = pl.col("delivery_day"), " or ".join(index.built_on)
    days = list_row_uses(None, [index], context.span).select(*KEY, "period_end", "unsettled", delivery_day="row_date")
    rows = (
        published.with_columns(INDICES.ref, delivery_day=pl.date_ranges("period_start", "period_end"))
        .rename(ROW_NAMES)
        .select(*ROW_NAMES.values(), *ROW_FIGURES, day)
        .explode("delivery_day")
        .filter(day <= pl.col("row_date") + pl.duration(days=MOST_DAYS_BEFORE_DELIVERY))
    )
    known = days.join(rows, on="delivery_day").filter(pl.col("row_date") <= pl.col("date"))
    terms = pl.concat([known, days.join(known, on=[*KEY, "delivery_day"], how="anti")], how="diagonal")
    is_absent = pl.col("ref").is_null()
    if context.running_on:
        terms = terms.filter(~is_absent | (day < context.running_on))
    several = pl.struct(*KEY, day).is_duplicated()
    return terms.with_columns(
        price="value",
        weight=pl.lit(1, pl.Int64),
        missing=False,
        # An absent value would usually be traded on the business day before. If no file reaches back to that day, the
        # mean's window is short.
        window_start=pl.coalesce("window_start", _business_day_before(calendar, day)),
        withheld=pl.coalesce(
            "withheld",
            pl.when(is_absent).then(pl.format("no value of {} delivers on {}", pl.lit(names), day)),
            pl.when(several).then(pl.format("several values of {} deliver on {}", pl.lit(names), day)),
        ),
    ).sort(*KEY, day, "row_index", "row_date")


def _business_day_before(calendar: Calendar, days: pl.Expr) -> pl.Expr:
    def look_up(batch: pl.Series) -> pl.Series:
        return pl.Series([calendar.shift(day, -1) for day in batch], dtype=pl.Date)

    return days.map_batches(look_up, pl.Date, is_elementwise=True)
