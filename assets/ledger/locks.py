"""Locks between processes. The system frees them when their holder dies, so none is left stuck."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

MOMENT_SECONDS = 0.5
"""Long enough for another's short turn to end. It does not count as waiting."""
_log = logging.getLogger("hubmark")
_may_wait = ContextVar("may_wait", default=True)


class Busy(Exception):
    """Raised in place of a wait, inside `without_waiting`."""


@contextmanager
def without_waiting() -> Iterator[None]:
    """For a sensor's or a schedule's tick: a lock or a database that is not free in a moment raises `Busy`."""
    token = _may_wait.set(False)
    try:
        yield
    finally:
        _may_wait.reset(token)


def require_leave_to_wait(awaited: str) -> None:
    if not _may_wait.get():
        raise Busy(f"It would have to wait for {awaited}.")


@contextmanager
def holding(path: Path, awaited: str) -> Iterator[None]:
    """Wait for the lock as long as it takes, and say so. A thread may take a lock that it already holds."""
    from filelock import FileLock, Timeout  # Slow to import, and readers take no lock.

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, is_singleton=True)
    try:
        lock.acquire(timeout=MOMENT_SECONDS)
    except Timeout:
        require_leave_to_wait(awaited)
        _log.info("Waiting for %s", awaited)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
