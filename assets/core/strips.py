"""The usual strips of delivery days, and the days on which each is traded."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from assets.core.calendars import Calendar
from assets.core.days import DAY, Span, month_of, months_touching


class TradedStrip(NamedTuple):
    dated: date
    """The last trading day."""
    period: Span
    trading_days: Sequence[date]


def single_days(dates: Span, ahead: int = 0) -> Iterator[TradedStrip]:
    """On each day, the one that lies so many days ahead of it."""
    return (TradedStrip(day, Span(day + DAY * ahead, day + DAY * ahead), [day]) for day in dates)


def days_ahead(calendar: Calendar, dates: Span) -> Iterator[TradedStrip]:
    """On each business day, from the next day through the next business day."""
    return (TradedStrip(day, Span(day + DAY, calendar.shift(day, 1)), [day]) for day in calendar.business_days(dates))


def months_ahead(calendar: Calendar, dates: Span, last_business_days: int | None = None) -> Iterator[TradedStrip]:
    """Each month, traded through the month before or on its last business days. Those whose trading ends in `dates`."""
    for month in months_touching(dates):
        days = calendar.business_days(month)[-last_business_days:] if last_business_days else list(month)
        if days and days[-1] in dates:
            yield TradedStrip(days[-1], month_of(month.last + DAY), days)
