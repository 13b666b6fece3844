"""This module defines business days.

A calendar is plain data, so that each publication can record the calendar that it used.
"""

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
    """The business days of a market: Monday to Friday, except `holidays`."""

    holidays: frozenset[date]

    def is_business_day(self, day: date) -> bool:
        if day not in ALL_DAYS:
            raise Refusal(f"{day} is outside the calendar, which runs from {ALL_DAYS}")
        return day.weekday() < SATURDAY and day not in self.holidays

    def business_days(self, span: Span) -> list[date]:
        return [day for day in span if self.is_business_day(day)]

    def shift(self, day: date, business_days: int) -> date:
        """Return the day that is `business_days` business days after `day`. A negative number counts backwards."""
        step = DAY if business_days > 0 else -DAY
        for _ in range(abs(business_days)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def after(self, days: pl.Expr, business_days: int = 1) -> pl.Expr:
        """Move each date in a column forwards by some business days, as `shift` does for one date."""
        return days.dt.add_business_days(business_days, holidays=sorted(self.holidays), roll="backward")

    def adjusted(self, added: Iterable[date] = (), removed: Iterable[date] = ()) -> "Calendar":
        return Calendar(self.holidays.union(added).difference(removed))

    def followed_by(self, later: "Calendar", since: date) -> "Calendar":
        """Return a calendar with these holidays before `since`, and those of `later` from that day on.

        A change of calendar therefore does not affect the days before it.
        """
        before = frozenset(day for day in self.holidays if day < since)
        return Calendar(before.union(day for day in later.holidays if day >= since))


@cache
def public_calendar(code: str) -> Calendar:
    """Return the calendar of public holidays of a country (`NL`) or of a part of a country (`NZ-WGN`)."""
    import holidays  # It is slow to import, and a replay does not need it: the recipe has the holidays.

    country, _, subdivision = code.partition("-")
    years = range(ALL_DAYS.first.year, ALL_DAYS.last.year + 1)
    try:
        return Calendar(frozenset(holidays.country_holidays(country, subdiv=subdivision or None, years=years)))
    except NotImplementedError as error:
        raise ValueError(f"{code!r} is not a known calendar: expected a code such as NL or NZ-WGN") from error
