"""Finds who may not approve a proposal or clear a warning, when the settings require a second person."""

import polars as pl

from assets.core.days import ALL_DAYS
from assets.core.inputs import RULINGS
from assets.engine.market import Market
from assets.ledger.snapshot import Snapshot
from assets.publishing.proposals import RESTATES


def barred_users(snapshot: Snapshot, market: Market, held: pl.DataFrame, warnings: pl.DataFrame) -> dict[str, str]:
    """Find the users who contributed to some held values, or supplied an input that one of the warnings covers.

    Each key is a user's name, case-folded. Each value says in words what that user did.
    """
    deeds = [deed for rows in held.partition_by("proposal") for deed in _contributors(snapshot, market, rows).items()]
    suppliers = snapshot.loads.filter(pl.col("load_id").is_in(warnings["load_ids"].explode().drop_nulls().implode()))
    for user, load_id, name in suppliers.select("loaded_by", "load_id", "file_name").rows():
        deeds.append((user, f"made load {load_id} ({name})"))
    return {user.casefold(): f"{user} {deed}" for user, deed in reversed(deeds)}


def _contributors(snapshot: Snapshot, market: Market, rows: pl.DataFrame) -> dict[str, str]:
    """Find each user who made something that a proposal would be the first to publish, and say what it is."""
    restates = bool(rows.select(RESTATES.any()).item())
    first, last = min(rows["date"]), max(rows["date"])
    commodities = {market.series[name].commodity for name in rows["series"].unique() if name in market.series}
    published = pl.concat(
        revisions.select(journal.ref, "index", "date", "batch_id") for journal, revisions in snapshot.latest.items()
    )
    found = {}
    if restates:
        found[rows["proposed_by"][0]] = "asked for the restatement"
        replaced = published.filter(pl.col("ref").is_in(rows["ref"].implode()))["batch_id"]
    else:
        published = published.filter(pl.col("index").is_in(rows["series"].unique().implode()))
    covered = snapshot.covered.rows_by_key("load_id", named=True)
    retracted = set(snapshot.loads["retracts"].drop_nulls())
    rule_on_them = set(snapshot.read(RULINGS.table, ALL_DAYS).filter(pl.col("from").is_between(first, last))["load_id"])
    for load in snapshot.loads.filter(pl.col("affects_from") <= last).iter_rows(named=True):
        spans = covered.get(load["load_id"], [])
        if load["load_id"] in retracted or (spans and all(s["commodity"] not in {*commodities, None} for s in spans)):
            continue
        if restates and len(replaced) == len(rows):
            is_first = min(replaced) <= load["last_batch_id"]
        else:
            # Only earlier dates count. A later date may be published while these values are held, and that does not
            # show that the load's effect on them was reviewed.
            earlier = pl.col("date").is_between(load["affects_from"], first, closed="left")
            seen = published.filter(earlier, pl.col("batch_id") > load["last_batch_id"])
            reaches = load["load_id"] in rule_on_them or any(span["last_day"] >= first for span in spans)
            is_first = reaches or seen.is_empty()
        if is_first:
            found.setdefault(load["loaded_by"], f"made load {load['load_id']} ({load['file_name']})")
    return found
