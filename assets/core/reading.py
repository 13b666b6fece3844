"""What a file or frame becomes once read."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from assets.core.tables import Kind

_PARTS_AT_ONCE = 10


@dataclass(frozen=True)
class Reading:
    """A file that was read and found sound. Its rows wait on disk, so that size is no matter."""

    name: str
    """How messages name the file."""
    kind: Kind
    layout: str
    parts: tuple[Path, ...]
    """One or more Parquet files with the schema of `kind.file`: defaults filled, and each key once."""
    stated: frozenset[str]
    """The columns that the file has. The others never overwrite what is known."""
    notes: tuple[str, ...] = ()
    """What the user should know of how the file was read."""
    counted_in: str = "line"
    """What messages call a row's place: a frame has rows, not lines."""
    doubts: tuple[str, ...] = ()
    """Those of the `notes` that may mean a wrong figure."""
    keys_left_out: pl.DataFrame = field(default_factory=pl.DataFrame, compare=False)
    """Of the rows that are no input, such as a blank price. An earlier file may have given them."""

    def rows(self) -> pl.LazyFrame:
        return pl.scan_parquet(list(self.parts), glob=False, hive_partitioning=False)

    def frames(self) -> Iterator[pl.DataFrame]:
        """Several parts at a time: DuckDB spreads a larger frame over its threads."""
        for first in range(0, len(self.parts), _PARTS_AT_ONCE):
            yield replace(self, parts=self.parts[first : first + _PARTS_AT_ONCE]).rows().collect()
