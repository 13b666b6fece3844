"""This module stores the working tables, which steps make between the inputs and the published values.

Any of them can be dropped, because the next run builds what it needs.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

import polars as pl

from assets.core.days import Span
from assets.core.tables import Table
from assets.engine.market import SecondCalculation, SharedSums
from assets.ledger.snapshot import KINDS_BY_ASSET, Snapshot
from assets.ledger.storage import provenance
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import day_parameters, fetch, insert, registered
from assets.ledger.storage.queries import read_query, render_query
from assets.ledger.values import eligible_trades

_ROWS_OF_A_TRANSACTION = 250_000


class CheckedInputs(NamedTuple):
    """These rows of an input table have passed its checks: those that affect `span`, from the loads up to `load_id`."""

    load_id: int
    span: Span

    @property
    def stamp(self) -> str:
        return f"{provenance.version()} {self.load_id} {self.span.first} {self.span.last}"

    @classmethod
    def from_stamp(cls, stamp: str | None) -> Self | None:
        """Read a stamp. Return None if there is none from this release, since another may have had other checks."""
        if stamp is None or not stamp.startswith(f"{provenance.version()} "):
            return None
        load_id, *days = stamp.split()[-3:]
        return cls(int(load_id), Span(*map(date.fromisoformat, days)))


@dataclass(frozen=True)
class WorkingTables:
    """This reads and writes the steps' tables in the database. It reads input tables from the snapshot."""

    snapshot: Snapshot

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        if table.name in KINDS_BY_ASSET:
            return self.snapshot.read(table, span)
        with self.snapshot.ledger.reading() as connection:
            return fetch(connection, render_query("read_working", table=table), **day_parameters(table, span))

    def read_unchecked(self, table: Table, span: Span, checked: CheckedInputs) -> pl.DataFrame:
        """Read an input's rows that affect the span, except those that are known to have passed its checks."""
        query = render_query("read_unchecked", kind=KINDS_BY_ASSET[table.name], table=table)
        known = {
            "checked_load_id": checked.load_id,
            "checked_first": checked.span.first,
            "checked_last": checked.span.last,
        }
        with self.snapshot.ledger.reading() as connection:
            return fetch(connection, query, load_id=self.snapshot.load_id, **day_parameters(table, span), **known)

    def count_by_days(self, table: Table, span: Span) -> pl.DataFrame:
        """Count the rows that affect the span, for each `first` and `last` day that they affect."""
        kind = KINDS_BY_ASSET.get(table.name)
        as_of = {"load_id": self.snapshot.load_id} if kind else {}
        query = render_query("count_by_days", kind=kind, table=table)
        with self.snapshot.ledger.reading() as connection:
            return fetch(connection, query, **day_parameters(table, span), **as_of)

    def pieces(self, span: Span) -> Sequence[Span]:
        return self.snapshot.pieces(span)

    def replace(self, table: Table, span: Span, pieces: Iterable[pl.DataFrame]) -> None:
        """Replace the table's rows for `span` with `pieces`.

        The rows are written in several transactions if they are many, so that readers can read in between. The table's
        stamp is removed first, so a half-built table is never used.
        """
        for number, frames in enumerate(self._frames_of_each_transaction(table, pieces)):
            with self.snapshot.ledger.writing() as connection:
                if number == 0:
                    connection.execute("DELETE FROM workings WHERE name = ?", [table.name])
                    _clear(connection, table, span)
                for stored, rows in zip(_stored_as(table), frames, strict=True):
                    insert(connection, stored.name, rows)

    def _frames_of_each_transaction(self, table: Table, pieces: Iterable[pl.DataFrame]) -> Iterator[list[pl.DataFrame]]:
        """Join small pieces, and yield a frame for each table that `_stored_as` lists, once for each transaction."""
        is_view, waiting = eligible_trades.is_view(table), list[pl.DataFrame]()
        for rows in pieces:
            frames = eligible_trades.rows_to_store(table, rows, self.snapshot.load_id) if is_view else [rows]
            waiting = [pl.concat(pair) for pair in zip(waiting, frames, strict=True)] if waiting else list(frames)
            if sum(map(len, waiting)) >= _ROWS_OF_A_TRANSACTION:
                yield waiting
                waiting = []
        if waiting:
            yield waiting

    def stamp(self, name: str, stamp: str) -> None:
        """Record that the table is complete and checked for the work that `stamp` identifies."""
        with self.snapshot.ledger.writing() as connection:
            connection.execute("DELETE FROM workings WHERE name = ?", [name])
            connection.execute("INSERT INTO workings VALUES (?, ?)", [name, stamp])

    def stamps(self) -> dict[str, str]:
        """Return the stamp of each table that has one. A table that the user has dropped has none."""
        with self.snapshot.ledger.reading() as connection:
            stamps = dict(connection.execute("SELECT name, stamp FROM workings").fetchall())
            existing = set(fetch(connection, "SELECT table_name FROM information_schema.tables")["table_name"])
        needs = {step.table.name: _stored_as(step.table) for step in self.snapshot.market.steps}
        return {
            name: stamp
            for name, stamp in stamps.items()
            if existing >= {name, *(table.name for table in needs.get(name, ()))}
        }

    def disagreements(self, check: SecondCalculation, reads: Span, tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
        """Run a second calculation in SQL, and return the rows on which it disagrees with the table `candidates`."""
        with self._prepared(check, reads, tables) as (connection, query, days):
            # There are nearly never any rows. DuckDB would bind the long query twice to give them as a frame.
            if not connection.execute(query, days).fetchall():
                return pl.DataFrame()
            return fetch(connection, query, **days)

    def sums(self, shared: SharedSums, reads: Span) -> pl.DataFrame:
        """Run a query whose rows several second calculations share."""
        with self._prepared(shared, reads, {}) as (connection, query, days):
            return fetch(connection, query, **days)

    @contextmanager
    def _prepared(
        self, check: SecondCalculation | SharedSums, reads: Span, tables: Mapping[str, pl.DataFrame]
    ) -> Iterator[tuple[Connection, str, dict[str, date]]]:
        """Yield a connection that knows the check's tables and `tables` by name, the query, and its parameters.

        The query may use $first and $last. They are the ends of `reads`, the days of input that it needs.
        """
        query = read_query(f"checks/{check.query}")
        days = {name: day for name, day in (("first", reads.first), ("last", reads.last)) if f"${name}" in query}
        with self.snapshot.ledger.reading() as connection, registered(connection, {**tables, **check.tables}):
            connection.execute(read_query("checks/macros"))
            yield connection, query, days


def _stored_as(table: Table) -> Sequence[Table]:
    """List the tables of the database in which a step's rows are stored."""
    return eligible_trades.tables_behind(table) if eligible_trades.is_view(table) else [table]


def _clear(connection: Connection, table: Table, span: Span) -> None:
    """Delete the table's rows for `span`. If the table is missing or has other columns, create it again."""
    if is_view := eligible_trades.is_view(table):
        eligible_trades.keep_rows_of_older_table(connection, table)
    stored = _stored_as(table)
    exists = all(_has_declared_columns(connection, one) for one in stored)
    for one in stored:
        if exists:
            connection.execute(render_query("clear_working", table=one), day_parameters(one, span))
        else:
            connection.execute(render_query("create_working", table=one))
    if is_view:
        eligible_trades.create_view(connection, table)


def _has_declared_columns(connection: Connection, table: Table) -> bool:
    query = "SELECT column_name, data_type FROM duckdb_columns() WHERE table_name = ? ORDER BY column_index"
    found = connection.execute(query, [table.name]).fetchall()
    return found == [(column.name, column.type.sql) for column in table.columns]
