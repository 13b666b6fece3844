"""Copies of a database file, with the write-ahead log that may hold its last transactions."""

import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

_STILL_SECONDS = 2


def log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def copy_database(database: Path, folder: Path) -> Path:
    """The database comes last: closing it costs this process the lock that keeps writers out."""
    with suppress(FileNotFoundError):
        shutil.copyfile(log_of(database), folder / log_of(database).name)
    return Path(shutil.copyfile(database, folder / database.name))


@dataclass
class StandIns:
    """Copies to read in place of databases that another program has open."""

    folder: Path
    _first_seen: dict[object, float] = field(default_factory=dict)
    _made: dict[object, Path] = field(default_factory=dict)

    def of(self, database: Path) -> Path | None:
        """None until the files have lain still. A copy of still files is what a kill would leave, which is sound."""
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
    found = []
    for path in (database, log_of(database)):
        with suppress(FileNotFoundError):
            status = path.stat()
            found.append((path, status.st_size, status.st_mtime_ns))
    return tuple(found)
