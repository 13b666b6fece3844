"""This module reads a publisher's own figures for an index, so that ours can be reconciled with them."""

import re
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from assets.core.refusals import Refusal
from assets.core.tables import Column, Kind, Type
from assets.engine.series import Index
from assets.intake.cells import readers
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.dates import read_month
from assets.intake.conversion import convert
from assets.intake.formats.detection import sheets_of
from assets.intake.layouts import aemo
from assets.intake.layouts.layout import Field, Layout
from assets.intake.layouts.recognition import SheetTops, is_sheet, recognise
from assets.intake.layouts.settings import DateOrder
from assets.intake.sheets import Sheet
from assets.intake.unreadable import UnreadableFile, name_file_in_errors
from assets.intake.words import check_encoding, fold_punctuation

_DAY = Column("day", Type.DATE, "The figure's date")
_VALUE = Column("value", Type.AMOUNT, "The figure", nullable=True)
_FIGURES = Kind("figures", "", "A figure for each day.", (_DAY, _VALUE), key=("day",), dated_by=("day",))
_REVISIONS = Kind(
    "figures",
    "",
    "The figures of several indices, as `show` prints them.",
    (
        Column("series", Type.TEXT, "The index"),
        _DAY,
        Column("period_start", Type.DATE, "The first day priced", nullable=True),
        Column("revision", Type.AMOUNT, "Counted from 1", nullable=True),
        Column("status", Type.TEXT, "Whether the figure stands", nullable=True),
        _VALUE,
    ),
    key=("series", "day", "period_start", "revision"),
    dated_by=("day",),
)


@dataclass(frozen=True)
class PublisherFigures:
    """This holds the figures for one index, as read from a publisher's file."""

    by: tuple[str, ...]
    """These are our columns that identify a figure: `date`, `period_start`, or both."""
    column: str
    """This is the heading or the location that was read. Messages show it."""
    figures: pl.DataFrame
    """This frame has the columns in `by` and then `value`, sorted by `by`. It omits days without a figure."""


def read_figures(
    path: Path,
    index: Index,
    column: str | None,
    date_order: DateOrder | None,
    *,
    sheet: str | None = None,
    date_column: str | None = None,
    by_period: bool = False,
    encoding: str | None = None,
) -> PublisherFigures:
    """Read a publisher's figures for `index` from a file.

    The file may have a column for each index, be the output of `show`, or be AEMO's benchmark price report. With
    `by_period`, a month or a year in the date column is read as its first day.
    """
    headings = (column,) if column else (index.id, *index.other_headings)
    dates = Field("day", (date_column,) if date_column else ("date", "day"), _PERIOD if by_period else readers.DAY)
    layouts = [_column_layout(dates, headings), _shown_layout(dates, column or "value")]
    layouts += [] if date_column else [aemo.BENCHMARK]
    layouts = [replace(layout, encoding=encoding) for layout in layouts]
    if encoding is not None:
        try:
            check_encoding(encoding)
        except ValueError as error:
            raise Refusal(f"--encoding: {error}") from None
    with TemporaryDirectory() as spool, name_file_in_errors(str(path)):
        sheets = _chosen(sheets_of(path, Path(spool), [encoding]), sheet)
        match = recognise(sheets, layouts, _advice, "name one with --sheet")
        rows = convert(match, str(path), "UTC", date_order, Path(spool)).rows().collect()
        if match.layout.kind is aemo.BENCHMARK.kind:
            location = column or index.id.rpartition("-")[2]
            return _figures({"period_start": "day"}, location, _of_series(rows, location).rename({"price": "value"}))
        heading = match.heading(match.positions["value"])
        if match.layout.kind is _FIGURES:
            return _figures({"date": "day"}, heading, rows)
        latest = _of_series(rows, index.id).sort("revision").unique(["day", "period_start"], keep="last")
        standing = latest.filter(pl.col("status").str.to_lowercase().ne_missing("withdrawn"))
        periods = {} if standing["period_start"].has_nulls() else {"period_start": "period_start"}
        return _figures({"date": "day"} | periods, heading, standing)


def _chosen(sheets: list[Sheet], title: str | None) -> list[Sheet]:
    if not (chosen := [sheet for sheet in sheets if is_sheet(sheet, title)]) and sheets:
        raise UnreadableFile(f"--sheet: found {title!r}, expected one of {', '.join(repr(s.title) for s in sheets)}")
    return chosen


def _advice(tops: SheetTops) -> str:
    titles = [repr(sheet.title) for sheet, _ in tops if sheet.title is not None]
    sheets = f", and with --sheet one of {', '.join(titles)}" if len(titles) > 1 else ""
    return f"Name the column of figures with --column, that of dates with --date-column{sheets}"


def _first_day(text: str, conventions: Conventions) -> date:
    return read_month(f"{text}-01" if re.fullmatch("[0-9]{4}", text) else text) or readers.day_in(text, conventions)


_PERIOD = readers.build_cell_reader(Type.DATE, _first_day)


def _column_layout(dates: Field, headings: tuple[str, ...]) -> Layout:
    fields = (dates, Field("value", headings, readers.FIGURE))
    return Layout("a column for each index", _FIGURES, fields, left_out={"no figure": pl.col("value").is_null()})


def _shown_layout(dates: Field, heading: str) -> Layout:
    return Layout(
        "as hubmark shows them",
        _REVISIONS,
        (
            Field("series", ("index",), readers.TEXT),
            dates,
            Field("value", (heading,), readers.FIGURE),
            Field("period_start", ("period_start",), readers.DAY, optional=True),
            Field("revision", ("revision",), readers.AMOUNT, optional=True),
            Field("status", ("status",), readers.TEXT, optional=True),
        ),
    )


def _of_series(rows: pl.DataFrame, wanted: str) -> pl.DataFrame:
    present = rows["series"].unique().sort()
    names = [name for name in present if fold_punctuation(name) == fold_punctuation(wanted)]
    if not names:
        raise UnreadableFile(f"there is no figure for {wanted}; the file has {', '.join(present) or 'none at all'}")
    return rows.filter(pl.col("series").is_in(names))


def _figures(by: dict[str, str], column: str, rows: pl.DataFrame) -> PublisherFigures:
    figures = rows.select(**by, value=pl.col("value").cast(Type.TOTAL.dtype)).drop_nulls().sort(list(by))
    return PublisherFigures(tuple(by), column, figures)
