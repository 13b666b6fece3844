"""This module finds the exchange rate of a day, and the rates of a period."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from statistics import mean

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Coverage, Feed
from assets.core.days import DAY, Span
from assets.core.inputs import RATES

OLDEST_RATE_DAYS = 7
RATES_FEED = Feed(RATES.name)
_WEEKDAYS = Calendar(frozenset())


@dataclass(frozen=True)
class Rates:
    """This holds the exchange rate of each day, in Canadian dollars per US dollar."""

    known: Mapping[date, Decimal]
    coverage: Coverage
    running_on: date | None = None
    """For `live`, the days after this one are still in the future."""

    @classmethod
    def of(cls, rows: pl.DataFrame | None, coverage: Coverage, running_on: date | None = None) -> "Rates":
        return cls({} if rows is None else dict(rows.select("day", "usd_cad").rows()), coverage, running_on)

    def latest_day(self, day: date) -> date | None:
        """Find the day whose rate applies on `day`: the day itself, or else the latest of the seven before it."""
        days = (day - DAY * age for age in range(OLDEST_RATE_DAYS + 1))
        return next((earlier for earlier in days if earlier in self.known), None)

    def days_to_come(self, days: Span, calendar: Calendar) -> list[date]:
        """List the business days that have no rate and that no file covers. Their rates may still be loaded."""
        covered = self.coverage.covered.get(RATES_FEED, ())
        lacking = (day for day in calendar.business_days(days) if day not in self.known)
        return [day for day in lacking if not any(day in span for span in covered)]

    def used_for(self, days: Span) -> dict[date, Decimal]:
        """Return the rates of these days. If there are none, return the rate that applies on the last day."""
        days = self._so_far(days)
        if inside := {day: self.known[day] for day in days if day in self.known}:
            return inside
        latest = self.latest_day(days.last)
        return {latest: self.known[latest]} if latest else {}

    def why_missing(self, days: Span) -> str | None:
        """Say why the rates for these days are incomplete, or return None if they can be used."""
        taken, days = self.used_for(days), self._so_far(days)
        if to_come := self.days_to_come(Span(min([days.first, *taken]), days.last), _WEEKDAYS):
            return f"no file of rates covers {to_come[0]}"
        return None if taken else f"there is no rate for {days}, or in the {OLDEST_RATE_DAYS} days before {days.last}"

    def average(self, days: Span) -> Fraction:
        return mean(map(Fraction, self.used_for(days).values()))

    def table(self, days: Span) -> pl.DataFrame:
        return pl.DataFrame(list(self.used_for(days).items()), RATES.table.only("day", "usd_cad").schema, orient="row")

    def _so_far(self, days: Span) -> Span:
        """Leave out the days that are still in the future for `live`."""
        return days & Span(days.first, self.running_on or days.last)
