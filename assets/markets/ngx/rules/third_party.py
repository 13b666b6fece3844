"""This module builds the averages of third-party prices that the settings define (appendix B)."""

from collections.abc import Iterator, Mapping
from functools import partial

from assets.core.days import DAY, Span, month_of, months_touching
from assets.core.figures import counted
from assets.engine.journals import INDICES
from assets.engine.market import Step
from assets.markets.ngx.definitions.catalogue import GUIDE
from assets.markets.ngx.definitions.third_party_settings import BARRELS_PER_M3, ThirdPartyIndex
from assets.methods import mean_of_prices
from assets.methods.differentials import Differential
from assets.methods.mean_of_prices import PriceIndex, Prices, PriceSchedule, price_slot
from assets.methods.slots import Slot
from assets.methods.strips import LONGEST_DAYS


def steps(defined: Mapping[str, ThirdPartyIndex]) -> tuple[Step, ...]:
    """Return the one step that calculates all third-party indices, or no step if none is defined."""
    indices = [index_of(name, terms) for name, terms in sorted(defined.items())]
    table = INDICES.pending("third_party_averages", "Averages of third-party prices, as defined in the settings.")
    return (mean_of_prices.step(table, indices),) if indices else ()


def index_of(name: str, terms: ThirdPartyIndex) -> PriceIndex:
    """Build an index from its table under `[ngx.third_party]`."""
    barrels = (terms.barrels_per_m3 or BARRELS_PER_M3) if terms.differential_unit else None
    differential = Differential(terms.differential, barrels)
    return PriceIndex(
        id=name,
        title=terms.title or name,
        summary=_summary(terms, differential),
        method=f"third_party_{terms.method}",
        unit=terms.unit,
        places=terms.places,
        versions=GUIDE,
        thresholds=terms.thresholds,
        runs_ahead=terms.method == "mean" and terms.period != "day",
        series=terms.series,
        price_feeds=mean_of_prices.price_feeds(terms.series),
        schedule=_schedule(terms),
        longest_days=max([LONGEST_DAYS["month"], *(len(days.span) for days in terms.flow_days)]),
        differential=differential,
        round_up_to_cent=terms.round_up_to_cent,
        carry_when_closed=terms.carry_when_closed,
        needs_every_day=bool(terms.flow_days),
        by_contract_month=terms.months_ahead is not None,
    )


def _summary(terms: ThirdPartyIndex, differential: Differential) -> str:
    period = {"month": "the month", "day": "the day", "flow_days": "the flow days"}[terms.period]
    what = "The price" if terms.method == "single" else "The arithmetic average of the prices"
    ahead = terms.months_ahead
    sentences = (
        f"{what} of {', '.join(terms.series)} for {period}.",
        f"It is for the contract that delivers {counted(ahead, 'month')} after the current month." if ahead else "",
        "Each series counts equally." if len(terms.series) > 1 else "",
        "Each price is first rounded up to the cent." if terms.round_up_to_cent else "",
        "On a day without a price, the previous price is carried forward." if terms.carry_when_closed else "",
        differential.in_words(),
    )
    return " ".join(filter(None, sentences))


def _schedule(terms: ThirdPartyIndex) -> PriceSchedule:
    if terms.months_ahead:
        return partial(_contract_months, terms.months_ahead)
    if terms.period == "flow_days":
        return lambda *_: (price_slot(days.span, days.span) for days in terms.flow_days)
    if terms.method == "single" and terms.period == "month":
        return partial(_figures_of_months, terms.series[0])
    return mean_of_prices.calendar_schedule(terms.period)


def _contract_months(ahead: int, dates: Span, _: Prices) -> Iterator[Slot[Span]]:
    """Yield a slot for each day, for delivery in the month that is `ahead` months later."""
    for month in months_touching(dates):
        delivery = month
        for _month in range(ahead):
            delivery = month_of(delivery.last + DAY)
        yield from (price_slot(Span(day, day), delivery) for day in month)


def _figures_of_months(series: str, dates: Span, prices: Prices) -> Iterator[Slot[Span]]:
    """Yield a slot for each month's single price, which must be loaded under the month's first day.

    If a month has no price on that day, each price on another day gets a slot whose reason says where to load it.
    """
    yield from (price_slot(Span(month.first, month.first), month) for month in months_touching(dates))
    for day in sorted(known := prices[series]):
        if (month := month_of(day)).first not in known:
            yield price_slot(
                Span(day, day), month, f"the figure of a month is loaded under its first day, {month.first}"
            )
