"""Proposes revisions of the published values that today's inputs change. This is the first step of a restatement."""

import polars as pl

from assets.core.days import NO_DAYS, enclosing_span, spanning
from assets.engine.calculation import Calculation, Inputs
from assets.engine.journals import INDICES, RETRACTED, WITHDRAWN_BY_RETRACTION, Journal
from assets.engine.market import Market
from assets.engine.restatement import Additions, plan_restatement
from assets.engine.revisions import compare, has_full_window
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain
from assets.ledger.storage.connections import Connection
from assets.ledger.values import findings
from assets.ledger.values.short_windows import lacking_days
from assets.publishing.new_values import as_a_run_reports
from assets.publishing.proposals import RESTATES
from assets.publishing.request import Candidates, Request


class Restating:
    """A `Proposer`. It also proposes the values that change because they are built on a revised one."""

    is_one_unit = True

    def __init__(
        self, snapshot: Snapshot, market: Market, request: Request, held: pl.DataFrame, may_wait: bool
    ) -> None:
        self.snapshot, self.market, self.request = snapshot, market, request
        self._fingerprint = findings.fingerprint(market, snapshot)
        self._worked = set(findings.calculated_dates(snapshot.ledger))
        due = snapshot.due_dates(market)
        asked = request.span & due
        # Dates that a load left waiting are looked at too, so that what `status` says afterwards is up to date.
        stale = spanning(day for day in findings.waiting_dates(market, snapshot) if day in self._worked)
        later = spanning(day for day in self._worked if day in due and day > asked.last)
        also = enclosing_span([stale, later]) if asked else NO_DAYS
        self._held_refs = held["ref"].to_list()
        short = [*self._held_refs, *_once_published_short(snapshot, market)]
        additions = Additions(self._worked, short, with_sources=may_wait)
        self._found = plan_restatement(market, snapshot.record, snapshot, asked, additions, also)
        self._refs = sorted(self._found.refs)
        self.calculation = Calculation.plan(market, snapshot.record.without(self._refs), self._found.span)

    @property
    def stamp(self) -> str:
        return chain.digest([str(self.calculation.span), self.snapshot.inputs_id, self._fingerprint, self._refs])

    @property
    def supersedes(self) -> pl.Expr:
        if self.request.proposal:
            return pl.col("proposal") == self.request.proposal
        span = self.request.span
        return RESTATES & (pl.col("first_day") >= span.first) & (pl.col("last_day") <= span.last)

    def candidates(self, journal: Journal, tables: Inputs) -> Candidates:
        values, restated = self.calculation.values(journal, tables), journal.ref.is_in(self._refs)
        comparison = compare(self.calculation, journal, values, self.snapshot.record.published[journal])
        comparison = comparison.withdrawing(self._refs)
        revised = pl.concat([comparison.fresh, comparison.differing]).filter(restated)
        kept = [column.name for column in journal.columns if not column.nullable]
        withdrawn = comparison.vanished.filter(restated).select(
            *kept,
            basis=pl.when(self.snapshot.record.affected_by_retraction).then(pl.lit(RETRACTED)),
            status=pl.lit("withdrawn"),
        )
        rows = pl.concat([revised.drop("withheld").with_columns(status=pl.lit("final")), withdrawn], how="diagonal")
        short = revised.filter(~has_full_window(self.calculation))
        return Candidates(rows, comparison, short, self._found.near_misses[journal])

    def note(self, connection: Connection, candidates: Candidates, revisions: pl.DataFrame) -> None:
        journal, examined = candidates.comparison.journal, self._found.calculation
        if len(revisions) < len(candidates.rows) or journal not in self.snapshot.journals_in_use(self.market):
            return
        found = next(comparison for comparison in self._found.comparisons if comparison.journal is journal)
        others = ~journal.ref.is_in(self._refs)
        # Rows that waited for those now taken back are new again, and a run publishes them.
        freed = found.differing.join(revisions.filter(WITHDRAWN_BY_RETRACTION), on=journal.together, how="semi")
        moves = found.moves().filter(~pl.col("ref").is_in([*self._refs, *freed.select(journal.ref)["ref"]]))
        findings.record(connection, examined.span, as_a_run_reports(found, examined), moves, candidates.near_misses)
        is_proposed = has_full_window(examined) | journal.ref.is_in(self._held_refs)
        left = pl.concat([found.fresh, freed]).filter(others, is_proposed)["date"]
        days = [day for day in examined.span if day in self._worked]
        findings.mark_calculated(
            connection, journal, days, self._fingerprint, left, self.snapshot.coverage.next_day_off
        )


def _once_published_short(snapshot: Snapshot, market: Market) -> list[str]:
    """Give the refs of the values that were published on a short window, and withdrawn after a retraction."""
    taken_back = snapshot.latest[INDICES].filter(WITHDRAWN_BY_RETRACTION)
    if taken_back.is_empty():
        return []
    earlier = snapshot.histories[INDICES].join(taken_back, on=INDICES.key, how="semi").filter(status="final")
    last_published = earlier.sort("seq").unique(INDICES.key, keep="last")
    return lacking_days(snapshot, market, last_published).select(INDICES.ref)["ref"].to_list()
