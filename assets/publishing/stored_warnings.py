"""Reads and writes the stored warnings."""

from collections.abc import Iterable
from functools import reduce
from graphlib import TopologicalSorter
from operator import or_

import polars as pl

from assets.checks.check import CLEARED, DORMANT, ENDED, OPEN, WARNINGS
from assets.checks.on_inputs import ids_without_inputs
from assets.checks.settings import WarningSettings
from assets.core.days import ALL_DAYS
from assets.core.inputs import CLEARANCES
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch, fetch_all, insert, registered
from assets.publishing import proposals

_NOT_ENDED = f"FROM warnings WHERE state IN ('{OPEN}', '{DORMANT}')"


def cleared_ids(snapshot: Snapshot) -> pl.Series:
    """Give the ids of the warnings that are cleared: by one person who may do that alone, or by two who may not."""
    clearances = snapshot.read(CLEARANCES.table, ALL_DAYS)
    is_enough = ~pl.col("needs_second_person").all() | (pl.col("cleared_by").str.to_lowercase().n_unique() > 1)
    return clearances.group_by("warning").agg(is_enough=is_enough).filter("is_enough")["warning"]


def not_ended(snapshot: Snapshot) -> pl.DataFrame:
    """Read the warnings that a run must look at again, with the extra column `is_cleared`.

    A clearance is in the chain, and not in this table, so retracting it opens the warning again.
    """
    with snapshot.ledger.reading() as connection:
        rows = fetch(connection, _NOT_ENDED)
    return rows.with_columns(is_cleared=pl.col("warning").is_in(cleared_ids(snapshot).implode()))


def checked_loads(ledger: Ledger) -> dict[str | None, int]:
    """Read the last load that each check has examined. The key None applies to a check that has no entry."""
    with ledger.reading() as connection:
        return dict(fetch_all(connection, "checked_loads").rows())


def store(connection: Connection, warnings: pl.DataFrame, checks: Iterable[str], load_id: int) -> None:
    """Store new and changed warnings, and note that the checks have looked at every input up to a load."""
    if len(warnings):
        with registered(connection, {"changed": warnings.select("warning")}):
            connection.execute("DELETE FROM warnings WHERE warning IN (FROM changed)")
        insert(connection, "warnings", warnings.select(WARNINGS.names))
    names = list(checks)
    connection.execute('DELETE FROM checked_loads WHERE list_contains(?::VARCHAR[], "check")', [names])
    connection.execute("INSERT INTO checked_loads SELECT unnest(?::VARCHAR[]), ?", [names, load_id])


def current(snapshot: Snapshot, market: Market, settings: WarningSettings, every: bool = False) -> pl.DataFrame:
    """List the warnings in their current states, oldest first, each with the number of values `held` for it.

    A clearance, an amendment or a change of the settings shows here at once, before any run. Without `every`, only the
    open warnings are listed.
    """
    with snapshot.ledger.reading() as connection:
        rows = fetch_all(connection, "warnings") if every else fetch(connection, _NOT_ENDED)
        held, last_checked = proposals.held(snapshot.ledger), min(_last_loads(snapshot.ledger))
    may_hold, ended = pl.col("state").is_in([OPEN, DORMANT]), list[str]()
    if last_checked < snapshot.load_id:
        for kind in market.kinds:
            if len(on_inputs := rows.filter(may_hold, about=kind.name)):
                ended.extend(ids_without_inputs(snapshot, market, kind, on_inputs))
    state = (
        pl.when(pl.col("warning").is_in(cleared_ids(snapshot).implode()))
        .then(pl.lit(CLEARED))
        .when(may_hold, pl.col("warning").is_in(ended) | pl.col("check").is_in(settings.off))
        .then(pl.lit(ENDED))
        .otherwise("state")
    )
    number = pl.col("warning").replace_strict(values_held_for(held), default=0, return_dtype=pl.Int64)
    rows = rows.with_columns(state=state).with_columns(held=pl.when(state=OPEN).then(number).otherwise(0))
    return rows.filter(every | (pl.col("state") == OPEN)).sort("date", "about", "check", "subject", "warning")


def values_held_for(held: pl.DataFrame) -> dict[str, int]:
    """Count the held values that wait for each warning, directly or through the values that they wait with."""
    # Each held value is one bit of a number. Such sets stay quick when every value is built on the one before.
    bits = {ref: 1 << place for place, ref in enumerate(held["ref"].unique(maintain_order=True))}
    waiting_with = dict(bits)
    for refs in held.filter(proposals.RESTATES).group_by("proposal").agg("ref")["ref"]:
        waiting_with |= dict.fromkeys(refs, reduce(or_, (bits[ref] for ref in refs)))
    sources = {ref: bits.keys() & (names or ()) for ref, names in held.select("ref", "sources").rows()}
    for ref in reversed(list(TopologicalSorter(sources).static_order())):
        for source in sources[ref]:
            waiting_with[source] |= waiting_with[ref]
    covering = held.select("ref", "warnings").explode("warnings").drop_nulls().group_by("warnings").agg("ref")
    return {warning: reduce(or_, (waiting_with[ref] for ref in refs)).bit_count() for warning, refs in covering.rows()}


def _last_loads(ledger: Ledger) -> list[int]:
    loads = checked_loads(ledger)
    return [load_id for check, load_id in loads.items() if check] or [loads[None]]
