"""This module finds all of today's drift without calculating the dates on which there can be none."""

from assets.engine.market import Market
from assets.engine.revisions import Comparison
from assets.ledger.snapshot import Snapshot
from assets.ledger.values import findings
from assets.ledger.values.impact import impact


def drift_now(snapshot: Snapshot, market: Market) -> tuple[Comparison, ...]:
    """Return what `impact` finds, starting at the first date that may have drifted.

    That is the first date on which a run has found drift, or whose inputs have changed since its last run.
    """
    found = findings.current(snapshot.ledger)
    drifted = found.filter(found["finding"].is_in([findings.DRIFT, findings.ACCEPTED, findings.UNCONFIRMED]))["date"]
    first = min([*drifted, *findings.waiting_dates(market, snapshot)], default=None)
    is_published = first and any((rows["date"] >= first).any() for rows in snapshot.histories.values())
    return impact(snapshot, market, first=first) if is_published else ()
