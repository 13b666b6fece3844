"""This module writes the explanation of a value as a workbook whose formulas calculate the value."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import polars as pl

from assets.core.figures import trimmed
from assets.core.formulas import Figure, call
from assets.engine.market import Row
from assets.ledger.audit.explaining import ExplainedValue
from hubmark.evidence import explain_page
from hubmark.evidence.arithmetic import build_formula
from hubmark.evidence.cells import FRONT_SHEET, DataSheet, FormulaLayout
from hubmark.workbooks import HEADING, FormulaCell, WorkbookWriter, workbook

_TITLES = {"sources": "Built on"}
_LABEL_WIDTH, _FIGURE_WIDTH, _REST_WIDTH, _LINE_HEIGHT = 40, 22, 48, 15
_FLOAT_DIGITS = 15
_NO_FORMULA = "No formula here gives this value from the other sheets. The working below shows the calculation."
_TOO_LONG = f"A spreadsheet keeps {_FLOAT_DIGITS} digits, which is too few for this value. The working below is exact."
_FIRST_FIGURE = 4
Figures = Sequence[tuple[str, FormulaCell | Decimal]]


def write_evidence(account: ExplainedValue, path: Path) -> None:
    """Write the workbook: a front sheet with the calculation, and a sheet for each table of evidence."""
    sheets = _sheets(account)
    figures = _figures(account, sheets)
    with workbook(path) as book:
        _write_front_sheet(book, account, figures)
        for sheet in (sheets if figures else _sheets(account)).values():
            if len(sheet):
                book.add_table(sheet.title, list(sheet.columns), zip(*sheet.columns.values(), strict=True))


def _sheets(account: ExplainedValue) -> dict[str, DataSheet]:
    explanation, counted = account.explanation, pl.col("counted")
    frames = {
        "trades": explanation.trades.filter(counted).drop("counted", "reason"),
        "trades_left_out": explanation.trades.filter(~counted).drop("counted", "weight"),
        **explanation.tables,
    }
    tables: dict[str, Sequence[Row]] = {name: explain_page.plain_rows(rows) for name, rows in frames.items()}
    tables |= {"sources": explain_page.sources(account), "rulings": account.rulings}
    tables["earlier_revisions"] = explain_page.earlier_revisions(account)
    titles = _TITLES | ({"trades": "Trades not used"} if account.value["basis"] == "determined" else {})
    return {
        name: DataSheet(
            titles.get(name, name.replace("_", " ").capitalize()),
            {column: [row[column] for row in rows] for column in (rows[0] if rows else ())},
        )
        for name, rows in tables.items()
    }


def _figures(account: ExplainedValue, sheets: dict[str, DataSheet]) -> Figures:
    """Lay out the front sheet's figures, and add any calculated columns to `sheets`.

    Return an empty list unless the exact result of the formula equals the published value.
    """
    published, places = account.value["value"], account.value["places"]
    if published is None or (formula := build_formula(account)) is None:
        return []
    layout = FormulaLayout(sheets, _FIRST_FIGURE)
    unrounded = formula if isinstance(formula, Figure) else Figure("Before rounding", formula)
    rounded = call("ROUND", unrounded, places)
    if (tick := account.index.tick) and account.value["basis"] != "determined":
        rounded = call("ROUND", unrounded / tick, 0) * tick
    result = layout.place_formula(Figure("Calculated value", rounded))
    if result.exact != Fraction(published):
        return []
    *steps, (label, calculated) = layout.figures
    assert isinstance(calculated, FormulaCell)
    figure, below = trimmed(published, places), f"B{_FIRST_FIGURE + len(layout.figures) + 1}"
    return [
        *steps,
        (label, FormulaCell(calculated.formula, figure)),
        ("Published value", figure),
        ("They agree", FormulaCell(f'IF(ROUND({result.text}-{below},{places})=0,"yes","no")', "yes")),
    ]


def _write_front_sheet(book: WorkbookWriter, account: ExplainedValue, figures: Figures) -> None:
    """Write the front sheet, which has the calculation, the rule, the working and the facts from the record."""
    sheet, row = book.add_sheet(FRONT_SHEET), _FIRST_FIGURE - 1
    for place, width in enumerate((_LABEL_WIDTH, _FIGURE_WIDTH, _REST_WIDTH)):
        sheet.set_column(place, place, width)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    book.write(sheet, 0, 0, explain_page.headline(account), bold=True, font_size=15)
    book.write(sheet, 1, 0, account.index.title)

    def heading(text: str) -> None:
        nonlocal row
        for place, cell in enumerate((text, "", "")):
            book.write(sheet, row, place, cell, **HEADING)
        row += 1

    def paragraph(text: str) -> None:
        nonlocal row
        style = {"text_wrap": True, "valign": "top"}
        sheet.merge_range(row, 0, row, 2, "", book.style(**style))
        book.write(sheet, row, 0, text, **style)
        sheet.set_row(row, _LINE_HEIGHT * math.ceil(len(text) / (_LABEL_WIDTH + _FIGURE_WIDTH + _REST_WIDTH)))
        row += 1

    heading("Calculation")
    for number, (label, cell) in enumerate(figures):
        is_result = number >= len(figures) - 3
        book.write(sheet, row, 0, label, bold=is_result, text_wrap=True)
        book.write(sheet, row, 1, cell, bold=is_result, align="right")
        row += 1
    if (value := account.value["value"]) is None:
        paragraph("There is no value to calculate.")
    elif not figures:
        paragraph(_NO_FORMULA)
    elif len(trimmed(value, account.value["places"]).as_tuple().digits) >= _FLOAT_DIGITS:
        paragraph(_TOO_LONG)
    for title, lines in (("Rule", [account.index.summary]), ("Working, as published", explain_page.working(account))):
        row += 1
        heading(title)
        for line in lines:
            paragraph(line)
    row += 1
    heading("Record")
    for number, fact in enumerate(explain_page.facts(account).items(), start=row):
        for place, text in enumerate(fact):
            book.write(sheet, number, place, text)
