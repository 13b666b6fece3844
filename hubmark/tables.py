"""This module lays out rows as a table of text that fits the terminal's window. It never cuts a figure."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import repeat
from typing import Any, TextIO

from assets.core.text import cell_text, column_texts, for_terminal

_GAP, _INDENT = "  ", "    "
_LONGEST_LABEL = 24
"""A column with longer text than this is prose, which can be wrapped."""
_COLUMNS_REPEATED = 2


@dataclass(frozen=True)
class _Column:
    name: str
    texts: Sequence[str]
    is_numeric: bool
    width: int

    @property
    def is_prose(self) -> bool:
        return any(len(text) > _LONGEST_LABEL and " " in text for text in self.texts)

    def aligned(self, texts: Iterable[str]) -> Iterator[str]:
        return map(str.rjust if self.is_numeric else str.ljust, texts, repeat(self.width))


def window_width(stream: TextIO) -> int:
    """Return the width of the terminal's window. A file or a pipe has no limit, so each row stays on one line."""
    return shutil.get_terminal_size().columns if stream.isatty() else sys.maxsize


def table_lines(names: Sequence[str], rows: Iterable[Mapping[str, Any]], width: int = sys.maxsize) -> list[str]:
    """Format rows as lines with aligned columns.

    If the table is wider than `width`, its prose is wrapped under each row. If it is still too wide, it is split into
    several tables, and each of them repeats the first two columns.
    """
    listed = list(rows)
    columns = [_column(name, [row[name] for row in listed]) for name in names]
    prose = [column for column in columns[1:] if column.is_prose] if _width_of(columns) > width else []
    first, *others = _split([column for column in columns if column not in prose], width)
    lines = list(_lines(first, prose, width))
    for part in others:
        lines += ["", *_lines(part, [], width)]
    return lines


def _column(name: str, cells: Sequence[object]) -> _Column:
    texts = column_texts(cells, lambda cell: for_terminal(cell_text(cell)))
    return _Column(name, texts, bool({int, Decimal} & set(map(type, cells))), max(map(len, [name, *texts])))


def _width_of(columns: Sequence[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _split(columns: Sequence[_Column], width: int) -> list[list[_Column]]:
    """Divide the columns among as few tables as fit the width."""
    repeated = list(columns[:_COLUMNS_REPEATED])
    parts = [list(repeated)]
    for column in columns[_COLUMNS_REPEATED:]:
        if len(parts[-1]) > len(repeated) and _width_of([*parts[-1], column]) > width:
            parts.append(list(repeated))
        parts[-1].append(column)
    return parts


def _lines(columns: Sequence[_Column], prose: Sequence[_Column], width: int) -> Iterator[str]:
    yield _GAP.join(next(column.aligned([column.name])) for column in columns).rstrip()
    yield _GAP.join("-" * column.width for column in columns)
    for number, texts in enumerate(zip(*(column.aligned(column.texts) for column in columns), strict=True)):
        yield _GAP.join(texts).rstrip()
        for column in prose:
            if text := column.texts[number]:
                wrapped = textwrap.wrap(
                    f"{column.name}: {text}", width - len(_INDENT), break_long_words=False, break_on_hyphens=False
                )
                yield from (_INDENT + line for line in wrapped)
