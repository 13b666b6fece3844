"""What a restatement would add to a journal, and adding it."""

import polars as pl

from assets.core.calculation import Calculation, Inputs
from assets.core.days import NO_DAYS, hull, spanning
from assets.core.journals import RETRACTED, TAKEN_BACK, Journal
from assets.core.market import Market
from assets.core.restatement import restatement
from assets.core.revisions import compare, whole_windows
from assets.ledger import chain, findings
from assets.ledger.database import Connection
from assets.ledger.publishing import Candidates, Request, as_a_run_reports
from assets.ledger.snapshot import Snapshot


class Restating:
    """Published values that today's inputs change, and those built on them."""

    def __init__(self, snapshot: Snapshot, market: Market, request: Request) -> None:
        self.snapshot, self.market, self.request = snapshot, market, request
        self._fingerprint = findings.fingerprint(market, snapshot)
        self._worked = set(findings.worked_dates(snapshot.ledger))
        due = snapshot.due_dates(market)
        asked = request.span & due
        # Dates that a load left waiting are looked at too, so that what `status` says afterwards is up to date.
        stale = spanning(day for day in findings.waiting_dates(market, snapshot) if day in self._worked)
        later = spanning(day for day in self._worked if day in due and day > asked.last)
        also = hull([stale, later]) if asked else NO_DAYS
        self._found = restatement(market, snapshot.record, snapshot, asked, self._worked, also)
        self._refs = sorted(self._found.refs)
        self.calculation = Calculation.plan(market, snapshot.record.without(self._refs), self._found.span)

    @property
    def stamp(self) -> str:
        return chain.digest([str(self.calculation.span), self.snapshot.load_id, self._fingerprint, self._refs])

    def candidates(self, journal: Journal, tables: Inputs) -> Candidates:
        values, restated = self.calculation.values(journal, tables), journal.ref.is_in(self._refs)
        comparison = compare(self.calculation, journal, values, self.snapshot.record.published[journal])
        comparison = comparison.withdrawing(self._refs)
        revised = pl.concat([comparison.fresh, comparison.differing]).filter(restated)
        kept = [column.name for column in journal.columns if not column.nullable]
        withdrawn = comparison.vanished.filter(restated).select(
            *kept, basis=pl.when(self.snapshot.record.undone).then(pl.lit(RETRACTED)), status=pl.lit("withdrawn")
        )
        rows = pl.concat([revised.drop("withheld").with_columns(status=pl.lit("final")), withdrawn], how="diagonal")
        partial = revised.filter(~whole_windows(self.calculation))
        return Candidates(rows, comparison, partial, self._found.near_misses[journal])

    def note(self, connection: Connection, candidates: Candidates, revisions: pl.DataFrame) -> None:
        """Keep how every date that was looked at now stands, in the transaction that adds the `revisions`."""
        journal, examined = candidates.comparison.journal, self._found.calculation
        if len(revisions) < len(candidates.rows) or journal not in self.snapshot.journals_in_use(self.market):
            return
        found = next(comparison for comparison in self._found.comparisons if comparison.journal is journal)
        others = ~journal.ref.is_in(self._refs)
        # Rows that waited for those now taken back are new again, and a run publishes them.
        freed = found.differing.join(revisions.filter(TAKEN_BACK), on=journal.together, how="semi")
        moves = found.moves().filter(~pl.col("ref").is_in([*self._refs, *freed.select(journal.ref)["ref"]]))
        findings.record(connection, examined.span, as_a_run_reports(found, examined), moves, candidates.near_misses)
        left = pl.concat([found.fresh, freed]).filter(others, whole_windows(examined))["date"]
        days = [day for day in examined.span if day in self._worked]
        findings.mark_worked(connection, journal, days, self._fingerprint, left)
