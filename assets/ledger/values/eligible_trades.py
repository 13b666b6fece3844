"""This module stores a table of eligible trades without storing the trades a second time.

Nearly every trade simply counts from its first day on, so its row says nothing that the loaded trade does not. The
table is therefore a view of the loaded trades, and of two small working tables:

- `<name>_exceptions` has all the rows of each other trade.
- `<name>_judged` says which loaded trades the view shows: for each first and last day, those that counted after a load.
  So the view shows what the last run over those days saw, as any working table does, even after later loads.
"""

import polars as pl

from assets.core.inputs import TRADES
from assets.core.tables import Column, Role, Table, Type
from assets.engine.market import SETTINGS_FROM
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.queries import render_query, render_text

_JUDGEMENT = ("from_date", "to_date", "reason")
_SIMPLY_COUNTS = (pl.col("from_date") == pl.col("first_day")) & pl.col("to_date").is_null() & pl.col("reason").is_null()
_LOAD_ID = Column("load_id", Type.COUNT, "The last load at the time when the trades were judged")


def is_view(table: Table) -> bool:
    """Say whether the table only adds a judgement to each trade. One that also matches it with indices is no view."""
    return table.role is Role.ELIGIBLE_TRADES and {*table.names} <= {
        *TRADES.table.names,
        *_JUDGEMENT,
        SETTINGS_FROM.name,
    }


def tables_behind(table: Table) -> tuple[Table, Table]:
    """Declare the two tables that the view reads: the exceptions, and the days that were judged."""
    exceptions = Table(f"{table.name}_exceptions", "The trades that do not simply count.", table.columns, table.days)
    judged = (*table.pick(*_judged_together(table)), _LOAD_ID)
    return exceptions, Table(f"{table.name}_judged", "The days whose trades were judged.", judged, table.days)


def rows_to_store(table: Table, rows: pl.DataFrame, load_id: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Reduce rows of the table to rows of the two tables behind it."""
    unusual = rows.filter(~_SIMPLY_COUNTS.fill_null(False))["trade_id"]
    exceptions = rows.filter(pl.col("trade_id").is_in(unusual.implode())) if len(unusual) else rows.clear()
    return exceptions, rows.select(_judged_together(table)).unique().with_columns(load_id=pl.lit(load_id, pl.Int64))


def keep_rows_of_older_table(connection: Connection, table: Table) -> None:
    """If an earlier release stored the whole table, make its rows the exceptions, so that the view still shows them."""
    if connection.execute("FROM duckdb_tables() WHERE table_name = ?", [table.name]).fetchall():
        exceptions, judged = tables_behind(table)
        query = "DROP TABLE IF EXISTS {{ exceptions }}; ALTER TABLE {{ name }} RENAME TO {{ exceptions }}"
        connection.execute(render_text(query, name=table.name, exceptions=exceptions.name))
        connection.execute(render_query("create_working", table=judged))


def create_view(connection: Connection, table: Table) -> None:
    exceptions, judged = tables_behind(table)
    names = {"exceptions": exceptions.name, "judged": judged.name, "together": _judged_together(table)}
    connection.execute(render_query("create_eligible_view", kind=TRADES, table=table, **names))


def _judged_together(table: Table) -> list[str]:
    """Name the columns in which trades are alike if a run always judges all of them or none."""
    return [name for name in ("first_day", "last_day", SETTINGS_FROM.name) if name in table.names]
