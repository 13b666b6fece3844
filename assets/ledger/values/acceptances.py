"""This module adds accepted drift to the hash chain, and checks it there.

An `immaterial` ruling accepts the drift that it finds, but that drift is known only after the ruling is stored. So the
rows of `accepted_drift` are sealed afterwards, in the same transaction: the hash of the last load is calculated again,
with their digest in it. Rows from format 2 are sealed by the first load after the migration.
"""

from collections.abc import Iterator

import polars as pl

from assets.ledger.storage import chain
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch, fetch_all
from assets.ledger.storage.queries import read_query

_SEALED_COLUMNS = ("from", "to", "reason", "drift_digest", "ref", "figures", "accepted_in")
_SHORT_DIGEST_LENGTH = 10


def drift_digest(moves: pl.DataFrame) -> str:
    """Make the short digest by which a ruling names the drift that it accepts."""
    return chain.digest(sorted(map(list, moves.select("ref", "figures").rows())))[:_SHORT_DIGEST_LENGTH]


def seal(connection: Connection) -> None:
    """Add the digest of all unsealed accepted drift to the last load, and calculate that load's hash again."""
    if not connection.execute("FROM accepted_drift WHERE sealed_in IS NULL LIMIT 1").fetchall():
        return
    loads = fetch(connection, read_query("ledger/read_loads"))
    load, previous = loads.drop("link", "last_batch_id").row(-1, named=True), [chain.GENESIS, *loads["link"]][-2]
    load_id = load["load_id"]
    connection.execute("UPDATE accepted_drift SET sealed_in = ? WHERE sealed_in IS NULL", [load_id])
    digest = _digest(fetch_all(connection, "accepted_drift").filter(sealed_in=load_id))
    coverage = fetch_all(connection, "coverage").filter(load_id=load_id).to_dicts()
    load_hash = chain.load_hash(previous, load | {"accepted_digest": digest}, coverage)
    connection.execute("UPDATE loads SET accepted_digest = ?, hash = ? WHERE load_id = ?", [digest, load_hash, load_id])


def faults(connection: Connection, loads: pl.DataFrame) -> Iterator[str]:
    """Name each set of accepted drift that has changed since it was recorded."""
    rows = fetch_all(connection, "accepted_drift")
    found = {load_id: _digest(own) for (load_id,), own in rows.drop_nulls("sealed_in").group_by("sealed_in")}
    recorded = dict(loads.drop_nulls("accepted_digest").select("load_id", "accepted_digest").rows())
    for load_id in sorted({*found, *recorded}):
        if found.get(load_id) != recorded.get(load_id):
            yield f"the drift accepted with load {load_id}"
    # Rows from format 2 are unsealed until the next load. Only the short digest in their ruling can show a change.
    is_due = loads["format"].is_not_null().any()
    for (first, last, _, digest), own in rows.filter(pl.col("sealed_in").is_null()).group_by(_SEALED_COLUMNS[:4]):
        if is_due or digest not in (None, drift_digest(own)):
            yield f"the drift accepted for {first} to {last}"


def _digest(rows: pl.DataFrame) -> str:
    return chain.digest(sorted(chain.digest(row) for row in rows.select(_SEALED_COLUMNS).iter_rows(named=True)))
