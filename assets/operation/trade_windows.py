"""Which values take in which trades, judged by product, location and days. Eligibility is judged elsewhere."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from assets.core.market import Index, Market
from assets.methods.rolling import RollingIndex

CONTRACT_DAY = ("product", "location", "delivery_start", "delivery_end", "traded_on")
"""Trades of one contract, made on one day. A blank location stands for any."""


def statements_as_indices(market: Market) -> dict[str, Index]:
    """A statement takes in all its commodity's trades that deliver on its day, as a window of one day does."""
    products = {commodity.name: commodity.products for commodity in market.commodities}
    one_day = partial(RollingIndex, window=1, title="", summary="", unit="", versions=())
    return {
        name: one_day(id=name, commodity=series.commodity, products=products[series.commodity])
        for name, series in market.series.items()
        if name not in market.indices and series.commodity
    }


def of_values(values: pl.DataFrame, indices: Mapping[str, Index]) -> pl.DataFrame:
    """The values, with the CONTRACT_DAY of the trades that each is the first to take in."""
    rolls = pl.col("rolls")
    return values.join(_constituents(indices), on="index").with_columns(
        location="place",
        delivery_start=pl.when(rolls).then("date").otherwise("period_start"),
        delivery_end=pl.when(rolls).then("date").otherwise("period_end"),
        traded_on="date",
    )


def taking_in(trades: pl.DataFrame, values: pl.DataFrame, indices: Mapping[str, Index]) -> pl.DataFrame:
    """A row for each of `trades` and each of `values` that takes it in, with the columns of both."""
    in_rolling, in_strips = _by_index(trades, indices)
    days = in_rolling.join(_delivery_days(values, in_rolling), on=["index", "day"]).drop("day")
    pairs = pl.concat([days, _same_strip(in_strips, values)], how="diagonal")
    return pairs.filter(pl.col("traded_on") <= pl.col("date"))


def last_seen(trades: pl.DataFrame, values: pl.DataFrame, indices: Mapping[str, Index], number: str) -> pl.DataFrame:
    """The CONTRACT_DAYs that some value takes in, each with the highest `number` and `date` of those values.

    Unlike `taking_in`, this stays small when the trades are millions.
    """
    in_rolling, in_strips = _by_index(trades.select(CONTRACT_DAY).unique(), indices)
    by_day = _delivery_days(values, in_rolling).group_by("index", "day").agg(pl.max("date", number))
    pairs = (in_rolling.join(by_day, on=["index", "day"]), _same_strip(in_strips, values))
    return (
        pl.concat(rows.select(*CONTRACT_DAY, "date", number) for rows in pairs)
        .filter(pl.col("traded_on") <= pl.col("date"))
        .group_by(CONTRACT_DAY)
        .agg(pl.max(number, "date"))
    )


def _constituents(indices: Mapping[str, Index]) -> pl.DataFrame:
    rows = [
        (index.id, product, place, isinstance(index, RollingIndex))
        for index in indices.values()
        for product in index.products
        for place in index.locations or (None,)
    ]
    schema = {"index": pl.String(), "product": pl.String(), "place": pl.String(), "rolls": pl.Boolean()}
    return pl.DataFrame(rows, schema, orient="row")


def _by_index(trades: pl.DataFrame, indices: Mapping[str, Index]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """For rolling indices a row for each delivery `day`, and for the others one for the strip."""
    matched = trades.join(_constituents(indices), on="product").filter(
        (pl.col("place") == pl.col("location")).fill_null(True)
    )
    rolling, strips = (matched.filter(rolls=rolls).drop("place", "rolls") for rolls in (True, False))
    return rolling.with_columns(day=pl.date_ranges("delivery_start", "delivery_end")).explode("day"), strips


def _delivery_days(values: pl.DataFrame, trades: pl.DataFrame) -> pl.DataFrame:
    reached = trades.group_by("index").agg(first_day=pl.min("day"), last_day=pl.max("day"))
    first, last = pl.max_horizontal("period_start", "first_day"), pl.min_horizontal("period_end", "last_day")
    return (
        values.join(reached, on="index")
        .filter(first <= last)
        .with_columns(day=pl.date_ranges(first, last))
        .drop("first_day", "last_day")
        .explode("day")
    )


def _same_strip(trades: pl.DataFrame, values: pl.DataFrame) -> pl.DataFrame:
    """A value without a `window_start` takes in any earlier trade for its strip."""
    strips = trades.with_columns(period_start="delivery_start", period_end="delivery_end")
    opened = pl.col("traded_on") >= pl.col("window_start")
    return strips.join(values, on=["index", "period_start", "period_end"]).filter(opened.fill_null(True))
