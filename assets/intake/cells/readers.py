"""This module converts a column of text to a column of values.

Polars reads the cells that are in their plainest form. Python reads the rest, once for each different text.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.days import INPUT_DAYS
from assets.core.exact import SCALE
from assets.core.tables import Type
from assets.intake import limits, words
from assets.intake.cells.amounts import MARK_NAMES, WHOLE_DIGITS, possible_numbers, remove_float_error
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.dates import read_day, read_month
from assets.intake.sheets import PointCertainty
from assets.intake.unreadable import UnreadableCell

QuickReader = Callable[[pl.Series, Conventions], pl.Series]
_REPEATS_THAT_SAVE_TIME = 5


@dataclass(frozen=True)
class Cells:
    """This is the result of reading one column: its values, and what is wrong with any of its cells."""

    values: pl.Series
    """A value is null if its cell is blank or unreadable."""
    expected: pl.Series | None = None
    """This says what was expected of each unreadable cell. It may be None if every cell is readable."""
    is_ambiguous_time: pl.Series | None = None
    """This is true for each time that occurred twice as the clocks went back, if its cell has no offset."""


@dataclass(frozen=True)
class CellReader:
    """A form says how to read the cells of a column."""

    type: Type
    tolerant: Callable[[pl.Series, Conventions], Cells]
    """This function reads every supported spelling, and says what was expected of an unreadable cell."""
    quick: QuickReader | None = None
    """This faster function is tried first. It returns null for any cell that it cannot read with certainty."""

    def read(self, texts: pl.Series, conventions: Conventions) -> Cells:
        if self.quick is None:
            return self.tolerant(texts, conventions)
        values = self.quick(texts, conventions)
        if values.null_count() == texts.null_count():
            return Cells(values)
        rest = self.tolerant(keep_where(texts, values.is_null()), conventions)
        return replace(rest, values=values.fill_null(rest.values))


def keep_where(values: pl.Series, where: pl.Series) -> pl.Series:
    """Keep the values for which `where` is true, and replace the others with null."""
    if len(where) == len(values) and where.all(ignore_nulls=False):
        return values
    return pl.select(pl.when(where).then(values)).to_series()


def for_each_distinct(texts: pl.Series, read: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """Read each different text once, and return the result for every row. A null text gives a row of nulls."""
    distinct = texts.unique().drop_nulls()
    if distinct.is_empty():
        return read(distinct).clear(len(texts))
    positions = _positions_in(distinct, texts)
    return pl.DataFrame([column.gather(positions) for column in read(distinct)])


def _positions_in(distinct: pl.Series, texts: pl.Series) -> pl.Series:
    """Return each text's position among the `distinct` texts, or null for a null."""
    return texts.cast(pl.Enum(distinct)).to_physical()


def _once_for_each_text(quick: QuickReader) -> QuickReader:
    """Make a quick reader quicker on a column whose texts repeat, as dates and prices mostly do."""

    def read(texts: pl.Series, conventions: Conventions) -> pl.Series:
        distinct = texts.unique().drop_nulls()
        if not 0 < len(distinct) * _REPEATS_THAT_SAVE_TIME < len(texts):
            return quick(texts, conventions)
        return quick(distinct, conventions).gather(_positions_in(distinct, texts))

    return read


def merge_cells(first: Cells, second: Cells) -> Cells:
    """Merge two readings of one column, each of which read some of its cells. `first` has priority."""
    faults = [found for found in (first.expected, second.expected) if found is not None]
    return Cells(
        first.values.fill_null(second.values),
        pl.select(pl.coalesce(faults)).to_series() if faults else None,
        second.is_ambiguous_time if first.is_ambiguous_time is None else first.is_ambiguous_time,
    )


def join_cells(parts: Sequence[pl.Series], type_: Type) -> pl.Series:
    """Join each row's cells into one text, with spaces between them.

    For a date or a time, separate cells for the year, month and day become an ISO date.
    """
    texts = [pl.lit(part).str.strip_chars().replace(list(words.BLANKS), None) for part in parts]
    whole = pl.concat_str(texts, separator=" ", ignore_nulls=True)
    if type_ is not Type.TEXT:
        # Remove what a spreadsheet adds: 00:00:00 after a date, and its calendar's first day before a time of day.
        whole = whole.str.replace(f" {words.END_OF_DAY}", " 24:00", literal=True)
        whole = whole.str.replace(r" (1899-12-3[01]|1904-01-01) ", " ").str.replace(r"[ T]00:00:00 (\d\d?:)", " $1")
        whole = whole.str.replace(r"^(\d{4}) (\d\d?) (\d\d?)\b", "$1-$2-$3")
    return pl.select(whole).to_series()


def build_cell_reader(
    type_: Type,
    read: Callable[[str, Conventions], object],
    quick: QuickReader | None = None,
) -> CellReader:
    """Build a `CellReader` that calls `read` once for each different text in the column.

    `read` receives a cell that is trimmed and not blank. It may raise UnreadableCell.
    """

    def tolerant(texts: pl.Series, conventions: Conventions) -> Cells:
        distinct = texts.unique().drop_nulls()
        values: list[object] = [None] * len(distinct)
        expected: list[str | None] = [None] * len(distinct)
        for position, text in enumerate(distinct):
            try:
                if len(text) > limits.CELL_CHARACTERS.most:
                    raise UnreadableCell(f"no more than the limit of {limits.CELL_CHARACTERS}")
                if text == words.UNCALCULATED:
                    raise UnreadableCell(
                        "a value, but the formula has no stored result; calculate and save the workbook"
                    )
                if (trimmed := words.trim(text)) not in words.BLANKS:
                    values[position] = read(trimmed, conventions)
            except UnreadableCell as fault:
                expected[position] = str(fault)
        if distinct.is_empty():
            return Cells(pl.repeat(None, len(texts), dtype=type_.dtype, eager=True))
        if type_ is Type.TEXT and values == distinct.to_list():
            return Cells(texts)
        positions = _positions_in(distinct, texts)
        return Cells(
            pl.Series(values, dtype=type_.dtype).gather(positions),
            pl.Series(expected, dtype=pl.String).gather(positions) if any(expected) else None,
        )

    return CellReader(type_, tolerant, quick)


def build_word_reader(read: Callable[[str], object], type_: Type = Type.TEXT) -> CellReader:
    """Build a `CellReader` for a column with few different texts, each of which can be read by itself."""
    return build_cell_reader(type_, lambda text, _: read(text))


def day_in(text: str, conventions: Conventions) -> date:
    return read_day(text, conventions.date_order)


@_once_for_each_text
def plain_days(texts: pl.Series, _: Conventions) -> pl.Series:
    """Read ISO dates quickly. Return null for each cell that needs a tolerant reader."""
    plain = keep_where(texts, texts.str.contains(r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$"))
    days = plain.str.to_date("%Y-%m-%d", strict=False, cache=False)
    return keep_where(days, days.is_between(INPUT_DAYS.first, INPUT_DAYS.last))


def _plain_text(texts: pl.Series, _: Conventions) -> pl.Series:
    # Text with "+" or "#", or that starts with "=", needs the full check: a spreadsheet may have changed it.
    plain = texts.str.contains(r"^[0-9A-Za-z]([ -*,-~]*[!-*,-~])?$") & ~texts.is_in(words.BLANKS)
    return keep_where(texts, plain & (texts.str.len_bytes() <= limits.CELL_CHARACTERS.most))


@_once_for_each_text
def _plain_amounts(texts: pl.Series, conventions: Conventions) -> pl.Series:
    mark = conventions.decimal_mark()[0] if texts.str.contains("[.,]").any() else None
    fraction = rf"([{mark}][0-9]{{1,{SCALE}}})?" if mark else ""
    plain = keep_where(texts, texts.str.contains(rf"^-?[0-9]{{1,{WHOLE_DIGITS}}}{fraction}$"))
    return (plain.str.replace(",", ".", literal=True) if mark == "," else plain).cast(Type.AMOUNT.dtype)


def _amount(text: str, conventions: Conventions) -> Decimal:
    found = possible_numbers(text)
    if not found:
        raise UnreadableCell("a number")
    if "." not in text and "," not in text and len(found) > 1 and found["."] == found[","]:
        return remove_float_error(found["."])
    mark, reason = conventions.decimal_mark()
    if mark is None:
        raise UnreadableCell(
            "a number that can be read only one way, but nothing in the file shows whether this mark "
            "starts decimals or separates thousands; leave out thousands separators, give more decimal places, "
            "or set decimal_mark in a layout"
        )
    # If the format is certain to write its own numbers with a decimal point, 1.125 never means 1125 there.
    if mark not in found or (conventions.point is PointCertainty.CERTAIN and mark == "," and "," not in text):
        raise UnreadableCell(f"a number with a decimal {MARK_NAMES[mark]}, {reason}")
    return remove_float_error(found[mark])


def _whole_number(text: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9})([.,]0+)?", text)):
        raise UnreadableCell("a whole number")
    return int(found[1])


TEXT = build_cell_reader(Type.TEXT, lambda text, _: words.read_text(text), _plain_text)
TRUTH = build_word_reader(words.read_truth, Type.FLAG)
AMOUNT = build_cell_reader(Type.AMOUNT, _amount, _plain_amounts)
FIGURE = build_cell_reader(
    Type.AMOUNT, lambda text, how: None if words.is_no_figure(text) else _amount(text, how), _plain_amounts
)
"""This form reads a publisher's figure. The marks that publishers write for no figure, such as "-", are blanks."""
COUNT = build_word_reader(_whole_number, Type.COUNT)
DAY = build_cell_reader(Type.DATE, day_in, plain_days)
MONTH = build_cell_reader(Type.DATE, lambda text, conventions: read_month(text) or day_in(text, conventions))
