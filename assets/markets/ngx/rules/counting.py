"""This module says which trades, quotes and exchange rates each NGX value counts, and which rows it needs."""

from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl

from assets.core.days import ALL_DAYS, spanning
from assets.core.inputs import NOS, QUOTES, RATES
from assets.engine.counting import Counted, count_from_pairs, input_id
from assets.engine.journals import REF_SEPARATOR
from assets.engine.market import Context, Read
from assets.markets.ngx.definitions.catalogue import CONVERTED
from assets.markets.ngx.definitions.indices import BuiltIndex, TradedIndex
from assets.markets.ngx.definitions.timetable import Timetable
from assets.markets.ngx.rules import rro
from assets.markets.ngx.rules.conversion import rates_for
from assets.markets.ngx.rules.eligibility import ELIGIBLE_TRADES
from assets.methods import mean, strip_average
from assets.methods.rates import OLDEST_RATE_DAYS
from assets.methods.slots import KEY


def count_trades(
    indices: Sequence[TradedIndex], timetable: Timetable, values: pl.DataFrame, _: Context, read: Read
) -> Iterator[Counted]:
    """Say which trades each value counts."""
    timetable = timetable.with_nos_dates(read(NOS.table, ALL_DAYS))
    yield strip_average.counted_trades(indices, timetable, values, partial(read, ELIGIBLE_TRADES))


def count_quotes(
    indices: Sequence[TradedIndex], timetable: Timetable, values: pl.DataFrame, context: Context, read: Read
) -> Iterator[Counted]:
    """Say which quotes each daily electricity price counts: those that give a qualifying spread on its day."""
    spreads = rro.spreads(indices, timetable, context, read(QUOTES.table, context.span).with_columns(input_id(QUOTES)))
    yield count_from_pairs(spreads.filter(pl.col("reason").is_null()).join(values.select(*KEY, "ref"), on=KEY))


def count_rates(timetable: Timetable, values: pl.DataFrame, context: Context, read: Read) -> Iterator[Counted]:
    """Say which exchange rates each US price counts: the rate at which each of its rows is converted."""
    exists = pl.col("sources").list.contains(pl.concat_str(mean.ROW_KEY, separator=REF_SEPARATOR))
    rows = mean.rows_wanted(timetable, CONVERTED, values).join(values.select("ref", "sources"), on="ref").filter(exists)
    days = rows["rate_day"].unique().to_list()
    known = read(RATES.table, spanning(days).reaching_back(OLDEST_RATE_DAYS))
    used = rates_for(days, timetable.business, context.coverage, known, context.running_on).drop_nulls("rate_of")
    yield count_from_pairs(rows.join(used, on="rate_day").select("ref", day="rate_of").with_columns(input_id(RATES)))


def rows_wanted(
    indices: Sequence[BuiltIndex], timetable: Timetable, values: pl.DataFrame, _: Context, read: Read
) -> pl.DataFrame:
    """List the rows that each mean needs for its period, whether they exist or not."""
    return mean.rows_wanted(timetable.with_nos_dates(read(NOS.table, ALL_DAYS)), indices, values)
