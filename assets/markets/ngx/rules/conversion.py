"""This module converts prices from Canadian dollars per GJ to US dollars per MMBtu."""

from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Coverage, gap_reason
from assets.core.days import ALL_DAYS, DAY, Span, subtract
from assets.core.exact import product, quotient
from assets.core.tables import Type
from assets.engine.market import Context, Correction
from assets.methods.eligibility import first_reason
from assets.methods.rates import OLDEST_RATE_DAYS, RATES_FEED, Rates
from assets.methods.values import PRICE_LIMIT

GJ_PER_MMBTU = Decimal("1.055056")
_PLACES = 4
_ZERO_RATES_ARE_WITHHELD = Correction(since_version=2)
"""A value is withheld if the inverse of its rate rounds to zero."""


def convert_to_us_dollars(
    terms: pl.DataFrame, calendar: Calendar, context: Context, rates: pl.DataFrame
) -> pl.DataFrame:
    """Convert the `price`, `high` and `low` of each term of a mean, at the exchange rate of its `rate_day`.

    A term is withheld if it has no rate, if a converted price is too large, or if the inverse rate rounds to zero.
    """
    prices = ("price", "high", "low")
    too_large = pl.max_horizontal(pl.col(prices).abs()) >= PRICE_LIMIT
    vanishes = (pl.col("cad_usd") == 0) & context.applies(_ZERO_RATES_ARE_WITHHELD)
    reason = first_reason(
        (pl.col("no_rate").is_not_null(), pl.col("no_rate")),
        (too_large, pl.format("at the rate of {}, a price has over 12 digits before the decimal mark", "rate_of")),
        (vanishes, pl.format("the rate of {} is above 20,000, so its inverse rounds to zero", "rate_of")),
    )
    found = rates_for(terms["rate_day"].unique().to_list(), calendar, context.coverage, rates, context.running_on)
    return (
        terms.join(found, on="rate_day", maintain_order="left")
        .with_columns(_in_us_dollars(pl.col(name)).alias(name) for name in prices)
        .with_columns(
            *(pl.when(~too_large).then(name).alias(name) for name in prices),
            withheld=pl.coalesce("withheld", pl.when(pl.col("value").is_not_null()).then(reason)),
        )
    )


def rates_for(
    days: list[date], calendar: Calendar, coverage: Coverage, rates: pl.DataFrame, running_on: date | None = None
) -> pl.DataFrame:
    """Find the exchange rate for each day: its own, or else the latest of the seven days before.

    Each `rate_day` gets `usd_cad`, its inverse `cad_usd`, and `rate_of`, the day that the rate is from. If there is no
    rate, `no_rate` gives the reason. The search stops at a business day that no file of rates covers.
    """
    lookup, gaps = Rates.of(rates, coverage), subtract(ALL_DAYS, coverage.covered.get(RATES_FEED, ()))

    def find(day: date) -> tuple[date | None, Decimal | None, str | None]:
        day = min(day, running_on or day)
        rate_of = lookup.latest_day(day)
        if to_come := lookup.days_to_come(Span(rate_of or day - DAY * OLDEST_RATE_DAYS, day), calendar):
            return None, None, _uncovered(next(gap for gap in gaps if to_come[-1] in gap))
        if rate_of is None:
            return None, None, f"there is no rate for {day} or the {OLDEST_RATE_DAYS} days before it"
        return rate_of, lookup.known[rate_of], None

    schema = {"rate_day": pl.Date(), "rate_of": pl.Date(), "usd_cad": Type.AMOUNT.dtype, "no_rate": pl.String()}
    found = pl.DataFrame([(day, *find(day)) for day in days], schema, orient="row")
    return found.with_columns(cad_usd=quotient(pl.repeat(1, pl.len()), pl.col("usd_cad"), _PLACES))


def _uncovered(gap: Span) -> str:
    if gap.first == ALL_DAYS.first and gap != ALL_DAYS:
        return f"no file of rates covers {gap.last} or earlier"
    return gap_reason(RATES_FEED, gap)


def _in_us_dollars(price: pl.Expr) -> pl.Expr:
    """Multiply the price by 1.055056 and by `cad_usd`, and round it to four places."""
    # Counting the rate in ten-thousandths keeps the factor within the six places that `product` takes.
    factor = product(pl.col("cad_usd") * 10**_PLACES, pl.lit(GJ_PER_MMBTU))
    return quotient(product(price, factor), pl.lit(10**_PLACES), _PLACES)
