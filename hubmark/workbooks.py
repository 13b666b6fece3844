"""Writing workbooks. Text is never taken for a formula."""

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

_MOST_ROWS = 1_048_575
_WIDEST, _FILTER_BUTTON = 70, 4
HEADING = {"bold": True, "bg_color": "#DFE5EB"}


class Live(NamedTuple):
    """A formula, and its result for programs that do not calculate."""

    formula: str
    result: Decimal | str


class Book:
    def __init__(self, book: Any) -> None:
        self.add_sheet = book.add_worksheet
        self.style = cache(lambda **properties: book.add_format(properties))

    def add_table(self, title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A sheet of rows under a filter, with each column as wide as its cells."""
        sheet, widths, number = self.add_sheet(title), [len(name) + _FILTER_BUTTON for name in columns], 0
        for place, name in enumerate(columns):
            self.write(sheet, 0, place, name, **HEADING)
        for number, row in enumerate(rows, start=1):
            if number > _MOST_ROWS:
                raise Refusal(f"--output: a worksheet holds {_MOST_ROWS:,} rows. Use .csv or .parquet.")
            for place, cell in enumerate(row):
                widths[place] = max(widths[place], self.write(sheet, number, place, cell) + 2)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, min(width, _WIDEST))
        sheet.freeze_panes(1, 0)
        if columns:
            sheet.autofilter(0, 0, number, len(columns) - 1)

    def write(self, sheet: Any, row: int, column: int, cell: object, **style: object) -> int:
        """Gives the number of characters that the cell shows."""
        shown = cell.result if isinstance(cell, Live) else cell
        text = cell_text(shown)
        if isinstance(shown, int | Decimal) and not isinstance(shown, bool):
            style["num_format"] = f"0.{'0' * len(text.partition('.')[2])}".rstrip(".")
        if isinstance(cell, Live):
            result = cell.result if isinstance(cell.result, str) else float(cell.result)
            sheet.write_formula(row, column, f"={cell.formula}", self.style(**style), result)
        elif isinstance(cell, date):
            pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(cell, datetime) else "yyyy-mm-dd"
            naive = cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell  # A workbook has no zones.
            sheet.write_datetime(row, column, naive, self.style(**style, num_format=pattern))
            return len(pattern)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, self.style(**style))
        elif isinstance(cell, int | Decimal):
            sheet.write_number(row, column, cell, self.style(**style))
        elif text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy it into the file as markup.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], self.style(**style))
        elif cell is not None:
            sheet.write_string(row, column, text, self.style(**style))
        return len(text)


@contextmanager
def workbook(path: Path, constant_memory: bool = False) -> Iterator[Book]:
    import xlsxwriter

    packed = io.BytesIO()  # On a full disk, the archive's own clean-up would print a traceback.
    with xlsxwriter.Workbook(packed, {"constant_memory": constant_memory}) as book:
        yield Book(book)
    path.write_bytes(packed.getbuffer())
