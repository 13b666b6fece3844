"""A market's DuckDB file: short connections, transactions, and waiting for other processes."""

import logging
import random
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from assets.core.errors import Refusal
from assets.ledger import migrations
from assets.ledger.locks import holding

Connection = duckdb.DuckDBPyConnection
SUFFIX = ".duckdb"

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    # A newer DuckDB would otherwise write files that an older one cannot open.
    "storage_compatibility_version": "v1.4.0",
    "autoinstall_known_extensions": False,
    "memory_limit": "1500MB",
}
_LOCKED = ("Could not set lock", "being used by another process")
_SECONDS_BEFORE_SAYING_SO = 2
_log = logging.getLogger("hubmark")
# A file lock cannot keep one process's threads apart, and Dagster evaluates schedules and sensors in threads.
_threads: defaultdict[Path, threading.RLock] = defaultdict(threading.RLock)


class Ledger:
    def __init__(self, home: Path, market: str) -> None:
        self.home = home
        self.market = market
        self.path = home / f"{market}{SUFFIX}"
        self._open: Connection | None = None
        self._format_checked = False

    def exists(self) -> bool:
        return self.path.exists()

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        """Keep other loads and runs of the market waiting. Readers still get in between transactions."""
        with holding(self.home / "locks" / f"{self.market}.lock", f"another command to finish with {self.market}"):
            yield

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Inside `reading` or `writing`, this gives the same connection."""
        self._check_format()
        with self._connected(read_only=True) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. The database is made on first use."""
        with self.exclusively():
            if not self.exists():
                self._create()
            self._check_format()
            with self._connected(read_only=False) as connection, _transaction(connection):
                yield connection

    def _create(self) -> None:
        # Made under another name, so that a kill cannot leave half a database.
        draft = self.path.with_suffix(".new")
        for leftover in (draft, draft.with_suffix(".new.wal")):
            leftover.unlink(missing_ok=True)
        with duckdb.connect(draft, config=_CONFIG) as connection:
            with _transaction(connection):
                migrations.migrate(connection)
            connection.execute("CHECKPOINT")
        draft.replace(self.path)

    def _check_format(self) -> None:
        if self._format_checked:
            return
        with self._connected(read_only=True) as connection:
            found, known = migrations.format_of(connection), len(migrations.migrations())
        if found is None:
            raise Refusal(f"{self.path} is not a hubmark database: it has no format version")
        if found > known:
            raise Refusal(
                f"{self.path} has format {found}, from a newer hubmark. This one reads up to format {known}, "
                "and has left it untouched. Upgrade hubmark."
            )
        if found < known:
            with self.exclusively(), self._connected(read_only=False) as connection, _transaction(connection):
                migrations.migrate(connection)
        self._format_checked = True

    @contextmanager
    def _connected(self, read_only: bool) -> Iterator[Connection]:
        with _threads[self.path]:
            if self._open is not None:
                yield self._open
                return
            with self._wait_to_connect(read_only) as connection:
                self._open = connection
                try:
                    yield connection
                finally:
                    self._open = None

    def _wait_to_connect(self, read_only: bool) -> Connection:
        say_so_at: float | None = time.monotonic() + _SECONDS_BEFORE_SAYING_SO
        while True:
            try:
                connection = duckdb.connect(self.path, read_only=read_only, config=_CONFIG)
                return connection.execute("SET enable_progress_bar = false")
            except duckdb.IOException as error:
                if not any(words in str(error) for words in _LOCKED):
                    raise
            if say_so_at and time.monotonic() > say_so_at:
                _log.info("Waiting for another program to close %s", self.path)
                say_so_at = None
            time.sleep(random.uniform(0.005, 0.04))


@contextmanager
def _transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


def ledgers_in(home: Path) -> list[Ledger]:
    """The markets that have a database, found without reading the settings."""
    return [Ledger(home, path.stem) for path in sorted(home.glob(f"*{SUFFIX}"))]
