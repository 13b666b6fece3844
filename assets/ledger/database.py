"""A market's DuckDB file: its lock, its transactions and its format."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from assets.core.errors import Refusal
from assets.ledger import migrations
from assets.ledger.connections import Connection, connected, transaction
from assets.ledger.locks import holding

__all__ = ["Connection", "Ledger", "ledgers_in"]

SUFFIX = ".duckdb"


class Ledger:
    def __init__(self, home: Path, market: str) -> None:
        self.home = home
        self.market = market
        self.path = home / f"{market}{SUFFIX}"
        self.lock = home / "locks" / f"{market}.lock"
        self._format_checked = False

    def exists(self) -> bool:
        return self.path.exists()

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        """Keep other loads and runs of the market waiting. Readers still get in between transactions."""
        with holding(self.lock, f"another command to finish with {self.market}"):
            yield

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Inside `reading` or `writing`, this gives the same connection."""
        self._check_format()
        with connected(self.path, read_only=True) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. The database is made on first use."""
        with self.exclusively():
            if not self.exists():
                self._create()
            self._check_format()
            with connected(self.path, read_only=False) as connection, transaction(connection):
                yield connection

    def _create(self) -> None:
        # Made under another name, so that a kill cannot leave half a database.
        draft = self.path.with_suffix(".new")
        for leftover in (draft, draft.with_suffix(".new.wal")):
            leftover.unlink(missing_ok=True)
        with connected(draft, read_only=False) as connection:
            with transaction(connection):
                migrations.migrate(connection)
            connection.execute("CHECKPOINT")
        draft.replace(self.path)

    def _check_format(self) -> None:
        if self._format_checked:
            return
        with connected(self.path, read_only=True) as connection:
            found, known = migrations.format_of(connection), len(migrations.migrations())
        if found is None:
            raise Refusal(f"{self.path} is not a hubmark database: it has no format version")
        if found > known:
            raise Refusal(
                f"{self.path} has format {found}, from a newer hubmark. This one reads up to format {known}, "
                "and has left it untouched. Upgrade hubmark."
            )
        if found < known:
            with self.exclusively(), connected(self.path, read_only=False) as connection, transaction(connection):
                migrations.migrate(connection)
        self._format_checked = True


def ledgers_in(home: Path) -> list[Ledger]:
    """The markets that have a database, found without reading the settings."""
    return [Ledger(home, path.stem) for path in sorted(home.glob(f"*{SUFFIX}"))]
