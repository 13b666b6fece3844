"""This module lays a formula out in cells. Each cell has its spreadsheet text and its exact result."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from statistics import mean
from typing import Any, NamedTuple

from assets.core.exact import round_half_away
from assets.core.figures import trimmed
from assets.core.formulas import Call, ColumnRange, Figure, Formula, Number
from hubmark.workbooks import FormulaCell

FRONT_SHEET = "Value"
"""This is the title of the workbook's first sheet."""
_SHOWN_PLACES = 10
_SURE_DIGITS = 12
"""This many of a float's fifteen digits are still correct after a long sum."""
_ATOM = 4
"""This is the precedence of a term that never needs brackets, such as a cell address."""
_INFIX: dict[str, tuple[int, Callable[[Fraction, Fraction], Fraction | bool]]] = {
    ">": (1, operator.gt),
    ">=": (1, operator.ge),
    "+": (2, operator.add),
    "-": (2, operator.sub),
    "*": (3, operator.mul),
    "/": (3, operator.truediv),
}
_AGGREGATES: dict[str, Callable[[Sequence[Fraction]], Fraction | int]] = {
    "SUM": sum,
    "AVERAGE": mean,
    "MIN": min,
    "MAX": max,
}


class EvaluatedFormula(NamedTuple):
    """This is a formula as spreadsheet text, with its exact result and the precedence of its outer operator."""

    text: str
    exact: Fraction
    precedence: int = _ATOM

    def parenthesized(self, precedence: int) -> str:
        """Return the text for use as an operand, in brackets if its precedence is lower than `precedence`."""
        return self.text if self.precedence >= precedence else f"({self.text})"

    def as_formula_cell(self) -> FormulaCell:
        """Return the formula as a workbook cell, with its result rounded for display."""
        return FormulaCell(self.text, trimmed(round_half_away(self.exact, _SHOWN_PLACES)))


@dataclass
class DataSheet:
    """A sheet holds one table of the workbook, column by column."""

    title: str
    columns: dict[str, list[Any]]
    exact: dict[str, list[Fraction]] = field(default_factory=dict)
    """These are the exact numbers in the columns that formulas read."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def address(self, column: str, row: int) -> str:
        """Return the address of a cell, such as B2. Row 0 is the first row under the header."""
        from xlsxwriter.utility import xl_rowcol_to_cell

        return str(xl_rowcol_to_cell(row + 1, list(self.columns).index(column)))


class FormulaLayout:
    """This class places the parts of a formula in a workbook's cells.

    Named figures go down the second column of the front sheet, from `first_row`. Calculated columns are added to their
    own `sheets`.
    """

    def __init__(self, sheets: Mapping[str, DataSheet], first_row: int) -> None:
        self.figures: list[tuple[str, FormulaCell | Decimal]] = []
        self._sheets, self._first_row = sheets, first_row
        self._placed: dict[Figure, EvaluatedFormula] = {}

    def place_formula(self, formula: Formula | Number, row: int | None = None) -> EvaluatedFormula:
        """Translate a formula into spreadsheet text, calculate it exactly, and place the cells that it needs.

        If the formula fills a column of a table, `row` is the row that is being filled.
        """
        match formula:
            case Figure():
                cell = self._figure(formula)
                return cell if row is None else cell._replace(text=f"{FRONT_SHEET}!$B${cell.text[1:]}")
            case ColumnRange():
                assert row is not None, f"{formula.column} is a column, so it needs SUM or the like"
                sheet = self._fill_column(formula)
                return EvaluatedFormula(sheet.address(formula.column, row), sheet.exact[formula.column][row])
            case Call():
                return self._call(formula, row)
        assert isinstance(formula, int | Decimal)
        return EvaluatedFormula(f"{Decimal(formula):f}", Fraction(formula), _ATOM if formula >= 0 else 0)

    def _figure(self, figure: Figure) -> EvaluatedFormula:
        """Place a named figure on the front sheet, unless it is there already. Return a reference to its cell."""
        if figure not in self._placed:
            worked = self.place_formula(figure.content)
            self._placed[figure] = EvaluatedFormula(f"B{self._first_row + len(self.figures) + 1}", worked.exact)
            given = None if isinstance(figure.content, Formula) else trimmed(Decimal(figure.content))
            self.figures.append((figure.label, worked.as_formula_cell() if given is None else given))
        return self._placed[figure]

    def _fill_column(self, cells: ColumnRange) -> DataSheet:
        """Fill in the column that `cells` names, unless that is done already. Return the column's sheet."""
        sheet, name, content = self._sheets[cells.table], cells.column, cells.content
        if name in sheet.exact:
            return sheet
        if isinstance(content, Formula):
            worked = [self.place_formula(content, row) for row in range(len(sheet))]
            sheet.columns[name] = [cell.as_formula_cell() for cell in worked]
            sheet.exact[name] = [cell.exact for cell in worked]
        else:
            if content is not None:
                sheet.columns[name] = [trimmed(Decimal(number)) for number in content]
            sheet.exact[name] = [Fraction(cell) for cell in (sheet.columns[name] if len(sheet) else ())]
        return sheet

    def _range(self, cells: ColumnRange) -> tuple[list[str], list[Fraction]]:
        """Return the ranges that `cells` selects, one for each run of adjacent rows, and their exact numbers."""
        sheet = self._fill_column(cells)
        rows = [
            row for row in range(len(sheet)) if not cells.only or sheet.columns[cells.only[0]][row] == cells.only[1]
        ]
        runs = ([row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]))
        ends = ((sheet.address(cells.column, run[0]), sheet.address(cells.column, run[-1])) for run in runs)
        return [f"'{sheet.title}'!{a}:{b}" for a, b in ends], [sheet.exact[cells.column][row] for row in rows]

    def _call(self, call: Call, row: int | None) -> EvaluatedFormula:
        name = call.operator
        if name in _AGGREGATES:
            texts, numbers = [], []
            for argument in call.arguments:
                if isinstance(argument, ColumnRange) and row is None:
                    ranges, cells = self._range(argument)
                    texts += ranges
                    numbers += cells
                else:
                    worked = self.place_formula(argument, row)
                    texts.append(worked.text)
                    numbers.append(worked.exact)
            return EvaluatedFormula(f"{name}({','.join(texts) or 0})", Fraction(_AGGREGATES[name](numbers)))
        first, second, *others = (self.place_formula(argument, row) for argument in call.arguments)
        if name == "IF":
            return EvaluatedFormula(
                f"IF({first.text},{second.text},{others[0].text})", (second if first.exact else others[0]).exact
            )
        if name == "ROUND":
            return _rounding_formula(
                first, int(second.exact), "ROUND({},0)", lambda units: int(round_half_away(units, 0))
            )
        if name == "CEILING":
            return _rounding_formula(first, int(second.exact), "-INT(-{})", math.ceil)
        precedence, operate = _INFIX[name]
        text = f"{first.parenthesized(precedence)}{name}{second.parenthesized(precedence + 1)}"
        return EvaluatedFormula(text, Fraction(operate(first.exact, second.exact)), precedence)


def _rounding_formula(
    amount: EvaluatedFormula, places: int, pattern: str, whole: Callable[[Fraction], int]
) -> EvaluatedFormula:
    """Build a rounding formula that gives the exact result in a spreadsheet, which calculates in floats.

    In floats, an exact half can be slightly too small: 1.005 times 100 gives 100.49999999999999. So the formula scales
    the amount to units of the last decimal place, and first rounds away that error. Only then does it round to whole
    units.

    If the amount really is just below a half, the first rounding keeps enough digits to show that.
    """
    scale = 10**places
    units = amount.exact * scale
    kept = max(1, _SURE_DIGITS - len(str(int(max(abs(units), scale)))))
    while whole(Fraction(round_half_away(units, kept))) != whole(units):
        kept += 1
    cleaned = f"ROUND({amount.parenthesized(3)}*{scale},{kept})"
    return EvaluatedFormula(f"{pattern.format(cleaned)}/{scale}", Fraction(whole(units), scale), 3)
