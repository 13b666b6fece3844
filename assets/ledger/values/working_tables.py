"""This module stores the working tables, which steps make between the inputs and the published values.

Any of them can be dropped, because the next run builds what it needs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from assets.core.days import Span
from assets.core.tables import Table
from assets.engine.market import SecondCalculation
from assets.ledger.snapshot import KINDS_BY_ASSET, Snapshot
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import day_parameters, fetch, insert, registered
from assets.ledger.storage.queries import read_query, render_query


@dataclass(frozen=True)
class WorkingTables:
    """This reads and writes the steps' tables in the database. It reads input tables from the snapshot."""

    snapshot: Snapshot

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        if table.name in KINDS_BY_ASSET:
            return self.snapshot.read(table, span)
        with self.snapshot.ledger.reading() as connection:
            return fetch(connection, render_query("read_working", table=table), **day_parameters(table, span))

    def pieces(self, span: Span) -> Sequence[Span]:
        return self.snapshot.pieces(span)

    def replace(self, table: Table, span: Span, pieces: Iterable[pl.DataFrame]) -> None:
        """Replace the table's rows for `span` with `pieces`.

        Each piece has its own transaction, so that readers can read in between. The table's stamp is removed first, so
        a half-built table is never used.
        """
        for number, rows in enumerate(pieces):
            with self.snapshot.ledger.writing() as connection:
                if number == 0:
                    connection.execute("DELETE FROM workings WHERE name = ?", [table.name])
                    _clear(connection, table, span)
                insert(connection, table.name, rows)

    def stamp(self, name: str, stamp: str) -> None:
        """Record that the table is complete and checked for the work that `stamp` identifies."""
        with self.snapshot.ledger.writing() as connection:
            connection.execute("DELETE FROM workings WHERE name = ?", [name])
            connection.execute("INSERT INTO workings VALUES (?, ?)", [name, stamp])

    def stamped(self, stamp: str) -> set[str]:
        """Return the names of the tables that exist and have this stamp."""
        query = "SELECT name FROM workings JOIN information_schema.tables ON name = table_name WHERE stamp = ?"
        with self.snapshot.ledger.reading() as connection:
            return {name for (name,) in connection.execute(query, [stamp]).fetchall()}

    def disagreements(self, check: SecondCalculation, candidates: pl.DataFrame, reads: Span) -> pl.DataFrame:
        """Run a second calculation in SQL, and return the rows on which it disagrees with `candidates`.

        The query may use $first and $last. They are the ends of `reads`, the days of input that the candidates can
        depend on.
        """
        query = read_query(f"checks/{check.query}")
        days = {name: day for name, day in (("first", reads.first), ("last", reads.last)) if f"${name}" in query}
        with (
            self.snapshot.ledger.reading() as connection,
            registered(connection, {"candidates": candidates, **check.tables}),
        ):
            connection.execute(read_query("checks/macros"))
            return fetch(connection, query, **days)


def _clear(connection: Connection, table: Table, span: Span) -> None:
    """Delete the table's rows for `span`. If the table is missing or has other columns, create it again."""
    query = "SELECT column_name, data_type FROM duckdb_columns() WHERE table_name = ? ORDER BY column_index"
    if connection.execute(query, [table.name]).fetchall() == [
        (column.name, column.type.sql) for column in table.columns
    ]:
        connection.execute(render_query("clear_working", table=table), day_parameters(table, span))
    else:
        connection.execute(render_query("create_working", table=table))
