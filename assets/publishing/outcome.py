"""Describes the result of a run: each value's state, and the warnings.

The terminal, Python and Dagster all show this same result.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from assets.checks.check import WARNINGS
from assets.core.days import ALL_DAYS, NO_DAYS, Span
from assets.engine.calculation import Calculation
from assets.engine.journals import INDICES, Journal
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.snapshot import Snapshot
from assets.ledger.values import findings
from assets.ledger.values.findings import MISSING, UNCONFIRMED, WITHHELD
from assets.ledger.values.published import COLUMNS, format_for_display
from assets.publishing import proposals
from assets.publishing.decision import Decision
from assets.publishing.request import Request

PUBLISHED, WITHDRAWN, HELD, SKIPPED = "published", "withdrawn", "held", "skipped"
STATES = pl.Schema(
    {
        "state": pl.String,
        "index": pl.String,
        "date": pl.Date,
        "detail": pl.String,
        "series": pl.String,
        "proposal": pl.String,
        "is_restatement": pl.Boolean,
        "is_short": pl.Boolean,
    }
)


@dataclass(frozen=True)
class Outcome:
    market: Market
    request: Request | None
    """What the run was asked to do. It is None if nothing was due."""
    is_dry_run: bool = False
    span: Span = NO_DAYS
    """The dates that were calculated."""
    values: pl.DataFrame = field(default_factory=STATES.to_frame)
    """A row of STATES for each value that the run published, held or skipped, and for each that needs attention."""
    warnings: pl.DataFrame = field(default_factory=WARNINGS.empty)
    """The warnings that are new, or that hold one of the run's values."""
    rows: Sequence[Mapping[str, Any]] = ()
    """The new revisions of the indices, as `show` prints them. A dry run also lists those that would be held."""
    earlier: Sequence["Outcome"] = ()
    """What became of the restatements that were waiting."""
    is_outdated: bool = False
    """The request was for a waiting restatement, which was dropped because its figures have changed."""
    failure: str | None = None
    """Why a table failed its checks, if one did."""
    holds_are_on: bool = False
    """Whether an open warning holds the values that it covers."""

    def in_state(self, *states: str) -> pl.DataFrame:
        return self.values.filter(pl.col("state").is_in(states))

    @property
    def all_rows(self) -> list[Mapping[str, Any]]:
        """The new revisions, with those of any restatement that the run finished."""
        return [*(row for one in self.earlier for row in one.rows if row["status"] != HELD), *self.rows]

    @property
    def ok(self) -> bool:
        """Whether all that was asked for is done. The command line exits 1 if it is not."""
        request = self.request
        if self.failure or (request and request.approval_reason is not None):
            return not self.failure
        if request and request.action == "restate":
            unconfirmed = self.in_state(UNCONFIRMED).filter(_in(request.span))
            return unconfirmed.is_empty() and self.in_state(WITHHELD, HELD).is_empty()
        # A restatement that waits is not something that a run was asked for.
        return self.in_state(WITHHELD, HELD).filter(~pl.col("is_restatement").fill_null(False)).is_empty()


def outcome_of_decision(
    snapshot: Snapshot,
    calculation: Calculation,
    request: Request,
    decision: Decision,
    revisions: Mapping[Journal, pl.DataFrame] | None,
    earlier: Sequence[Outcome],
) -> Outcome:
    """Make the outcome of a run. `revisions` is None for a dry run."""
    ledger, frames = snapshot.ledger, []
    for journal, candidates in decision.candidates.items():
        is_short = journal.ref.is_in(candidates.short.select(journal.ref)["ref"].implode())
        state = pl.when(status="final").then(pl.lit(PUBLISHED)).otherwise(pl.lit(WITHDRAWN))
        published = decision.to_publish(journal)
        frames.append(published.select("date", index=journal.name, series="index", state=state, is_short=is_short))
        if not request.proposal:
            skipped = candidates.short.join(candidates.rows, on=journal.key, how="anti")
            frames.append(skipped.select("date", index=journal.name, state=pl.lit(SKIPPED), is_short=True))
    short = [ref for one in decision.candidates.values() for ref in one.short.select(one.comparison.journal.ref)["ref"]]
    # A run reports on the whole market. Other requests report only on their own dates.
    is_for_all = request.action == "run" and not request.proposal
    held = decision.all_held if is_for_all else decision.held
    found = (
        findings.current(ledger)
        if revisions is not None
        else findings.mark_accepted_drift(ledger, _would_find(decision))
    )
    frames += [
        _held(held).with_columns(is_short=held["ref"].is_in(short)),
        _found(found, ALL_DAYS if is_for_all else request.span),
    ]
    return Outcome(
        calculation.market,
        request,
        is_dry_run=revisions is None,
        span=calculation.span,
        values=_as_states(frames),
        warnings=decision.warnings.filter("is_reported").select(WARNINGS.names),
        rows=_rows_of_dry_run(snapshot, decision) if revisions is None else _shown(revisions.get(INDICES)),
        earlier=earlier,
        holds_are_on=decision.holds_are_on,
    )


def nothing_due(ledger: Ledger, market: Market, request: Request | None, earlier: Sequence[Outcome] = ()) -> Outcome:
    """Make the outcome of a run that had no date to calculate. It still reports what earlier runs left unresolved."""
    frames = [_found(findings.current(ledger), request.span if request else ALL_DAYS)]
    if request is None:
        frames.append(_held(proposals.held(ledger)))
    return Outcome(market, request, values=_as_states(frames), earlier=earlier)


def outdated(market: Market, request: Request, is_dry_run: bool) -> Outcome:
    """Make the outcome of a waiting restatement that is dropped because its figures have changed."""
    return Outcome(market, request, is_dry_run, is_outdated=True)


def _in(span: Span) -> pl.Expr:
    return pl.col("date").is_between(span.first, span.last)


def _held(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(
        "index", "date", "series", "proposal", state=pl.lit(HELD), detail="reason", is_restatement=proposals.RESTATES
    )


def _found(found: pl.DataFrame, asked: Span) -> pl.DataFrame:
    """Keep the drift of every date, and the withheld and missing values of the dates that were asked for."""
    rows = found.filter(~pl.col("finding").is_in([WITHHELD, MISSING]) | _in(asked))
    return rows.select("index", "date", "detail", state="finding")


def _as_states(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([STATES.to_frame(), *frames], how="diagonal")


def _would_find(decision: Decision) -> pl.DataFrame:
    frames = []
    for journal, candidates in decision.candidates.items():
        moves = candidates.comparison.moves().join(candidates.rows.select(journal.ref), on="ref", how="anti")
        frames.append(findings.combine_findings(candidates.comparison, moves, candidates.near_misses))
    return pl.concat(frames)


def _shown(revisions: pl.DataFrame | None) -> list[dict[str, Any]]:
    if revisions is None:
        return []
    # Polars gives a figure to Python much faster as text than as a decimal.
    rows = revisions.select(*COLUMNS, "places").with_columns(pl.selectors.decimal().cast(pl.String))
    return list(map(format_for_display, rows.iter_rows(named=True)))


def _rows_of_dry_run(snapshot: Snapshot, decision: Decision) -> list[dict[str, Any]]:
    last_revisions = snapshot.latest[INDICES].select(*INDICES.key, "revision")
    is_held = INDICES.ref.is_in(decision.held["ref"].implode())
    rows = decision.candidates[INDICES].rows.join(last_revisions, on=INDICES.key, how="left")
    rows = rows.with_columns(
        revision=pl.col("revision").fill_null(0) + 1, status=pl.when(is_held).then(pl.lit(HELD)).otherwise("status")
    )
    return _shown(rows.sort(INDICES.key))
