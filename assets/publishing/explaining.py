"""Explains a value that is held, from today's inputs."""

from dataclasses import replace
from datetime import date

import polars as pl

from assets.core.days import Span
from assets.core.refusals import Refusal
from assets.engine.calculation import Calculation
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.ledger.audit.explaining import ExplainedValue, explain_calculated_value, of_one_period
from assets.ledger.snapshot import Snapshot
from assets.publishing import proposals
from assets.publishing.outcome import HELD


def explain_held(
    snapshot: Snapshot, market: Market, index_id: str, day: date, period: date | None
) -> ExplainedValue | None:
    """Explain the value if it is held and not published. Return None if it is not."""
    held = proposals.held(snapshot.ledger).filter(~pl.col("is_revision"), series=index_id, date=day)
    if held.is_empty() or index_id not in market.indices:
        return None
    published = snapshot.record.published[INDICES].filter(index=index_id, date=day)
    periods = pl.concat(rows.select("period_start", "period_end") for rows in (held, published))
    held = held.filter(period_start=of_one_period(periods, index_id, day, period)["period_start"][0])
    if held.is_empty():
        return None
    row, calculation = held.row(0, named=True), Calculation.plan(market, snapshot.record, Span(day, day), [index_id])
    tables = calculation.in_memory(snapshot)
    values = calculation.values(INDICES, tables).filter(INDICES.ref == row["ref"]).drop_nulls("value")
    if values.is_empty():
        raise Refusal(f"{index_id} of {day} was held, but today's inputs give no such value. Use `hubmark run`.")
    if values["value"][0] != row["value"]:
        row["reason"] += "\nThe inputs have changed since then, and give the value above. The next run checks it again."
    value = values.row(0, named=True) | {"status": HELD, "revision": None, "hash": None}
    return replace(
        explain_calculated_value(value, 0, {"load_id": snapshot.load_id}, calculation, tables, snapshot, snapshot),
        held=row,
    )
