"""Errors that a user can put right. The command line prints them and exits 2."""

from collections.abc import Sequence
from dataclasses import dataclass

PROBLEMS_LISTED = 50
ROW = "row"
_LONGEST_VALUE_SHOWN = 80


class Refusal(Exception):
    """Bad input or usage. The message names the place and the cause."""


@dataclass(frozen=True)
class Problem:
    """One bad cell of a file."""

    file: str
    line: int
    column: str
    value: str | None
    expected: str
    counted_in: str = "line"
    """What `line` counts: ROW in a frame or a Parquet file."""

    def __str__(self) -> str:
        value = self.value or ""
        if len(value) > _LONGEST_VALUE_SHOWN:
            value = value[:_LONGEST_VALUE_SHOWN] + "..."
        found = repr(value) if value else "nothing"
        return (
            f"{self.file}, {self.counted_in} {self.line}, column {self.column}: found {found}, expected {self.expected}"
        )


class BadRows(Refusal):
    """Every bad cell that was found. `total` counts those beyond `problems` too."""

    def __init__(self, problems: Sequence[Problem], total: int = 0) -> None:
        self.problems = tuple(problems[:PROBLEMS_LISTED])
        self.total = max(total, len(problems))
        lines = [str(problem) for problem in self.problems]
        if unlisted := self.total - len(self.problems):
            lines.append(f"... and {unlisted:,} more")
        if any(problem.counted_in == ROW for problem in self.problems):
            lines.append("Rows are counted from 1, by position: row 1 is the first row of data.")
        super().__init__("\n".join(lines))
