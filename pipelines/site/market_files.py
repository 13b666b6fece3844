"""Writes every value of a market as one Parquet file, and as one workbook."""

import io
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from assets.core.worksheets import write_text
from assets.ledger.values.published import COLUMNS
from pipelines.site.content import MarketValues
from pipelines.site.heads import Head

_DIGITS_OF_A_CELL = 15
_DATE_WIDTH, _WIDEST = 12, 100
_HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#12304E"}
_REVISED = {"bg_color": "#FDF0CD"}
_NOTES = (
    "The sheet Values has each value in its latest revision, under the index's date.",
    "A shaded value has been corrected. A shaded blank has been withdrawn. "
    "The site's file revisions/<ID>.csv has the earlier figures and their times.",
    f"A figure of more than {_DIGITS_OF_A_CELL} digits is written as text, because a spreadsheet would round it.",
)
_NOTE_ON_PERIODS = (
    "Where an index prices several delivery periods on one date, Values has the nearest period. "
    "The sheet Periods has all the values of such an index."
)


def write_market_files(board: MarketValues, head: Head, folder: Path) -> None:
    """Write `<market>.parquet` and `<market>.xlsx`. The same values always give the same bytes."""
    with (folder / f"{board.market.name}.parquet").open("wb") as file:
        board.exact.select(COLUMNS).write_parquet(file)
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        book.set_properties({"created": head.published_at})
        writer = _Writer(book)
        overlapping = [one for one in board.listings.values() if one.values["date"].is_duplicated().any()]
        writer.add_values(board)
        writer.add_table(
            "Indices",
            ("index", "title", "unit", "methodology", "first date", "last date"),
            [
                (one.id, one.title, one.headline["unit"], one.headline["methodology"], *one.values["date"][[0, -1]])
                for one in board.listings.values()
            ],
        )
        if overlapping:
            columns = ("index", "date", "period_start", "period_end", "revision", "value")
            rows = pl.concat(one.values.select(columns) for one in overlapping).rows()
            writer.add_table("Periods", columns, [(*row[:-1], row[-1] and Decimal(row[-1])) for row in rows])
        notes = [
            board.market.title + (". A demonstration: these prices are synthetic." if board.synthetic else ""),
            *_NOTES,
            *([_NOTE_ON_PERIODS] if overlapping else []),
            f"The hash of the record up to these values is {head.hash}",
        ]
        writer.add_table("Notes", ("notes",), [(note,) for note in notes])
    (folder / f"{board.market.name}.xlsx").write_bytes(packed.getbuffer())


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._style = cache(lambda **properties: book.add_format(properties))

    def add_values(self, board: MarketValues) -> None:
        """Add the sheet that has a row for each date and a column for each index."""
        sheet = self._book.add_worksheet("Values")
        rows = {day: number for number, day in enumerate(board.exact["date"].unique().sort(), start=1)}
        self._write(sheet, 0, 0, "date", **_HEADING)
        sheet.set_column(0, 0, _DATE_WIDTH)
        for day, number in rows.items():
            self._write(sheet, number, 0, day)
        for column, listing in enumerate((board.listings[name] for name in board.oldest_first), start=1):
            self._write(sheet, 0, column, listing.id, align="right", **_HEADING)
            nearest = listing.values.unique("date", keep="first").select("date", "value", "revision")
            widest = nearest.select(pl.col("value").str.len_chars().max()).item() or 0
            sheet.set_column(column, column, max(len(listing.id) * 1.25, widest, _DATE_WIDTH - 2) + 2)
            for day, value, revision in nearest.iter_rows():
                self._write(sheet, rows[day], column, value and Decimal(value), **(_REVISED if revision > 1 else {}))
        sheet.freeze_panes(1, 1)

    def add_table(self, title: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        sheet = self._book.add_worksheet(title)
        for column, (name, *cells) in enumerate(zip(columns, *rows, strict=True)):
            sheet.set_column(column, column, min(max(len(str(cell)) for cell in (name, *cells)) * 1.25 + 2, _WIDEST))
            self._write(sheet, 0, column, name, **_HEADING)
            for number, cell in enumerate(cells, start=1):
                self._write(sheet, number, column, cell, text_wrap=isinstance(cell, str))
        sheet.freeze_panes(1, 0)

    def _write(self, sheet: Any, row: int, column: int, cell: object, **style: object) -> None:
        if cell is None:
            sheet.write_blank(row, column, None, self._style(**style))
        elif isinstance(cell, date):
            sheet.write_datetime(row, column, cell, self._style(**style, num_format="yyyy-mm-dd", align="left"))
        elif isinstance(cell, int | Decimal) and len(str(abs(cell)).replace(".", "").strip("0")) <= _DIGITS_OF_A_CELL:
            pattern = f"0.{'0' * len(str(cell).partition('.')[2])}".rstrip(".")
            sheet.write_number(row, column, cell, self._style(**style, num_format=pattern))
        else:
            write_text(sheet, row, column, str(cell), self._style(**style))
