"""Cells as text. Figures stay exact, and users' text stays text."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from assets.core.figures import trimmed

FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
"""The start of a cell that a spreadsheet would run."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def cell_text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, list):
        return "; ".join(map(cell_text, cell))
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def plain_row(row: Mapping[str, Any]) -> dict[str, Any]:
    """Without the trailing zeros that storage gives decimals."""
    return {name: trimmed(cell) if isinstance(cell, Decimal) else cell for name, cell in row.items()}


def for_terminal(text: str) -> str:
    """With control characters spelt out, so that a user's text cannot steer the screen."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def inert(cell: object) -> str:
    """A cell's text, which no spreadsheet takes for a formula."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell_text(cell)
