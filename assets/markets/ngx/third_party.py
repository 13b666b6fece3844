"""Averages of prices that others publish (appendix B), as the settings define them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from statistics import mean
from typing import Any, NamedTuple

import polars as pl

from assets.core.coverage import Feed
from assets.core.days import DAY, Span, month_of, months_touching, subtract
from assets.core.exact import round_half_away
from assets.core.explanation import Explanation, rounding, unrounded
from assets.core.figures import counted, written
from assets.core.inputs import PRICES, RULINGS
from assets.core.journals import INDICES
from assets.core.market import Context, Index, Read, Row, Step
from assets.core.tables import Type
from assets.markets.ngx.catalogue import GUIDE
from assets.markets.ngx.third_party_settings import ThirdPartyIndex
from assets.markets.ngx.timetable import MONTH_DAYS
from assets.methods.values import PRICE_LIMIT, VALUES, determine, filled

LONGEST_CLOSURE_DAYS = 7
Prices = Mapping[str, Mapping[date, Decimal]]


@dataclass(frozen=True, kw_only=True)
class PublishedPrice(Index):
    terms: ThirdPartyIndex

    @property
    def is_figure_of_month(self) -> bool:
        return self.terms.method == "single" and self.terms.period == "month"

    @property
    def lookback_days(self) -> int:
        return max([MONTH_DAYS, *(len(days.span) for days in self.terms.flow_days)]) + LONGEST_CLOSURE_DAYS


class Taken(NamedTuple):
    """The price that a series has for a day."""

    series: str
    day: date
    price_of: date
    published_price: Decimal
    price: Decimal


_TAKEN = dict(zip(Taken._fields, (pl.String(), pl.Date(), pl.Date(), Type.AMOUNT.dtype, Type.TOTAL.dtype), strict=True))


def index_of(name: str, terms: ThirdPartyIndex) -> PublishedPrice:
    period = {"month": "the month", "day": "the day", "flow_days": "the flow days"}[terms.period]
    what = f"The price of {terms.series[0]} for" if terms.method == "single" else "The mean of the prices for"
    sentences = (
        f"{what} {period}{'' if terms.method == 'single' else ' of ' + ', '.join(terms.series)}.",
        "Each series counts equally." if len(terms.series) > 1 else "",
        "Each price is first rounded up to the cent." if terms.round_up_to_cent else "",
        "A day without a price takes the last one before it." if terms.carry_when_closed else "",
        f"A differential of {written(terms.differential)} is added." if terms.differential else "",
    )
    return PublishedPrice(
        id=name,
        title=terms.title or name,
        summary=" ".join(filter(None, sentences)),
        method=f"third_party_{terms.method}",
        commodity=None,
        needs=("prices",),
        unit=terms.unit,
        places=terms.places,
        versions=GUIDE,
        runs_ahead=terms.method == "mean" and terms.period != "day",
        terms=terms,
    )


def third_party_averages(
    indices: Sequence[PublishedPrice], context: Context, rows: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    prices = _by_series(rows, context)
    slots = [
        {"index": index.id, "date": day, "period_start": period.first, "period_end": period.last, "publish_on": day}
        | {"unit": index.unit, "places": index.places, "methodology": GUIDE[0].name}
        | _figures(index, day, period, prices, context)
        for index in indices
        for day, period in _periods(index, context.span, prices)
        if day in context.span
    ]
    return filled(determine(pl.DataFrame(slots, VALUES.schema), rulings))


def _by_series(rows: pl.DataFrame, context: Context) -> Prices:
    prices: defaultdict[str, dict[date, Decimal]] = defaultdict(dict)
    for series, day, price in rows.select("series", "day", "price").iter_rows():
        if day <= (context.running_on or day):
            prices[series][day] = price
    return prices


def _periods(index: PublishedPrice, dates: Span, prices: Prices) -> Iterator[tuple[date, Span]]:
    terms = index.terms
    if terms.period == "day":
        yield from ((day, Span(day, day)) for day in dates)
    elif index.is_figure_of_month:
        known = prices[terms.series[0]]
        yield from ((month.first, month) for month in months_touching(dates))
        yield from ((day, month_of(day)) for day in sorted(known) if day.replace(day=1) not in known)
    else:
        periods = [days.span for days in terms.flow_days] or months_touching(dates)
        yield from ((period.last, period) for period in periods)


def _figures(index: PublishedPrice, day: date, period: Span, prices: Prices, context: Context) -> dict[str, Any]:
    if index.is_figure_of_month and day != period.first:
        return {"window_start": day, "withheld": f"the figure of a month is loaded under its first day, {period.first}"}
    days = Span(period.first, day)
    taken = _taken(index.terms, days, prices, context)
    # A day whose file has not come is no day on which the provider was closed.
    unpriced = [day for day in days if not all(day in prices[series] for series in index.terms.series)]
    carried = [Span(row.price_of + DAY, row.day) for row in taken]
    reasons = (
        context.coverage.why_missing(Feed("prices"), span) for span in (*map(Span, unpriced, unpriced), *carried)
    )
    withheld = next(filter(None, reasons), None)
    absent = [series for series in index.terms.series if all(row.series != series for row in taken)]
    if taken and absent and not withheld:
        withheld = f"{absent[0]} has no price for {days}"
    if index.terms.flow_days and context.rules_version > 1 and not withheld:
        withheld = _unpriced_flow_days(index.terms, days, taken, context)
    if not withheld and any(row.price >= PRICE_LIMIT for row in taken):
        withheld = "a price, rounded up to the cent, has over 12 digits before the decimal mark"
    if withheld or not taken:
        return {"window_start": days.first, "withheld": withheld}
    return {
        "window_start": days.first,
        "value": round_half_away(mean(_means(taken).values()) + Fraction(index.terms.differential), index.places),
        "high": max(row.price for row in taken),
        "low": min(row.price for row in taken),
        "basis": "trades",
    }


def _unpriced_flow_days(terms: ThirdPartyIndex, days: Span, taken: Sequence[Taken], context: Context) -> str | None:
    """For `live`, the price of the day itself may be yet to come."""
    past = days & Span(days.first, context.running_on - DAY) if context.running_on else days
    lacking = {
        series: subtract(past, (Span(row.day, row.day) for row in taken if row.series == series))
        for series in terms.series
    }
    reasons = [f"{series} has no price for {', '.join(map(str, gaps))}" for series, gaps in lacking.items() if gaps]
    return "; ".join(reasons) or None


def _taken(terms: ThirdPartyIndex, days: Span, prices: Prices, context: Context) -> list[Taken]:
    taken, ages = [], range(LONGEST_CLOSURE_DAYS + 1 if terms.carry_when_closed else 1)
    for series in terms.series:
        known = prices[series]
        for day in days & Span(days.first, context.running_on or days.last):
            if source := next((day - DAY * age for age in ages if day - DAY * age in known), None):
                price = Decimal(math.ceil(known[source] * 100)).scaleb(-2) if terms.round_up_to_cent else known[source]
                taken.append(Taken(series, day, source, known[source], price))
    return taken


def _means(taken: Sequence[Taken]) -> dict[str, Fraction]:
    names = dict.fromkeys(row.series for row in taken)
    return {series: mean(Fraction(row.price) for row in taken if row.series == series) for series in names}


def explain_prices(indices: Sequence[PublishedPrice], value: Row, context: Context, read: Read) -> Explanation:
    index = next(index for index in indices if index.id == value["index"])
    days = Span(value["period_start"], value["date"])
    prices = _by_series(read(PRICES.table, days.reaching_back(LONGEST_CLOSURE_DAYS)), context)
    taken = _taken(index.terms, days, prices, context)
    if value["basis"] != "trades":
        return Explanation((f"The prices are those of {days}.",))
    means, differential = _means(taken), index.terms.differential
    average = mean(means.values())
    working = [
        f"{series}: the mean of {counted(sum(row.series == series for row in taken), 'price')} is {unrounded(figure)}"
        for series, figure in means.items()
    ]
    if len(means) > 1:
        working.append(f"The mean of the {len(means)} series is {unrounded(average)}")
    if differential:
        working.append(
            f"With the differential of {written(differential)}: {unrounded(average + Fraction(differential))}"
        )
    working.append(rounding(average + Fraction(differential), index.places))
    return Explanation(tuple(working), tables={"prices": pl.DataFrame(taken, _TAKEN, orient="row")})


def steps(defined: Mapping[str, ThirdPartyIndex]) -> tuple[Step, ...]:
    indices = tuple(index_of(name, terms) for name, terms in sorted(defined.items()))
    step = Step(
        INDICES.pending("third_party_averages", "Averages of others' prices, as the settings define them."),
        partial(third_party_averages, indices),
        (PRICES.table, RULINGS.table),
        lookback_days=max((index.lookback_days for index in indices), default=0),
        series=indices,
        explain=partial(explain_prices, indices),
    )
    return (step,) if indices else ()
