"""This module defines the errors that a user can correct. The command line prints them and exits with code 2."""

import errno
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

BAD_CELLS_LISTED = 50
ROW = "row"
_LONGEST_VALUE_SHOWN = 80
_WHOLE = "Nothing was partly stored. Correct the problem, and run the same command again."
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_READ_ONLY = (errno.EROFS, errno.EACCES, errno.EPERM)
# DuckDB, Polars and SQLite give no error number, so their errors are recognised by their text.
_FULL_WORDS = (*map(os.strerror, _FULL), "disk is full", "disk I/O error")
_READ_ONLY_WORDS = (*map(os.strerror, _READ_ONLY), "readonly database", "unable to open database file")


class Refusal(Exception):
    """A refusal reports bad input or usage. Its message names the place and the cause."""


class UnusableDatabase(Refusal):
    """A market's database cannot be used. The fault is not in the file being loaded, or in the command."""


@dataclass(frozen=True)
class BadCell:
    """One bad cell of a file."""

    file: str
    line: int
    column: str
    value: str | None
    expected: str
    counted_in: str = "line"
    """The word for what `line` counts. It is `ROW` for a frame or a Parquet file."""

    def __str__(self) -> str:
        value = self.value or ""
        if len(value) > _LONGEST_VALUE_SHOWN:
            value = value[:_LONGEST_VALUE_SHOWN] + "..."
        found = repr(value) if value else "nothing"
        return (
            f"{self.file}, {self.counted_in} {self.line}, column {self.column}: found {found}, expected {self.expected}"
        )


class BadRows(Refusal):
    """This refusal lists the bad cells of a file.

    `problems` holds at most `BAD_CELLS_LISTED` of them, and `total` counts them all.
    """

    def __init__(self, problems: Sequence[BadCell], total: int = 0) -> None:
        self.problems = tuple(problems[:BAD_CELLS_LISTED])
        self.total = max(total, len(problems))
        lines = [str(problem) for problem in self.problems]
        if unlisted := self.total - len(self.problems):
            lines.append(f"... and {unlisted:,} more")
        if any(problem.counted_in == ROW for problem in self.problems):
            lines.append("Rows are counted from 1, by position: row 1 is the first row of data.")
        super().__init__("\n".join(lines))


def message_for_user(error: BaseException) -> str | None:
    """Return a message for an error that the user can correct, such as a refusal or a full disk.

    Return None for any other error, which should be shown with its traceback.
    """
    for cause in causes(error):
        if isinstance(cause, Refusal):
            return str(cause)
        library = type(cause).__module__.lstrip("_").partition(".")[0]
        if not isinstance(cause, OSError) and library not in ("duckdb", "polars", "sqlite3"):
            continue
        text = str(cause).partition("\n")[0]
        if any(words in text for words in _FULL_WORDS):
            return f"The disk is full, or cannot be written ({text}). {_WHOLE}"
        if any(words in text for words in _READ_ONLY_WORDS):
            return f"The place is read-only, or you do not have permission to use it ({text}). {_WHOLE}"
        if isinstance(cause, OSError) or type(cause).__name__ in ("IOException", "SerializationException"):
            return text
    return None


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield the error, and then each error in the chain that caused it."""
    seen: list[BaseException] = []  # Dagster raises an error again from its own wrapper, which makes a loop.
    while error is not None and error not in seen:
        seen.append(error)
        yield error
        error = error.__cause__ or error.__context__
