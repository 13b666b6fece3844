"""Chooses the published revisions that a run reads, so that a day's run does not slow down as the history grows."""

import polars as pl

from assets.checks.check import JUMP
from assets.core.days import DAY, Span, enclosing_span
from assets.engine.calculation import Calculation
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.ledger.snapshot import RETRACTION, Snapshot
from assets.ledger.values import findings
from assets.publishing import stored_warnings

_DAYS_TO_THE_VALUE_BEFORE = 370
"""A value is compared with the one before it, and an index may have only one value a year."""


def with_needed_revisions(snapshot: Snapshot, market: Market, span: Span, held: pl.DataFrame) -> Snapshot:
    """Limit the snapshot to the recent revisions, if no older one can matter to the new values of the span.

    The rules need revisions only as far back as the steps look. If there is any doubt, return the snapshot unchanged.
    """
    reach = span.reaching_back(sum(step.lookback_days for step in market.steps))
    first_date = reach.first - DAY * _DAYS_TO_THE_VALUE_BEFORE
    if not span or first_date <= snapshot.due_dates(market).first or _looks_into_the_past(snapshot, market, span, held):
        return snapshot
    recent = snapshot.dated_from(first_date)
    # A chained series goes back to its last published value, however old that is.
    calculated = enclosing_span(Calculation.plan(market, recent.record, span).spans.values())
    wanted = {name for name, index in market.indices.items() if index.due_dates(snapshot.coverage) & index.dates & span}
    earlier = recent.record.published[INDICES].filter(pl.col("date") < calculated.first, status="final")
    return recent if calculated.first >= reach.first and wanted <= set(earlier["index"].unique()) else snapshot


def _looks_into_the_past(snapshot: Snapshot, market: Market, span: Span, held: pl.DataFrame) -> bool:
    """Say whether anything is unsettled that the checks may follow to values of any age."""
    if len(held) or RETRACTION in snapshot.loads["kind"]:
        return True
    drift = pl.col("finding").is_in([findings.DRIFT, findings.UNCONFIRMED])
    return (
        not findings.unaccepted_findings(snapshot.ledger).filter(drift).is_empty()
        or not stored_warnings.not_ended(snapshot).filter(about=JUMP, is_cleared=False).is_empty()
        or findings.waiting_span(market, snapshot).first < span.first
    )
