"""This module moves rows between Polars and DuckDB, through Arrow's C interface."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import polars as pl

from assets.core.days import Span
from assets.core.tables import Table
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.queries import render_text


class _ArrowStream:
    """This wraps a Polars frame as a plain Arrow stream. DuckDB would need pyarrow to read the frame itself."""

    def __init__(self, frame: pl.DataFrame) -> None:
        # DuckDB cannot read a column of Polars' Null type.
        self._frame = frame.cast({pl.Null: pl.String}) if pl.Null in frame.dtypes else frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)

    def release(self) -> None:
        """Let go of the rows. DuckDB keeps this object until its transaction ends, which may be many frames later."""
        self._frame = self._frame.clear()


@contextmanager
def registered(connection: Connection, frames: Mapping[str, pl.DataFrame]) -> Iterator[None]:
    """Let queries read these frames by name during the `with` block.

    After an exception, the frames remain registered until the connection closes.
    """
    streams = {name: _ArrowStream(frame) for name, frame in frames.items()}
    for name, stream in streams.items():
        connection.register(name, stream)
    yield
    for name, stream in streams.items():
        connection.unregister(name)
        stream.release()


def fetch(connection: Connection, query: str, **parameters: object) -> pl.DataFrame:
    return pl.DataFrame(connection.sql(query, params=parameters or None))


def fetch_all(connection: Connection, name: str) -> pl.DataFrame:
    """Return every row of the table or view `name`."""
    return fetch(connection, render_text("SELECT * FROM {{ name }}", name=name))


def insert(connection: Connection, name: str, rows: pl.DataFrame | list[dict[str, Any]]) -> None:
    if len(rows):
        with registered(connection, {"incoming": pl.DataFrame(rows, infer_schema_length=None)}):
            connection.execute(render_text("INSERT INTO {{ name }} BY NAME SELECT * FROM incoming", name=name))


def day_parameters(table: Table, span: Span) -> dict[str, object]:
    """Return the query parameters that select the table's rows that affect `span`."""
    return {"first": span.first, "last": span.last} if table.days else {}


def fetch_last_recipe(connection: Connection) -> str | None:
    """Return the recipe of the last batch, or None if nothing is published."""
    query = "SELECT arg_max(recipe, batch_id) FROM batches JOIN recipes USING (recipe_sha256)"
    recipe: str | None = connection.execute(query).fetchall()[0][0]
    return recipe
