"""A layout gives the headings that identify a file, and says how its rows become rows of one kind of input."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import polars as pl

from assets.core.tables import Expectation, Kind
from assets.intake.cells.amounts import DecimalMark
from assets.intake.cells.dates import DateOrder
from assets.intake.cells.readers import CellReader
from assets.intake.sheets import TextRow

FAULT = "expected of "
"""`Layout.derive` may add a column with this before a field's name. It says what was expected of a bad cell."""
ACROSS = "price in column "
"""The names of the fields that `Layout.across` adds start with this."""


@dataclass(frozen=True)
class Field:
    """A field describes one column of the file.

    A field that has the same name as a column of the kind fills that column.
    """

    name: str
    headings: tuple[str, ...]
    """The file may use any of these headings for the column. The first one that it has is used."""
    form: CellReader
    optional: bool = False
    gives: tuple[str, ...] = ()
    """These are the columns of the kind that the layout derives from this field."""
    joins: tuple[str, ...] = ()
    """These are the fields whose cells are appended to this field's cell, such as a time after a date."""
    is_read: bool = True
    """This is False if the field is only joined to another field, tested by `leave_out`, or ignored."""
    key: str = ""
    """This is the key in a user's layout that names the field's heading, such as `columns.price`."""
    place: int | None = None
    """If this is set, the field is the column with this number, counted from 1, whatever its heading."""
    read_where: pl.Expr | None = field(default=None, compare=False)
    """The field is read only in rows where this condition is true, and is blank in the other rows.

    The condition may use only the fields that come before this one.
    """


@dataclass(frozen=True)
class LeaveOut:
    """This rule drops a row because of the text in one of its cells, before the row's cells are read."""

    field: str
    why: str
    applies_to: Callable[[str], bool]


@dataclass(frozen=True, eq=False)
class Layout:
    """A layout describes one source's files: their columns, and how those become the columns of `kind`."""

    name: str
    kind: Kind
    fields: tuple[Field, ...]
    derive: Callable[[pl.DataFrame], pl.DataFrame] = lambda fields: fields
    """This function adds the kind's columns to the fields that were read. A field that the file lacks is null."""
    constants: Mapping[str, object] = field(default_factory=dict)
    gives: tuple[str, ...] = ()
    """These are the columns of the kind that `derive` adds, and that belong to no single field."""
    across: tuple[str, str] | None = None
    """Each column from the first of these two fields to the second is read as a price, in a field of its own."""
    expectations: tuple[Expectation, ...] = ()
    """These checks on fields and derived columns apply in addition to the kind's own checks."""
    left_out: Mapping[str, pl.Expr] = field(default_factory=dict)
    """These conditions select rows that are read but not loaded. Each key is the reason that the user is given."""
    body: Callable[[Iterator[TextRow], TextRow], Iterator[TextRow]] | None = None
    """In a file with several sections, this function selects the rows that belong to the header."""
    first_heading: Callable[[TextRow], int] = lambda _: 0
    """This function returns the number of cells in the header row that come before the first heading."""
    date_order: DateOrder | None = None
    before_delivery: pl.Expr | None = None
    """This condition is true of every row if the dates were read in the right order.

    It decides between day-first and month-first when every date in the file could be either.
    """
    decimal_mark: DecimalMark | None = None
    timezone: str | None = None
    """This is the time zone of the file's times that have no offset. None means the market's zone."""
    leave_out: tuple[LeaveOut, ...] = ()
    sheet: str | None = None
    """If this is set, the layout reads only the worksheet with this title."""
    encoding: str | None = None
    """This is the encoding of the layout's text files. None means that it is detected."""
    keeps_last_repeat: bool = False
    """If this is True, the last of a file's rows with one key is loaded. Otherwise such rows must be the same."""
    supplied: Mapping[str, str] = field(default_factory=dict)
    """The file must not have these columns. Each maps to words that name the setting that supplies it."""
    derives_ids: bool = False
    conversions: Mapping[str, object] = field(default_factory=dict)
    """These are the user's settings that can make two layouts with the same columns produce different rows."""
    is_kind_accepted: bool = True
    """This is True if the market accepts the layout's kind of input."""
    is_chosen: bool = False
    """This is True if the user named the layout, or if its `files` patterns match the file's name."""
    is_user_defined: bool = False
    """This is True if the layout comes from the user's settings."""
    reports_unread_columns: bool = False
    """If this is True, the user is told which columns were not read, because a heading may be mistyped."""

    @property
    def needs_no_heading(self) -> bool:
        """Say whether the layout names all its required columns by number."""
        return all(field.place or field.optional for field in self.fields)
