"""One run over a market: build and check its tables, look its values over, and publish or hold them."""

from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import duckdb
import polars as pl

from assets.core.calculation import Inputs
from assets.core.days import NO_DAYS
from assets.core.journals import Journal
from assets.core.market import Market
from assets.core.refusals import Refusal
from assets.ledger import batches, holds, provenance
from assets.ledger.building import PREVIEW_ROWS, SECOND_CALCULATION, Builder, Built, CheckFailed
from assets.ledger.database import Ledger
from assets.ledger.frames import insert
from assets.ledger.publishing import Candidates, Publishing, Request
from assets.ledger.restating import Restating
from assets.ledger.snapshot import Snapshot
from assets.operation import review
from assets.operation.doubts import Doubts, Inspection
from assets.operation.settings import ReviewSettings, WarningSettings

_DAYS_OF_SHORT_WORK = 7


@dataclass(frozen=True)
class Decision:
    """What is to become of a journal's candidates."""

    candidates: Candidates
    doubts: list[Doubts]
    going: pl.DataFrame
    held: pl.DataFrame


@dataclass(frozen=True)
class Published:
    decision: Decision
    revisions: pl.DataFrame
    total: int
    """How many values the journal now holds."""
    latest: pl.DataFrame
    """Its last few revisions."""


@dataclass
class Run:
    """Use it while holding `Ledger.exclusively`, except to `preview`. Each of Dagster's assets calls one method."""

    ledger: Ledger
    market: Market
    request: Request
    thresholds: WarningSettings = field(default_factory=WarningSettings)
    policy: ReviewSettings = field(default_factory=ReviewSettings)
    run_id: str | None = None
    only: set[str] | None = None
    built: dict[str, Built] = field(default_factory=dict)
    published: list[Published] = field(default_factory=list)

    def __post_init__(self) -> None:
        with self.ledger.reading():
            self.snapshot, self._held = Snapshot.take(self.ledger, self.market), holds.held(self.ledger)
        self._plan = (
            Restating(self.snapshot, self.market, self.request)
            if self.request.action == "restate"
            else Publishing(self.snapshot, self.market, self.request, self.only)
        )
        self.calculation = self._plan.calculation

    @cached_property
    def _builder(self) -> Builder:
        return Builder(self.snapshot, self.calculation, self._plan.stamp)

    def build(self, name: str) -> Built:
        """If the table fails, the other commodities are published all the same."""
        try:
            with self._one_connection():
                built = self.built[name] = self._builder.build(name)
        except (pl.exceptions.PolarsError, duckdb.DataError, ArithmeticError):
            self._publish_other_commodities(name)
            raise
        if not built.passed:
            self._publish_other_commodities(name)
        return built

    def preview(self) -> list[Decision]:
        """Worked out in memory. Nothing is written."""
        tables = self.calculation.in_memory(self.snapshot)
        return [self._decide(journal, tables) for journal in self.snapshot.journals_in_use(self.market)]

    def require_unchanged(self) -> None:
        """Before an approval writes anything: the inputs still give the proposal's figures, in every journal."""
        assert self.request.approval
        tables = self.calculation.in_memory(self.snapshot)
        for journal in self.market.journals:
            self._approved(journal, self._plan.candidates(journal, tables).rows, self.request.approval.proposal)

    def publish(self, journal: Journal) -> Published:
        with self._one_connection():
            return self._publish(journal)

    def _one_connection(self) -> AbstractContextManager[None]:
        """Unless the work may be long, when readers must get in between its transactions."""
        is_long = len(self.calculation.span) > _DAYS_OF_SHORT_WORK and self.snapshot.has_many_rows
        return nullcontext() if is_long else self.ledger.kept_open()

    def _publish(self, journal: Journal) -> Published:
        decision, request = self._decide(journal, self._builder.tables_into(journal)), self.request
        approval = request.approval
        occasion = batches.Occasion(request.action, request.reason, self.run_id)
        if approval and len(proposed := self._held.filter(proposal=approval.proposal)):
            occasion = occasion.approved(approval.proposal, proposed["proposed_by"][0], approval.reason)
        with self.ledger.writing() as connection:
            revisions = batches.append(connection, self.snapshot, self.market, journal, decision.going, occasion)
            self._plan.note(connection, decision.candidates, revisions)
            if len(decision.held) or len(self._held):
                refs, examined = revisions.select(journal.ref)["ref"], NO_DAYS if self.only else self.calculation.span
                holds.replace_held(
                    connection, self.market, journal, request, examined, decision.held, refs, self._restatement_id
                )
            # A hold's alert gives its reasons, so those are not told again.
            told = " ".join(decision.held["reason"].unique())
            sentences = [sentence for found in decision.doubts for sentence in found.sentences if sentence not in told]
            if len(revisions) and not approval:
                insert(connection, "warnings", [{"raised_at": provenance.utc_now(), "sentence": s} for s in sentences])
        history = pl.concat([journal.table.conform(self.snapshot.histories[journal]), revisions])
        self.published.append(Published(decision, revisions, history.n_unique(journal.key), history.tail(PREVIEW_ROWS)))
        return self.published[-1]

    def _publish_other_commodities(self, failed: str) -> None:
        if self.request.action == "restate" or self.request.approval:
            return
        spoilt, series = {failed}, self.market.series
        for step in self.market.steps:
            if any(table.name in spoilt for table in step.inputs):
                spoilt.add(step.table.name)
        names = {one.id for step in self.market.steps if step.table.name in spoilt for one in step.series}
        objections = self.built[failed].objections if failed in self.built else {}
        disputed = objections.get(SECOND_CALCULATION, pl.DataFrame())
        if "index" in disputed.columns and sum(map(len, objections.values())) == len(disputed) > 0:
            names = set(disputed["index"])
        troubled = {series[name].commodity for name in names}
        rest = {name for name in self.calculation.series if series[name].commodity not in troubled}
        if rest & set(self.market.in_use(self.snapshot.coverage)):
            other = Run(self.ledger, self.market, self.request, self.thresholds, self.policy, self.run_id, rest)
            with suppress(CheckFailed):  # The first failure is the one to tell of.
                self.published += [other.publish(journal) for journal in self.market.journals]

    def _decide(self, journal: Journal, tables: Inputs) -> Decision:
        candidates, hold = self._plan.candidates(journal, tables), self.policy.hold
        rows, span = candidates.rows, self.calculation.span
        elsewhere = holds.never_published(self._held, self.snapshot).filter(
            ~pl.col("date").is_between(span.first, span.last), journal=journal.history
        )
        earlier = None if hold == "never" else elsewhere
        if approval := self.request.approval:
            candidates = replace(candidates, rows=(rows := self._approved(journal, rows, approval.proposal)))
        doubts = Inspection(self.snapshot, self.calculation, tables, candidates, self.thresholds, earlier).doubts()
        if approval or hold == "never":
            return Decision(candidates, doubts, rows, self._held.clear())
        reasons = review.doubted(journal, rows, doubts, elsewhere)
        is_held = self._is_held(journal, candidates, reasons)
        going, kept_back = rows.filter(~is_held), rows.filter(is_held)
        published = self.snapshot.record.published[journal]
        held = review.to_hold(journal, kept_back, reasons, published, hold)
        return Decision(candidates, doubts, going, held)

    def _is_held(self, journal: Journal, candidates: Candidates, reasons: pl.DataFrame) -> pl.Expr:
        if self.policy.hold == "always":
            return pl.lit(True)
        in_doubt = journal.ref.is_in(reasons["ref"].implode())
        if self.request.action != "restate":
            return in_doubt
        # A restatement is no way round a hold: it waits, whole, if it would be the first to publish a doubtful
        # value, or takes in a trade for which values are held.
        first_time = candidates.rows.join(candidates.comparison.published, on=journal.key, how="anti")
        marked, held_for = (set(rows["doubtful_trades"].explode().drop_nulls()) for rows in (reasons, self._held))
        return pl.lit(len(first_time.filter(in_doubt)) > 0 or not marked.isdisjoint(held_for))

    def _approved(self, journal: Journal, rows: pl.DataFrame, proposal: str) -> pl.DataFrame:
        seen = self._held.filter(proposal=proposal, journal=journal.history)
        if self.request.action != "restate":
            rows = rows.filter(journal.ref.is_in(seen["ref"].implode()))
        if set(holds.digests(journal, rows)) != set(seen["digest"]):
            again = "restate" if self.request.action == "restate" else "run"
            raise Outdated(
                f"The figures of proposal {proposal} have changed since it was held, so nothing was published. "
                f"`hubmark {again}` proposes today's, and `hubmark review {self.market.name}` lists them."
            )
        return rows

    @property
    def _restatement_id(self) -> str | None:
        """The same in each journal, and for the same restatement of the same record."""
        if self.request.action != "restate":
            return None
        return holds.proposal_id([self._plan.stamp, self.request.reason])


class Outdated(Refusal):
    """A proposal whose figures are no longer those that the inputs give."""
