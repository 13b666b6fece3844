"""This module builds a `mean_of_prices` index: the simple mean of loaded prices over each calendar period."""

from dataclasses import replace
from functools import partial

import polars as pl

from assets.core.days import ALL_DAYS
from assets.core.figures import some_of
from assets.core.inputs import PRICES
from assets.engine.calculation import NEAR_MISSES
from assets.engine.market import Context, Read, Step
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.settings import MeanOfPrices
from assets.methods import mean_of_prices
from assets.methods.strips import LONGEST_DAYS, periods_touching


def steps(own: IndexOnMarket[MeanOfPrices]) -> tuple[Step, ...]:
    """Build the index's only step, which averages the prices."""
    given = own.definition
    index = mean_of_prices.PriceIndex(
        **own.index_fields(),
        summary=_summary(given),
        unit=given.unit,
        runs_ahead=given.period != "day",
        embargo_calendar=own.embargo_calendar,
        series=given.series,
        calendar=own.market.calendar,
        price_feeds=mean_of_prices.price_feeds(given.series),
        schedule=mean_of_prices.calendar_schedule(given.period),
        longest_days=LONGEST_DAYS[given.period],
    )
    return (replace(mean_of_prices.step(own.values_table, [index]), near_misses=partial(_find_misspelt_series, own)),)


def _summary(given: MeanOfPrices) -> str:
    """Describe the index for `explain` and the site."""
    *others, last = given.series
    names = f"{', '.join(others)} and {last}" if others else last
    if given.period == "day":
        price = f"The simple average of the day's prices of {names}" if others else f"The day's price of {names}"
        return f"{price}. A day has a value only if {'each series' if others else 'it'} has a price."
    summary = f"The simple average of the daily prices of {names} over the calendar {given.period}."
    if others:
        summary += " Each series is averaged by itself first, and these averages have the same weight."
    return f"{summary} A day without a price is left out."


def _find_misspelt_series(own: IndexOnMarket[MeanOfPrices], context: Context, read: Read) -> pl.DataFrame:
    """Find the periods that may have no value because the name of a series is misspelt.

    If none of the index's series was ever loaded, this lists each period that has prices of a series that no index
    uses.
    """
    given, prices = own.definition, read(PRICES.table.only("series", "day"), ALL_DAYS)
    used = [name for other in own.siblings if isinstance(other, MeanOfPrices) for name in other.series]
    never_loaded = not prices["series"].is_in(given.series).any()
    unused = prices.filter(~pl.col("series").is_in(used), never_loaded)
    names, days = sorted(unused["series"].unique()), set(unused["day"])
    detail = f"no price of {given.series[0]} has been loaded, and no index uses {some_of(names[:3], len(names))}"
    rows = [
        (own.id, period.last, period.first, detail)
        for period in periods_touching(given.period, context.span)
        if not days.isdisjoint(period)
    ]
    return pl.DataFrame(rows, NEAR_MISSES, orient="row")
