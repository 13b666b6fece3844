"""The hashes that tie the record together. What goes into them is part of the database format."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

GENESIS = "0" * 64


def digest(content: object) -> str:
    return hashlib.sha256(
        json.dumps(content, sort_keys=True, separators=(",", ":"), default=_text).encode()
    ).hexdigest()


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def load_hash(previous: str, load: Mapping[str, Any], coverage: Iterable[Mapping[str, Any]]) -> str:
    return digest([previous, _content(load), sorted(digest(_content(row)) for row in coverage)])


def seal_hash(previous: str, load: str, rows_digest: str) -> str:
    return digest([previous, load, rows_digest])


def head(revision: str, link: str) -> str:
    """Of a record with loads, retractions or seals that came after its last revision."""
    return digest([revision, link])


def batch_digest(batch: Mapping[str, Any]) -> str:
    """A batch names its recipe and the last load by their hashes, so the chain covers those too."""
    return digest(_content(batch))


def revision_hash(previous: str, batch: str, revision: Mapping[str, Any]) -> str:
    return digest([previous, batch, _content(revision)])


def revision_hashes(previous: str, batch: str, revisions: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    for revision in revisions:
        yield (previous := revision_hash(previous, batch, revision))


def _content(row: Mapping[str, Any]) -> dict[str, Any]:
    # Blanks are left out, so that a migration can add a column without changing old hashes.
    return {name: value for name, value in row.items() if value is not None and name != "hash"}


def _text(value: object) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
