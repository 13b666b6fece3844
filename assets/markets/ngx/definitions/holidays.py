"""This module lists the holidays that NGX observes in addition to Alberta's."""

from collections.abc import Iterator
from datetime import date

from assets.core.calendars import Calendar
from assets.core.days import ALL_DAYS, DAY

_YEARS = range(ALL_DAYS.first.year, ALL_DAYS.last.year + 1)
_MONDAY, _THURSDAY, _SUNDAY = 0, 3, 6


def boxing_days(alberta: Calendar) -> list[date]:
    """List Boxing Day of each year, as it is observed.

    It is 26 December, or the next business day if that date is on a weekend or is the observed Christmas Day.
    """
    return [alberta.shift(date(year, 12, 25), 1) for year in _YEARS]


def nerc_holidays() -> Iterator[date]:
    """Yield the six NERC holidays of each year.

    A holiday on a Sunday moves to Monday. A holiday on a Saturday does not move.
    """
    for year in _YEARS:
        for fixed in (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25)):
            yield fixed + DAY if fixed.weekday() == _SUNDAY else fixed
        yield _first(_MONDAY, since=date(year, 5, 25))  # Memorial Day
        yield _first(_MONDAY, since=date(year, 9, 1))  # Labor Day
        yield _first(_THURSDAY, since=date(year, 11, 22))  # Thanksgiving


def _first(weekday: int, since: date) -> date:
    return since + DAY * ((weekday - since.weekday()) % 7)
