"""This module finds the values that were published with a short window, and the days that each one lacked."""

import polars as pl

from assets.core.days import DAY
from assets.engine.market import Market
from assets.engine.revisions import WAS_SHORT, with_first_covered_day
from assets.ledger.snapshot import Snapshot


def lacking_days(snapshot: Snapshot, market: Market, revisions: pl.DataFrame) -> pl.DataFrame:
    """Keep the revisions of indices that were published on a short window, and add `lacks_from` and `lacks_to`."""
    # Formats 1 and 2 did not record the first day needed. If the period ends on the value's date, use its start.
    estimate = pl.when(pl.col("period_end") == pl.col("date")).then("period_start")
    retractions = pl.lit(pl.Series([one.last_batch_id for one in snapshot.record.retraction_reaches], dtype=pl.Int64))
    final = revisions.filter(status="final").with_columns(
        window_start=pl.coalesce("first_day_needed", estimate),
        retractions=retractions.search_sorted(pl.col("batch_id")),
    )
    # Between two retractions, the first covered day can only move earlier. So compare with the coverage at the first
    # batch after each retraction, and check only the few revisions that are short by that measure.
    firsts = final.group_by("index", "retractions").agg(pl.min("batch_id"))
    latest_start = with_first_covered_day(market, snapshot.record, firsts).drop("batch_id")
    may_be_short = final.join(latest_start, on=["index", "retractions"]).filter(WAS_SHORT).drop("first_covered")
    short = with_first_covered_day(market, snapshot.record, may_be_short).filter(WAS_SHORT)
    return short.select(*revisions.columns, lacks_from="window_start", lacks_to=pl.col("first_covered") - DAY)
