"""This module adds a file's rows to the table of versions of their kind."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, Self

import polars as pl

from assets.core.days import DAY
from assets.core.reading import Reading, RowsNotKept
from assets.core.tables import Kind
from assets.core.threads import made_in_a_thread
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.digests import RunningDigest
from assets.ledger.storage.frames import insert, registered
from assets.ledger.storage.queries import render_query

_ROWS_AT_ONCE = 450_000
"""A file that is stored while it is read goes to DuckDB in frames of about this many rows.

Larger frames need more memory. Frames of about half this size made the database file half as large again.
"""


class StoredFile(NamedTuple):
    rows: int
    """The number of rows in the file, whether or not they changed anything."""
    digest: str | None
    """The digest of the versions that were added. It is None if they must be read back to find it."""


class NewRows:
    """This stores the first rows of a load, for as long as no earlier load has stored any of their keys.

    In most files every row is new. Such rows need no comparison with stored ones, so it is known beforehand what will
    be stored. One thread stores them and another digests them, while the caller prepares the next rows. The caller
    must not use the connection between `add` and `wait`.
    """

    def __init__(self, connection: Connection, load_id: int) -> None:
        self._connection, self._load_id = connection, load_id
        self._rows, self._digest = 0, RunningDigest()
        self._threads = ThreadPoolExecutor(2)
        self._started: list[Future[None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()

    def add(self, kind: Kind, rows: pl.DataFrame) -> bool:
        """Start to store the rows, and return True. If any of their keys is known, store none and return False."""
        versions = _first_versions(kind, rows.rechunk(), self._load_id)
        self.wait()
        if _has_known_key(self._connection, kind, versions, self._load_id):
            return False
        self._rows += len(rows)
        self._started = [
            self._threads.submit(insert, self._connection, kind.history, versions),
            self._threads.submit(self._digest.add, kind, versions),
        ]
        return True

    def wait(self) -> StoredFile:
        """Wait until the added rows are stored, and return their number and their digest."""
        for work in self._started:
            work.result()
        return StoredFile(self._rows, self._digest.result())


class StoringWhileReading:
    """This takes the batches of a file while the file is being read, and passes them to `NewRows` in larger frames.

    It raises `RowsNotKept` at a known key, because a file that repeats or amends rows must be read more than once.
    """

    def __init__(self, new_rows: NewRows) -> None:
        self._new_rows = new_rows
        self._waiting: list[pl.DataFrame] = []

    def take_rows(self, kind: Kind, rows: pl.DataFrame) -> None:
        self._waiting.append(rows)
        if sum(map(len, self._waiting)) >= _ROWS_AT_ONCE:
            self._pass_on(kind)

    def finish(self, kind: Kind) -> StoredFile:
        if self._waiting:
            self._pass_on(kind)
        return self._new_rows.wait()

    def _pass_on(self, kind: Kind) -> None:
        rows, self._waiting = pl.concat(self._waiting), []
        if not self._new_rows.add(kind, rows):
            raise RowsNotKept


def store_file(connection: Connection, reading: Reading, load_id: int) -> StoredFile:
    """Add a version of each of a file's rows that is new or changed."""
    kind, compared = reading.kind, 0
    with NewRows(connection, load_id) as new_rows:
        for rows in made_in_a_thread(rows.rechunk() for rows in reading.frames()):
            if compared or not new_rows.add(kind, rows):
                store_rows(connection, kind, rows, reading.stated, load_id)
                compared += len(rows)
        new = new_rows.wait()
    return StoredFile(new.rows + compared, None) if compared else new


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
