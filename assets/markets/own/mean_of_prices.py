"""`mean_of_prices`: the plain mean of loaded prices, by calendar period."""

from assets.core.market import Step
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.settings import MeanOfPrices
from assets.methods import mean_of_prices
from assets.methods.periods import LONGEST_DAYS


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
    return (mean_of_prices.step(own.values_table, [index]),)
