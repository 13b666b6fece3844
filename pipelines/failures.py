"""Failures that are no fault in hubmark, put in plain words."""

import errno
import os
import sqlite3
from collections.abc import Iterator

from assets.core.errors import Refusal

_WHOLE = "Nothing was half stored: put it right, and give the same command again."
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_READ_ONLY = (errno.EROFS, errno.EACCES, errno.EPERM)
# DuckDB, Polars and SQLite give only text.
_FULL_WORDS = (*map(os.strerror, _FULL), "disk is full", "disk I/O error")
_READ_ONLY_WORDS = (*map(os.strerror, _READ_ONLY), "readonly database", "unable to open database file")


def plain_words(error: BaseException) -> str | None:
    """None for an error that the user cannot put right, which deserves its traceback."""
    for cause in _causes(error):
        if isinstance(cause, Refusal):
            return str(cause)
        library = type(cause).__module__.lstrip("_").partition(".")[0]
        if not isinstance(cause, OSError | sqlite3.Error) and library not in ("duckdb", "polars"):
            continue
        text = str(cause).partition("\n")[0]
        if any(words in text for words in _FULL_WORDS):
            return f"The disk is full, or cannot be written ({text}). {_WHOLE}"
        if any(words in text for words in _READ_ONLY_WORDS):
            return f"The place is read-only, or not yours to use ({text}). {_WHOLE}"
        if isinstance(cause, OSError) or type(cause).__name__ in ("IOException", "SerializationException"):
            return text
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen: list[BaseException] = []  # Dagster raises an error again from its own wrapper, which makes a loop.
    while error is not None and error not in seen:
        seen.append(error)
        yield error
        error = error.__cause__ or error.__context__
