"""Locks between processes. The system frees them when their holder dies, so none is left stuck."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_log = logging.getLogger("hubmark")


@contextmanager
def holding(path: Path, awaited: str) -> Iterator[None]:
    """Wait for the lock as long as it takes, and say so. A thread may take a lock that it already holds."""
    from filelock import FileLock, Timeout  # Slow to import, and readers take no lock.

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, is_singleton=True)
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        _log.info("Waiting for %s", awaited)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
