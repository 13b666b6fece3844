"""This module finds the trades, orders and reported prices that each benchmark price counts."""

from collections.abc import Iterator, Sequence

import polars as pl

from assets.core.days import ALL_DAYS
from assets.core.inputs import ORDERS, PRICES, TRADES
from assets.engine.counting import Counted, count_by_group, count_from_pairs, input_id
from assets.engine.market import Context, Read
from assets.markets.gsh.catalogue import Benchmark
from assets.markets.gsh.eligibility import CLOSING_BOOK, ELIGIBLE_TRADES, TRADING_DAY
from assets.markets.gsh.opening import BUILT_ON_THE_PREVIOUS, REPORTED
from assets.methods.eligibility import applies_on_date
from assets.methods.values import FROM_TRADES

_PLACE = ("date", "location")


def counted_trades(indices: Sequence[Benchmark], values: pl.DataFrame, eligible: pl.DataFrame) -> Counted:
    """Find the trades that each price counts: the eligible trades of its day, at its locations."""
    counting = eligible.filter(pl.col("reason").is_null(), applies_on_date(TRADING_DAY))
    return count_by_group(
        counting.with_columns(input_id(TRADES), date=TRADING_DAY), _by_location(indices, values), _PLACE
    )


def count_trades(indices: Sequence[Benchmark], values: pl.DataFrame, context: Context, read: Read) -> Iterator[Counted]:
    """Say which trades each price counts, for the prices that come from trades."""
    yield counted_trades(indices, values.filter(FROM_TRADES), read(ELIGIBLE_TRADES, context.span))


def count_orders(indices: Sequence[Benchmark], values: pl.DataFrame, context: Context, read: Read) -> Iterator[Counted]:
    """Say which orders each price counts: on a day without trades, those that qualify at its locations."""
    qualifying = read(CLOSING_BOOK, context.span).filter(pl.col("reason").is_null()).with_columns(input_id(ORDERS))
    yield count_by_group(qualifying, _by_location(indices, values.filter(~FROM_TRADES)), _PLACE)


def count_reported(indices: Sequence[Benchmark], values: pl.DataFrame, _: Context, read: Read) -> Iterator[Counted]:
    """Say which of AEMO's own prices a series starts from, where we have no earlier price."""
    firsts = values.filter(pl.col("basis").is_in(BUILT_ON_THE_PREVIOUS), pl.col("sources").is_null())
    names = [(index.id, series.reported_as) for index in indices for series in index.lineage]
    reported = read(REPORTED, ALL_DAYS).select(input_id(PRICES), date="day", name=pl.col("series").str.to_uppercase())
    named = firsts.join(pl.DataFrame(names, ["index", "name"], orient="row"), on="index")
    yield count_from_pairs(named.join(reported, on=["name", "date"]))


def _by_location(indices: Sequence[Benchmark], values: pl.DataFrame) -> pl.DataFrame:
    places = [(index.id, location) for index in indices for location in index.locations]
    return values.join(pl.DataFrame(places, ["index", "location"], orient="row"), on="index")
