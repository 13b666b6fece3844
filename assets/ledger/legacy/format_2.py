"""This module does the part of the migration to format 2 that SQL cannot do alone."""

from collections.abc import Callable
from datetime import datetime, timedelta

import polars as pl

from assets.core.inputs import KINDS
from assets.ledger.legacy.released_offsets import released_offsets
from assets.ledger.storage import chain
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.digests import NO_ROWS, rows_digests
from assets.ledger.storage.frames import fetch_last_recipe, insert, registered
from assets.ledger.storage.queries import render_query

_NAMES = ("trades", "rulings", "certificates", "pipeline", "outages", "orders", "quotes", "rates", "nos", "prices")
_KINDS_OF_FORMAT_2 = [KINDS[name] for name in _NAMES]


def complete(connection: Connection, zone_of: Callable[[str | None], str]) -> None:
    """Finish the migration: fill in the UTC times, recreate the input views, and seal the existing loads."""
    recipe = fetch_last_recipe(connection)
    _fill_instants(connection, zone_of(recipe))
    views = {name for (name,) in connection.execute("SELECT view_name FROM duckdb_views()").fetchall()}
    for kind in _KINDS_OF_FORMAT_2:
        if kind.asset in views:
            connection.execute(render_query("create_input_view", kind=kind))
    _seal(connection)


def _fill_instants(connection: Connection, timezone: str) -> None:
    """Calculate the UTC time of each stored local time.

    Format 1 stored only local times. A time in the hour that occurs twice, when the clocks go back, is taken as the
    first of the two.
    """
    changes = released_offsets(timezone)
    offsets = pl.DataFrame(
        {
            "since": [offset.since_local for offset in changes],
            "until": [*(offset.since_local for offset in changes[1:]), datetime.max],
            "ahead": [offset.ahead // timedelta(microseconds=1) for offset in changes],
        }
    )
    for kind in _KINDS_OF_FORMAT_2:
        for local, instant in kind.utc_columns.items():
            with registered(connection, {"offsets": offsets}):
                connection.execute(render_query("fill_instants", kind=kind, local=local, instant=instant.name))


def _seal(connection: Connection) -> None:
    """Store a seal for each format 1 load: a SHA-256 of its rows, in a hash chain of seals."""
    digests = {kind.name: rows_digests(connection, kind) for kind in _KINDS_OF_FORMAT_2}
    seals, previous = [], chain.GENESIS
    for load_id, kind, load_hash in connection.execute("SELECT load_id, kind, hash FROM loads ORDER BY ALL").fetchall():
        rows_digest = digests.get(kind, {}).get(load_id, NO_ROWS)
        previous = chain.seal_hash(previous, load_hash, rows_digest)
        seals.append({"load_id": load_id, "rows_digest": rows_digest, "hash": previous})
    insert(connection, "seals", seals)
