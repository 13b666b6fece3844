"""How a table is declared, once. Its pandera schema, its SQL and its page in Dagster's UI all come from this."""

import re
from dataclasses import dataclass, replace
from enum import Enum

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


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    days: tuple[str, str] | None
    """The columns with the first and last day that a row bears on. A table without them is always read whole."""
    key: tuple[str, ...] = ()
    expectations: tuple[Expectation, ...] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.type.dtype for column in self.columns})

    def pick(self, *names: str) -> tuple[Column, ...]:
        by_name = {column.name: column for column in self.columns}
        return tuple(by_name[name] for name in names)

    def only(self, *names: str) -> "Table":
        """The same table, for a step that reads few of its columns."""
        return replace(self, columns=self.pick(*names))

    def empty(self) -> pl.DataFrame:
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
