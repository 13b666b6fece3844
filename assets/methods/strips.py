"""This module lists the usual strips of delivery days, and the days on which each strip is traded."""

from collections.abc import Iterator
from typing import Literal

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import DAY, Span, month_of, months_touching
from assets.methods.slots import Slot, TradingDays
from assets.methods.values import dates_of


def single_days(_: Calendar, dates: Span, ahead: int = 0) -> Iterator[Slot[TradingDays]]:
    """List a slot for every day, which delivers on the single day that is `ahead` days later."""
    return (Slot(day, Span(day + DAY * ahead, day + DAY * ahead), [day]) for day in dates)


def weekends(calendar: Calendar, dates: Span) -> Iterator[Slot[TradingDays]]:
    """List a slot for the last business day before each weekend.

    It delivers from that business day through the weekend, including any holidays next to the weekend.
    """
    spells = (Slot(day, Span(day, calendar.shift(day, 1) - DAY), [day]) for day in calendar.business_days(dates))
    return (slot for slot in spells if any(map(calendar.is_weekend, slot.period)))


def days_off(calendar: Calendar, dates: Span) -> Iterator[Slot[TradingDays]]:
    """List a slot for the last business day before each weekend or holiday, which delivers on exactly those days."""
    slots = (Slot(day, Span(day + DAY, calendar.shift(day, 1) - DAY), [day]) for day in calendar.business_days(dates))
    return (slot for slot in slots if slot.period)


def days_ahead(calendar: Calendar, dates: Span) -> Iterator[Slot[TradingDays]]:
    """List a slot for each business day, which delivers from the next day through the next business day."""
    return (Slot(day, Span(day + DAY, calendar.shift(day, 1)), [day]) for day in calendar.business_days(dates))


def next_business_days(calendar: Calendar, dates: Span) -> Iterator[Slot[TradingDays]]:
    """List a slot for each business day, which delivers only on the next business day."""
    return (Slot(day, Span(ahead := calendar.shift(day, 1), ahead), [day]) for day in calendar.business_days(dates))


def front_months(calendar: Calendar, dates: Span) -> Iterator[Slot[TradingDays]]:
    """List a slot for each business day, which delivers over the whole of the next month."""
    return (Slot(day, month_of(month_of(day).last + DAY), [day]) for day in calendar.business_days(dates))


def months_ahead(
    calendar: Calendar, dates: Span, last_business_days: int | None = None, skipped: int = 0
) -> Iterator[Slot[TradingDays]]:
    """List a slot for each delivery month whose last trading day is in `dates`.

    A month is traded on every day of the month before, or only on the `last_business_days` of the month before.
    Trading ends `skipped` business days before that month's last business day.
    """
    for month in months_touching(dates):
        business = calendar.business_days(month)[: -skipped or None]
        if last_business_days:
            days = business[-last_business_days:]
        else:
            days = list(Span(month.first, max(business, default=month.first - DAY)) if skipped else month)
        if days and days[-1] in dates:
            yield Slot(days[-1], month_of(month.last + DAY), days)


Period = Literal["day", "week", "month", "quarter", "year"]
LONGEST_DAYS: dict[Period, int] = {"day": 1, "week": 7, "month": 31, "quarter": 92, "year": 366}
_IN_POLARS: dict[Period, str] = {"day": "1d", "week": "1w", "month": "1mo", "quarter": "1q", "year": "1y"}


def periods_touching(period: Period, dates: Span) -> list[Span]:
    """List the whole calendar periods that overlap `dates`. A week runs from Monday to Sunday."""
    length = _IN_POLARS[period]
    start = pl.col("date").dt.truncate(length)
    ends = dates_of(dates).select(first=start, last=start.dt.offset_by(length).dt.offset_by("-1d"))
    return [Span(*row) for row in ends.unique(maintain_order=True).rows()]
