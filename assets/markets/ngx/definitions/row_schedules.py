"""These schedules say which published rows make up each value that is built on other values."""

from collections.abc import Iterator

from assets.core.days import DAY, Span, month_of, months_touching
from assets.markets.ngx.definitions.locations import HUB
from assets.markets.ngx.definitions.timetable import (
    Timetable,
    crude_periods,
    days_ahead,
    month_after,
    rro_intervals,
    weekends,
)
from assets.methods.mean import RowUse, Uses
from assets.methods.slots import Slot, TradingDays

DAILY, WEEKEND = 0, 1


def same_day_month(number: int, timetable: Timetable, dates: Span) -> Iterator[Slot[Uses]]:
    """Yield each month's rows for Same Day index `number`, which is 1 to 5 (appendix A, 1.4)."""
    for month in months_touching(dates):
        strips = list(weekends(timetable, month.reaching_back(timetable.longest_strip)))
        weekend_of = {day: RowUse(slot.dated, slot.period.first, WEEKEND) for slot in strips for day in slot.period}
        in_break = {day: use for day, use in weekend_of.items() if not timetable.business.is_business_day(day)}
        daily = [RowUse(day, day) for day in month]
        each_weekend = [RowUse(slot.dated, slot.period.first, WEEKEND) for slot in strips if slot.dated in month]
        rows = {
            1: daily + each_weekend,
            2: daily,
            3: [use for use in daily if use.row_date not in in_break] + each_weekend,
            4: [in_break.get(use.row_date, use) for use in daily],
            5: [weekend_of.get(use.row_date, use) for use in daily],
        }
        yield Slot(month.last, month, rows[number])


def yesterday_month(_: Timetable, dates: Span) -> Iterator[Slot[Uses]]:
    """Yield each month's Yesterday rows. The value is dated the day after the month ends (appendix A, 4.3)."""
    for month in months_touching(dates.reaching_back(1)):
        yield Slot(month.last + DAY, month, [RowUse(day + DAY, day) for day in month])


def day_ahead_month(timetable: Timetable, dates: Span, location: str = HUB) -> Iterator[Slot[Uses]]:
    """Yield, for each month, the location's day-ahead rows that deliver in it (appendix A, 3.4)."""
    by_day = timetable.settings.day_ahead_month_counts == "delivery_days"
    for month in months_touching(Span(dates.first, dates.last + DAY * timetable.longest_strip)):
        uses = [
            RowUse(slot.dated, slot.period.first, times=len(slot.period & month) if by_day else 1)
            for slot in days_ahead(timetable, month.reaching_back(timetable.longest_strip), location)
            if slot.period & month
        ]
        yield Slot(timetable.business.shift(month.last, -1), month, uses)


def each_day_ahead(timetable: Timetable, dates: Span) -> Iterator[Slot[Uses]]:
    """Yield each AB-NIT day-ahead row alone, to be converted at the rate of its trading day (appendix A, 3.1)."""
    return _of_daily_rows(days_ahead(timetable, dates))


def month_ahead_in_us_dollars(timetable: Timetable, dates: Span) -> Iterator[Slot[Uses]]:
    """Yield each 7A value, to be converted at the rate of its month's first business day (appendix A, 2.2)."""
    for month in months_touching(Span(month_of(dates.first).first - DAY, dates.last)):
        delivery, day = month_after(month), timetable.business.shift(month.last, 1)
        yield Slot(day, delivery, [RowUse(month.last, delivery.first, rate_day=day)])


def crude_month(timetable: Timetable, dates: Span) -> Iterator[Slot[Uses]]:
    """Yield the daily rows of each crude trading period, for index 1b (section 4.5)."""
    return _of_daily_rows(crude_periods(timetable, dates))


def rro_month(timetable: Timetable, dates: Span) -> Iterator[Slot[Uses]]:
    """Yield the daily electricity rows of each delivery month's trading interval (appendix A, 6.10)."""
    return _of_daily_rows(rro_intervals(timetable, dates))


def _of_daily_rows(slots: Iterator[Slot[TradingDays]]) -> Iterator[Slot[Uses]]:
    for slot in slots:
        yield Slot(slot.dated, slot.period, [RowUse(day, slot.period.first) for day in slot.takes], slot.unsettled)
