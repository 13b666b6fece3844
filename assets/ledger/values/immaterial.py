"""This module accepts drift as immaterial, so that the published values can remain as they are.

A ruling stores the figures that it found, and accepts only those figures.
"""

from collections.abc import Iterator

import polars as pl

from assets.core.days import ALL_DAYS, Span, spanning
from assets.core.inputs import RULINGS
from assets.engine.calculation import Calculation, Inputs
from assets.engine.journals import INDICES
from assets.engine.market import Market, Objection, Row
from assets.engine.revisions import compare
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import insert
from assets.ledger.values import findings
from assets.ledger.values.acceptances import drift_digest

_RULING = ("from", "to", "reason", "drift_digest")


def drift(snapshot: Snapshot, market: Market, span: Span, inputs: Inputs | None = None) -> pl.DataFrame:
    """Find the drift that a run over these dates would find now.

    Each row has its `journal`, and says whether a ruling has `accepted` it.
    """
    record = snapshot.record
    span &= spanning(day for rows in record.published.values() for day in rows["date"].unique())
    calculation = Calculation.plan(market, record, span)
    tables = calculation.in_memory(inputs or snapshot)
    moves = pl.concat(
        compare(calculation, journal, calculation.values(journal, tables), record.published[journal])
        .moves()
        .with_columns(journal=pl.lit(journal.history))
        for journal in market.journals
    )
    accepted = findings.accepted(snapshot.ledger).select(*findings.MOVE, accepted=True)
    moves = moves.join(accepted, on=findings.MOVE, how="left", maintain_order="left")
    return moves.with_columns(pl.col("accepted").fill_null(False))


def accept(connection: Connection, snapshot: Snapshot, market: Market, new: pl.DataFrame) -> Iterator[Objection]:
    """Store the drift that each new `immaterial` ruling finds. Call this in the transaction of its load.

    Yield an objection for a ruling that finds no drift, or whose `drift_digest` does not match the drift.
    """
    for ruling in new.filter(action="immaterial").iter_rows(named=True):
        span = Span(ruling["from"], ruling["to"])
        moves = drift(snapshot, market, span)
        if moves.is_empty():
            yield ruling, "from", f"dates on which a published value has drifted: none has in {span}"
        elif ruling["drift_digest"] not in (None, drift_digest(moves)):
            yield ruling, "drift_digest", f"{drift_digest(moves)}, or nothing: the drift in {span} is not what it was"
        else:
            of_ruling = (pl.lit(ruling[column], new.schema[column]).alias(column) for column in _RULING)
            insert(
                connection, "accepted_drift", moves.select(*findings.MOVE, *of_ruling, accepted_in=ruling["load_id"])
            )
            findings.replace_drift(connection, span, moves)


def rulings_on(snapshot: Snapshot, revision: Row) -> pl.DataFrame:
    """Return the rulings in force that accepted a drift of this revision of an index's value."""
    revisions = snapshot.histories[INDICES].filter(**{name: revision[name] for name in INDICES.key})
    replaced_by = revisions.filter(pl.col("revision") > revision["revision"])["batch_id"].min()
    meanwhile = pl.col("last_batch_id").is_between(revision["batch_id"], pl.lit(replaced_by, pl.Int64), closed="left")
    accepted = (
        findings.accepted(snapshot.ledger)
        .join(revisions.select(INDICES.ref), on="ref", how="semi")
        .join(snapshot.loads.filter(meanwhile.fill_null(True)), on="load_id", how="semi")
    )
    rulings = snapshot.read(RULINGS.table, ALL_DAYS).filter(action="immaterial")
    return rulings.join(accepted, on=["load_id", "line"], how="semi")
