"""Moving rows between Polars and DuckDB."""

import weakref

import duckdb
import polars as pl

from assets.ledger.storage.frames import fetch, registered


def test_a_transaction_does_not_keep_the_frames_that_it_has_read():
    """Otherwise the memory of a load would grow with its file."""
    connection, frame = duckdb.connect().begin(), pl.DataFrame({"price": [1, 2]})
    with registered(connection, {"incoming": frame}):
        assert fetch(connection, "FROM incoming").equals(frame)
    kept = weakref.ref(frame)
    del frame
    assert kept() is None
