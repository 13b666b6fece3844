"""Carries out one run of a market: builds and checks the tables, decides once, and publishes or holds each value."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property

import duckdb
import polars as pl

from assets.engine.calculation import Inputs
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.connections import Connection
from assets.ledger.values import batches, findings
from assets.ledger.values.building import SECOND_CALCULATION, Builder, BuildResult, CheckFailed
from assets.publishing import clearing, proposals, stored_warnings
from assets.publishing.decision import Decision, decide
from assets.publishing.needed_revisions import with_needed_revisions
from assets.publishing.new_values import NewValues
from assets.publishing.outcome import Outcome, outcome_of_decision, outdated
from assets.publishing.proposals import RESTATES, Outdated
from assets.publishing.request import Policy, Proposer, Request
from assets.publishing.restating import Restating
from assets.publishing.working_ahead import WorkAhead

_DAYS_OF_SHORT_WORK = 14


@dataclass
class Run:
    """One run, backfill or restatement of a market. Each of Dagster's assets calls one of its methods.

    The caller must lock the ledger with `Ledger.exclusively`, except to call `preview`.
    """

    ledger: Ledger
    market: Market
    request: Request
    policy: Policy
    run_id: str | None = None
    only: set[str] | None = None
    """The series to publish, where the tables of the others have failed a check."""
    earlier: Sequence[Outcome] = ()
    """What became of the waiting restatements, which a run looks at before its own values."""
    revisions: dict[Journal, pl.DataFrame] = field(default_factory=dict)
    """What it has published so far."""

    def __post_init__(self) -> None:
        with self.ledger.reading():
            self.snapshot, self._held = Snapshot.take(self.ledger, self.market), proposals.held(self.ledger)
            if self.request.action != "restate":
                span = self.request.span & self.snapshot.due_dates(self.market)
                self.snapshot = with_needed_revisions(self.snapshot, self.market, span, self._held)
        self._proposer: Proposer
        if self.request.action == "restate":
            may_wait = self.policy.review.hold != "never" or self.request.proposal is not None
            self._proposer = Restating(self.snapshot, self.market, self.request, self._held, may_wait)
        else:
            self._proposer = NewValues(self.snapshot, self.market, self.request, self._held, self.only)
        self.calculation = self._proposer.calculation
        self._ahead = WorkAhead()

    def working_ahead(self) -> AbstractContextManager[None]:
        """If the run is long, build its tables and make its decision in another thread during the `with` block."""
        return self._ahead.running(self._builder, lambda: self.decision) if self._is_long else nullcontext()

    def build(self, name: str) -> BuildResult:
        """Build and check one table. If it fails, the other commodities are still published."""
        self._ahead.wait(name)
        try:
            with self.one_connection():
                built = self._builder.build(name)
        except CheckFailed as failure:
            self._publish_other_commodities(failure.table)
            raise
        except (pl.exceptions.PolarsError, duckdb.DataError, ArithmeticError):
            self._publish_other_commodities(name)
            raise
        if not built.passed:
            self._publish_other_commodities(name)
        return built

    @property
    def built(self) -> dict[str, BuildResult]:
        return self._builder.built

    @cached_property
    def decision(self) -> Decision:
        """The one decision on every journal's values, made from tables that have passed their checks."""
        return self._decide(self._checked_tables())

    def publish(self, journal: Journal) -> pl.DataFrame:
        """Carry out the decision for one journal, and return its new revisions."""
        self._ahead.wait()
        with self.one_connection():
            if journal not in self.revisions:
                together = self._proposer.is_one_unit or self.request.proposal is not None
                self._write(self.decision, self.market.journals if together else [journal])
        return self.revisions[journal]

    def publish_all(self) -> Outcome:
        """Publish every journal without Dagster."""
        for journal in self.market.journals:
            self.publish(journal)
        return self.outcome()

    def outcome(self) -> Outcome:
        """Return the result of the run. Call it after the run has published."""
        return outcome_of_decision(
            self.snapshot, self.calculation, self.request, self.decision, self.revisions, self.earlier
        )

    def preview(self) -> Outcome:
        """Return the result that the run would have. It calculates in memory, and writes nothing."""
        decision = self._decide(self.calculation.in_memory(self.snapshot))
        return outcome_of_decision(self.snapshot, self.calculation, self.request, decision, None, self.earlier)

    @cached_property
    def _builder(self) -> Builder:
        return Builder(self.snapshot, self.calculation, self._proposer.stamp)

    def _checked_tables(self) -> Inputs:
        for step in self.market.steps:
            name = step.table.name
            is_missing = step.series and name in self.calculation.spans and not self._builder.is_ready(name)
            if is_missing and not (built := self.build(name)).passed:
                raise CheckFailed(name, built)
        return self._builder.workings

    def _decide(self, tables: Inputs) -> Decision:
        return decide(self.snapshot, self._proposer, tables, self.request, self.policy, self._held)

    def _write(self, decision: Decision, journals: Sequence[Journal]) -> None:
        """Store the warnings, any clearances, the revisions and the held values, in one transaction."""
        added = {}
        with self.ledger.writing() as connection:
            snapshot = self.snapshot if self.revisions else self._write_warnings(connection, decision)
            for journal in journals:
                rows = decision.to_publish(journal)
                added[journal] = batches.append(connection, snapshot, self.market, journal, rows, self._batch_details())
                self._proposer.note(connection, decision.candidates[journal], added[journal])
                if len(self._held) or len(decision.held):
                    proposals.store(connection, journal, decision.all_held)
            if any("withdrawn" in rows["status"] for rows in added.values()):
                # After a retraction, a date may have been due only because it had a published value.
                after = Snapshot.take(self.ledger, self.market)
                findings.forget_outside(connection, after.journals_in_use(self.market), after.due_dates(self.market))
        self.revisions |= added

    def _write_warnings(self, connection: Connection, decision: Decision) -> Snapshot:
        """Store the warnings, and clear those that an approval clears. Return the snapshot with those clearances."""
        changed = decision.warnings.filter("is_changed")
        stored_warnings.store(connection, changed, decision.checks_made, self.snapshot.load_id)
        if decision.to_clear.is_empty():
            return self.snapshot
        clearing.record(connection, self.snapshot, decision.to_clear, str(self.request.approval_reason))
        return Snapshot.take(self.ledger, self.market)

    def _batch_details(self) -> batches.BatchDetails:
        request = self.request
        authors = self._held.filter(pl.col("proposal").eq_missing(request.proposal))["proposed_by"]
        approved = request.proposal if request.approval_reason is not None else None
        author = authors[0] if len(authors) else None
        return batches.BatchDetails(
            request.action, request.reason, self.run_id, approved, author, request.approval_reason
        )

    def one_connection(self) -> AbstractContextManager[None]:
        """Keep the database open, unless the work may be long and readers must get in between its transactions."""
        return nullcontext() if self._is_long else self.ledger.kept_open()

    @property
    def _is_long(self) -> bool:
        return len(self.calculation.span) > _DAYS_OF_SHORT_WORK and self.snapshot.has_many_rows

    def _publish_other_commodities(self, failed: str) -> None:
        """Publish, in a separate `Run`, the series that the failure of one table does not affect.

        This is not done for a restatement or a proposal, whose values are published together or not at all.
        """
        if self._proposer.is_one_unit or self.request.proposal or self.only is not None:
            return
        spoilt, market = {failed}, self.market
        for step in market.steps:
            if any(table.name in spoilt for table in step.inputs):
                spoilt.add(step.table.name)
        names = {one.id for step in market.steps if step.table.name in spoilt for one in step.series}
        objections = self.built[failed].objections if failed in self.built else {}
        disputed = objections.get(SECOND_CALCULATION, pl.DataFrame())
        if "index" in disputed.columns and sum(map(len, objections.values())) == len(disputed) > 0:
            names = set(disputed["index"])
        # A fault in an index stops its whole commodity. A fault in a statement stops only the statements.
        troubled = {market.series[name].commodity for name in names if name in market.indices}
        rest = {name for name in self.calculation.series if market.series[name].commodity not in troubled} - names
        if rest & set(market.in_use(self.snapshot.coverage)):
            with suppress(CheckFailed):  # The first failure is the one to report.
                Run(self.ledger, market, self.request, self.policy, self.run_id, rest).publish_all()


def finish_restatements(
    ledger: Ledger, market: Market, policy: Policy, run_id: str | None = None, dry_run: bool = False
) -> Iterator[Outcome]:
    """Decide again on each restatement that waits.

    One that nothing holds any longer is published. One whose figures have changed is dropped, because nobody has asked
    for the new figures.
    """
    for proposal in proposals.held(ledger).filter(RESTATES)["proposal"].unique(maintain_order=True):
        if (rows := proposals.held(ledger).filter(proposal=proposal)).is_empty():
            continue
        run = Run(ledger, market, proposals.request_for(rows), policy, run_id)
        try:
            yield run.preview() if dry_run else run.publish_all()
        except Outdated:
            if not dry_run:
                proposals.drop(ledger, proposal)
            yield outdated(market, run.request, dry_run)
