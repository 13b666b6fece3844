"""This module helps repeated work to test locks, to detect changed files, and to pause between retries."""

from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel

from assets.ledger.database import Ledger
from assets.ledger.storage.copies import log_of

SECONDS_BETWEEN_LOOKS = 300
"""A sensor reads each ledger this often even if no file has changed, because a value becomes overdue as time passes."""
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 120, 3600


class Tries(BaseModel, frozen=True):
    """How often a piece of work has been started, and when it was last started.

    While the work remains undone, the pause before the next try doubles, from two minutes up to one hour.
    """

    number: int = 0
    last: float = 0

    def are_due(self, now: float) -> bool:
        """Return whether to try now: the work was never tried, the pause is over, or the clock was set back."""
        pause: int = min(_FIRST_PAUSE_SECONDS * 2 ** max(self.number - 1, 0), _LONGEST_PAUSE_SECONDS)
        return self.number == 0 or not self.last <= now < self.last + pause

    def another(self, now: float) -> "Tries":
        """Return a copy that counts one more try, made at `now`."""
        return Tries(number=self.number + 1, last=now)


def is_lock_taken(lock: Path) -> bool:
    """Return whether some process has the lock, without waiting for it.

    This is more reliable than a run's status. A lock is released when its process dies, but Dagster continues to show a
    killed run as started.
    """
    if not lock.exists():
        return False
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True


def is_busy(ledger: Ledger) -> bool:
    """Return whether a load or a run has locked the market. If so, reading it might take longer than a tick."""
    return is_lock_taken(ledger.lock)


def file_stamp(*paths: Path) -> str:
    """Return a stamp of the files' sizes and modification times, which changes whenever one of them changes."""
    stamps = []
    for path in paths:
        try:
            status = path.lstat()
            stamps.append(f"{status.st_size}@{status.st_mtime_ns}")
        except FileNotFoundError:
            stamps.append("absent")
    return " ".join(stamps)


def ledger_stamp(ledger: Ledger, settings_file: Path) -> str:
    """Return a stamp that changes when a market's database, its write-ahead log or the settings change."""
    return file_stamp(ledger.path, log_of(ledger.path), settings_file)
