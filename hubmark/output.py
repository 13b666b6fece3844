"""Rows as a table, CSV, JSON, Parquet or a workbook. Figures stay exact, and users' text stays text."""

import csv
import io
import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, TextIO

from assets.core.files import replacing
from assets.core.refusals import Refusal
from assets.core.text import cell_text, for_terminal, inert

Rows = Iterable[Mapping[str, Any]]
SUFFIXES = (".csv", ".json", ".parquet", ".xlsx")
_WORKBOOK_ROWS = 1_048_575


def table_lines(columns: Sequence[str], rows: Rows) -> list[str]:
    """Aligned columns. Nothing is cut or wrapped to fit: a shortened figure is a wrong one."""
    cells = [[row[name] for name in columns] for row in rows]
    texts = [list(columns), *([for_terminal(cell_text(cell)) for cell in row] for row in cells)]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    numeric = [any(type(row[place]) in (int, Decimal) for row in cells) for place in range(len(columns))]
    texts.insert(1, ["-" * width for width in widths])
    return [
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in texts
    ]


def write_table(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    stream.writelines(f"{line}\n" for line in table_lines(columns, rows))


def write_csv(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([inert(row[name]) for name in columns] for row in rows)


def write_json(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    write_document([{name: row[name] for name in columns} for row in rows], stream)


def write_document(document: object, stream: TextIO) -> None:
    """JSON, with decimals as strings and dates in ISO form."""
    json.dump(
        document, stream, indent=2, default=lambda cell: cell.isoformat() if isinstance(cell, date) else cell_text(cell)
    )
    stream.write("\n")


PRINTERS: dict[str, Callable[[Sequence[str], Rows, TextIO], None]] = {
    "table": write_table,
    "csv": write_csv,
    "json": write_json,
}


def emit(columns: Sequence[str], rows: Rows, form: str, output: Path | None) -> None:
    """To the file, in the form that its name says, or else to standard output."""
    if output is None:
        PRINTERS[form](columns, rows, sys.stdout)
        return
    suffix = output.suffix.lower()
    with replacing(output) as draft:
        if suffix == ".parquet":
            _write_parquet(columns, rows, draft)
        elif suffix == ".xlsx":
            _write_workbook(columns, rows, draft)
        else:
            with draft.open("w", newline="", encoding="utf-8") as stream:
                PRINTERS[suffix[1:]](columns, rows, stream)


def _write_parquet(columns: Sequence[str], rows: Rows, path: Path) -> None:
    import polars as pl

    listed = list(rows)
    frame = pl.DataFrame({name: [row[name] for row in listed] for name in columns})
    with path.open("wb") as file:
        frame.cast({pl.Null: pl.String}).write_parquet(file)


def _write_workbook(columns: Sequence[str], rows: Rows, path: Path) -> None:
    import xlsxwriter

    packed = io.BytesIO()  # On a full disk, the archive's own clean-up would print a traceback.
    with xlsxwriter.Workbook(packed, {"constant_memory": True}) as book:
        sheet = book.add_worksheet("hubmark")
        style = cache(lambda pattern: book.add_format({"num_format": pattern}))
        sheet.set_column(0, len(columns) - 1, 18)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, columns, book.add_format({"bold": True}))
        for number, row in enumerate(rows, start=1):
            if number > _WORKBOOK_ROWS:
                raise Refusal(f"--output: a worksheet holds {_WORKBOOK_ROWS:,} rows. Use .csv or .parquet.")
            for place, cell in enumerate(row[name] for name in columns):
                if isinstance(cell, date):
                    pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(cell, datetime) else "yyyy-mm-dd"
                    naive = (
                        cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell
                    )  # A workbook has no zones.
                    sheet.write_datetime(number, place, naive, style(pattern))
                elif isinstance(cell, bool):
                    sheet.write_boolean(number, place, cell)
                elif isinstance(cell, int | Decimal):
                    places = len(cell_text(cell).partition(".")[2])
                    sheet.write_number(number, place, cell, style(f"0.{'0' * places}".rstrip(".")))
                elif cell is not None:
                    sheet.write_string(number, place, cell_text(cell))
    path.write_bytes(packed.getbuffer())
