"""This module adds a fixed differential to a mean of prices.

The differential is in the price's own unit, or it is in USD/bbl and is converted for a price in CAD/m3.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from statistics import mean

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Feed
from assets.core.days import DAY, Span
from assets.core.explanation import unrounded
from assets.core.figures import counted, written
from assets.core.formulas import Figure, Formula
from assets.core.inputs import RATES
from assets.core.market import Context

OLDEST_RATE_DAYS = 7
_WEEKDAYS = Calendar(frozenset())


@dataclass(frozen=True)
class Rates:
    """This holds the exchange rate of each day, in Canadian dollars per US dollar."""

    known: Mapping[date, Decimal]
    context: Context

    @classmethod
    def of(cls, rows: pl.DataFrame | None, context: Context) -> "Rates":
        return cls({} if rows is None else dict(rows.select("day", "usd_cad").rows()), context)

    def taken(self, days: Span) -> dict[date, Decimal]:
        """Return the rates of these days. If there are none, return the latest rate in the week before the last day."""
        days = self._so_far(days)
        inside = [day for day in days if day in self.known]
        before = [day for day in Span(days.last - DAY * OLDEST_RATE_DAYS, days.last) if day in self.known]
        return {day: self.known[day] for day in inside or before[-1:]}

    def why_missing(self, days: Span) -> str | None:
        """Say why the rates for these days are incomplete, or return None if they can be used.

        Files have no rows for weekends, so only weekdays are checked. The rate of a weekday that no file covers may
        still arrive.
        """
        taken, days = self.taken(days), self._so_far(days)
        covered = self.context.coverage.covered.get(Feed(RATES.name), ())
        for day in _WEEKDAYS.business_days(Span(min([days.first, *taken]), days.last)):
            if day not in self.known and not any(day in span for span in covered):
                return f"no file of rates covers {day}"
        return None if taken else f"there is no rate for {days}, or in the {OLDEST_RATE_DAYS} days before {days.last}"

    def average(self, days: Span) -> Fraction:
        return mean(map(Fraction, self.taken(days).values()))

    def table(self, days: Span) -> pl.DataFrame:
        return pl.DataFrame(list(self.taken(days).items()), RATES.table.only("day", "usd_cad").schema, orient="row")

    def _so_far(self, days: Span) -> Span:
        """Leave out the days that are still in the future for `live`."""
        return days & Span(days.first, self.context.running_on or days.last)


@dataclass(frozen=True)
class Differential:
    """This is a fixed amount that is added to a mean of prices."""

    amount: Decimal = Decimal(0)
    barrels_per_m3: Decimal | None = None
    """If this is set, the amount is in USD/bbl and the price is in CAD/m3."""

    @property
    def converts(self) -> bool:
        return self.barrels_per_m3 is not None

    def added(self, rates: Rates, days: Span) -> Fraction:
        """Return the amount to add, in the price's unit and without rounding."""
        if self.barrels_per_m3 is None:
            return Fraction(self.amount)
        return Fraction(self.amount) * Fraction(self.barrels_per_m3) * rates.average(days)

    def formula(self, average: Formula, rates: Rates, days: Span) -> Formula:
        """Add the differential to the workbook formula of the average."""
        if self.barrels_per_m3 is None:
            return average + Figure("Differential", self.amount) if self.amount else average
        taken = rates.taken(days).values()
        rate = Figure("Mean exchange rate, CAD/USD", Figure("Sum of exchange rates", sum(taken)) / len(taken))
        per_barrel = Figure("Differential, USD/bbl", self.amount)
        return average + Figure("Differential, CAD/m3", per_barrel * Figure("bbl/m3", self.barrels_per_m3) * rate)

    def in_words(self) -> str:
        """Describe the differential for the index's description. Return "" if there is none."""
        if self.barrels_per_m3 is None:
            return f"A differential of {written(self.amount)} is added." if self.amount else ""
        return (
            f"A differential of {written(self.amount)} USD/bbl is added, at {written(self.barrels_per_m3)} barrels to "
            "the cubic metre and the mean exchange rate of the same days."
        )

    def working(self, average: Fraction, rates: Rates, days: Span) -> list[str]:
        """Return the lines of arithmetic that `explain` shows for the differential."""
        added = self.added(rates, days)
        total = unrounded(average + added)
        if self.barrels_per_m3 is None:
            return [f"With the differential of {written(self.amount)}: {total}"] if self.amount else []
        rate = unrounded(rates.average(days))
        return [
            f"The mean of {counted(len(rates.taken(days)), 'exchange rate')} is {rate} CAD/USD",
            f"{written(self.amount)} USD/bbl x {written(self.barrels_per_m3)} bbl/m3 x {rate} CAD/USD "
            f"= {unrounded(added)} CAD/m3",
            f"With that differential: {total}",
        ]
