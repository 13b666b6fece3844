"""This module adds a file's rows to the table of versions of their kind."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import polars as pl

from assets.core.days import DAY
from assets.core.reading import Reading
from assets.core.tables import Kind
from assets.core.threads import made_in_a_thread
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.digests import RunningDigest
from assets.ledger.storage.frames import insert, registered
from assets.ledger.storage.queries import render_query


class StoredFile(NamedTuple):
    rows: int
    """The number of rows in the file, whether or not they changed anything."""
    digest: str | None
    """The digest of the versions that were added. It is None if they must be read back to find it."""


def store_file(connection: Connection, reading: Reading, load_id: int) -> StoredFile:
    """Add a version of each of a file's rows that is new or changed.

    In most files every row is new. Such rows need no comparison with stored ones, so it is known beforehand what will
    be stored, and another thread digests it meanwhile.
    """
    kind, total = reading.kind, 0
    digest, all_are_new = RunningDigest(kind), True
    with ThreadPoolExecutor(1) as other_thread:
        for rows in made_in_a_thread(rows.rechunk() for rows in reading.frames()):
            total += len(rows)
            all_are_new = all_are_new and not _has_known_key(connection, kind, rows, load_id)
            if all_are_new:
                versions = _first_versions(kind, rows, load_id)
                digesting = other_thread.submit(digest.add, versions)
                insert(connection, kind.history, versions)
                digesting.result()
            else:
                store_rows(connection, kind, rows, reading.stated, load_id)
    return StoredFile(total, digest.result() if all_are_new else None)


def store_rows(
    connection: Connection, kind: Kind, rows: pl.DataFrame, stated: frozenset[str], load_id: int, history: str = ""
) -> None:
    """Compare rows with the stored ones, and add a version of each that is new or changed.

    The versions go into the kind's history, or into the table `history`, which has the same columns. `stated` names the
    columns that the file has. In the other columns, a known row keeps its values.
    """
    with registered(connection, {"incoming": rows}):
        query = render_query("store_inputs", kind=kind, stated=stated, history=history)
        connection.execute(query, {"load_id": load_id - 1, "lead_days": kind.lead_days})


def _has_known_key(connection: Connection, kind: Kind, rows: pl.DataFrame, load_id: int) -> bool:
    """Say whether an earlier load stored any version of any of the rows."""
    if load_id == 1:
        return False
    with registered(connection, {"incoming": rows.select(kind.key)}):
        return bool(connection.execute(render_query("first_known_key", kind=kind), {"load_id": load_id}).fetchall())


def _first_versions(kind: Kind, rows: pl.DataFrame, load_id: int) -> pl.DataFrame:
    """Make the versions that `store_rows` would add, for rows that were never stored."""
    days = [pl.col(name).cast(pl.Date) for name in kind.dated_by]
    return rows.with_columns(
        first_day=pl.min_horizontal(days) - DAY * kind.lead_days,
        last_day=pl.max_horizontal(days),
        version=pl.lit(1, pl.Int64),
        load_id=pl.lit(load_id, pl.Int64),
        removed=pl.lit(None, pl.Boolean),
        source_load_id=pl.lit(None, pl.Int64),
    )
