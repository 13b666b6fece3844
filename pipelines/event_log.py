"""A quicker way for the command line to write Dagster's SQLite event log. The files stay as Dagster makes them.

Dagster builds a new engine for every event, which compiles its SQL and syncs the file afresh. A ten-year backfill
writes two events for each asset and month, and spent most of its time on that.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage

_SECONDS_TO_WAIT_FOR_A_WRITER = 600


@contextmanager
def kept_connections(instance: dg.DagsterInstance) -> Iterator[None]:
    """Any other storage, such as Postgres, is left as it is."""
    storage = instance.event_log_storage
    if not isinstance(storage, SqliteEventLogStorage):
        yield
        return
    engines: dict[str, sqlalchemy.Engine] = {}
    connect_afresh = storage._connect

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in engines:
            with connect_afresh(shard):  # It makes the shard's tables.
                pass
            url = storage.conn_string_for_shard(shard)
            engines[shard] = sqlalchemy.create_engine(url, connect_args={"timeout": _SECONDS_TO_WAIT_FOR_A_WRITER})
            # A power cut may then lose the last events, but cannot corrupt the file. The ledger is not in it.
            sqlalchemy.event.listen(
                engines[shard], "connect", lambda raw, _: raw.execute("PRAGMA synchronous = NORMAL")
            )
        with engines[shard].begin() as connection:
            yield connection

    vars(storage).update(_connect=connect, has_table=cache(storage.has_table))
    try:
        yield
    finally:
        del vars(storage)["_connect"], vars(storage)["has_table"]
        for engine in engines.values():
            engine.dispose()
