"""`mean_of_prices`: the plain mean of loaded prices, by calendar period."""

from dataclasses import replace
from functools import partial

import polars as pl

from assets.core.days import ALL_DAYS
from assets.core.figures import some_of
from assets.core.inputs import PRICES
from assets.core.market import Context, Read, Step
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.settings import MeanOfPrices
from assets.methods import mean_of_prices
from assets.methods.periods import LONGEST_DAYS, periods_touching


def steps(own: IndexOnMarket[MeanOfPrices]) -> tuple[Step, ...]:
    given = own.definition
    summary = f"The mean of the prices of {', '.join(given.series)} for the {given.period}."
    summary += " Each series counts equally." if len(given.series) > 1 else ""
    index = mean_of_prices.PriceIndex(
        **own.index_fields(),
        summary=f"{summary} A day without a price is left out.",
        unit=given.unit,
        runs_ahead=given.period != "day",
        next_day_of=own.next_day_of,
        series=given.series,
        schedule=mean_of_prices.each(given.period),
        longest_days=LONGEST_DAYS[given.period],
    )
    return (replace(mean_of_prices.step(own.values_table, [index]), near_misses=partial(_misnamed, own)),)


def _misnamed(own: IndexOnMarket[MeanOfPrices], context: Context, read: Read) -> pl.DataFrame:
    """Where the series was never loaded, the periods with prices that no index uses: one of the names may be a slip."""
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
    schema = {"index": pl.String(), "date": pl.Date(), "period_start": pl.Date(), "detail": pl.String()}
    return pl.DataFrame(rows, schema, orient="row")
