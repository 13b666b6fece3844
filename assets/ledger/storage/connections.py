"""This module opens short connections to a DuckDB file.

A writer locks all other processes out of the file. So each process waits for its turn, and closes the file soon.
"""

import logging
import os
import random
import tempfile
import threading
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from assets.core.threads import Item, made_in_a_thread
from assets.ledger.storage.copies import DatabaseCopies
from assets.ledger.storage.locks import MOMENT_SECONDS, may_wait, raise_if_waiting_forbidden

Connection = duckdb.DuckDBPyConnection

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "memory_limit": "1500MB",
    # Return text in the layout that Polars uses, so that the rows need no conversion.
    "arrow_output_version": "1.4",
    "produce_arrow_string_view": True,
}
# With its usual small buffer, DuckDB's threads would often wait while Polars takes the rows of a large result.
_SESSION = "USE ledger; SET enable_progress_bar = false; SET streaming_buffer_size = '64MB'"
# Without a storage version, a newer DuckDB would write files that an older one cannot open.
_MODES = {True: "READ_ONLY", False: "STORAGE_VERSION 'v1.4.0'"}
# DuckDB gives no error number. Windows translates the last of these texts, but DuckDB itself writes the others.
_LOCKED = ("Could not set lock", "File is already open in", "being used by another process")
# On Windows, DuckDB says that a file is open only if the other program still has it when DuckDB writes the message.
_CANNOT_OPEN, _TRIES_WITHOUT_A_CAUSE = "Cannot open file", 5
_SECONDS_BEFORE_SAYING_SO = 2
_log = logging.getLogger("hubmark")
# A file lock cannot keep one process's threads apart, and Dagster evaluates schedules and sensors in threads.
_turns: defaultdict[Path, threading.RLock] = defaultdict(threading.RLock)


class _Thread(threading.local):
    """This holds one thread's open connections, idle DuckDB engines and database copies.

    Idle engines are reused, because starting DuckDB takes five times as long as attaching a file.
    """

    def __init__(self) -> None:
        self.idle: list[Connection] = []
        self.open: dict[Path, Connection] = {}
        self.stand_ins: DatabaseCopies | None = None


_thread = _Thread()


@contextmanager
def connected(path: Path, read_only: bool) -> Iterator[Connection]:
    """Connect to the database, and wait if it is locked.

    If this thread already has a connection to the same file, that connection is reused.
    """
    if path in _thread.open:
        yield _thread.open[path]
        return
    with _thread_lock(path), _engine() as engine:
        _attach(engine, path, read_only)
        with engine.cursor() as connection:
            _thread.open[path] = connection.execute(_SESSION)
            try:
                yield connection
            finally:
                del _thread.open[path]
        engine.execute("DETACH ledger")


@contextmanager
def reading_copies() -> Iterator[None]:
    """Let read-only connections use a copy of a database that another program keeps locked, instead of waiting.

    Use this only around work that does not write.
    """
    before = _thread.stand_ins
    with tempfile.TemporaryDirectory(prefix="hubmark-") as folder:
        _thread.stand_ins = DatabaseCopies(Path(folder))
        try:
            yield
        finally:
            _thread.stand_ins = before


def reading_ahead(reads: Iterable[Item]) -> Iterator[Item]:
    """Yield the results of some reads, while another thread makes the next read where that is possible.

    It is not possible while this thread has a database open, because the other thread would wait for it forever. Nor
    is it possible inside `reading_copies` or `without_waiting`, which apply only to this thread.
    """
    needs_this_thread = bool(_thread.open) or _thread.stand_ins is not None or not may_wait()
    return iter(reads) if needs_this_thread else made_in_a_thread(reads)


def is_locked(path: Path) -> bool:
    """Return whether another process has the file open. Even a reader prevents all writing."""
    if path in _thread.open or not os.access(path, os.W_OK):
        return False
    # Wait for other threads first: closing this file would release the lock of any connection in this process.
    with _thread_lock(path):
        try:
            with path.open("r+b") as file:  # Windows has no `lockf`. It refuses to open the file instead.
                if hasattr(os, "lockf"):
                    os.lockf(file.fileno(), os.F_TLOCK, 0)
        except (BlockingIOError, PermissionError):
            return True
    return False


@contextmanager
def transaction(connection: Connection, commit: bool = True) -> Iterator[None]:
    """Run the `with` block in one transaction. Roll it back after an exception, or if `commit` is false."""
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    if commit:
        connection.commit()
    else:
        connection.rollback()


@contextmanager
def _thread_lock(path: Path) -> Iterator[None]:
    """Keep the other threads of this process out of the file during the `with` block."""
    turn = _turns[path]
    if not turn.acquire(timeout=MOMENT_SECONDS):
        raise_if_waiting_forbidden(f"another thread to close {path}")
        turn.acquire()
    try:
        yield
    finally:
        turn.release()


@contextmanager
def _engine() -> Iterator[Connection]:
    engine = (
        _thread.idle.pop() if _thread.idle else duckdb.connect(config=_CONFIG | {"temp_directory": _spill_folder()})
    )
    try:
        yield engine
    except BaseException:
        engine.close()  # The engine may be unusable now. Closing it also releases the file.
        raise
    _thread.idle.append(engine)


def _spill_folder() -> str:
    """Return a new name for the folder in which DuckDB puts data that does not fit in memory.

    DuckDB creates the folder only when a query needs it, and removes it afterwards.
    """
    return str(Path(tempfile.gettempdir()) / f"hubmark-{uuid.uuid4().hex}")


def _attach(engine: Connection, path: Path, read_only: bool) -> None:
    """Attach the file as `ledger`. While it is locked, keep trying, or attach a copy if that is allowed."""
    began, said, awaited = time.monotonic(), False, f"another program to close {path}"
    unexplained = 0
    while True:
        try:
            engine.execute(f"ATTACH ? AS ledger (TYPE duckdb, {_MODES[read_only]})", [str(path)])
            return None
        except duckdb.IOException as error:
            locked = any(words in str(error) for words in _LOCKED)
            unexplained = 0 if locked else unexplained + 1
            if not locked and (_CANNOT_OPEN not in str(error) or unexplained == _TRIES_WITHOUT_A_CAUSE):
                raise
        if read_only and _thread.stand_ins and (copy := _thread.stand_ins.of(path)):
            return _attach(engine, copy, read_only)
        waited = time.monotonic() - began
        if waited > MOMENT_SECONDS:
            raise_if_waiting_forbidden(awaited)
        if waited > _SECONDS_BEFORE_SAYING_SO and not said:
            _log.info("Waiting for %s", awaited)
            said = True
        time.sleep(random.uniform(0.005, 0.04))
