"""Speeds up a run's writes to Dagster's SQLite event log. The format of the files does not change.

Dagster builds a new SQLAlchemy engine for every event, and so compiles its SQL and syncs the file every time. A
ten-year backfill writes two events for each asset and month, so without this module it spends most of its time on that.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage

_SECONDS_TO_WAIT_FOR_A_WRITER = 600


class _Thread(threading.local):
    """Inside `committing_together`, this holds the thread's open transactions, and their connections by file."""

    def __init__(self) -> None:
        self.transactions: ExitStack | None = None
        self.connections: dict[sqlalchemy.Engine, sqlalchemy.Connection] = {}


_thread = _Thread()


@contextmanager
def committing_together() -> Iterator[None]:
    """Commit the events of the block at its end, and not one by one. This has an effect only in `reusing_connections`.

    Other processes must wait to write their own events, so the block must do nothing but report a few hundred events.
    """
    try:
        with ExitStack() as _thread.transactions:
            yield
    finally:
        _thread.transactions, _thread.connections = None, {}


def _transaction(engine: sqlalchemy.Engine) -> AbstractContextManager[sqlalchemy.Connection]:
    """Begin a transaction, or continue the one that `committing_together` keeps open."""
    if _thread.transactions is None:
        return engine.begin()
    if engine not in _thread.connections:
        _thread.connections[engine] = _thread.transactions.enter_context(engine.begin())
    return nullcontext(_thread.connections[engine])


@contextmanager
def reusing_connections(instance: dg.DagsterInstance) -> Iterator[None]:
    """Reuse one engine for each file of the SQLite event log, until the block ends.

    Any other storage, such as Postgres, is not changed. An inner block leaves the engines to the outer one.
    """
    storage = instance.event_log_storage
    if not isinstance(storage, SqliteEventLogStorage) or "_connect" in vars(storage):
        yield
        return
    engines: dict[str, sqlalchemy.Engine] = {}
    connect_afresh = storage._connect

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in engines:
            with connect_afresh(shard):  # Dagster's own connection creates the shard's tables.
                pass
            url = storage.conn_string_for_shard(shard)
            engines[shard] = sqlalchemy.create_engine(url, connect_args={"timeout": _SECONDS_TO_WAIT_FOR_A_WRITER})
            # With this setting, a power cut may lose the last events, but cannot corrupt the file.
            # The ledger is in another file, so it is not affected.
            sqlalchemy.event.listen(
                engines[shard], "connect", lambda raw, _: raw.execute("PRAGMA synchronous = NORMAL")
            )
        with _transaction(engines[shard]) as connection:
            yield connection

    vars(storage).update(_connect=connect, has_table=cache(storage.has_table))
    try:
        yield
    finally:
        del vars(storage)["_connect"], vars(storage)["has_table"]
        for engine in engines.values():
            engine.dispose()
