"""This module copies a database file with its write-ahead log, which may hold the last transactions."""

import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

_STILL_SECONDS = 2


def log_of(database: Path) -> Path:
    """Return the path of the database's write-ahead log."""
    return database.with_name(f"{database.name}.wal")


def copy_database(database: Path, folder: Path) -> Path:
    """Copy the database and its write-ahead log into `folder`, and return the path of the new database.

    The database is copied last, because closing that file releases this process's lock, which keeps writers out.
    """
    with suppress(FileNotFoundError):
        shutil.copyfile(log_of(database), folder / log_of(database).name)
    return Path(shutil.copyfile(database, folder / database.name))


@dataclass
class DatabaseCopies:
    """This makes and keeps copies to read in place of databases that another program has open."""

    folder: Path
    _first_seen: dict[object, float] = field(default_factory=dict)
    _made: dict[object, Path] = field(default_factory=dict)

    def of(self, database: Path) -> Path | None:
        """Return a copy of the database, or None until its files have been unchanged for `_STILL_SECONDS`.

        A copy of files that are not changing is the same as what a killed process would leave, and DuckDB can read that
        safely.
        """
        state = _state(database)
        since = self._first_seen.setdefault(state, time.monotonic())
        if state not in self._made and time.monotonic() - since >= _STILL_SECONDS:
            copy = copy_database(database, Path(tempfile.mkdtemp(dir=self.folder)))
            if _state(database) == state:
                self._made[state] = copy
            else:
                shutil.rmtree(copy.parent)
        return self._made.get(state)


def _state(database: Path) -> object:
    """Return the size and modification time of the database and its log, to detect any change."""
    found = []
    for path in (database, log_of(database)):
        with suppress(FileNotFoundError):
            status = path.stat()
            found.append((path, status.st_size, status.st_mtime_ns))
    return tuple(found)
