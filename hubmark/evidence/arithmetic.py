"""This module finds the spreadsheet formula of a value.

A rule can supply its own formula. For common cases, such as a weighted average, this module builds one.
"""

from fractions import Fraction

import polars as pl

from assets.core.formulas import ColumnRange, Figure, Formula, call, weighted_average
from assets.ledger.audit.explaining import ExplainedValue

_SOURCE = ColumnRange("sources", "value")


def build_formula(account: ExplainedValue) -> Formula | None:
    """Return the formula of the value before rounding, or None if there is no formula for it."""
    explanation, basis = account.explanation, account.value["basis"]
    if basis == "determined":
        return Figure("Determined by the administrator", account.value["value"])
    if explanation.formula:
        return explanation.formula
    if basis in ("carried", "fallback") and len(account.sources) == 1:
        return Figure(f"{account.sources[0]['index']} of {account.sources[0]['date']}", call("SUM", _SOURCE))
    if basis != "trades":
        return None
    if "rows" in explanation.tables:
        return weighted_average(ColumnRange("rows", "price"), ColumnRange("rows", "weight"))
    counted = explanation.trades.filter("counted")
    return weighted_average(ColumnRange("trades", "price"), _weights(counted)) if len(counted) else None


def _weights(trades: pl.DataFrame) -> ColumnRange:
    """Return the trades' weight column. If each weight is its quantity times whole days, use that formula."""
    days = [Fraction(weight) / Fraction(quantity) for weight, quantity in trades.select("weight", "quantity").rows()]
    if any(number.denominator > 1 for number in days):
        return ColumnRange("trades", "weight")
    return ColumnRange(
        "trades", "weight", ColumnRange("trades", "quantity") * ColumnRange("trades", "days", tuple(map(int, days)))
    )
