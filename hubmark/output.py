"""This module writes rows as a table, CSV, JSON, Parquet or a workbook.

Figures stay exact, and a user's text never becomes a formula or a terminal command.
"""

import csv
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

from assets.core.files import replacing
from assets.core.refusals import Refusal
from assets.core.text import cell_text, column_texts, spreadsheet_safe_text
from hubmark.tables import table_lines, window_width
from hubmark.workbooks import workbook

Rows = Iterable[Mapping[str, Any]]
SUFFIXES = (".csv", ".json", ".parquet", ".xlsx")
PAGE_SUFFIX = ".html"
REVIEW_SUFFIXES = (PAGE_SUFFIX, *SUFFIXES)
_ROWS_AT_ONCE = 20_000


def write_table(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    stream.write("".join(f"{line}\n" for line in table_lines(columns, rows, window_width(stream))))


def write_csv(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    """Write rows as CSV, many at a time, because the stream may have no buffer."""
    csv.writer(stream, lineterminator="\n").writerow(columns)
    unwritten = iter(rows)
    while some := list(islice(unwritten, _ROWS_AT_ONCE)):
        texts = (column_texts([row[name] for row in some], spreadsheet_safe_text) for name in columns)
        csv.writer(lines := io.StringIO(), lineterminator="\n").writerows(zip(*texts, strict=True))
        stream.write(lines.getvalue())


def write_json(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    write_document([{name: row[name] for name in columns} for row in rows], stream)


def write_document(document: object, stream: TextIO) -> None:
    """Write a document as JSON, with decimals as strings and dates in ISO form."""
    json.dump(
        document, stream, indent=2, default=lambda cell: cell.isoformat() if isinstance(cell, date) else cell_text(cell)
    )
    stream.write("\n")


PRINTERS: dict[str, Callable[[Sequence[str], Rows, TextIO], None]] = {
    "table": write_table,
    "csv": write_csv,
    "json": write_json,
}


def output_path(given: str | os.PathLike[str], suffixes: Sequence[str] = SUFFIXES) -> Path:
    """Check that `--output` has an allowed suffix and an existing folder, and return it as a path.

    Call this before any work is done, so that a bad name wastes no time.
    """
    path = Path(given)
    if path.suffix.lower() not in suffixes:
        raise Refusal(f"--output: found {str(given)!r}, expected a name that ends in {', '.join(suffixes)}")
    if path.is_dir():
        raise Refusal(f"--output: {path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise Refusal(f"--output: there is no folder {path.parent}")
    return path


def write_rows(columns: Sequence[str], rows: Rows, form: str, output: Path | None) -> None:
    """Write rows to `output` in the format of its suffix, or else to standard output in the format `form`."""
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
    with workbook(path, constant_memory=True) as book:
        book.add_table("hubmark", columns, ([row[name] for name in columns] for row in rows))
