"""The stages that every index's values pass: slots, averages, gaps, determinations, and use by other values."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from assets.core.coverage import Coverage, Feed, gap_reason
from assets.core.days import DAY, Span
from assets.core.exact import product, quotient
from assets.core.inputs import DETERMINES
from assets.core.journals import INDICES
from assets.core.market import Context, Index, Version
from assets.core.tables import Type
from assets.methods.eligibility import first_reason

VALUES = INDICES.pending("values", "Values that are worked out or withheld.")
PRICE_LIMIT = 10**12
"""No price in a file reaches this, and `high` and `low` cannot hold one that does."""
FROM_TRADES = pl.col("basis") == "trades"
"""The value is the average of its own inputs. It is not carried, determined or taken from another index."""
_LAST_RULED = (pl.col("determined").last(), pl.col("override").drop_nulls().last())
_FIGURES = ("value", "volume", "trades", "high", "low", "basis")


def dates_of(span: Span, name: str = "date") -> pl.DataFrame:
    return pl.DataFrame({name: pl.date_range(span.first, span.last, eager=True)}, schema={name: pl.Date})


def version_on(versions: Sequence[Version], day: pl.Expr) -> pl.Expr:
    return first_reason(*((day >= version.since, version.name) for version in reversed(versions)))


def slots(index: Index, periods: pl.DataFrame) -> pl.DataFrame:
    """Rows for an index's values, from `date`, `period_start`, `period_end` and `window_start`.

    Further columns stay. `publish_on` and `methodology` follow the date unless given.
    """
    defaults = {"publish_on": pl.col("date"), "methodology": version_on(index.versions, pl.col("date"))}
    return periods.filter(pl.col("date").is_between(index.dates.first, index.dates.last)).with_columns(
        index=pl.lit(index.id),
        unit=pl.lit(index.unit),
        places=pl.lit(index.places, pl.Int64),
        **{name: default for name, default in defaults.items() if name not in periods.columns},
    )


def trade_sums(weight: pl.Expr) -> list[pl.Expr]:
    """Aggregations of counted trades, which `priced` turns into a value."""
    return [
        weight.cast(Type.TOTAL.dtype).sum().alias("volume"),
        product(pl.col("price"), weight).sum().alias("notional"),
        pl.len().cast(pl.Int64).alias("trades"),
        pl.col("price").max().alias("high"),
        pl.col("price").min().alias("low"),
    ]


def priced(summed_slots: pl.DataFrame, places: int) -> pl.DataFrame:
    """Slots with their volume-weighted average. One with nothing to average has a null value."""
    value = quotient(pl.col("notional"), pl.col("volume"), places)
    return VALUES.conform(
        summed_slots.with_columns(value=value, basis=pl.when(value.is_not_null()).then(pl.lit("trades")))
    )


def withhold(values: pl.DataFrame, reason: pl.Expr) -> pl.DataFrame:
    """Withhold the rows for which `reason` is not null. An earlier reason stands."""
    return values.with_columns(withheld=pl.coalesce("withheld", reason)).with_columns(
        pl.when(pl.col("withheld").is_null()).then(name).alias(name) for name in _FIGURES
    )


def gap_in(coverage: Coverage, feed: Feed, first: pl.Expr | date, last: pl.Expr) -> pl.Expr:
    """A reason for `withhold`, where `feed` has a gap between two days."""
    return first_reason(
        *(((last >= gap.first) & (pl.lit(gap.last) >= first), gap_reason(feed, gap)) for gap in coverage.gaps(feed))
    )


def _determine_rulings(rulings: pl.DataFrame) -> pl.DataFrame:
    value = pl.col("value").cast(Type.TOTAL.dtype)
    return (
        rulings.filter(DETERMINES)
        .sort("load_id", "line")
        .select("index", "period", date="from", determined=value, override=pl.when(action="override").then(value))
    )


def determinations(rulings: pl.DataFrame) -> pl.DataFrame:
    """For indices with one value a date: index, date, determined and override.

    `determined` is for where the rules give no value, and is the last ruling of either kind. `override` may be null.
    """
    return _determine_rulings(rulings).group_by("index", "date").agg(_LAST_RULED)


def determine(values: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Supply the determined values that have nothing to average or are withheld, and replace the overridden ones.

    An overridden value keeps the figures of its trades, and so its weight in an average of values.
    """
    # A ruling without a period is for every value of its date. Of those for one value, the last stands.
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


def filled(values: pl.DataFrame) -> pl.DataFrame:
    """Without the slots that have nothing to average."""
    return values.filter(pl.col("value").is_not_null() | pl.col("withheld").is_not_null())


def as_published(values: pl.DataFrame, context: Context, index_ids: Sequence[str]) -> pl.DataFrame:
    """These indices' values as another value must use them: as published, or else as they would be.

    Each has its `ref`, for `sources`. A withdrawn value is gone, and a withheld one keeps its reason.
    """
    published = context.published.filter(pl.col("index").is_in(index_ids))
    standing = published.filter(pl.col("status") == "final").with_columns(window_start="date")
    unpublished = (
        filled(values)
        .filter(pl.col("index").is_in(index_ids))
        .join(published.select(*INDICES.key, "status"), on=INDICES.key, how="left")
        .filter(pl.col("status").is_null() | ((pl.col("status") == "withdrawn") & pl.col("withheld").is_not_null()))
        .drop("status")
    )
    return pl.concat([VALUES.conform(standing), unpublished]).with_columns(INDICES.ref).sort(INDICES.key)


def carry_forward(values: pl.DataFrame, context: Context, index: Index) -> pl.DataFrame:
    """Give each of one index's empty slots the value before it, as published."""
    published = context.published.filter(
        pl.col("index") == index.id, pl.col("date").is_between(context.span.first - DAY, context.span.last)
    )
    on_record = (
        published.sort(pl.col("status") == "final", "seq")
        .unique("date", keep="last")
        .select("date", "status", recorded="value", recorded_ref=INDICES.ref)
    )
    stands = pl.when(pl.col("status").is_null()).then("value").otherwise("recorded").forward_fill()
    has_row = stands.is_not_null() & pl.col("status").ne_missing("withdrawn")
    source = pl.when(has_row).then(pl.coalesce("recorded_ref", INDICES.ref)).forward_fill().shift()
    carried = pl.col("value").is_null() & pl.col("withheld").is_null() & pl.col("previous").is_not_null()
    # The index may have fewer places now than that value had.
    rounded = quotient(pl.col("previous"), pl.repeat(1, pl.len()), index.places)
    changes = {
        "value": rounded if context.rules_version > 1 else pl.col("previous"),
        "basis": pl.lit("carried"),
        "volume": pl.lit(0),
        "trades": pl.lit(0),
        "sources": pl.concat_list("source"),
    }
    return VALUES.conform(
        values.join(on_record, on="date", how="full", coalesce=True)
        .sort("date")
        .with_columns(previous=stands.shift(), source=source)
        .filter(pl.col("index").is_not_null())
        .with_columns(pl.when(carried).then(change).otherwise(name).alias(name) for name, change in changes.items())
    )
