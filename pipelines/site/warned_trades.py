"""Finds the trades that a market's own pages must not use, because a warning about them has not been cleared."""

import polars as pl

from assets.checks.check import CLEARED
from assets.checks.on_inputs import ids_without_inputs
from assets.core.inputs import TRADES
from assets.engine.market import Market
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.frames import fetch
from assets.publishing.stored_warnings import cleared_ids
from assets.workspace.home import Home
from pipelines.site.heads import Head

_WARNINGS = "FROM warnings WHERE about = $about AND state <> $cleared AND load_ids[1] <= $load_id ORDER BY warning"


def warnings_on_trades(home: Home, market: Market, head: Head) -> pl.DataFrame:
    """List the warnings that nobody has cleared, about the trades that were loaded by the site's last revision.

    A warning that has ended is included, because the load that ended it may have come after that revision. Under
    `hold = "never"` there are none, since nothing is held.
    """
    snapshot, settings = home.snapshot(market), home.settings
    with snapshot.ledger.reading() as connection:
        rows = fetch(connection, _WARNINGS, about=TRADES.name, cleared=CLEARED, load_id=head.load_id)
    return rows.filter(
        pl.lit(settings.review.hold != "never"),
        ~pl.col("warning").is_in(cleared_ids(snapshot).implode()),
        ~pl.col("check").is_in(settings.warnings.off),
    )


def ids_of_warned_trades(warnings: pl.DataFrame, then: Snapshot, market: Market) -> set[str]:
    """Give the ids of the trades that these warnings cover in the record as it was `then`."""
    if warnings.is_empty():
        return set()
    standing = warnings.filter(~pl.col("warning").is_in(ids_without_inputs(then, market, TRADES, warnings).implode()))
    return set(standing["covers"].explode().drop_nulls())
