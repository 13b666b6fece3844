"""This module copies a database file with its write-ahead log, which may hold the last transactions."""

import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from assets.core.refusals import UnusableDatabase

_STILL_SECONDS, _SECONDS_BEFORE_REFUSING = 2, 10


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
        safely. Windows lets nobody copy a database that is open for writing. If that lasts, this refuses.
        """
        state = _state(database)
        still = time.monotonic() - self._first_seen.setdefault(state, time.monotonic())
        if state not in self._made and still >= _STILL_SECONDS:
            folder = Path(tempfile.mkdtemp(dir=self.folder))
            try:
                copy = copy_database(database, folder)
                if _state(database) == state:
                    self._made[state] = copy
            except PermissionError:
                if still >= _SECONDS_BEFORE_REFUSING:
                    raise UnusableDatabase(
                        f"Another program keeps {database} open for writing, and the system does not allow a copy "
                        "of it to be read. Close that program, and try again."
                    ) from None
            if state not in self._made:
                shutil.rmtree(folder)
        return self._made.get(state)


def _state(database: Path) -> object:
    """Return the size and modification time of the database and its log, to detect any change."""
    found = []
    for path in (database, log_of(database)):
        with suppress(FileNotFoundError):
            status = path.stat()
            found.append((path, status.st_size, status.st_mtime_ns))
    return tuple(found)
