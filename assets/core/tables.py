"""How a table or a kind of input is declared, once. Its pandera schema, its SQL and its page come from this."""

import re
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import polars as pl

from assets.core.days import Span

_WORDS_IN_A_NAME = 8


class Type(Enum):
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
    """Columns of the step's inputs that feed this one, besides any of the same name."""
    optional: bool = False
    """A file may lack the column."""
    default: str | bool | None = None
    """What a blank or absent cell means."""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Expectation:
    """A condition that every row must meet. Null meets it."""

    column: str
    expected: str
    holds: pl.Expr

    @property
    def name(self) -> str:
        """Its check's name in pandera, such as `a_number_above_zero`."""
        return "_".join(re.findall(r"\w+", self.expected.lower().replace(",", ""))[:_WORDS_IN_A_NAME])


class Role(Enum):
    """What a table holds, for code that treats the tables of every market alike."""

    OTHER = "other"
    ELIGIBLE_TRADES = "eligible trades"
    """Each trade, with a `reason` wherever it does not count."""
    VALUES = "values"
    """Values that are calculated or withheld, in the columns of a journal."""


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    days: tuple[str, str] | None
    """The columns with the first and last day that a row bears on. A table without them is always read whole."""
    key: tuple[str, ...] = ()
    expectations: tuple[Expectation, ...] = ()
    role: Role = Role.OTHER

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.type.dtype for column in self.columns})

    def pick(self, *names: str) -> tuple[Column, ...]:
        by_name = {column.name: column for column in self.columns}
        return tuple(by_name[name] for name in names)

    def only(self, *names: str) -> "Table":
        """The same table, for a step that reads few of its columns."""
        return replace(self, columns=self.pick(*names))

    def empty(self) -> pl.DataFrame:
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns, in order and type. A nullable one that is absent is null."""
        return frame.select(
            (pl.col(column.name) if column.name in frame.columns or not column.nullable else pl.lit(None))
            .cast(column.type.dtype)
            .alias(column.name)
            for column in self.columns
        )

    def bears_on(self, span: Span) -> pl.Expr:
        if self.days is None:
            return pl.lit(True)
        return (pl.col(self.days[0]) <= span.last) & (pl.col(self.days[1]) >= span.first)

    def begins_in(self, piece: Span, whole: Span) -> pl.Expr:
        """The row bears on the piece, and on no earlier piece of the whole."""
        if self.days is None or piece.first == whole.first:
            return self.bears_on(piece)
        return pl.col(self.days[0]).is_between(piece.first, piece.last)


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
