"""Business days. A calendar is plain data, so that each publication can record the one it used."""

from calendar import SATURDAY
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache

import polars as pl

from assets.core.days import ALL_DAYS, DAY, Span
from assets.core.refusals import Refusal


@dataclass(frozen=True)
class Calendar:
    """Monday to Friday, less `holidays`."""

    holidays: frozenset[date]

    def is_business_day(self, day: date) -> bool:
        if day not in ALL_DAYS:
            raise Refusal(f"{day} is outside the calendar, which runs from {ALL_DAYS}")
        return day.weekday() < SATURDAY and day not in self.holidays

    def business_days(self, span: Span) -> list[date]:
        return [day for day in span if self.is_business_day(day)]

    def shift(self, day: date, business_days: int) -> date:
        """The nth business day after `day`, or before it if negative."""
        step = DAY if business_days > 0 else -DAY
        for _ in range(abs(business_days)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def after(self, days: pl.Expr, business_days: int = 1) -> pl.Expr:
        """`shift`, forwards, for a column of dates."""
        return days.dt.add_business_days(business_days, holidays=sorted(self.holidays), roll="backward")

    def adjusted(self, added: Iterable[date] = (), removed: Iterable[date] = ()) -> "Calendar":
        return Calendar(self.holidays.union(added).difference(removed))

    def followed_by(self, later: "Calendar", since: date) -> "Calendar":
        """A change of calendar leaves the days before it as they were."""
        before = frozenset(day for day in self.holidays if day < since)
        return Calendar(before.union(day for day in later.holidays if day >= since))


@cache
def public_calendar(code: str) -> Calendar:
    """The public holidays of a country (`NL`) or a country-subdivision (`NZ-WGN`)."""
    import holidays  # Slow to import, and a replay brings its own calendar.

    country, _, subdivision = code.partition("-")
    years = range(ALL_DAYS.first.year, ALL_DAYS.last.year + 1)
    try:
        return Calendar(frozenset(holidays.country_holidays(country, subdiv=subdivision or None, years=years)))
    except NotImplementedError as error:
        raise ValueError(f"{code!r} is no known calendar: expected a code such as NL or NZ-WGN") from error
