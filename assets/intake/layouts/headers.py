"""This module tells a header from a row of data by its cells, where no known heading shows which row it is."""

import re
from collections.abc import Sequence

from assets.core.tables import Type
from assets.intake.cells.amounts import possible_numbers
from assets.intake.cells.dates import looks_dated
from assets.intake.layouts.layout import Layout
from assets.intake.sheets import TextRow
from assets.intake.words import is_blank, trim

_ROWS_COMPARED = 3


def holds_data(row: TextRow, below: Sequence[TextRow]) -> bool:
    """Say whether a row is data: it has a date in a column where the next rows have one too, or it is the last row.

    A heading may look like a date, as "May 24" does, but then its column holds something else.
    """
    dated = [position for position, cell in enumerate(row.cells) if looks_dated(cell)]
    return any(looks_dated(_cell(other, position)) for other in below[:_ROWS_COMPARED] or [row] for position in dated)


def header_by_places(layout: Layout, top: Sequence[TextRow]) -> TextRow | None:
    """Find the header for a layout that names its columns by number. Return None if the sheet has none.

    The header is above the first row that has a date in the layout's date column. It is the last row there with words
    over the layout's numbers, so that a row of data with a mistyped date is not taken for it.
    """
    placed = [(field.place - 1, field.form.type) for field in layout.fields if field.place]
    dates = [position for position, type_ in placed if type_ in (Type.DATE, Type.TIME)]
    amounts = [position for position, type_ in placed if type_ is Type.AMOUNT]
    first = next((n for n, row in enumerate(top) if any(_is_date(_cell(row, position)) for position in dates)), None)
    if first is None:
        # A file may have only its header.
        first = int(len(top) == 1)
    worded = [row for row in top[:first] if all(_is_word(_cell(row, position)) for position in amounts)]
    return next(reversed(worded or top[:first]), None)


def _cell(row: TextRow, position: int) -> str:
    return trim(row.cells[position]) if position < len(row.cells) else ""


def _is_date(text: str) -> bool:
    return looks_dated(text) or bool(re.match(r"\d{8}|\d{4}$", text))


def _is_word(text: str) -> bool:
    return not is_blank(text) and not possible_numbers(text)
