"""What sensors share: looking without waiting, and trying again without haste."""

from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel

from assets.ledger.copies import log_of
from assets.ledger.database import Ledger

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 120, 3600


class Tries(BaseModel, frozen=True):
    """How often a piece of work was started. While it stays undone, the pause before the next try doubles."""

    number: int = 0
    last: float = 0

    def are_due(self, now: float) -> bool:
        pause: int = min(_FIRST_PAUSE_SECONDS * 2 ** max(self.number - 1, 0), _LONGEST_PAUSE_SECONDS)
        return self.number == 0 or not self.last <= now < self.last + pause

    def another(self, now: float) -> "Tries":
        return Tries(number=self.number + 1, last=now)


def is_held(lock: Path) -> bool:
    """A lock dies with its holder, whereas Dagster goes on calling a killed run started."""
    if not lock.exists():
        return False
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True


def is_busy(ledger: Ledger) -> bool:
    """A load or run has the market, so reading it might outlast a tick."""
    return is_held(ledger.lock)


def file_stamp(*paths: Path) -> str:
    """Changes whenever one of the files does."""
    stamps = []
    for path in paths:
        try:
            status = path.lstat()
            stamps.append(f"{status.st_size}@{status.st_mtime_ns}")
        except FileNotFoundError:
            stamps.append("absent")
    return " ".join(stamps)


def ledger_stamp(ledger: Ledger, settings_file: Path) -> str:
    return file_stamp(ledger.path, log_of(ledger.path), settings_file)
