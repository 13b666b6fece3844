"""This module provides locks between processes.

The operating system releases a lock when its process dies, so no lock is left stuck.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

MOMENT_SECONDS = 0.5
"""This is long enough for another process to finish a short task. A delay this short is not counted as waiting."""
_log = logging.getLogger("hubmark")
_may_wait = ContextVar("may_wait", default=True)
_borrowed = ContextVar[Path | None]("borrowed", default=None)


class Busy(Exception):
    """This is raised inside `without_waiting` where the code would otherwise wait."""


@contextmanager
def without_waiting() -> Iterator[None]:
    """Raise `Busy` in the `with` block if a lock or a database is not free within `MOMENT_SECONDS`.

    This is for the tick of a sensor or a schedule.
    """
    token = _may_wait.set(False)
    try:
        yield
    finally:
        _may_wait.reset(token)


def may_wait() -> bool:
    """Say whether the caller is outside `without_waiting`."""
    return _may_wait.get()


def raise_if_waiting_forbidden(awaited: str) -> None:
    """Raise `Busy` if the caller is inside `without_waiting`. `awaited` says what it would wait for."""
    if not may_wait():
        raise Busy(f"It would have to wait for {awaited}.")


@contextmanager
def locking(path: Path, awaited: str) -> Iterator[None]:
    """Hold the lock during the `with` block. If it is taken, log that and wait for as long as necessary.

    A thread may take a lock that it already holds, or is `borrowing`.
    """
    if path == _borrowed.get():
        yield
        return
    from filelock import FileLock, Timeout  # It is slow to import, and readers do not need it.

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, is_singleton=True)
    try:
        lock.acquire(timeout=MOMENT_SECONDS)
    except Timeout:
        raise_if_waiting_forbidden(awaited)
        _log.info("Waiting for %s", awaited)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def borrowing(path: Path) -> Iterator[None]:
    """Let this thread work under a lock that another thread holds. That thread must keep it until the block ends."""
    token = _borrowed.set(path)
    try:
        yield
    finally:
        _borrowed.reset(token)
