"""A publisher's own figures for an index, to reconcile ours with."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from assets.core.market import Index
from assets.core.tables import Column, Kind, Type
from assets.intake import cells
from assets.intake.conversion import convert
from assets.intake.formats.detection import sheets_of
from assets.intake.layout import Field, Layout
from assets.intake.layouts import aemo
from assets.intake.recognition import recognise
from assets.intake.settings import DateOrder
from assets.intake.unreadable import UnreadableFile, naming
from assets.intake.words import letters

_USUAL_HEADINGS = {"NZU-DAILY": ("Daily.VWAP",)}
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
    by: tuple[str, ...]
    """Which of our columns identify a figure: `date`, `period_start`, or both."""
    column: str
    """What was read, for messages."""
    figures: pl.DataFrame
    """The columns in `by`, then `value`, in order. A day without a figure is left out."""


def read_figures(path: Path, index: Index, column: str | None, date_order: DateOrder | None) -> PublisherFigures:
    headings = (column,) if column else (index.id, *_USUAL_HEADINGS.get(index.id, ()))
    layouts = [_column_layout(headings), _shown_layout(column or "value"), aemo.BENCHMARK]
    with TemporaryDirectory() as spool, naming(str(path)):
        match = recognise(sheets_of(path, Path(spool)), layouts, advice="Name the column of figures with --column")
        rows = convert(match, str(path), "UTC", date_order, Path(spool)).rows().collect()
        if match.layout is aemo.BENCHMARK:
            location = column or index.id.removeprefix("GSH-")
            return _figures({"period_start": "day"}, location, _of_series(rows, location).rename({"price": "value"}))
        heading = match.heading(match.positions["value"])
        if match.layout.kind is _FIGURES:
            return _figures({"date": "day"}, heading, rows)
        latest = _of_series(rows, index.id).sort("revision").unique(["day", "period_start"], keep="last")
        standing = latest.filter(pl.col("status").str.to_lowercase().ne_missing("withdrawn"))
        periods = {} if standing["period_start"].has_nulls() else {"period_start": "period_start"}
        return _figures({"date": "day"} | periods, heading, standing)


def _column_layout(headings: tuple[str, ...]) -> Layout:
    fields = (Field("day", ("date", "day"), cells.DAY), Field("value", headings, cells.AMOUNT))
    return Layout("a column for each index", _FIGURES, fields, left_out={"no figure": pl.col("value").is_null()})


def _shown_layout(heading: str) -> Layout:
    return Layout(
        "as hubmark shows them",
        _REVISIONS,
        (
            Field("series", ("index",), cells.TEXT),
            Field("day", ("date",), cells.DAY),
            Field("value", (heading,), cells.AMOUNT),
            Field("period_start", ("period_start",), cells.DAY, optional=True),
            Field("revision", ("revision",), cells.AMOUNT, optional=True),
            Field("status", ("status",), cells.TEXT, optional=True),
        ),
    )


def _of_series(rows: pl.DataFrame, wanted: str) -> pl.DataFrame:
    present = rows["series"].unique().sort()
    names = [name for name in present if letters(name) == letters(wanted)]
    if not names:
        raise UnreadableFile(f"there is no figure for {wanted}; the file has {', '.join(present) or 'none at all'}")
    return rows.filter(pl.col("series").is_in(names))


def _figures(by: dict[str, str], column: str, rows: pl.DataFrame) -> PublisherFigures:
    figures = rows.select(**by, value=pl.col("value").cast(Type.TOTAL.dtype)).drop_nulls().sort(list(by))
    return PublisherFigures(tuple(by), column, figures)
