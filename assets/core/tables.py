"""This module defines how a table or a kind of input is declared.

Each is declared only once. Its pandera schema, its SQL and its page are all made from that declaration.
"""

import re
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import polars as pl

from assets.core.days import Span

_WORDS_IN_A_NAME = 8


class Type(Enum):
    """A column's type, as a pair of its SQL type and its Polars type."""

    TEXT = ("VARCHAR", pl.String())
    TEXTS = ("VARCHAR[]", pl.List(pl.String))
    DATE = ("DATE", pl.Date())
    TIME = ("TIMESTAMP", pl.Datetime("us"))
    FLAG = ("BOOLEAN", pl.Boolean())
    COUNT = ("BIGINT", pl.Int64())
    COUNTS = ("BIGINT[]", pl.List(pl.Int64))
    AMOUNT = ("DECIMAL(18,6)", pl.Decimal(18, 6))
    TOTAL = ("DECIMAL(38,6)", pl.Decimal(38, 6))
    PRODUCT = ("DECIMAL(38,12)", pl.Decimal(38, 12))

    def __init__(self, sql: str, dtype: pl.DataType) -> None:
        self.sql = sql
        self.dtype = dtype


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    type: Type
    description: str
    nullable: bool = False
    made_from: tuple[str, ...] = ()
    """The columns of the step's inputs that this column is made from, besides any with the same name."""
    optional: bool = False
    """A file may lack the column."""
    default: str | bool | None = None
    """The value of a cell that is blank or absent."""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Expectation:
    """A condition that every row must meet. A row also passes if the condition is null for it."""

    column: str
    expected: str
    holds: pl.Expr

    @property
    def name(self) -> str:
        """Return the name of the pandera check, such as `a_number_above_zero`."""
        return "_".join(re.findall(r"\w+", self.expected.lower().replace(",", ""))[:_WORDS_IN_A_NAME])


class Role(Enum):
    """A role says what a table holds, for code that treats the tables of every market alike."""

    OTHER = "other"
    ELIGIBLE_TRADES = "eligible trades"
    """The table has each trade, with a `reason` wherever the trade does not count."""
    VALUES = "values"
    """Values that are calculated or withheld, in the columns of a journal."""


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    days: tuple[str, str] | None
    """The two columns that have the first and the last day that a row affects.

    If this is None, the table is always read whole.
    """
    key: tuple[str, ...] = ()
    expectations: tuple[Expectation, ...] = ()
    role: Role = Role.OTHER
    only_series: str | None = None
    """For an input that a step reads, this limits the rows to those of one series."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.type.dtype for column in self.columns})

    def pick(self, *names: str) -> tuple[Column, ...]:
        """Return the columns with these names, in the order given."""
        by_name = {column.name: column for column in self.columns}
        return tuple(by_name[name] for name in names)

    def only(self, *names: str) -> "Table":
        """Return the same table with only these columns, for a step that reads few of them."""
        return replace(self, columns=self.pick(*names))

    def empty(self) -> pl.DataFrame:
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Return the frame with the declared columns, in the declared order and types.

        A nullable column that the frame lacks is filled with nulls.
        """
        found = dict(zip(frame.columns, frame.dtypes, strict=True))
        # Each expression costs Polars some time, and most columns need none.
        changed = [
            (pl.col(column.name) if column.name in found or not column.nullable else pl.lit(None))
            .cast(column.type.dtype)
            .alias(column.name)
            for column in self.columns
            if found.get(column.name) != column.type.dtype
        ]
        return (frame.with_columns(changed) if changed else frame)[self.names]

    def affects_days(self, span: Span) -> pl.Expr:
        """Select the rows that affect any day of the span."""
        if self.days is None:
            return pl.lit(True)
        return (pl.col(self.days[0]) <= span.last) & (pl.col(self.days[1]) >= span.first)

    def rows_affecting(self, rows: pl.DataFrame, span: Span) -> pl.DataFrame:
        """Return this table's columns of those `rows` that affect any day of the span."""
        if self.days is None or rows.is_empty():
            return rows[self.names]
        return rows[self.names].filter(rows.select(self.affects_days(span)).to_series())

    def begins_in(self, piece: Span, whole: Span) -> pl.Expr:
        """Select the rows that affect `piece`, but no earlier piece of `whole`.

        A row that affects several pieces is therefore selected only once.
        """
        if self.days is None or piece.first == whole.first:
            return self.affects_days(piece)
        return pl.col(self.days[0]).is_between(piece.first, piece.last)


LINE = Column("line", Type.COUNT, "The row's line in the loaded file")
_PROVENANCE = (
    Column("first_day", Type.DATE, "The first day that the row affects"),
    Column("last_day", Type.DATE, "The last day that the row affects"),
    Column("version", Type.COUNT, "1, and one more for each amendment"),
    Column("load_id", Type.COUNT, "The load that brought this version"),
    LINE,
)


def utc_column_of(name: str) -> str:
    """Return the name of the column that has a local-time column's times in UTC."""
    return f"{name}_utc"


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of input, such as trades: its columns, its key, and the days that each row affects."""

    name: str
    asset: str
    """The name of the view of each row's latest version, which is also the name of its Dagster asset."""
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    dated_by: tuple[str, ...]
    """The earliest and the latest of these columns give `first_day` and `last_day`."""
    observed: str | None = None
    """The column that shows which days a file covers.

    It is None for events, such as outages. If there are no rows of events, then none happened.
    """
    expectations: tuple[Expectation, ...] = ()
    lead_days: int = 0
    """A row starts to affect values this many days before its earliest date."""
    amendable: bool = True
    implied: tuple[str, str] | None = None
    """A column that is stored blank until a file gives it, and the SQL for its value until then."""
    keep_stored_when: str | None = None
    """An SQL condition under which the stored row (`known`) is kept although the `incoming` row differs."""

    @property
    def history(self) -> str:
        """Return the name of the append-only table that keeps every version of each row."""
        return f"loaded_{self.name}"

    @property
    def repeats(self) -> str:
        """Return the name of the table of rows that a file gave again without change."""
        return f"repeated_{self.name}"

    @property
    def subject(self) -> str | None:
        """Return the column that says which product or series a row is about, or None if there is none.

        A file of such a kind may cover only some of the products or series.
        """
        return next((name for name in ("product", "series") if name in self.file.names), None)

    @property
    def has_products(self) -> bool:
        return self.observed is not None and "product" in self.file.names

    @cached_property
    def utc_columns(self) -> dict[str, Column]:
        """Return a UTC column for each local-time column, by the local column's name.

        Local time alone is ambiguous, because one hour occurs twice when the clocks go back.
        """
        return {
            column.name: Column(utc_column_of(column.name), Type.TIME, f"{column.name} in UTC", nullable=True)
            for column in self.columns
            if column.type is Type.TIME
        }

    @cached_property
    def content(self) -> tuple[Column, ...]:
        """Return all the columns that are stored for a row, except those that say where it came from."""
        return (*self.columns, *self.utc_columns.values())

    @cached_property
    def file(self) -> Table:
        """Return the table that describes a file's rows after they are read."""
        return Table(self.name, self.description, (*self.content, LINE), None, self.key, self.expectations)

    @cached_property
    def table(self) -> Table:
        """Return the table that describes the rows as rules receive them.

        Events are few, so rules receive all of them, whatever the dates.
        """
        days = ("first_day", "last_day") if self.observed else None
        return Table(self.asset, self.description, (*self.content, *_PROVENANCE), days, self.key, self.expectations)
