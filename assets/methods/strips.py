"""The usual strips of delivery days, and the days on which each is traded."""

from calendar import SATURDAY
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from assets.core.calendars import Calendar
from assets.core.days import DAY, Span, month_of, months_touching


class Slot(NamedTuple):
    """The place of one value."""

    dated: date
    period: Span
    trading_days: Sequence[date]
    unsettled: str | None = None
    """Why its days cannot be known yet."""


def single_days(_: Calendar, dates: Span, ahead: int = 0) -> Iterator[Slot]:
    """On each day, the one that lies so many days ahead of it."""
    return (Slot(day, Span(day + DAY * ahead, day + DAY * ahead), [day]) for day in dates)


def weekends(calendar: Calendar, dates: Span) -> Iterator[Slot]:
    """On the business day before a weekend, from that day through the weekend and any holidays that join it."""
    spells = (Slot(day, Span(day, calendar.shift(day, 1) - DAY), [day]) for day in calendar.business_days(dates))
    return (slot for slot in spells if any(day.weekday() == SATURDAY for day in slot.period))


def days_ahead(calendar: Calendar, dates: Span) -> Iterator[Slot]:
    """On each business day, from the next day through the next business day."""
    return (Slot(day, Span(day + DAY, calendar.shift(day, 1)), [day]) for day in calendar.business_days(dates))


def next_business_days(calendar: Calendar, dates: Span) -> Iterator[Slot]:
    """On each business day, the next one alone."""
    return (Slot(day, Span(ahead := calendar.shift(day, 1), ahead), [day]) for day in calendar.business_days(dates))


def front_months(calendar: Calendar, dates: Span) -> Iterator[Slot]:
    """On each business day, the whole of the next month."""
    return (Slot(day, month_of(month_of(day).last + DAY), [day]) for day in calendar.business_days(dates))


def months_ahead(calendar: Calendar, dates: Span, last_business_days: int | None = None) -> Iterator[Slot]:
    """Each month, traded through the month before or on its last business days. Those whose trading ends in `dates`."""
    for month in months_touching(dates):
        days = calendar.business_days(month)[-last_business_days:] if last_business_days else list(month)
        if days and days[-1] in dates:
            yield Slot(days[-1], month_of(month.last + DAY), days)
