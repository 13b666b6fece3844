"""What every format comes down to: numbered rows of text."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import polars as pl

from assets.intake import limits
from assets.intake.words import is_blank

CELLS_PER_BATCH = 3_000_000


class Record(NamedTuple):
    line: int
    cells: Sequence[str]

    @property
    def named(self) -> int:
        """A header's width, without the empty cells at its end."""
        return max(position for position, heading in enumerate(self.cells, 1) if heading.strip())


class Misfit(NamedTuple):
    """A row with more or fewer cells than the header."""

    line: int
    width: int
    surplus: str
    """The first cell that has no heading."""


@dataclass(frozen=True)
class Batch:
    rows: pl.DataFrame
    """A text column for each of the header's cells, in order, and then `line`."""
    misfits: Sequence[Misfit] = ()


class Point(Enum):
    """How sure the format makes it that the point in 1.250 is a decimal point."""

    CERTAIN = auto()
    USUAL = auto()
    DOUBTFUL = auto()


class Sheet(ABC):
    """A place where a file's table may be: a worksheet, a list, or a text split at one separator."""

    title: str | None = None
    """Set where one file can hold several tables."""
    point: Point = Point.CERTAIN
    notes: tuple[str, ...] = ()
    hides_errors = False
    """An error cell, such as #N/A, arrives as a blank."""
    counted_in = "line"
    """What messages call a record's number."""

    def line_cut_in_a_number(self) -> int | None:
        """The last line, if nothing shows that the number at its end is whole."""
        return None

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """Every row from the top, one at a time."""

    @abstractmethod
    def below(self, header: Record) -> Iterator[Batch]:
        """The rows under the header, at speed."""


class FrameSheet(Sheet):
    """A table that a library has already split into cells."""

    def __init__(
        self, frames: Callable[[], Iterable[pl.DataFrame]], names: Sequence[str] = (), title: str | None = None
    ) -> None:
        """`frames` are as in Batch. `names` are a header that the format keeps apart from the rows."""
        self._frames = frames
        self._names = names
        self.title = title

    def records(self) -> Iterator[Record]:
        if self._names:
            yield Record(0, self._names)
        for frame in self._frames():
            for *cells, line in frame.iter_rows():
                yield Record(line, [cell or "" for cell in cells])

    def below(self, header: Record) -> Iterator[Batch]:
        return (Batch(frame.filter(pl.col("line") > header.line)) for frame in self._frames())


def text_schema(width: int) -> pl.Schema:
    return pl.Schema({str(position): pl.String for position in range(width)})


def rows_per_batch(width: int) -> int:
    return CELLS_PER_BATCH // max(width, 10)


def in_slices(frame: pl.DataFrame) -> Iterator[pl.DataFrame]:
    return frame.iter_slices(rows_per_batch(frame.width))


def batches_of(records: Iterable[Record], header: Record) -> Iterator[Batch]:
    """The slow way to batches, for rows that have to be taken one at a time."""
    width, named = len(header.cells), header.named
    fitting: list[Record] = []
    misfits: list[Misfit] = []
    for line, cells in records:
        if len(cells) == width:
            fitting.append(Record(line, cells))
        elif named <= len(cells) < width:
            fitting.append(Record(line, [*cells, *[""] * (width - len(cells))]))
        elif any(cells) and not all(map(is_blank, cells)):
            limits.COLUMNS.check(len(cells), line)
            misfits.append(Misfit(line, len(cells), "".join(cells[width : width + 1])))
        if len(fitting) + len(misfits) >= rows_per_batch(width) // 4:
            yield Batch(frame_of(fitting, width), misfits)
            fitting, misfits = [], []
    yield Batch(frame_of(fitting, width), misfits)


def frame_of(records: Sequence[Record], width: int) -> pl.DataFrame:
    cells = pl.DataFrame([record.cells for record in records], schema=text_schema(width), orient="row")
    return cells.with_columns(line=pl.Series([record.line for record in records], dtype=pl.Int64))
