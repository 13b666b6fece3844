"""This module writes Excel workbooks. Text is always written as text, never as a formula."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from assets.core.refusals import Refusal
from assets.core.text import cell_text
from assets.core.worksheets import write_text

_MOST_ROWS = 1_048_575
_WIDEST, _FILTER_BUTTON = 70, 4
HEADING = {"bold": True, "bg_color": "#DFE5EB"}


class FormulaCell(NamedTuple):
    """This is a cell with a formula. It includes the result, for programs that do not calculate formulas."""

    formula: str
    result: Decimal | str


class WorkbookWriter:
    """This class wraps an XlsxWriter workbook, and writes each cell according to its Python type."""

    def __init__(self, book: Any) -> None:
        self.add_sheet = book.add_worksheet
        self.style = cache(lambda **properties: book.add_format(properties))

    def add_table(self, title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a sheet of rows with a filter on its header. Size each column to its cells, up to a limit."""
        sheet, widths, number = self.add_sheet(title), [len(name) + _FILTER_BUTTON for name in columns], 0
        for place, name in enumerate(columns):
            self.write(sheet, 0, place, name, **HEADING)
        for number, row in enumerate(rows, start=1):
            if number > _MOST_ROWS:
                raise Refusal(f"--output: a worksheet holds at most {_MOST_ROWS:,} rows. Use .csv or .parquet.")
            for place, cell in enumerate(row):
                widths[place] = max(widths[place], self.write(sheet, number, place, cell) + 2)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, min(width, _WIDEST))
        sheet.freeze_panes(1, 0)
        if columns:
            sheet.autofilter(0, 0, number, len(columns) - 1)

    def write(self, sheet: Any, row: int, column: int, cell: object, **style: object) -> int:
        """Write one cell, and return the number of characters that it shows."""
        shown = cell.result if isinstance(cell, FormulaCell) else cell
        text = cell_text(shown)
        if isinstance(shown, int | Decimal) and not isinstance(shown, bool):
            style["num_format"] = f"0.{'0' * len(text.partition('.')[2])}".rstrip(".")
        if isinstance(cell, FormulaCell):
            result = cell.result if isinstance(cell.result, str) else float(cell.result)
            sheet.write_formula(row, column, f"={cell.formula}", self.style(**style), result)
        elif isinstance(cell, date):
            pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(cell, datetime) else "yyyy-mm-dd"
            naive = cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell  # Excel has no time zones.
            sheet.write_datetime(row, column, naive, self.style(**style, num_format=pattern))
            return len(pattern)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, self.style(**style))
        elif isinstance(cell, int | Decimal):
            sheet.write_number(row, column, cell, self.style(**style))
        elif cell is not None:
            write_text(sheet, row, column, text, self.style(**style))
        return len(text)


@contextmanager
def workbook(path: Path, constant_memory: bool = False) -> Iterator[WorkbookWriter]:
    """Yield a new workbook, and write it to `path` when the block ends."""
    import xlsxwriter

    # The workbook is built in memory, because on a full disk the zip file's own clean-up would print a traceback.
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"constant_memory": constant_memory}) as book:
        yield WorkbookWriter(book)
    path.write_bytes(packed.getbuffer())
