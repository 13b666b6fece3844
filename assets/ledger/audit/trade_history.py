"""This module finds trades by their ids, and follows a trade back to the files that it came in."""

from collections.abc import Sequence

import polars as pl

from assets.core.days import ALL_DAYS
from assets.core.inputs import RULINGS, TRADES
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.frames import fetch, registered
from assets.ledger.storage.queries import render_text

_AS_OF_A_LOAD = """
SELECT trade_id, {{ columns }} FROM loaded_trades
WHERE load_id <= $load_id AND trade_id IN (SELECT trade_id FROM named)
QUALIFY version = max(version) OVER (PARTITION BY trade_id)
"""
_VERSIONS = """
SELECT {{ columns }}, version, load_id, line, removed, source_load_id FROM loaded_trades
WHERE trade_id = $trade_id AND load_id <= $load_id ORDER BY version
"""


def with_columns_of_trades(snapshot: Snapshot, trades: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """Add some of the stored columns of each trade in `trades`, as they are in the snapshot."""
    with snapshot.ledger.reading() as connection, registered(connection, {"named": trades.select("trade_id")}):
        stored = fetch(connection, render_text(_AS_OF_A_LOAD, columns=tuple(columns)), load_id=snapshot.load_id)
    return trades.join(stored, on="trade_id", how="left", maintain_order="left")


def versions(snapshot: Snapshot, trade_id: str) -> pl.DataFrame:
    """List every version of a trade, oldest first.

    `load_id` is the entry that wrote the version. `file_load_id`, `file_name` and `line` say where its cells came from,
    which is another load if a retraction restored it.
    """
    query = render_text(_VERSIONS, columns=[column.name for column in TRADES.columns])
    with snapshot.ledger.reading() as connection:
        rows = fetch(connection, query, trade_id=trade_id, load_id=snapshot.load_id)
    return (
        rows.with_columns(file_load_id=pl.coalesce("source_load_id", "load_id"))
        .join(snapshot.loads.select("load_id", "loaded_at", "loaded_by"), on="load_id", maintain_order="left")
        .join(snapshot.loads.select("file_name", file_load_id="load_id"), on="file_load_id", maintain_order="left")
    )


def rulings_on(snapshot: Snapshot, trade_id: str) -> pl.DataFrame:
    """List the rulings in force that name a trade, with who recorded each one and when."""
    rulings = snapshot.read(RULINGS.table, ALL_DAYS).filter(trade_id=trade_id)
    return rulings.join(snapshot.loads.select("load_id", "loaded_at", "loaded_by"), on="load_id").sort(
        "from", "load_id"
    )
