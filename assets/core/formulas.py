"""This module describes a rule's arithmetic as a tree, which a workbook turns into spreadsheet formulas.

Published values are never calculated from these trees.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

Number = int | Decimal
Operator = Literal["+", "-", "*", "/", ">", ">=", "IF", "SUM", "AVERAGE", "MIN", "MAX", "ROUND", "CEILING"]
"""The operators work as in a spreadsheet, except that CEILING takes decimal places, as ROUND does."""


class Formula:
    """A node of a formula's tree. The operators `+`, `-`, `*` and `/` combine nodes."""

    def __add__(self, other: "Formula | Number") -> "Call":
        return call("+", self, other)

    def __sub__(self, other: "Formula | Number") -> "Call":
        return call("-", self, other)

    def __mul__(self, other: "Formula | Number") -> "Call":
        return call("*", self, other)

    def __truediv__(self, other: "Formula | Number") -> "Call":
        return call("/", self, other)

    def __rsub__(self, other: Number) -> "Call":
        return call("-", other, self)

    def __rtruediv__(self, other: Number) -> "Call":
        return call("/", other, self)


@dataclass(frozen=True, eq=False)
class Call(Formula):
    operator: Operator
    arguments: tuple[Formula | Number, ...]


@dataclass(frozen=True, eq=False)
class Figure(Formula):
    """A figure has its own labelled cell in the workbook. It is a given number or a step of the arithmetic."""

    label: str
    content: Formula | Number


@dataclass(frozen=True, eq=False)
class ColumnRange(Formula):
    """A column of one of the explanation's tables, or of `trades`, the table of the trades that count.

    Inside another column's formula, it means the cell in the same row.
    """

    table: str
    column: str
    content: Formula | tuple[Number, ...] | None = None
    """The formula for every row, or each row's number. It is None if the table already has the column."""
    only: tuple[str, object] | None = None

    def where(self, column: str, cell: object) -> "ColumnRange":
        """Select only the rows that have the value `cell` in `column`."""
        return replace(self, only=(column, cell))


def call(operator: Operator, *arguments: Formula | Number) -> Call:
    return Call(operator, arguments)


def weighted_sums(price: ColumnRange, weight: ColumnRange) -> tuple[Figure, Figure]:
    """Return the dividend and the divisor of a weighted average."""
    products = ColumnRange(price.table, "price x weight", price * weight)
    return Figure("Sum of price x weight", call("SUM", products)), Figure("Sum of weights", call("SUM", weight))


def weighted_average(price: ColumnRange, weight: ColumnRange) -> Formula:
    total, weights = weighted_sums(price, weight)
    return total / weights


def mean_of_series(price: ColumnRange, series: Iterable[str]) -> Formula:
    """Return the formula for the mean of each series' mean price, so that each series counts equally."""
    means = [Figure(f"Mean of {name}", call("AVERAGE", price.where("series", name))) for name in dict.fromkeys(series)]
    return call("AVERAGE", *means) if len(means) > 1 else means[0]
