"""This module adds a fixed differential to a mean of prices.

The differential is in the price's own unit, or it is in USD/bbl and is converted for a price in CAD/m3.
"""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from assets.core.days import Span
from assets.core.figures import counted, written
from assets.core.formulas import Figure, Formula
from assets.engine.explanation import unrounded
from assets.methods.rates import Rates


@dataclass(frozen=True)
class Differential:
    """This is a fixed amount that is added to a mean of prices."""

    amount: Decimal = Decimal(0)
    barrels_per_m3: Decimal | None = None
    """If this is set, the amount is in USD/bbl and the price is in CAD/m3."""

    @property
    def converts(self) -> bool:
        return self.barrels_per_m3 is not None

    def amount_to_add(self, rates: Rates, days: Span) -> Fraction:
        """Return the amount to add, in the price's unit and without rounding."""
        if self.barrels_per_m3 is None:
            return Fraction(self.amount)
        return Fraction(self.amount) * Fraction(self.barrels_per_m3) * rates.average(days)

    def formula(self, average: Formula, rates: Rates, days: Span) -> Formula:
        """Add the differential to the workbook formula of the average."""
        if self.barrels_per_m3 is None:
            return average + Figure("Differential", self.amount) if self.amount else average
        taken = rates.used_for(days).values()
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
        added = self.amount_to_add(rates, days)
        total = unrounded(average + added)
        if self.barrels_per_m3 is None:
            return [f"With the differential of {written(self.amount)}: {total}"] if self.amount else []
        rate = unrounded(rates.average(days))
        return [
            f"The mean of {counted(len(rates.used_for(days)), 'exchange rate')} is {rate} CAD/USD",
            f"{written(self.amount)} USD/bbl x {written(self.barrels_per_m3)} bbl/m3 x {rate} CAD/USD "
            f"= {unrounded(added)} CAD/m3",
            f"With that differential: {total}",
        ]
