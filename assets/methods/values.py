"""This module holds the stages that all methods share when they calculate values.

The stages are: make the slots, average the trades, withhold values for gaps in the files, apply determinations, and
supply the values to other values that are built on them.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.coverage import Coverage, Feed
from assets.core.days import Span
from assets.core.exact import product, quotient
from assets.core.inputs import DETERMINES
from assets.core.tables import Column, Type
from assets.engine.journals import INDICES
from assets.engine.market import Context
from assets.engine.series import Index, Version
from assets.methods.eligibility import first_reason

VALUES = INDICES.pending("values", "Values that are calculated or withheld.")
PRICE_LIMIT = 10**12
"""Every price in a file is below this limit. The columns `high` and `low` cannot hold a price that reaches it."""
FROM_TRADES = pl.col("basis") == "trades"
"""The value is the average of its own inputs. It is not carried, determined or taken from another index."""
_LAST_RULED = (pl.col("determined").last(), pl.col("override").drop_nulls().last())
_FIGURES = ("value", "volume", "trades", "high", "low", "basis")


def dates_of(span: Span, name: str = "date") -> pl.DataFrame:
    """Build a frame with one row for each day of the span."""
    return pl.DataFrame({name: pl.date_range(span.first, span.last, eager=True)}, schema={name: pl.Date})


def version_on(versions: Sequence[Version], day: pl.Expr) -> pl.Expr:
    """Find the name of the methodology version that is in force on `day`."""
    return first_reason(*((day >= version.since, version.name) for version in reversed(versions)))


def make_slots(index: Index, periods: pl.DataFrame) -> pl.DataFrame:
    """Make a row for each possible value of an index, within the index's own dates.

    `periods` needs `date`, `period_start`, `period_end` and `window_start`, and its other columns are kept. Unless it
    has `publish_on` and `methodology`, they are derived from the date.
    """
    defaults = {"publish_on": pl.col("date"), "methodology": version_on(index.versions, pl.col("date"))}
    return periods.filter(pl.col("date").is_between(index.dates.first, index.dates.last)).with_columns(
        index=pl.lit(index.id),
        unit=pl.lit(index.unit),
        places=pl.lit(index.places, pl.Int64),
        **{name: default for name, default in defaults.items() if name not in periods.columns},
    )


def trade_sums(weight: pl.Expr) -> list[pl.Expr]:
    """Return the aggregations that sum a group of counted trades. `average_slots` turns the sums into a value."""
    return [
        weight.cast(Type.TOTAL.dtype).sum().alias("volume"),
        product(pl.col("price"), weight).sum().alias("notional"),
        pl.len().cast(pl.Int64).alias("trades"),
        pl.col("price").max().alias("high"),
        pl.col("price").min().alias("low"),
    ]


def average_slots(summed_slots: pl.DataFrame, places: int, tick: Decimal | None = None) -> pl.DataFrame:
    """Calculate each slot's volume-weighted average from its sums. A slot with nothing to average gets null."""
    value = quotient(pl.col("notional"), pl.col("volume"), places, tick)
    return VALUES.conform(
        summed_slots.with_columns(value=value, basis=pl.when(value.is_not_null()).then(pl.lit("trades")))
    )


def withhold(values: pl.DataFrame, reason: pl.Expr) -> pl.DataFrame:
    """Withhold the rows for which `reason` is not null, and clear the figures of every withheld row.

    A row that is already withheld keeps its first reason.
    """
    return values.with_columns(withheld=pl.coalesce("withheld", reason)).with_columns(
        pl.when(pl.col("withheld").is_null()).then(name).alias(name) for name in _FIGURES
    )


def gap_in(coverage: Coverage, feed: Feed, first: pl.Expr | date, last: pl.Expr) -> pl.Expr:
    """Give a reason for `withhold` if the files of `feed` do not cover a day from `first` to `last`."""
    return first_reason(
        *(
            ((last >= gap.first) & (pl.lit(gap.last) >= first), coverage.reason_for(feed, gap))
            for gap in coverage.gaps(feed)
        )
    )


def _determine_rulings(rulings: pl.DataFrame) -> pl.DataFrame:
    value = pl.col("value").cast(Type.TOTAL.dtype)
    return (
        rulings.filter(DETERMINES)
        .sort("load_id", "line")
        .select("index", "period", date="from", determined=value, override=pl.when(action="override").then(value))
    )


def determinations(rulings: pl.DataFrame) -> pl.DataFrame:
    """List the determinations by `index` and `date`, for indices that have one value on each date.

    `determined` is the value to use where the rules give none. It comes from the last ruling, whether that is a
    determination or an override. `override` comes from the last override, and is null if there is none.
    """
    return _determine_rulings(rulings).group_by("index", "date").agg(_LAST_RULED)


def apply_determinations(values: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Apply determinations to the empty and withheld slots, and apply overrides to any slot.

    An overridden value keeps the figures of its trades, and so it keeps its weight in an average of values.
    """
    if rulings.is_empty():
        return VALUES.conform(values)
    # A ruling without a period applies to every value of its date. If several apply to one value, the last one wins.
    standing = (
        _determine_rulings(rulings)
        .join(values.select(*INDICES.key, "period_end"), on=["index", "date"], maintain_order="left")
        .filter(pl.col("period").is_between("period_start", "period_end").fill_null(True))
        .group_by(INDICES.key)
        .agg(_LAST_RULED)
    )
    supplied = pl.col("value").is_null() & pl.col("determined").is_not_null()
    ruled = supplied | pl.col("override").is_not_null()
    changes = {
        "value": (ruled, pl.when(supplied).then("determined").otherwise("override")),
        "basis": (ruled, pl.lit("determined")),
        "withheld": (ruled, pl.lit(None)),
        "window_start": (ruled, pl.col("date")),
        "volume": (supplied, pl.lit(0)),
        "trades": (supplied, pl.lit(0)),
        "sources": (supplied, pl.lit(None)),
    }
    return VALUES.conform(
        values.join(standing, on=INDICES.key, how="left", maintain_order="left").with_columns(
            pl.when(where).then(change).otherwise(name).alias(name) for name, (where, change) in changes.items()
        )
    )


def drop_empty_slots(values: pl.DataFrame) -> pl.DataFrame:
    """Drop the slots that have no value and are not withheld."""
    return values.filter(pl.col("value").is_not_null() | pl.col("withheld").is_not_null())


def as_published(values: pl.DataFrame, context: Context, index_ids: Sequence[str]) -> pl.DataFrame:
    """Return these indices' values in the form that other values must be built on.

    That is the published value if there is one, and otherwise the calculated value. Each row has its `ref`, for use in
    `sources`. A withdrawn value is left out. A withheld value is included with its reason.
    """
    published = context.published.filter(pl.col("index").is_in(index_ids))
    standing = published.filter(pl.col("status") == "final").with_columns(window_start="date")
    unpublished = (
        drop_empty_slots(values)
        .filter(pl.col("index").is_in(index_ids))
        .join(published.select(*INDICES.key, "status"), on=INDICES.key, how="left")
        .filter(pl.col("status").is_null() | ((pl.col("status") == "withdrawn") & pl.col("withheld").is_not_null()))
        .drop("status")
    )
    return pl.concat([VALUES.conform(standing), unpublished]).with_columns(INDICES.ref).sort(INDICES.key)


SUM_COLUMNS = (
    Column("volume", Type.TOTAL, "The sum of daily quantities", made_from=("quantity",)),
    Column("notional", Type.PRODUCT, "The sum of price times quantity", made_from=("price", "quantity")),
    Column("trades", Type.COUNT, "How many trades count", made_from=("reason",)),
    Column("high", Type.AMOUNT, "The highest price", made_from=("price",)),
    Column("low", Type.AMOUNT, "The lowest price", made_from=("price",)),
)
"""These are the columns that `values.trade_sums` produces."""
COMBINE_SUMS = (pl.col("volume", "notional", "trades").sum(), pl.col("high").max(), pl.col("low").min())
"""These aggregations combine several rows of SUM_COLUMNS into one row."""
