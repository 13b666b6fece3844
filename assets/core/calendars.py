"""This module defines business days.

A calendar is plain data, so that each publication can record the calendar that it used.
"""

from calendar import SATURDAY, SUNDAY
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import polars as pl

from assets.core.days import ALL_DAYS, DAY, Span
from assets.core.refusals import Refusal

if TYPE_CHECKING:
    from holidays import HolidayBase


class Weekend(NamedTuple):
    """The days of the week that are the weekend from a date on. Monday is 0."""

    since: date
    days: tuple[int, ...]


LONG_WEEKEND_DAYS = 4
"""A weekend with its holidays, such as Easter, has at most this many days without a price."""
_SATURDAY_AND_SUNDAY = (Weekend(ALL_DAYS.first, (SATURDAY, SUNDAY)),)


@dataclass(frozen=True)
class Calendar:
    """The business days of a market: every day except its weekends and its `holidays`."""

    holidays: frozenset[date]
    weekends: tuple[Weekend, ...] = _SATURDAY_AND_SUNDAY
    """The weekends in order of date. Some countries have moved theirs."""
    working_days: frozenset[date] = frozenset()
    """The days of a weekend that are business days, such as Hungary's working Saturdays."""

    def is_weekend(self, day: date) -> bool:
        return day.weekday() in next(one.days for one in reversed(self.weekends) if one.since <= day)

    def is_business_day(self, day: date) -> bool:
        if day not in ALL_DAYS:
            raise Refusal(f"{day} is outside the calendar, which runs from {ALL_DAYS}")
        return day in self.working_days if self.is_weekend(day) else day not in self.holidays

    def business_days(self, span: Span) -> list[date]:
        return [day for day in span if self.is_business_day(day)]

    @cached_property
    def business_dates(self) -> pl.Series:
        """Return every business day in order, for work on whole columns and for the second calculations."""
        day = pl.col("day")
        is_weekend = pl.coalesce(
            pl.when(day >= one.since).then((day.dt.weekday() - 1).is_in(one.days)) for one in reversed(self.weekends)
        )
        holidays, working = (
            pl.Series(list(days), dtype=pl.Date).implode() for days in (self.holidays, self.working_days)
        )
        every = pl.date_range(ALL_DAYS.first, ALL_DAYS.last, eager=True).to_frame("day")
        return every.filter(pl.when(is_weekend).then(day.is_in(working)).otherwise(~day.is_in(holidays)))["day"]

    def are_business_days(self, days: pl.Expr) -> pl.Expr:
        """Test each date in a column, as `is_business_day` tests one date."""
        return days.is_in(self.business_dates.implode())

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

        def look_up(batch: pl.Series) -> pl.Series:
            places = self.business_dates.search_sorted(batch, side="right") + (business_days - 1)
            return self.business_dates.gather(places.set(batch.is_null(), None))

        return days.map_batches(look_up, pl.Date, is_elementwise=True)

    def adjusted(self, added: Iterable[date] = (), removed: Iterable[date] = ()) -> "Calendar":
        """Return the calendar with more holidays, and with the `removed` days as business days."""
        added, removed = frozenset(added), frozenset(removed)
        opened = (day for day in removed if day in ALL_DAYS and self.is_weekend(day))
        return Calendar((self.holidays | added) - removed, self.weekends, (self.working_days - added).union(opened))

    def with_weekend(self, days: Iterable[int]) -> "Calendar":
        return replace(self, weekends=(Weekend(ALL_DAYS.first, tuple(sorted(set(days)))),))

    def followed_by(self, later: "Calendar", since: date) -> "Calendar":
        """Return a calendar that is this one before `since`, and `later` from that day on.

        A change of calendar therefore does not affect the days before it.
        """

        def joined(before: frozenset[date], after: frozenset[date]) -> frozenset[date]:
            return frozenset(day for day in before if day < since).union(day for day in after if day >= since)

        weekends = [one for one in self.weekends if one.since < since]
        for one in later.weekends:
            begins = max(one.since, since)
            weekends = [*(kept for kept in weekends if kept.since < begins), Weekend(begins, one.days)]
        moved = [one for n, one in enumerate(weekends) if n == 0 or one.days != weekends[n - 1].days]
        return Calendar(
            joined(self.holidays, later.holidays), tuple(moved), joined(self.working_days, later.working_days)
        )

    @property
    def recorded_week(self) -> dict[str, Any]:
        """Return the weekends and the working days as JSON data. It is empty for a Monday to Friday week."""
        if self.weekends == _SATURDAY_AND_SUNDAY and not self.working_days:
            return {}
        weekends = [[str(since), days] for since, days in self.weekends]
        return {"weekends": weekends, "working_days": sorted(map(str, self.working_days))}

    @classmethod
    def from_record(cls, holidays: Iterable[str], week: Mapping[str, Any]) -> "Calendar":
        """Make a calendar from its holidays as text, and its `recorded_week`."""
        weekends = tuple(Weekend(date.fromisoformat(since), tuple(days)) for since, days in week.get("weekends", ()))
        return cls(
            frozenset(map(date.fromisoformat, holidays)),
            weekends or _SATURDAY_AND_SUNDAY,
            frozenset(map(date.fromisoformat, week.get("working_days", ()))),
        )


@cache
def public_calendar(code: str) -> Calendar:
    """Return the calendar of a country (`NL`) or of a part of a country (`NZ-WGN`)."""
    public = _public_holidays(code, ALL_DAYS)
    return Calendar(frozenset(public), _weekends_of(public), frozenset(public.weekend_workdays))


def holidays_of_most_subdivisions(code: str, days: Span) -> dict[date, list[str]]:
    """Find the holidays that a country's calendar lacks, although most parts of the country keep them.

    Each day comes with the codes of the parts that keep it. The result is empty for the calendar of a part.
    """
    if "-" in code or not days:
        return {}
    country = _public_holidays(code, days)
    parts = {f"{code}-{part}": set(_public_holidays(f"{code}-{part}", days)) for part in country.subdivisions}
    keeping = Counter(day for kept in parts.values() for day in kept if day in days and day not in country)
    return {
        day: [part for part, kept in parts.items() if day in kept]
        for day, number in sorted(keeping.items())
        if 2 * number > len(parts)
    }


def _public_holidays(code: str, days: Span) -> "HolidayBase":
    import holidays  # It is slow to import, and a replay does not need it: the recipe has the holidays.

    country, _, subdivision = code.partition("-")
    years = range(days.first.year, days.last.year + 1)
    try:
        return holidays.country_holidays(country, subdiv=subdivision or None, years=years)
    except NotImplementedError as error:
        raise ValueError(f"{code!r} is not a known calendar: expected a code such as NL or NZ-WGN") from error


def _weekends_of(public: "HolidayBase") -> tuple[Weekend, ...]:
    """Find a country's weekends. The `holidays` package answers only for one day at a time, so this searches."""

    def weekend_from(day: date) -> Weekend:
        return Weekend(day, tuple(sorted(one.weekday() for one in Span(day, day + DAY * 6) if public.is_weekend(one))))

    weekends = [weekend_from(ALL_DAYS.first)]
    for year in range(ALL_DAYS.first.year, ALL_DAYS.last.year):
        # The days of a year are searched only if the next year begins with another weekend.
        if weekend_from(date(year + 1, 1, 1)).days != weekends[-1].days:
            for day in Span(date(year, 1, 1), date(year + 1, 1, 7)):
                if public.is_weekend(day) != (day.weekday() in weekends[-1].days):
                    weekends.append(weekend_from(day))
    return tuple(weekends)
