"""A sheet is the common form of every file format: numbered rows of text cells."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from types import MappingProxyType
from typing import NamedTuple

import polars as pl

from assets.intake import limits
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import is_blank

CELLS_PER_BATCH = 3_000_000


class TextRow(NamedTuple):
    """This is one row of text cells, with its line number."""

    line: int
    cells: Sequence[str]

    @property
    def headed_width(self) -> int:
        """Return a header's width, not counting the empty cells at its end."""
        return max(position for position, heading in enumerate(self.cells, 1) if heading.strip())


class WrongWidthRow(NamedTuple):
    """This describes a row that has more or fewer cells than the header."""

    line: int
    width: int
    surplus: str
    """This is the text of the first cell that has no heading. It is empty if the row is too short."""


@dataclass(frozen=True)
class Batch:
    """A batch holds consecutive rows of a sheet. Rows of the wrong width are kept apart, in `misfits`."""

    rows: pl.DataFrame
    """This frame has a text column for each of the header's cells, in order, and then `line`."""
    misfits: Sequence[WrongWidthRow] = ()


class PointCertainty(Enum):
    """This says how certain it is, from the file's format, that the point in 1.250 is a decimal point."""

    CERTAIN = auto()
    USUAL = auto()
    DOUBTFUL = auto()


class Sheet(ABC):
    """A sheet is a place that may hold a file's table: a worksheet, a JSON list, or text split at one separator."""

    title: str | None = None
    """The title is set only in formats where one file can hold several tables."""
    point: PointCertainty = PointCertainty.CERTAIN
    notes: tuple[str, ...] = ()
    """Each note is shown as a warning when the file is loaded."""
    hides_errors = False
    """This is True if an error cell, such as #N/A, is read as a blank."""
    times_of_unknown_zone: Mapping[int, str] = MappingProxyType({})
    """These columns, by position, hold times that may be local or in UTC. Each has its heading."""
    encodings: Collection[str | None] | None = None
    """Only a layout with one of these values for `encoding` may read the sheet. None means that any layout may."""
    detection_fault: UnreadableFile | None = None
    """This says why the file can be read only in an encoding that a layout gives."""
    counted_in = "line"
    """Messages use this word, "line" or "row", before a row's number."""

    def line_cut_in_a_number(self) -> int | None:
        """Return the number of the last line if the file may have been cut off inside a number there, or else None."""
        return None

    @abstractmethod
    def records(self) -> Iterator[TextRow]:
        """Yield every row from the top of the sheet, one at a time."""

    @abstractmethod
    def below(self, header: TextRow) -> Iterator[Batch]:
        """Yield the rows below the header in batches, which is faster than `records`."""


class FrameSheet(Sheet):
    """This sheet holds a table that a library has already split into cells."""

    def __init__(
        self, frames: Callable[[], Iterable[pl.DataFrame]], names: Sequence[str] = (), title: str | None = None
    ) -> None:
        """Wrap `frames`, which returns frames with the same columns as `Batch.rows`.

        `names` is the header, for a format that stores it apart from the rows.
        """
        self._frames = frames
        self._names = names
        self.title = title

    def records(self) -> Iterator[TextRow]:
        if self._names:
            yield TextRow(0, self._names)
        for frame in self._frames():
            for *cells, line in frame.iter_rows():
                yield TextRow(line, [cell or "" for cell in cells])

    def below(self, header: TextRow) -> Iterator[Batch]:
        return (Batch(frame.filter(pl.col("line") > header.line)) for frame in self._frames())


def text_schema(width: int) -> pl.Schema:
    return pl.Schema({str(position): pl.String for position in range(width)})


def rows_per_batch(width: int) -> int:
    return CELLS_PER_BATCH // max(width, 10)


def in_slices(frame: pl.DataFrame) -> Iterator[pl.DataFrame]:
    return frame.iter_slices(rows_per_batch(frame.width))


def batches_of(records: Iterable[TextRow], header: TextRow) -> Iterator[Batch]:
    """Collect rows into batches. This is the slow path, for rows that must be read one at a time.

    A row that lacks only cells without a heading is padded. Any other row of the wrong width becomes a
    `WrongWidthRow`, unless it is blank.
    """
    width, named = len(header.cells), header.headed_width
    fitting: list[TextRow] = []
    misfits: list[WrongWidthRow] = []
    for line, cells in records:
        if len(cells) == width:
            fitting.append(TextRow(line, cells))
        elif named <= len(cells) < width:
            fitting.append(TextRow(line, [*cells, *[""] * (width - len(cells))]))
        elif any(cells) and not all(map(is_blank, cells)):
            limits.COLUMNS.check(len(cells), line)
            misfits.append(WrongWidthRow(line, len(cells), "".join(cells[width : width + 1])))
        if len(fitting) + len(misfits) >= rows_per_batch(width) // 4:
            yield Batch(frame_of(fitting, width), misfits)
            fitting, misfits = [], []
    yield Batch(frame_of(fitting, width), misfits)


def frame_of(records: Sequence[TextRow], width: int) -> pl.DataFrame:
    """Make a frame of text from rows that each have `width` cells, with the number of each row's `line`."""
    cells = pl.DataFrame([record.cells for record in records], schema=text_schema(width), orient="row")
    return cells.with_columns(line=pl.Series([record.line for record in records], dtype=pl.Int64))
