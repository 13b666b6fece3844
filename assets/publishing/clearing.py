"""Clears warnings. A clearance records that a person has checked the input or the value, and that it is right."""

import tempfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from assets.checks.check import CLEARED, ENDED
from assets.core.days import ALL_DAYS
from assets.core.inputs import CLEARANCES
from assets.core.refusals import Refusal
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.inputs import loads, versions
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain, provenance
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.queries import render_query
from assets.publishing import proposals, stored_warnings
from assets.publishing.request import Policy
from assets.publishing.second_person import barred_users


@dataclass(frozen=True)
class Cleared:
    load_id: int | None
    """The entry in the chain. It is None if every warning was cleared already."""
    warnings: pl.DataFrame
    """The warnings that were named, as they were before the clearance, each with `needs_second_person`."""


def clear(ledger: Ledger, market: Market, policy: Policy, ids: Sequence[str], reason: str) -> Cleared:
    """Clear some warnings in one entry of the chain, or refuse and clear none."""
    with ledger.writing() as connection:
        snapshot = Snapshot.take(ledger, market)
        named = _named(stored_warnings.current(snapshot, market, policy.warnings, every=True), ids, market)
        to_clear = named.filter(pl.col("state") != CLEARED)
        halves = _needing_second_person(snapshot, market, to_clear) if policy.review.second_person else []
        load_id = record(connection, snapshot, to_clear, reason, halves) if len(to_clear) else None
        still_open = ~pl.col("warning").is_in(stored_warnings.cleared_ids(Snapshot.take(ledger, market)).implode())
    return Cleared(load_id, named.with_columns(needs_second_person=pl.col("warning").is_in(halves) & still_open))


def record(
    connection: Connection, snapshot: Snapshot, warnings: pl.DataFrame, reason: str, halves: Collection[str] = ()
) -> int:
    """Add the clearances to the chain as a load, so that `retract` can undo them. Return the load's id.

    `halves` has the ids of the warnings that a second person must clear too.
    """
    rows = warnings.with_row_index("line", 2).with_columns(
        cleared_by=pl.lit(provenance.user()),
        reason=pl.lit(reason),
        needs_second_person=pl.col("warning").is_in(list(halves)),
    )
    rows, load_id = CLEARANCES.file.conform(rows), snapshot.load_id + 1
    connection.execute(render_query("create_input_view", kind=CLEARANCES))
    versions.store_rows(connection, CLEARANCES, rows, frozenset(rows.columns), load_id)
    stored = loads.count_stored(connection, CLEARANCES, load_id)
    details = {"kind": CLEARANCES.name, "layout": "own", "stated": sorted(rows.columns), "unchanged_rows": 0}
    home = snapshot.ledger.home
    with tempfile.TemporaryDirectory(prefix=".clearing-", dir=home) as folder:
        copy = Path(folder) / "clear-command.csv"
        rows.drop("line").write_csv(copy, quote_style="always")
        place = loads.record_load(
            connection, snapshot, CLEARANCES, (copy.name, chain.file_digest(copy)), stored, {}, details
        )
        loads.save_copy(copy, home / place)
    return load_id


def _named(warnings: pl.DataFrame, ids: Sequence[str], market: Market) -> pl.DataFrame:
    """Select the warnings with these ids. Refuse if an id is unknown, or if its warning has ended."""
    named = warnings.filter(pl.col("warning").is_in(list(ids)))
    for unknown in (name for name in ids if name not in named["warning"]):
        raise Refusal(
            f"WARNING: {market.name} has no warning {unknown!r}. `hubmark warnings {market.name}` lists them."
        )
    for ended in named.filter(state=ENDED)["warning"]:
        raise Refusal(
            f"Warning {ended} has ended, because what it was about has changed, so nothing was cleared. "
            f"Use `hubmark run {market.name}`, and then `hubmark warnings {market.name}` to see what is open now."
        )
    return named


def _needing_second_person(snapshot: Snapshot, market: Market, warnings: pl.DataFrame) -> list[str]:
    """Find the warnings that this user may clear only together with another person. Refuse if that is not allowed."""
    held, user, halves = proposals.held(snapshot.ledger), provenance.user().casefold(), []
    earlier = snapshot.read(CLEARANCES.table, ALL_DAYS).select("warning", "cleared_by").rows()
    for warning in warnings.iter_slices(1):
        name = warning["warning"].item()
        barred = barred_users(snapshot, market, held.filter(pl.col("warnings").list.contains(name)), warning)
        if user not in barred:
            continue
        if len(barred) == 1 or any(one == name and by.casefold() == user for one, by in earlier):
            raise Refusal(f"{barred[user]}, so a second person must clear warning {name}.")
        halves.append(name)
    return halves
