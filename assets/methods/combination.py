"""This method multiplies other indices' values of one date by factors, and adds them up.

The result can be a spread, a basket or a change of unit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from assets.core.exact import round_half_away
from assets.core.figures import written
from assets.core.formulas import ColumnRange, Figure, call
from assets.engine.explanation import Working, rounding
from assets.engine.journals import INDICES
from assets.engine.market import Context, Row
from assets.methods.slots import ScheduledIndex, label_slots
from assets.methods.source_values import why_unusable
from assets.methods.values import PRICE_LIMIT, VALUES, apply_determinations, drop_empty_slots

PLACES_OF_A_FACTOR = 12
_PLACES_OF_A_TERM = PLACES_OF_A_FACTOR + 6


@dataclass(frozen=True, kw_only=True)
class CombinedIndex(ScheduledIndex):
    """This index is a constant plus the sum of other indices, each multiplied by a factor."""

    terms: tuple[tuple[str, Decimal], ...]
    """Each term is an index's id and its factor."""
    constant: Decimal

    def total(self, values: Mapping[str, Decimal]) -> Fraction:
        """Calculate the exact result, before rounding, from the value of each term's index."""
        return sum((Fraction(factor) * Fraction(values[name]) for name, factor in self.terms), Fraction(self.constant))


def as_text(terms: Sequence[tuple[str, Decimal]], constant: Decimal) -> str:
    """Write the terms and the constant as a formula, such as `A - 0.5 x B + 3`."""
    parts = [(factor, name if abs(factor) == 1 else f"{written(abs(factor))} x {name}") for name, factor in terms]
    if constant:
        parts.append((constant, written(abs(constant))))
    return " ".join(f"{'-' if factor < 0 else '+'} {part}" for factor, part in parts).removeprefix("+ ")


def combinations(index: CombinedIndex, context: Context, rows: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Calculate the index's value for each date of the span, and apply determinations.

    `rows` comes from `source_values.for_same_date`.
    """
    by_date: dict[date, list[Row]] = {day: [] for day in context.span}
    for row in rows.with_columns(INDICES.ref, unusable=why_unusable()).sort(INDICES.key).iter_rows(named=True):
        by_date[row["date"]].append(row)
    slots = pl.DataFrame([_slot(index, day, found) for day, found in by_date.items()], VALUES.schema)
    values = label_slots(slots.drop("unit", "places", "methodology").rename({"publish_on": "revealed_on"}), [index])
    # A reader could derive a source's value from this one, so it is not published before any of its sources.
    values = values.with_columns(publish_on=pl.max_horizontal("publish_on", "revealed_on"))
    return drop_empty_slots(apply_determinations(VALUES.conform(values), rulings))


def _slot(index: CombinedIndex, day: date, rows: Sequence[Row]) -> dict[str, Any]:
    """Build the row of one date. It has no value if a term is missing, and is withheld if a term is unusable."""
    slot = {
        "index": index.id,
        "date": day,
        "period_start": min((row["period_start"] for row in rows), default=day),
        "period_end": max((row["period_end"] for row in rows), default=day),
        "window_start": min((row["window_start"] for row in rows), default=day),
        "publish_on": max((row["publish_on"] for row in rows), default=day),
    }
    values = {row["index"]: row["value"] for row in rows}
    if len(values) < len(index.terms):
        return slot
    if unusable := next((row["unusable"] for row in rows if row["unusable"]), None):
        return slot | {"withheld": unusable}
    if abs(total := index.total(values)) >= PRICE_LIMIT:
        return slot | {"withheld": "the sum has over 12 digits before the decimal mark"}
    sources = sorted(row["ref"] for row in rows)
    return slot | {"value": round_half_away(total, index.places, index.tick), "basis": "trades", "sources": sources}


def explain_combination(index: CombinedIndex, value: Row, rows: pl.DataFrame) -> Working:
    """Show the arithmetic of one value. `rows` holds the source values of the same date."""
    values = dict(rows.drop_nulls("value").select("index", "value").rows())
    if value["basis"] != "trades":
        return Working(tuple(f"{name} has no value on this date." for name, _ in index.terms if name not in values))
    total = index.total(values)
    working = [
        "It uses each value as published. To see how one was calculated, run `hubmark explain` on it.",
        *(f"{name}: {_times(factor, values[name])}" for name, factor in index.terms),
        f"{as_text(index.terms, index.constant)} = {_in_full(total)}",
        rounding(total, index.places, index.tick),
    ]
    terms = [
        Figure(name, call("SUM", ColumnRange("sources", "value").where("index", name)))
        * Figure(f"Factor of {name}", factor)
        for name, factor in index.terms
    ]
    constant = [Figure("Constant", index.constant)] if index.constant else []
    return Working(tuple(working), formula=call("SUM", *terms, *constant))


def _times(factor: Decimal, value: Decimal) -> str:
    return f"{written(factor)} x {written(value)} = {_in_full(Fraction(factor) * Fraction(value))}"


def _in_full(amount: Fraction) -> str:
    return written(round_half_away(amount, _PLACES_OF_A_TERM))
