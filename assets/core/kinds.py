"""What a kind of input is, and what a file of it becomes once read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from assets.core.tables import Column, Expectation, Table, Type

_PARTS_AT_ONCE = 10
LINE = Column("line", Type.COUNT, "The row's line in the loaded file")
_PROVENANCE = (
    Column("first_day", Type.DATE, "The first day that the row bears on"),
    Column("last_day", Type.DATE, "The last day that the row bears on"),
    Column("version", Type.COUNT, "1, and one more for each amendment"),
    Column("load_id", Type.COUNT, "The load that brought this version"),
    LINE,
)


def instant_of(name: str) -> str:
    """The column that has a wall-clock column's times in UTC."""
    return f"{name}_utc"


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    asset: str
    """The view of each row's latest version, and its asset."""
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    dated_by: tuple[str, ...]
    """The earliest and the latest of these columns give `first_day` and `last_day`."""
    observed: str | None = None
    """The column that shows which days a file covers. Events have none: no rows means that none happened."""
    expectations: tuple[Expectation, ...] = ()
    lead_days: int = 0
    """How long before its dates a row starts to bear on values."""
    amendable: bool = True
    implied: tuple[str, str] | None = None
    """A column that is stored blank until a file states it, and the SQL for its value until then."""
    known_wins: str | None = None
    """SQL for when a `known` row stands although an `incoming` one differs."""

    @property
    def history(self) -> str:
        """The append-only table of every version."""
        return f"loaded_{self.name}"

    @property
    def repeats(self) -> str:
        """The table of rows that a file gave again, unchanged."""
        return f"repeated_{self.name}"

    @property
    def subject(self) -> str | None:
        """The column that says what a row is about, where a file may speak for only some of those."""
        return next((name for name in ("product", "series") if name in self.file.names), None)

    @property
    def has_products(self) -> bool:
        return self.observed is not None and "product" in self.file.names

    @cached_property
    def instants(self) -> dict[str, Column]:
        """Beside each time on the market's wall clock, the same in UTC: one hour a year comes twice on the wall."""
        return {
            column.name: Column(instant_of(column.name), Type.TIME, f"{column.name} in UTC", nullable=True)
            for column in self.columns
            if column.type is Type.TIME
        }

    @cached_property
    def content(self) -> tuple[Column, ...]:
        """All that is stored of a row, besides where it came from."""
        return (*self.columns, *self.instants.values())

    @cached_property
    def file(self) -> Table:
        """The rows of a file, as read."""
        return Table(self.name, self.description, (*self.content, LINE), None, self.key, self.expectations)

    @cached_property
    def table(self) -> Table:
        """The rows as rules receive them. Events are few, and rules get them all."""
        days = ("first_day", "last_day") if self.observed else None
        return Table(self.asset, self.description, (*self.content, *_PROVENANCE), days, self.key, self.expectations)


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

    def rows(self) -> pl.LazyFrame:
        return pl.scan_parquet(list(self.parts), glob=False, hive_partitioning=False)

    def frames(self) -> Iterator[pl.DataFrame]:
        """Several parts at a time: DuckDB spreads a larger frame over its threads."""
        for first in range(0, len(self.parts), _PARTS_AT_ONCE):
            yield replace(self, parts=self.parts[first : first + _PARTS_AT_ONCE]).rows().collect()
