"""A rule's arithmetic as a tree, which a workbook turns into live formulas. It plays no part in publishing."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

Number = int | Decimal
Operator = Literal["+", "-", "*", "/", ">", ">=", "IF", "SUM", "AVERAGE", "MIN", "MAX", "ROUND", "CEILING"]
"""As in a spreadsheet, but CEILING takes decimal places, like ROUND."""


class Formula:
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
    """A cell of its own, with a label: a number that is given, or a step of the working."""

    label: str
    content: Formula | Number


@dataclass(frozen=True, eq=False)
class Cells(Formula):
    """A column of one of the explanation's tables, or of `trades`, which are those that count.

    In another column's formula it stands for the cell in the same row.
    """

    table: str
    column: str
    content: Formula | tuple[Number, ...] | None = None
    """Each row's formula, or its number, where the table does not simply have the column."""
    only: tuple[str, object] | None = None

    def where(self, column: str, cell: object) -> "Cells":
        return replace(self, only=(column, cell))


def call(operator: Operator, *arguments: Formula | Number) -> Call:
    return Call(operator, arguments)


def weighted_sums(price: Cells, weight: Cells) -> tuple[Figure, Figure]:
    """The dividend and the divisor of a weighted average."""
    products = Cells(price.table, "price x weight", price * weight)
    return Figure("Sum of price x weight", call("SUM", products)), Figure("Sum of weights", call("SUM", weight))


def weighted_average(price: Cells, weight: Cells) -> Formula:
    total, weights = weighted_sums(price, weight)
    return total / weights


def mean_of_series(price: Cells, series: Iterable[str]) -> Formula:
    """Each series counts equally."""
    means = [Figure(f"Mean of {name}", call("AVERAGE", price.where("series", name))) for name in dict.fromkeys(series)]
    return call("AVERAGE", *means) if len(means) > 1 else means[0]
