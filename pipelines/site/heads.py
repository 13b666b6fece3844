"""Finds the hash of the last revision that the site shows for each market, and writes it for readers to keep."""

import json
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from assets.ledger.database import Ledger
from assets.workspace.home import Home

_LAST_SHOWN = """
SELECT hash, p.published_at, seq, load_id, count(*) OVER ()
FROM publications AS p JOIN batches USING (batch_id) WHERE publish_on <= ? ORDER BY seq DESC LIMIT 1
"""
_FIRST = "SELECT published_at, hash, first_day_needed IS NULL FROM publications ORDER BY seq LIMIT 1"


class Head(NamedTuple):
    """The last revision that the site shows.

    Its hash covers everything before it in the chain. Later loads, and values that are held, do not change it.
    """

    hash: str
    published_at: datetime
    seq: int
    load_id: int
    revisions_shown: int


class Origin(NamedTuple):
    """A market's first revision. Its hash distinguishes this market's record from any other."""

    published_at: datetime
    hash: str
    is_of_old_format: bool
    """The revision was written in format 1 or 2."""


def head_of(ledger: Ledger, today: date) -> Head | None:
    """Find a market's last revision whose `publish_on` day has come. Return None if there is none."""
    with ledger.reading() as connection:
        found = connection.execute(_LAST_SHOWN, [today]).fetchall()
    return Head(*found[0]) if found else None


def origins_of(home: Home) -> dict[str, Origin]:
    """Find the first revision of each market that has one."""
    origins = {}
    for ledger in home.ledgers():
        with ledger.reading() as connection:
            if first := connection.execute(_FIRST).fetchall():
                origins[ledger.market] = Origin(*first[0])
    return origins


def write_heads(heads: Mapping[str, Head], folder: Path) -> None:
    rows = [
        {"market": name, "head": head.hash, "published_at": f"{head.published_at.isoformat(timespec='seconds')}Z"}
        for name, head in heads.items()
    ]
    (folder / "heads.json").write_text(json.dumps(rows), encoding="utf-8")
    for name, head in heads.items():
        (folder / "heads").mkdir(exist_ok=True)
        (folder / "heads" / f"{name}.txt").write_bytes(f"{head.hash}\n".encode())
