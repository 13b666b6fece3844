"""This module manages a market's DuckDB file: its lock, its transactions and its format."""

import atexit
import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from assets.core.refusals import UnusableDatabase
from assets.ledger import migrations
from assets.ledger.storage.connections import Connection, connected, transaction
from assets.ledger.storage.locks import locking

__all__ = ["Connection", "Ledger", "markets_in"]

SUFFIX = ".duckdb"
_empty_databases: dict[tuple[Path, ...], bytes] = {}
"""This caches the bytes of an empty database, by the migrations that made it.

`calculate` needs a new database at every call.
"""


class Ledger:
    """A ledger gives access to one market's database in a workspace.

    It migrates a database of an older format on first use, and refuses one of a newer format.
    """

    def __init__(self, home: Path, market: str, zone_of: migrations.ZoneOf) -> None:
        self.home = home
        self._zone_of = zone_of
        self.market = market
        self.path = home / f"{market}{SUFFIX}"
        self.lock = home / "locks" / f"{market}.lock"
        self._format_checked = False
        self._readable = self.path

    def exists(self) -> bool:
        return self.path.exists()

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        """Make other loads and runs of the market wait. Readers can still read between transactions."""
        with locking(self.lock, f"another command to finish with {self.market}"):
            yield

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Open a connection for reading. Inside another `reading` or `writing` block, reuse its connection."""
        if not self._format_checked:
            # The connection that checks the format is also used for the reading, if the format is the current one.
            with connected(self.path, read_only=True) as connection:
                if self._has_current_format(connection):
                    yield connection
                    return
            self._migrate()
        with connected(self._readable, read_only=True) as connection:
            yield connection

    @contextmanager
    def writing(self, commit: bool = True) -> Iterator[Connection]:
        """Open a connection with one transaction. Create the database if it does not exist.

        If the first transaction fails, the database is removed again, because a market without one has nothing loaded.
        """
        with self.exclusively():
            is_empty = not self.exists()
            try:
                with self.kept_open(), connected(self.path, read_only=False) as opened, transaction(opened, commit):
                    yield opened
                    is_empty = False
            finally:
                if is_empty:
                    self.path.unlink(missing_ok=True)

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Keep the database open for writing across many transactions.

        Opening the file takes longer than most transactions. Use this only for short work, because readers must wait.
        """
        with self.exclusively():
            self._require_writable()
            with connected(self.path, read_only=False):
                yield

    def _require_writable(self) -> None:
        if not self.exists():
            self._create()
        if not self._format_checked:
            with self.reading():  # This checks the format, and migrates an older one.
                pass
        if self._readable != self.path:
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(self.path))

    def _create(self) -> None:
        # Create it under another name, so that a killed process cannot leave an incomplete database.
        draft = self.path.with_suffix(".new")
        for leftover in (draft, draft.with_suffix(".new.wal")):
            leftover.unlink(missing_ok=True)
        if (made := _empty_databases.get(migrations.migrations())) is None:
            with connected(draft, read_only=False) as connection:
                with transaction(connection):
                    migrations.migrate(connection, self._zone_of)
                connection.execute("CHECKPOINT")
            _empty_databases[migrations.migrations()] = draft.read_bytes()
        else:
            with draft.open("wb") as file:
                file.write(made)
                file.flush()
                os.fsync(file.fileno())
        draft.replace(self.path)

    def _has_current_format(self, connection: Connection) -> bool:
        """Return False if the database has an older format. Refuse one that hubmark cannot read."""
        found, known = migrations.format_of(connection), len(migrations.migrations())
        if found is None:
            raise UnusableDatabase(f"{self.path} is not a hubmark database: it has no format version")
        if found > known:
            raise UnusableDatabase(
                f"{self.path} has format {found}, from a newer hubmark. This one reads up to format {known}, "
                "and has left it untouched. Upgrade hubmark."
            )
        self._format_checked = found == known
        return self._format_checked

    def _migrate(self) -> None:
        """Migrate the database to the current format. In a read-only workspace, migrate a copy."""
        if os.access(self.path, os.W_OK) and os.access(self.home, os.W_OK):
            with self.exclusively(), connected(self.path, read_only=False) as connection, transaction(connection):
                migrations.migrate(connection, self._zone_of)
        else:
            self._readable = _migrated_copy(self.path, self.path.stat().st_mtime_ns, self._zone_of)
        self._format_checked = True


def markets_in(home: Path) -> list[str]:
    """List the markets that have a database in the workspace, without reading the settings."""
    return [path.stem for path in sorted(home.glob(f"*{SUFFIX}"))]


_copies: dict[tuple[Path, int], Path] = {}


def _migrated_copy(path: Path, changed: int, zone_of: migrations.ZoneOf) -> Path:
    """Return a migrated copy of a database that has an older format and is in a read-only workspace.

    The copy is removed when the process ends.
    """
    if (path, changed) not in _copies:
        folder = Path(tempfile.mkdtemp(prefix="hubmark-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for file in path.parent.glob(f"{path.name}*"):  # This includes the write-ahead log.
            shutil.copyfile(file, folder / file.name)
        with connected(folder / path.name, read_only=False) as connection, transaction(connection):
            migrations.migrate(connection, zone_of)
        _copies[path, changed] = folder / path.name
    return _copies[path, changed]
