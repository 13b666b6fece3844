"""This module calculates the hashes that link the entries of the record into a chain.

What each hash covers is part of the database format.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

GENESIS = "0" * 64
"""The first entry of a chain uses this in place of a previous hash."""


def _text(value: object) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


_COMPACT_JSON = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=_text)


def digest(content: object) -> str:
    """Return the SHA-256 of `content`, written as compact JSON with sorted keys."""
    return text_digest(_COMPACT_JSON.encode(content))


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def load_hash(previous: str, load: Mapping[str, Any], coverage: Iterable[Mapping[str, Any]]) -> str:
    """Hash a load together with its coverage and the previous hash in the chain of loads."""
    return digest([previous, _content(load), sorted(digest(_content(row)) for row in coverage)])


def seal_hash(previous: str, load: str, rows_digest: str) -> str:
    """Hash the seal of a format 1 load: the previous seal, the load's hash and the new digest of its rows."""
    return digest([previous, load, rows_digest])


def head(revision: str, link: str) -> str:
    """Return the head of a record in which loads, retractions or seals came after the last revision.

    `revision` is the hash of that revision, and `link` is the hash that covers the loads.
    """
    return digest([revision, link])


def batch_digest(batch: Mapping[str, Any]) -> str:
    """Return the digest of a batch's row.

    The row names its recipe and the last load by their hashes, so the chain covers those too.
    """
    return digest(_content(batch))


def revision_hash(previous: str, batch: str, revision: Mapping[str, Any]) -> str:
    return digest([previous, batch, _content(revision)])


def revision_hashes(previous: str, batch: str, revisions: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Yield the hash of each revision in order. Each hash covers the one before it."""
    for revision in revisions:
        yield (previous := revision_hash(previous, batch, revision))


def _content(row: Mapping[str, Any]) -> dict[str, Any]:
    # Nulls are left out, so that a migration can add a column without changing old hashes.
    return {name: value for name, value in row.items() if value is not None and name != "hash"}
