"""This module defines `Reading`, the result of reading one file or frame."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from assets.core.tables import Kind

_PARTS_AT_ONCE = 10
TakeRows = Callable[[Kind, pl.DataFrame], None]
"""A function that takes each batch of a file's checked rows as it is read. The rows are then not kept in parts."""


class RowsNotKept(Exception):
    """The rows of a file were passed on as they were read, but now they are needed again.

    This is no fault of the file. The caller must undo what it did with the rows, and read the file into parts.
    """


@dataclass(frozen=True)
class Reading:
    """A file that has been read and has passed its checks.

    Its rows are kept on disk, so the file may be larger than memory.
    """

    name: str
    """The name that messages use for the file."""
    kind: Kind
    layout: str
    parts: tuple[Path, ...]
    """The rows, in one or more Parquet files with the schema of `kind.file`.

    Defaults are filled in, and each key appears once. There are no parts if the rows were passed on as they were read.
    """
    summary: pl.DataFrame = field(compare=False)
    """The results of `summarise` for all the rows. A group may appear more than once."""
    stated: frozenset[str]
    """The columns that the file has. A column that it lacks never overwrites a stored value."""
    notes: tuple[str, ...] = ()
    """Notes for the user about how the file was read."""
    counted_in: str = "line"
    """The word that messages use for a row's position. A text file has lines, and a frame has rows."""
    warnings: tuple[str, ...] = ()
    """Those of the `notes` that warn that a figure may be wrong."""
    keys_left_out: pl.DataFrame = field(default_factory=pl.DataFrame, compare=False)
    """The keys of rows that are in the file but are not loaded, such as a row with a blank price.

    An earlier file may have given rows with these keys.
    """

    def rows(self) -> pl.LazyFrame:
        return pl.scan_parquet(self._kept_parts(), glob=False, hive_partitioning=False)

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the rows, several parts at a time, because DuckDB spreads a larger frame over its threads."""
        for first in range(0, len(self._kept_parts()), _PARTS_AT_ONCE):
            yield replace(self, parts=self.parts[first : first + _PARTS_AT_ONCE]).rows().collect()

    def _kept_parts(self) -> list[Path]:
        if not self.parts:
            raise RowsNotKept
        return list(self.parts)


def summarise(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """Group a file's rows by the `day` of observation, and by product, location and series where the kind has them.

    Each group has its number of `rows` and its first `line`. For intervals it also has `ends`, their last instant. That
    is enough to find what a file covers. A kind that is not observed by day has no groups.
    """
    if kind.observed is None:
        return pl.DataFrame()
    subjects = [name for name in ("product", "location", "series") if name in rows.columns]
    facts = [pl.len().alias("rows"), pl.min("line")]
    if "minutes" in rows.columns:
        facts.append((pl.col("starts_at_utc") + pl.duration(minutes="minutes")).max().alias("ends"))
    return rows.group_by(*subjects, day=pl.col(kind.observed).cast(pl.Date)).agg(facts)


def write_part(rows: pl.DataFrame, path: Path) -> None:
    """Write rows to a temporary file. It is read again several times, so compression would cost more than it saves."""
    rows.write_parquet(path, compression="uncompressed", statistics=False)


def scan_part(part: Path) -> pl.LazyFrame:
    return pl.scan_parquet(part, glob=False, hive_partitioning=False)
