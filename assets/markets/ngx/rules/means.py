"""This module calculates the values that are built on published rows: monthly averages, crude 1b, US prices."""

from collections.abc import Sequence

import polars as pl

from assets.engine.market import Context, Correction
from assets.markets.ngx.definitions.indices import BuiltIndex
from assets.markets.ngx.definitions.timetable import Timetable
from assets.markets.ngx.rules.conversion import convert_to_us_dollars
from assets.methods.mean import build_terms, means
from assets.methods.slots import KEY, attribute_table
from assets.methods.values import as_published, determinations

_DETERMINED_COUNTERPARTS_WITHHOLD = Correction(since_version=2)
"""A US price is withheld where its Canadian counterpart was determined."""


def means_of_rows(
    indices: Sequence[BuiltIndex],
    timetable: Timetable,
    context: Context,
    rows: pl.DataFrame,
    rulings: pl.DataFrame,
    rates: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Average the published rows of each value. If `rates` is given, convert the rows to US dollars first."""
    terms = rows_used(indices, timetable, context, rows, rates)
    if context.applies(_DETERMINED_COUNTERPARTS_WITHHOLD) and any(index.counterpart for index in indices):
        terms = _withhold_if_counterpart_determined(indices, context, terms, rulings)
    return means(indices, terms, rulings)


def rows_used(
    indices: Sequence[BuiltIndex],
    timetable: Timetable,
    context: Context,
    rows: pl.DataFrame,
    rates: pl.DataFrame | None,
) -> pl.DataFrame:
    """Return each use of a row by a value, with its price and weight. With `rates`, prices are in US dollars."""
    sources = sorted({source for index in indices for source in index.built_on})
    terms = build_terms(indices, timetable, context, as_published(rows, context, sources))
    return terms if rates is None else convert_to_us_dollars(terms, timetable.business, context, rates)


def _withhold_if_counterpart_determined(
    indices: Sequence[BuiltIndex], context: Context, terms: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Withhold a month in US dollars if its counterpart in Canadian dollars is determined.

    A determined month has no rows to convert. A month counts as determined if it was published as determined, if it has
    an override, or if it has a determination and no rows.
    """

    def among(values: pl.DataFrame) -> pl.Expr:
        return pl.struct(index="counterpart", date="date").is_in(values.select("index", "date").to_struct().implode())

    no_rows = pl.col("value").is_null().all().over(KEY)
    determined = among(context.published.filter(status="final", basis="determined"))
    ruled = determinations(rulings)
    reason = pl.when(determined | among(ruled.drop_nulls("override")) | (no_rows & among(ruled))).then(
        pl.format("{} is determined, so it has no rows to convert: determine {} too", "counterpart", "index")
    )
    counterparts = attribute_table(indices, counterpart=pl.String)
    return terms.join(counterparts, on="index", maintain_order="left").with_columns(
        withheld=pl.coalesce("withheld", reason)
    )
