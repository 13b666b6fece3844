"""This method takes the simple mean of prices that someone else publishes.

With several price series, it takes the mean of each series first, and then the mean of those means.
"""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from statistics import mean
from typing import Any, NamedTuple

import polars as pl

from assets.core.calendars import LONG_WEEKEND_DAYS, Calendar
from assets.core.coverage import Feed
from assets.core.days import DAY, Span, subtract
from assets.core.exact import round_half_away
from assets.core.figures import counted
from assets.core.formulas import ColumnRange, call, mean_of_series
from assets.core.inputs import PRICES, RATES, RULINGS
from assets.core.tables import Table, Type
from assets.engine.counting import Counted, count_from_pairs, input_id
from assets.engine.explanation import Working, rounding, unrounded
from assets.engine.market import Caution, Context, Correction, Read, Row, SecondCalculation, Step
from assets.engine.series import PriceFeed
from assets.methods.differentials import Differential
from assets.methods.rates import OLDEST_RATE_DAYS, Rates
from assets.methods.slots import ScheduledIndex, Slot, attribute_table, label_slots
from assets.methods.strips import Period, periods_touching
from assets.methods.values import PRICE_LIMIT, VALUES, apply_determinations, drop_empty_slots

LONGEST_CLOSURE_DAYS = 7
"""A price is carried over at most this many days on which its provider publishes none."""
Prices = Mapping[str, Mapping[date, Decimal]]
_NAMED_DAYS_NEED_PRICES = Correction(since_version=2)
"""An index over named flow days is withheld unless each of them has a price."""


def price_slot(days: Span, period: Span, unsettled: str | None = None) -> Slot[Span]:
    """Make the slot of a value that takes the prices of `days`. The value's date is the last of them."""
    return Slot(days.last, period, days, unsettled)


PriceSchedule = Callable[[Span, Prices], Iterable[Slot[Span]]]
"""This function lists the slots that are dated in a span. It may list others too."""


@dataclass(frozen=True, kw_only=True)
class PriceIndex(ScheduledIndex):
    """This index is the mean of one or more loaded price series, plus an optional differential."""

    series: tuple[str, ...]
    schedule: PriceSchedule
    longest_days: int
    """One value uses the prices of at most this many days."""
    commodity: str | None = None
    needs: tuple[str, ...] = (PRICES.name,)
    differential: Differential = field(default_factory=Differential)
    calendar: Calendar = field(default_factory=lambda: Calendar(frozenset()))
    """On this calendar's weekend, a series may lack a price that another series has."""
    round_up_to_cent: bool = False
    carry_when_closed: bool = False
    """If true, a day without a price uses the last earlier price, up to LONGEST_CLOSURE_DAYS old."""
    needs_every_day: bool = False
    by_contract_month: bool = False
    """If true, {year} and {month} in a series' name are replaced by those of the value's period."""

    def series_for(self, period: Span) -> Sequence[str]:
        """Return the names of the price series that the value for this period uses."""
        if not self.by_contract_month:
            return self.series
        year, month = f"{period.first:%Y}", f"{period.first:%m}"
        return [name.replace("{year}", year).replace("{month}", month) for name in self.series]


class UsedPrice(NamedTuple):
    """This is the price that a mean uses for one series on one day."""

    series: str
    day: date
    price_of: date
    """The price was published for this day. It is earlier than `day` if the price is carried."""
    published_price: Decimal
    price: Decimal
    """This is the published price, rounded up to the cent if the index asks for that."""


_TAKEN = dict(
    zip(UsedPrice._fields, (pl.String(), pl.Date(), pl.Date(), Type.AMOUNT.dtype, Type.TOTAL.dtype), strict=True)
)
_LABELS = ("unit", "places", "methodology", "publish_on")


def calendar_schedule(period: Period) -> PriceSchedule:
    """Make a schedule that has one value for each calendar period, from the prices of that period."""
    return lambda dates, _: (price_slot(days, days) for days in periods_touching(period, dates))


def price_feeds(series: Iterable[str]) -> tuple[PriceFeed, ...]:
    return tuple(PriceFeed(Feed(PRICES.name, series=name)) for name in series)


def step(table: Table, indices: Sequence[PriceIndex]) -> Step:
    """Build the step that calculates these indices into `table`."""
    converts = any(index.differential.converts for index in indices)
    return Step(
        table,
        partial(price_means, indices),
        (PRICES.table, RULINGS.table, *([RATES.table] if converts else [])),
        lookback_days=max(index.longest_days for index in indices) + max(LONGEST_CLOSURE_DAYS, OLDEST_RATE_DAYS),
        series=tuple(indices),
        check=_second_calculation(indices),
        explain=partial(_explain, indices),
        counts={PRICES: partial(_counted_prices, indices)}
        | ({RATES: partial(_counted_rates, indices)} if converts else {}),
        cautions=partial(_warn_of_days_without_prices, indices),
    )


def price_means(
    indices: Sequence[PriceIndex],
    context: Context,
    rows: pl.DataFrame,
    rulings: pl.DataFrame,
    rate_rows: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Calculate each index's values that are dated in the span, and apply determinations."""
    prices, rates = _by_series(rows, context), Rates.of(rate_rows, context.coverage, context.running_on)
    slots = [
        {"index": index.id, "date": slot.dated, "period_start": slot.period.first, "period_end": slot.period.last}
        | {"window_start": slot.takes.first}
        | _figures(index, slot, prices, rates, context)
        for index in indices
        for slot in index.schedule(context.span, prices)
        if slot.dated in context.span
    ]
    values = label_slots(pl.DataFrame(slots, VALUES.schema).drop(_LABELS), indices)
    return drop_empty_slots(apply_determinations(VALUES.conform(values), rulings))


def _warn_of_days_without_prices(indices: Sequence[PriceIndex], values: pl.DataFrame, read: Read) -> Iterator[Caution]:
    """Warn when a series has no price on more than four days in a row of a value's window.

    Also warn when a daily series stops before the window ends, although another series goes on.
    """
    averaged = values.filter(basis="trades").select("index", "date", "window_start", "period_start", "period_end")
    if averaged.is_empty():
        return
    days = Span(min(averaged["window_start"]), max(averaged["date"]) + DAY * LONGEST_CLOSURE_DAYS)
    known = read(PRICES.table, days.reaching_back(LONGEST_CLOSURE_DAYS))
    priced_days: dict[str, list[date]] = dict(known.group_by("series").agg(pl.col("day").sort()).iter_rows())
    any_priced = set(known["day"].unique())
    by_id = {index.id: index for index in indices}
    for name, day, opens, *period in averaged.sort("date", "index").iter_rows():
        for series in by_id[name].series_for(Span(*period)):
            own = priced_days.get(series, [])
            before = own[: bisect(own, day)]
            inside = before[bisect(before, opens - DAY) :]
            if not inside:
                continue
            *holes, end = (Span(one + DAY, other - DAY) for one, other in pairwise([opens - DAY, *inside, day + DAY]))
            if long := [str(hole) for hole in holes if len(hole) > LONG_WEEKEND_DAYS]:
                sentence = f"{name} of {day} has no price of {series} for {', '.join(long)}. Are prices missing?"
                yield Caution(sentence, name, [day])
            is_daily = len(before) > 1 and (before[-1] - before[-2]).days <= LONG_WEEKEND_DAYS
            others_go_on = any(one in any_priced and not by_id[name].calendar.is_weekend(one) for one in end)
            if len(end) > LONG_WEEKEND_DAYS or (is_daily and before == own and others_go_on):
                sentence = f"{name} of {day} takes {series} only up to {before[-1]}. Are its later prices loaded?"
                yield Caution(sentence, name, [day])


def _by_series(rows: pl.DataFrame, context: Context) -> Prices:
    prices: defaultdict[str, dict[date, Decimal]] = defaultdict(dict)
    for series, day, price in rows.select("series", "day", "price").iter_rows():
        if day <= (context.running_on or day):
            prices[series][day] = price
    return prices


def _figures(index: PriceIndex, slot: Slot[Span], prices: Prices, rates: Rates, context: Context) -> dict[str, Any]:
    """Calculate one slot's value, high and low, or give the reason why it is withheld."""
    taken = _prices_used(index, slot, prices, context)
    withheld = slot.unsettled or next(filter(None, _reasons_to_withhold(index, slot, taken, prices, context)), None)
    if taken and not withheld and index.differential.converts:
        withheld = rates.why_missing(slot.takes)
    if withheld or not taken:
        return {"withheld": withheld}
    exact = mean(_means(taken).values()) + index.differential.amount_to_add(rates, slot.takes)
    return {
        "value": round_half_away(exact, index.places, index.tick),
        "high": max(row.price for row in taken),
        "low": min(row.price for row in taken),
        "basis": "trades",
    }


def _reasons_to_withhold(
    index: PriceIndex, slot: Slot[Span], taken: Sequence[UsedPrice], prices: Prices, context: Context
) -> Iterator[str | None]:
    """Yield the reasons to withhold a value. The caller reports the first one that is not empty."""
    days, names = slot.takes, index.series_for(slot.period)
    # A day without a price counts as a day on which the provider was closed only if a loaded file covers that day.
    if any(context.coverage.spans(one.feed) for one in index.price_feeds):
        for series in names:
            unpriced = [Span(day, day) for day in days if day not in prices[series]]
            carried = [
                Span(row.price_of + DAY, row.day) for row in taken if row.series == series and row.price_of != row.day
            ]
            if unpriced:
                yield context.coverage.why_missing(Feed(PRICES.name, series=series), *unpriced, *carried)
    if taken:
        priced = {row.series for row in taken}
        yield from (f"{series} has no price for {days}" for series in names if series not in priced)
    if index.needs_every_day and context.applies(_NAMED_DAYS_NEED_PRICES):
        yield _unpriced_days(names, days, taken, context)
    if any(row.price >= PRICE_LIMIT for row in taken):
        yield "a price, rounded up to the cent, has over 12 digits before the decimal mark"


def _unpriced_days(names: Sequence[str], days: Span, taken: Sequence[UsedPrice], context: Context) -> str:
    """Say which days have no price in each series. Return "" if every day has one.

    For `live`, only earlier days are checked, because the current day's price may still arrive.
    """
    past = days & Span(days.first, context.running_on - DAY) if context.running_on else days
    lacking = {
        series: subtract(past, (Span(row.day, row.day) for row in taken if row.series == series)) for series in names
    }
    return "; ".join(
        f"{series} has no price for {', '.join(map(str, gaps))}" for series, gaps in lacking.items() if gaps
    )


def _prices_used(index: PriceIndex, slot: Slot[Span], prices: Prices, context: Context) -> list[UsedPrice]:
    """List the price that the slot uses for each series and day. Days without a usable price are left out."""
    taken, ages = [], range(LONGEST_CLOSURE_DAYS + 1 if index.carry_when_closed else 1)
    for series in index.series_for(slot.period):
        known = prices[series]
        for day in slot.takes & Span(slot.takes.first, context.running_on or slot.dated):
            if source := next((day - DAY * age for age in ages if day - DAY * age in known), None):
                price = Decimal(math.ceil(known[source] * 100)).scaleb(-2) if index.round_up_to_cent else known[source]
                taken.append(UsedPrice(series, day, source, known[source], price))
    return taken


def _means(taken: Sequence[UsedPrice]) -> dict[str, Fraction]:
    names = dict.fromkeys(row.series for row in taken)
    return {series: mean(Fraction(row.price) for row in taken if row.series == series) for series in names}


def _slot_of(value: Row) -> Slot[Span]:
    # If the period is a contract month, it begins after the value's date, and only that date's prices are used.
    days = Span(min(value["period_start"], value["date"]), value["date"])
    return price_slot(days, Span(value["period_start"], value["period_end"]))


def _counted_prices(
    indices: Sequence[PriceIndex], values: pl.DataFrame, context: Context, read: Read
) -> Iterator[Counted]:
    """Say which prices each value counts. A price that is carried over a closed day counts too."""
    by_id, reach = {index.id: index for index in indices}, max(index.longest_days for index in indices)
    prices = _by_series(read(PRICES.table, context.span.reaching_back(reach + LONGEST_CLOSURE_DAYS)), context)
    rows = [
        (value["ref"], taken.series, taken.price_of)
        for value in values.iter_rows(named=True)
        for taken in _prices_used(by_id[value["index"]], _slot_of(value), prices, context)
    ]
    pairs = pl.DataFrame(rows, {"ref": pl.String, "series": pl.String, "day": pl.Date}, orient="row")
    yield count_from_pairs(pairs.with_columns(input_id(PRICES)))


def _counted_rates(
    indices: Sequence[PriceIndex], values: pl.DataFrame, context: Context, read: Read
) -> Iterator[Counted]:
    """Say which exchange rates each value counts, where its differential is converted."""
    converting = [index for index in indices if index.differential.converts]
    reach = max(index.longest_days for index in converting) + OLDEST_RATE_DAYS
    rates = Rates.of(read(RATES.table, context.span.reaching_back(reach)), context.coverage, context.running_on)
    own = values.filter(pl.col("index").is_in([index.id for index in converting]))
    rows = [(value["ref"], day) for value in own.iter_rows(named=True) for day in rates.used_for(_slot_of(value).takes)]
    yield count_from_pairs(
        pl.DataFrame(rows, {"ref": pl.String, "day": pl.Date}, orient="row").with_columns(input_id(RATES))
    )


def _explain(indices: Sequence[PriceIndex], value: Row, context: Context, read: Read) -> Working:
    index = next(index for index in indices if index.id == value["index"])
    slot, differential = _slot_of(value), index.differential
    days = slot.takes
    if value["basis"] != "trades":
        return Working((f"The prices are those of {days}.",))
    prices = _by_series(read(PRICES.table, days.reaching_back(LONGEST_CLOSURE_DAYS)), context)
    rates = Rates.of(
        read(RATES.table, days.reaching_back(OLDEST_RATE_DAYS)) if differential.converts else None,
        context.coverage,
        context.running_on,
    )
    taken = _prices_used(index, slot, prices, context)
    means, tables = _means(taken), {"prices": pl.DataFrame(taken, _TAKEN, orient="row")}
    average = mean(means.values())
    working = [f"The contract month is {slot.period.first:%Y-%m}."] if index.by_contract_month else []
    working += [
        f"{series}: the mean of {counted(sum(row.series == series for row in taken), 'price')} is {unrounded(figure)}"
        for series, figure in means.items()
    ]
    if len(means) > 1:
        working.append(f"The mean of the {len(means)} series is {unrounded(average)}")
    if differential.converts:
        tables["rates"] = rates.table(days)
    working += differential.working(average, rates, days)
    working.append(rounding(average + differential.amount_to_add(rates, days), index.places, index.tick))
    raised = call("CEILING", ColumnRange("prices", "published_price"), 2) if index.round_up_to_cent else None
    formula = differential.formula(mean_of_series(ColumnRange("prices", "price", raised), means), rates, days)
    return Working(tuple(working), tables=tables, formula=formula)


def _second_calculation(indices: Sequence[PriceIndex]) -> SecondCalculation:
    options = dict.fromkeys(("round_up_to_cent", "carry_when_closed", "by_contract_month"), pl.Boolean)
    differentials = [index.differential for index in indices]
    wanted = attribute_table(indices, series=pl.List(pl.String), tick=Type.AMOUNT.dtype, **options).with_columns(
        differential=pl.Series([one.amount for one in differentials], dtype=Type.AMOUNT.dtype),
        barrels_per_m3=pl.Series([one.barrels_per_m3 for one in differentials], dtype=Type.AMOUNT.dtype),
    )
    # The query always reads the table of rates. A market that loads no rates has none, so it gets an empty one.
    no_rates = {} if any(one.converts for one in differentials) else {RATES.asset: RATES.table.empty()}
    return SecondCalculation("mean_of_prices", {"wanted": wanted, **no_rates})
