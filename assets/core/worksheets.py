"""This module writes a user's text into a worksheet so that it stays text."""

from typing import Any


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write text into a cell of an XlsxWriter sheet. It never becomes a formula, a link, a number or markup."""
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy it into the file as markup.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, text, style)
