"""The format of a database, and how an older one is brought up to date."""

from functools import cache
from pathlib import Path

import duckdb

from assets.ledger.queries import SQL_FOLDER


@cache
def migrations() -> tuple[Path, ...]:
    """In order. A database's format is the number of them that it has had."""
    return tuple(sorted((SQL_FOLDER / "migrations").glob("*.sql")))


def format_of(connection: duckdb.DuckDBPyConnection) -> int | None:
    """None for a database that is not hubmark's."""
    try:
        row = connection.execute("SELECT max(version) FROM format").fetchone()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return row[0] if row else None


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    """Call inside a transaction."""
    connection.execute("CREATE TABLE IF NOT EXISTS format (version INTEGER NOT NULL)")
    for version, script in enumerate(migrations(), start=1):
        if version > (format_of(connection) or 0):
            connection.execute(script.read_text(encoding="utf-8"))
            connection.execute("DELETE FROM format")
            connection.execute("INSERT INTO format VALUES (?)", [version])
