"""The format of a database, and how an older one is brought up to date."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import duckdb

from assets.ledger.queries import SQL_FOLDER

ZoneOf = Callable[[str | None], str]
"""Gives the market's time zone, from the last recipe on record if there is one."""


@cache
def migrations() -> tuple[Path, ...]:
    """In order. A database's format is the number of them that it has had."""
    return tuple(sorted((SQL_FOLDER / "migrations").glob("*.sql")))


def format_of(connection: duckdb.DuckDBPyConnection) -> int | None:
    """None for a database that is not hubmark's."""
    try:
        [(version,)] = connection.execute("SELECT max(version) FROM format").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return None if version is None else int(version)


def migrate(connection: duckdb.DuckDBPyConnection, zone_of: ZoneOf) -> None:
    """Call inside a transaction."""
    from assets.ledger import format_2  # It needs Polars, which `show` does without.

    connection.execute("CREATE TABLE IF NOT EXISTS format (version INTEGER NOT NULL)")
    found = format_of(connection) or 0
    for version, script in enumerate(migrations()[found:], start=found + 1):
        connection.execute(script.read_text(encoding="utf-8"))
        if version == 2 and found:
            format_2.complete(connection, zone_of)
        connection.execute("DELETE FROM format")
        connection.execute("INSERT INTO format VALUES (?)", [version])
