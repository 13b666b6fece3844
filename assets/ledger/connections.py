"""Short connections to a DuckDB file. A writer locks other processes out, so each waits its turn and leaves soon."""

import logging
import random
import tempfile
import threading
import time
import uuid
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "memory_limit": "1500MB",
}
# Without a storage version, a newer DuckDB would write files that an older one cannot open.
_MODES = {True: "READ_ONLY", False: "STORAGE_VERSION 'v1.4.0'"}
_LOCKED = ("Could not set lock", "being used by another process")
_SECONDS_BEFORE_SAYING_SO = 2
_log = logging.getLogger("hubmark")
# A file lock cannot keep one process's threads apart, and Dagster evaluates schedules and sensors in threads.
_turns: defaultdict[Path, threading.RLock] = defaultdict(threading.RLock)


class _Thread(threading.local):
    """Starting DuckDB costs five times as much as attaching a file, so idle engines are kept."""

    def __init__(self) -> None:
        self.idle: list[Connection] = []
        self.open: dict[Path, Connection] = {}


_thread = _Thread()


@contextmanager
def connected(path: Path, read_only: bool) -> Iterator[Connection]:
    """Inside another connection to the same file, this gives that one."""
    if path in _thread.open:
        yield _thread.open[path]
        return
    with _turns[path], _engine() as engine:
        _attach(engine, path, read_only)
        with engine.cursor() as connection:
            _thread.open[path] = connection.execute("USE ledger; SET enable_progress_bar = false")
            try:
                yield connection
            finally:
                del _thread.open[path]
        engine.execute("DETACH ledger")


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


@contextmanager
def _engine() -> Iterator[Connection]:
    engine = (
        _thread.idle.pop() if _thread.idle else duckdb.connect(config=_CONFIG | {"temp_directory": _spill_folder()})
    )
    try:
        yield engine
    except BaseException:
        engine.close()  # It may be unusable, and closing it lets go of the file.
        raise
    _thread.idle.append(engine)


def _spill_folder() -> str:
    """DuckDB makes it only if a query outgrows memory, and removes it after."""
    return str(Path(tempfile.gettempdir()) / f"hubmark-{uuid.uuid4().hex}")


def _attach(engine: Connection, path: Path, read_only: bool) -> None:
    say_so_at: float | None = time.monotonic() + _SECONDS_BEFORE_SAYING_SO
    while True:
        try:
            engine.execute(f"ATTACH ? AS ledger (TYPE duckdb, {_MODES[read_only]})", [str(path)])
            return
        except duckdb.IOException as error:
            if not any(words in str(error) for words in _LOCKED):
                raise
        if say_so_at and time.monotonic() > say_so_at:
            _log.info("Waiting for another program to close %s", path)
            say_so_at = None
        time.sleep(random.uniform(0.005, 0.04))
