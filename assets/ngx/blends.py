"""Values built on published rows: the monthly averages, crude 1b and the US prices."""

from collections.abc import Sequence

import polars as pl

from assets.core.exact import product, quotient
from assets.core.market import Context
from assets.core.values import VALUES, as_published
from assets.ngx.averages import settled
from assets.ngx.conversion import in_us_dollars, rates_for
from assets.ngx.indices import KEY, BuiltIndex, attributes, labelled, uses
from assets.ngx.timetable import Timetable

_ROW_NAMES = {"index": "row_index", "date": "row_date", "period_start": "row_start", "period_end": "row_end"}
_ROW_FIGURES = ("value", "volume", "trades", "high", "low", "withheld", "window_start", "ref")
_USED = pl.col("price").is_not_null()


def blends(
    indices: Sequence[BuiltIndex],
    timetable: Timetable,
    context: Context,
    rows: pl.DataFrame,
    rulings: pl.DataFrame,
    rates: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Each value of one family: its rows' mean, or their average by volume. A missing row is left out."""
    missing = pl.col("row_date").filter("missing")
    needed = pl.format(
        "{} has no trade on {}: it needs a determination", pl.first("row_index"), missing.cast(pl.String).str.join(", ")
    )
    # A crude grade without any row in the period is not in use.
    incomplete = pl.col("missing").any() & pl.col("ref").is_not_null().any()
    slots = (
        rows_used(indices, timetable, context, rows, rates)
        .group_by(*KEY, "period_end", "unsettled")
        .agg(
            pl.col("volume", "trades", "weight").filter(_USED).sum(),
            pl.col("high").max(),
            pl.col("low").min(),
            notional=product(pl.col("price"), pl.col("weight")).sum(),
            sources=pl.col("ref").drop_nulls().unique().sort(),
            window_start=pl.coalesce("window_start", "row_date").min(),
            withheld=pl.col("withheld").drop_nulls().first(),
            needed=pl.when(incomplete).then(needed),
        )
        .sort(KEY)
    )
    value = quotient(pl.col("notional"), pl.col("weight"), indices[0].places)
    values = labelled(slots, indices).with_columns(
        value=value,
        basis=pl.when(value.is_not_null()).then(pl.lit("trades")),
        withheld=pl.coalesce("withheld", "needed"),
    )
    return settled(VALUES.conform(values), slots, rulings).sort(KEY)


def rows_used(
    indices: Sequence[BuiltIndex],
    timetable: Timetable,
    context: Context,
    rows: pl.DataFrame,
    rates: pl.DataFrame | None,
) -> pl.DataFrame:
    """Each use of a row, with the `price` and `weight` at which it enters. Without a row, `ref` is null."""
    sources = sorted({source for index in indices for source in index.built_on})
    standing = as_published(rows, context, sources).rename(_ROW_NAMES).select(*_ROW_NAMES.values(), *_ROW_FIGURES)
    missing = pl.col("needs_every_row") & pl.col("ref").is_null()
    if context.running_on:
        standing = standing.filter(pl.col("window_start") <= context.running_on)
        missing &= pl.col("row_date") < context.running_on
    terms = attributes(indices, weighted=pl.Boolean, needs_every_row=pl.Boolean, only_volume_in_period=pl.Boolean)
    strip_days = _days(pl.col("row_start"), pl.col("row_end"))
    days_inside = _days(pl.max_horizontal("row_start", "period_start"), pl.min_horizontal("row_end", "period_end"))
    volume_inside = quotient(pl.col("volume") * days_inside, strip_days, 6)
    used = (
        uses(timetable, indices, context.span)
        .join(terms, on="index")
        .join(standing, on=["row_index", "row_date", "row_start"], how="left")
        .with_columns(volume=pl.when("only_volume_in_period").then(volume_inside).otherwise("volume"))
        .with_columns(price="value", weight=pl.when("weighted").then("volume").otherwise("times"), missing=missing)
    )
    if rates is not None:
        found = rates_for(used["rate_day"].unique().to_list(), timetable.business, context, rates)
        used = used.join(found, on="rate_day").with_columns(
            *(in_us_dollars(pl.col(name)).alias(name) for name in ("price", "high", "low")),
            withheld=pl.coalesce("withheld", pl.when(_USED).then("no_rate")),
        )
    return used.sort(*KEY, "row_date", "row_index")


def _days(first: pl.Expr, last: pl.Expr) -> pl.Expr:
    return (last - first).dt.total_days() + 1
