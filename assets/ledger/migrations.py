"""This module finds the format of a database, and migrates an older format to the current one."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import duckdb

from assets.ledger.storage.queries import SQL_FOLDER

ZoneOf = Callable[[str | None], str]
"""This function returns the market's time zone. It is given the last stored recipe, or None if there is none."""


@cache
def migrations() -> tuple[Path, ...]:
    """Return the migration scripts in order. A database's format is the number of scripts applied to it."""
    return tuple(sorted((SQL_FOLDER / "migrations").glob("*.sql")))


def format_of(connection: duckdb.DuckDBPyConnection) -> int | None:
    """Return the database's format, or None if it is not a hubmark database."""
    try:
        [(version,)] = connection.execute("SELECT max(version) FROM format").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return None if version is None else int(version)


def migrate(connection: duckdb.DuckDBPyConnection, zone_of: ZoneOf) -> None:
    """Apply the migrations that the database has not had yet. Call this inside a transaction."""
    from assets.ledger.legacy import format_2  # Imported here because it imports Polars, which `show` does not need.

    connection.execute("CREATE TABLE IF NOT EXISTS format (version INTEGER NOT NULL)")
    found = format_of(connection) or 0
    for version, script in enumerate(migrations()[found:], start=found + 1):
        connection.execute(script.read_text(encoding="utf-8"))
        if version == 2 and found:
            format_2.complete(connection, zone_of)
        connection.execute("DELETE FROM format")
        connection.execute("INSERT INTO format VALUES (?)", [version])
