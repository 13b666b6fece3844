"""This module builds a `strip_vwap` index, which applies the strip average to the trades that a user selects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import Span
from assets.core.figures import counted
from assets.core.inputs import TRADES
from assets.core.tables import Table
from assets.engine.counting import Counted
from assets.engine.explanation import Working
from assets.engine.market import MIDNIGHT, Context, Read, Row, Step
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.names import InvalidSetting
from assets.markets.own.selection import Selection
from assets.markets.own.settings import Strip, StripVwap
from assets.markets.own.vwap import minimum_of, value_steps
from assets.methods import strip_average, strips
from assets.methods.slots import Slot, TradingDays, period_dates
from assets.methods.strip_average import TRADED_STRIP, Schedule, StripIndex
from assets.methods.values import FROM_TRADES


def _next_days(calendar: Calendar, dates: Span) -> Iterator[Slot[TradingDays]]:
    return strips.single_days(calendar, dates, ahead=1)


_STRIPS: dict[Strip, tuple[Schedule, str]] = {
    "same_day": (strips.single_days, "on the index date for delivery on the same day"),
    "next_day": (_next_days, "on the index date for delivery on the next day"),
    "next_business_day": (strips.next_business_days, "on a business day for delivery on the next business day"),
    "day_ahead": (strips.days_ahead, "on a business day for delivery from the next day through the next business day"),
    "weekend": (strips.days_off, "on the business day before a weekend or holiday for delivery on all its days"),
    "front_month": (strips.front_months, "on a business day for delivery over the whole of the next month"),
    "month_ahead": (strips.months_ahead, "during one month for delivery over the whole of the next month"),
}
# A trade for one of these usual strips is never reported as a near miss. "next_day" is not listed on purpose: such a
# trade can show that the market was open on a day that the calendar lists as a holiday.
_ORDINARY: tuple[Schedule, ...] = (strips.single_days, strips.weekends, strips.days_ahead, strips.months_ahead)


def steps(own: IndexOnMarket[StripVwap], selection: Selection, eligible: Table) -> tuple[Step, ...]:
    """Build the steps that calculate the index's values. Refuse a trading window that opens after the close."""
    given, minimum, close = own.definition, minimum_of(own), selection.commodity.close
    if given.opens and close != MIDNIGHT and given.opens > close:
        cause = f"found {given.opens}, expected a time no later than the close at {close}"
        raise InvalidSetting(f"indices.{own.key}.opens", cause)
    monthly, last_days = given.strip == "month_ahead", given.last_business_days
    schedule, words = _STRIPS[given.strip]
    summary = f"The volume-weighted average price of trades made {words}."
    if monthly:
        schedule = partial(strips.months_ahead, last_business_days=last_days, skipped=given.skip_last_business_days)
    if given.skip_last_business_days:
        summary += (
            f" Trading ends {counted(given.skip_last_business_days, 'business day')} before that month's last one."
        )
    if last_days:
        days = counted(last_days, "business day") if last_days > 1 else "business day"
        before = "of trading" if given.skip_last_business_days else "of the month before delivery"
        summary += f" Only trades made on the last {days} {before} count."
    summary += f" A trade must be for exactly that delivery period. {selection.in_words()}"
    index = StripIndex(
        **own.index_fields(selection),
        summary=f"{summary} {minimum.in_words()}" if minimum else summary,
        chained=bool(minimum and minimum.carries),
        runs_ahead=monthly,
        schedule=schedule,
        embargo_calendar=own.embargo_calendar,
    )
    siblings = [
        _STRIPS[other.strip][0]
        for other in own.siblings
        if isinstance(other, StripVwap) and set(other.products) & set(given.products)
    ]
    rule = _Rule(index, own.market.calendar, selection, eligible)
    return value_steps(
        own,
        selection,
        index,
        eligible,
        rule.averages,
        rule.explain,
        counts={TRADES: rule.count},
        period_dates=partial(period_dates, own.market.calendar, [index]) if monthly else None,
        lookback_days=30 if monthly else 0,
        # An index that carries cannot be calculated in pieces, because the previous value may be in another piece.
        piecewise=not index.chained,
        near_misses=partial(rule.near_misses, [replace(index, schedule=s) for s in (*_ORDINARY, *siblings)]),
    )


@dataclass(frozen=True, eq=False)
class _Rule:
    """This applies the functions of `strip_average` to one index and its selected trades."""

    index: StripIndex
    calendar: Calendar
    selection: Selection
    eligible: Table

    def averages(self, context: Context, eligible: pl.DataFrame) -> pl.DataFrame:
        wanted = strip_average.wanted_strips(self.calendar, [self.index], context.span.reaching_back(30))
        totals = strip_average.daily_totals(self._select_trades(eligible).join(wanted, on=TRADED_STRIP, how="semi"))
        return strip_average.averages(self.index, self.calendar, context, totals)

    def explain(self, value: Row, context: Context, read: Read) -> Working:
        found = strip_average.explain_trading_window(self.index, self.calendar, value, partial(self._read_trades, read))
        return strip_average.add_average_working(found, value, self.index.tick)

    def count(self, values: pl.DataFrame, _: Context, read: Read) -> Iterator[Counted]:
        made = partial(self._read_trades, read)
        yield strip_average.counted_trades([self.index], self.calendar, values.filter(FROM_TRADES), made)

    def near_misses(self, others: list[StripIndex], context: Context, read: Read) -> pl.DataFrame:
        def counting(days: Span) -> pl.DataFrame:
            return self._read_trades(read, days).filter(pl.col("reason").is_null())

        return strip_average.near_misses([self.index], others, self.calendar, context.span, counting)

    def _select_trades(self, eligible: pl.DataFrame) -> pl.DataFrame:
        """Keep the trades in the index's products, and give each its `reason`, `index` and `traded_on`."""
        ours = self.selection.add_reasons(eligible.filter(self.selection.has_product))
        return ours.with_columns(index=pl.lit(self.index.id), traded_on=pl.col("traded_at").dt.date())

    def _read_trades(self, read: Read, days: Span) -> pl.DataFrame:
        return self._select_trades(read(self.eligible, days)).filter(
            pl.col("traded_on").is_between(days.first, days.last)
        )
