"""This module takes the first cells of each column of a file, from which a layout is guessed."""

import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from assets.core.tables import Type
from assets.intake.cells.amounts import possible_numbers
from assets.intake.cells.dates import looks_dated
from assets.intake.layouts.headers import holds_data
from assets.intake.sheets import TextRow
from assets.intake.words import fold_punctuation, is_blank, is_no_figure, trim

LONGEST_HEADING = 200
DIGITS = re.compile(r"(\d{9,19})(\.\d+)?")
"""This matches a time that is counted from 1970."""
CLOCK = re.compile(r"(\d\d?):(\d\d)")
CLOCK_ALONE = re.compile(r"(1899-12-3\d )?\d\d?:\d\d[^/]*")
_CELLS_TRIED = 12


@dataclass(frozen=True, eq=False)
class Sample:
    """A sample is a column's heading and its first cells that are not blank."""

    position: int
    heading: str
    is_unique: bool
    """This is True if the heading names this column and no other."""
    cells: Sequence[str]

    @cached_property
    def letters(self) -> str:
        return fold_punctuation(self.heading)

    @property
    def in_toml(self) -> str:
        """Return how a layout names the column: by its heading if it can, and otherwise by its number."""
        return quoted(self.heading) if self.is_unique else str(self.position + 1)

    def is_named(self, pattern: str) -> bool:
        """Say whether the pattern matches the heading's letters and digits, in lower case."""
        return bool(re.search(pattern, self.letters))

    def holds(self, test: Callable[[str], object]) -> bool:
        """Say whether the column has cells, and its first few all pass the test."""
        return bool(self.cells) and all(map(test, self.cells[:_CELLS_TRIED]))

    def suits(self, type_: Type) -> bool:
        first = self.cells[0] if self.cells else None
        if first is None or type_ in (Type.TEXT, Type.FLAG):
            return True
        if type_ is Type.AMOUNT:
            return any(map(possible_numbers, self.cells[:_CELLS_TRIED]))
        return looks_dated(first) or bool(re.fullmatch(r"\d{8}", first) or DIGITS.fullmatch(first))

    @cached_property
    def has_times(self) -> bool:
        return any(CLOCK.search(cell) for cell in self.cells)


def samples_below(header: TextRow, rows: Sequence[TextRow]) -> list[Sample]:
    """Return the columns that result if `header` is the header. A row of data gives none.

    The first column may lack a heading, as the index of a pandas frame does.
    """
    if holds_data(header, rows):
        return []
    letters = [fold_punctuation(heading[:LONGEST_HEADING]) for heading in header.cells]
    uses = Counter(letters)
    samples = []
    for position, heading in enumerate(header.cells):
        if (letters[position] or position == 0) and len(heading) <= LONGEST_HEADING:
            cells = (trim(cell) for _, row in rows for cell in row[position : position + 1])
            filled = [cell for cell in cells if not is_blank(cell) and not is_no_figure(cell)]
            is_unique = bool(letters[position]) and uses[letters[position]] == 1
            samples.append(Sample(position, " ".join(trim(heading).split()), is_unique, filled))
    return samples


def quoted(text: str) -> str:
    """Quote text as a TOML string, and escape any character that a terminal could treat as a command."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(text, ensure_ascii=False))
