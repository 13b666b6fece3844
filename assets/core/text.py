"""This module writes cells as text. Figures stay exact, and a user's text cannot act as a formula or command."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from assets.core.figures import trimmed

FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
"""This pattern matches the start of a cell that a spreadsheet would run as a formula."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_EQUAL_ONLY_IF_WRITTEN_ALIKE = {str, date, int, type(None)}
"""Equal cells of these types have the same text. Decimals are left out, because 1.0 equals 1.00."""


def cell_text(cell: object) -> str:
    """Write a cell as text. None is blank, a decimal keeps every digit, and a list is joined by semicolons."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, list):
        return "; ".join(map(cell_text, cell))
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def column_texts(cells: Sequence[object], write: Callable[[object], str]) -> list[str]:
    """Write each cell of a column. To save time, a text, date or count that repeats is written only once."""
    if not set(map(type, cells)) <= _EQUAL_ONLY_IF_WRITTEN_ALIKE:
        return list(map(write, cells))
    texts = {cell: write(cell) for cell in set(cells)}
    return [texts[cell] for cell in cells]


def plain_row(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the row without the trailing zeros that storage adds to decimals."""
    return {name: trimmed(cell) if isinstance(cell, Decimal) else cell for name, cell in row.items()}


def for_terminal(text: str) -> str:
    """Write control characters as escapes, so that a user's text cannot control the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def spreadsheet_safe_text(cell: object) -> str:
    """Write a cell as text, with an apostrophe before any text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell_text(cell)
