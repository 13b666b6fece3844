"""Which trades no run has yet looked over as they count today. A trade is doubted until one has."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from assets.core.journals import INDICES
from assets.core.market import Index, Market
from assets.ledger.frames import fetch
from assets.ledger.queries import plain
from assets.ledger.snapshot import Snapshot
from assets.operation import trade_windows
from assets.operation.trade_windows import CONTRACT_DAY


def admissions(snapshot: Snapshot, last: date) -> pl.DataFrame:
    """Rulings that may have let trades count by `last`. One without a `trade_id` is for all trades off screen."""
    with snapshot.ledger.reading() as connection:
        return fetch(connection, plain("ledger/admissions"), load_id=snapshot.load_id, last=last)


def as_last_admitted(trades: pl.DataFrame, admitted: pl.DataFrame, market: Market, last: date) -> pl.DataFrame:
    """With the last `load_id`, and the last date `since`, on which each may have begun to count."""
    changed = max((change.since for change in market.changes if change.since <= last), default=None)
    trades = trades.with_columns(since=pl.lit(changed, pl.Date))
    is_named = pl.col("trade_id").is_not_null()
    for key, rulings in (("trade_id", admitted.filter(is_named)), ("on_screen", admitted.filter(~is_named))):
        if len(rulings):
            ruled = rulings.with_columns(on_screen=False).select(key, "admitted_by", admitted_since="since")
            trades = trades.join(ruled, on=key, how="left", maintain_order="left").with_columns(
                load_id=pl.max_horizontal("load_id", "admitted_by"), since=pl.max_horizontal("since", "admitted_since")
            )
            trades = trades.drop("admitted_by", "admitted_since")
    return trades


def unseen(
    trades: pl.DataFrame, candidates: pl.DataFrame, snapshot: Snapshot, indices: Mapping[str, Index], early: bool
) -> pl.DataFrame:
    """Those that no published value has taken in since they came, if a candidate does or, `early`, on arrival."""
    if trades.is_empty():
        return trades
    # A restatement goes out whatever is doubted, so it vouches for nothing unless it was approved.
    query = "SELECT batch_id, load_id AS seen, action <> 'restate' OR proposal IS NOT NULL AS vouches FROM batches"
    with snapshot.ledger.reading() as connection:
        batches = fetch(connection, query)
    published = snapshot.histories[INDICES].filter(status="final").join(batches.filter("vouches"), on="batch_id")
    # The record does not say when a value's trading began, so a strip's vouches for its own date's trades alone.
    published = published.select(*INDICES.key, "period_end", "seen", window_start="date")
    marked = trades
    for values, number in ((published, "seen"), (candidates.with_columns(wanted=1), "wanted")):
        marks = trade_windows.last_seen(trades, values, indices, number).rename({"date": f"{number}_on"})
        marked = marked.join(marks, on=CONTRACT_DAY, how="left", nulls_equal=True, maintain_order="left")
    has_just_come = (pl.col("load_id") > (batches["seen"].max() or 0)) & early
    is_new = (pl.col("load_id") > pl.col("seen").fill_null(0)) & (pl.col("wanted").is_not_null() | has_just_come)
    begins_to_count = pl.col("since").is_between("seen_on", "wanted_on", closed="right")
    return marked.filter(is_new | begins_to_count).select(trades.columns)
