"""A layout: the headings by which a file is known, and how its rows become rows of one kind."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import polars as pl

from assets.core.tables import Expectation, Kind
from assets.intake.amounts import DecimalMark
from assets.intake.cells import Form
from assets.intake.dates import DateOrder
from assets.intake.sheets import Record


@dataclass(frozen=True)
class Field:
    """A column of the file. One that is named like a column of the kind fills it."""

    name: str
    headings: tuple[str, ...]
    form: Form
    optional: bool = False
    gives: tuple[str, ...] = ()
    """Columns of the kind that the layout makes from it."""
    joins: tuple[str, ...] = ()
    """Fields whose cells follow its own."""
    is_read: bool = True
    """False if it is only joined to another, tested, or ignored."""
    key: str = ""
    """The key of a user's layout that names its heading."""
    read_where: pl.Expr | None = field(default=None, compare=False)
    """On the fields before it. In other rows it is blank."""


@dataclass(frozen=True)
class LeaveOut:
    """Rows that are dropped for one cell, before any of their cells is read."""

    field: str
    why: str
    applies_to: Callable[[str], bool]


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    kind: Kind
    fields: tuple[Field, ...]
    derive: Callable[[pl.DataFrame], pl.DataFrame] = lambda fields: fields
    """Adds the kind's columns to the fields as read. A field that the file lacks is null."""
    constants: Mapping[str, object] = field(default_factory=dict)
    expectations: tuple[Expectation, ...] = ()
    """On fields and derived columns, besides the kind's own."""
    left_out: Mapping[str, pl.Expr] = field(default_factory=dict)
    """Rows that are no input, each under the words that tell the user of them."""
    body: Callable[[Iterator[Record], Record], Iterator[Record]] | None = None
    """Picks the rows that belong to the header, in a file with other sections."""
    first_heading: Callable[[Record], int] = lambda _: 0
    """How many cells of the header come before its headings."""
    date_order: DateOrder | None = None
    before_delivery: pl.Expr | None = None
    """True of every row if the dates were read in the right order."""
    decimal_mark: DecimalMark | None = None
    timezone: str | None = None
    """Of its times, if not the market's."""
    leave_out: tuple[LeaveOut, ...] = ()
    sheet: str | None = None
    """The only worksheet that it reads."""
    supplied: Mapping[str, str] = field(default_factory=dict)
    """Columns that the file should not have, each with what gives it instead."""
    derives_ids: bool = False
    conversions: Mapping[str, object] = field(default_factory=dict)
    """A user's settings by which two layouts of the same columns give different rows."""
    is_taken: bool = True
    """The market takes its kind."""
    is_chosen: bool = False
    """By the file's name, or by the user."""
    is_users: bool = False
    names_unread: bool = False
    """A column that is not read may be a typing error, so the user is told."""
