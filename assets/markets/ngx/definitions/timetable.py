"""This module gives each value's date, its delivery days, and the days on which its trades are made."""

from calendar import SATURDAY
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import DAY, INPUT_DAYS, Span, month_of, months_touching
from assets.core.refusals import Refusal
from assets.markets.ngx.definitions.locations import HUB
from assets.markets.ngx.definitions.settings import LONGEST_ANNOUNCED_DAYS, NgxSettings, Strip
from assets.methods import strips
from assets.methods.slots import Slot, TradingDays

MONTH_DAYS = 31
RRO_OPENS_DAYS_BEFORE = 45
_BID_WEEK_DAYS = 5


@dataclass(frozen=True, eq=False)
class Timetable:
    """A timetable holds the settings, calendars and Notice of Shipments (NOS) dates that the schedules need."""

    settings: NgxSettings
    business: Calendar
    rro: Calendar
    nos_dates: Mapping[date, date] = field(default_factory=dict)
    """This holds each delivery month's NOS date, by the month's first day."""

    def __post_init__(self) -> None:
        for key in ("weekend_strips", "day_ahead_strips"):
            for strip in getattr(self.settings, key):
                if not self.business.is_business_day(strip.traded_on):
                    raise Refusal(
                        f"hubmark.toml: ngx.{key}: found traded_on {strip.traded_on}, expected a business day"
                    )
        for week in self.settings.bid_weeks:
            if not self.business.business_days(week.span):
                raise Refusal(f"hubmark.toml: ngx.bid_weeks: found {week.span}, expected at least one business day")

    def with_nos_dates(self, nos: pl.DataFrame) -> "Timetable":
        """Return a copy of the timetable with the NOS dates of the `nos` table."""
        return replace(self, nos_dates=dict(nos.select("delivery_month", "nos_date").rows()))

    @cached_property
    def longest_strip(self) -> int:
        """Return the largest number of days from a row's trading day to its last delivery day."""
        holidays = [day for day in self.business.holidays if day in INPUT_DAYS]
        closures = ((self.business.shift(day, 1) - self.business.shift(day, -1)).days for day in holidays)
        return max([LONGEST_ANNOUNCED_DAYS, *closures])

    @property
    def month_lookback_days(self) -> int:
        """Return the largest number of days from a gas row's trading day to the date of a month that uses it."""
        return MONTH_DAYS + self.longest_strip


def month_after(month: Span) -> Span:
    return month_of(month.last + DAY)


def same_days(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield a slot for each day, for delivery on that day."""
    return strips.single_days(timetable.business, dates)


def yesterdays(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield a slot for each day, for delivery on the day before."""
    return strips.single_days(timetable.business, dates, ahead=-1)


def weekends(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield the Weekend# strips (appendix A, 1.2 and 1.3).

    Unless NGX announced another, a strip runs from the business day before a weekend to the end of the weekend,
    including any holidays next to it. A week whose Saturday is a business day has none.
    """
    usual = strips.weekends(timetable.business, dates)
    breaks = (slot for slot in usual if any(day.weekday() == SATURDAY and day != slot.dated for day in slot.period))
    return _apply_announcements(breaks, timetable.settings.weekend_strips, dates)


def days_ahead(timetable: Timetable, dates: Span, location: str = HUB) -> Iterator[Slot[TradingDays]]:
    """Yield the location's day-ahead strips (appendix A, 3 and 3.5).

    Unless NGX announced another, a strip runs from the next day through the next business day.
    """
    announced = timetable.settings.day_ahead_strips_at(location)
    return _apply_announcements(strips.days_ahead(timetable.business, dates), announced, dates)


def _apply_announcements(
    usual: Iterator[Slot[TradingDays]], announced: Sequence[Strip], dates: Span
) -> Iterator[Slot[TradingDays]]:
    """Replace the usual strips with those that NGX announced.

    An announced strip replaces the usual strip of its trading day. It also removes the usual strip of a later trading
    day, if it includes all of that strip's delivery days.
    """
    kept = {
        day: strip
        for day, strip, *_ in usual
        if not any(other.traded_on < day and other.span & strip == strip for other in announced)
    }
    periods = kept | {strip.traded_on: strip.span for strip in announced if strip.traded_on in dates}
    return (Slot(day, periods[day], [day]) for day in sorted(periods))


def months_ahead(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield each delivery month, traded on every day of the month before (appendix A, 2.2)."""
    return strips.months_ahead(timetable.business, dates)


def bid_weeks(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield each delivery month, traded in the bid week of the month before (section 4.1).

    The bid week is that month's last five business days, unless NGX announced other days.
    """
    announced = {month_of(week.first): week.span for week in timetable.settings.bid_weeks}
    for day, delivery, usual, _ in strips.months_ahead(timetable.business, dates, _BID_WEEK_DAYS):
        week = announced.get(month_of(day))
        yield Slot(day, delivery, timetable.business.business_days(week) if week else usual)


def crude_periods(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield each delivery month's crude trading period (section 4.1).

    The period is the business days of the month before, up to the day before the NOS date. If that date is not loaded,
    the slot has all the month's business days and is marked `unsettled`, so its values are withheld.
    """
    for month in months_touching(dates):
        delivery = month_after(month)
        nos_date = timetable.nos_dates.get(delivery.first)
        unsettled = None if nos_date else f"no NOS date is loaded for delivery in {delivery.first:%Y-%m}"
        if days := timetable.business.business_days(Span(month.first, nos_date - DAY) if nos_date else month):
            yield Slot(days[-1], delivery, days, unsettled)


def crude_days(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield a slot for each day of each crude trading period."""
    return _day_by_day(crude_periods(timetable, dates))


def rro_intervals(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield each delivery month's electricity trading interval (appendix A, 6.9 and 6.11).

    Every interval that overlaps `dates` is included.
    """
    calendar = timetable.rro
    for month in months_touching(Span(dates.first, dates.last + DAY * RRO_OPENS_DAYS_BEFORE)):
        last = calendar.shift(month.first, -timetable.settings.rro_ends_trading_days_before)
        if days := calendar.business_days(Span(month.first - DAY * RRO_OPENS_DAYS_BEFORE, last)):
            yield Slot(last, month, days)


def rro_days(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    """Yield a slot for each trading day of each electricity interval. A day can be in two intervals."""
    return _day_by_day(rro_intervals(timetable, dates))


def _day_by_day(slots: Iterator[Slot[TradingDays]]) -> Iterator[Slot[TradingDays]]:
    return (slot._replace(dated=day, takes=[day]) for slot in slots for day in slot.takes)
