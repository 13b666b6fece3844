"""The holidays that NGX keeps beyond Alberta's own."""

from collections.abc import Iterator
from datetime import date

from assets.core.calendars import Calendar
from assets.core.days import ALL_DAYS, DAY

_YEARS = range(ALL_DAYS.first.year, ALL_DAYS.last.year + 1)
_MONDAY, _THURSDAY, _SUNDAY = 0, 3, 6


def boxing_days(alberta: Calendar) -> list[date]:
    """26 December, or the next business day where a weekend or the observed Christmas takes it."""
    return [alberta.shift(date(year, 12, 25), 1) for year in _YEARS]


def nerc_holidays() -> Iterator[date]:
    """One on a Sunday moves to Monday. One on a Saturday does not move."""
    for year in _YEARS:
        for fixed in (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25)):
            yield fixed + DAY if fixed.weekday() == _SUNDAY else fixed
        yield _first(_MONDAY, since=date(year, 5, 25))  # Memorial Day
        yield _first(_MONDAY, since=date(year, 9, 1))  # Labor Day
        yield _first(_THURSDAY, since=date(year, 11, 22))  # Thanksgiving


def _first(weekday: int, since: date) -> date:
    return since + DAY * ((weekday - since.weekday()) % 7)
