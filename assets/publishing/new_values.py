"""Proposes the values that were never published. This is the first step of a run, and of a backfill."""

from dataclasses import replace

import polars as pl

from assets.engine.calculation import Calculation, Inputs
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.engine.revisions import Comparison, compare, has_full_window
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain
from assets.ledger.storage.connections import Connection
from assets.ledger.values import findings
from assets.publishing.proposals import RESTATES
from assets.publishing.request import Candidates, Request


class NewValues:
    """A `Proposer`. With `only`, it proposes the values of just those series."""

    is_one_unit = False

    def __init__(
        self, snapshot: Snapshot, market: Market, request: Request, held: pl.DataFrame, only: set[str] | None = None
    ) -> None:
        self._snapshot, self._market, self._request = snapshot, market, request
        self._held = held.filter(~RESTATES)
        self._fingerprint = findings.fingerprint(market, snapshot)
        self.calculation = Calculation.plan(market, snapshot.record, request.span & snapshot.due_dates(market), only)

    @property
    def stamp(self) -> str:
        calculation = self.calculation
        return chain.digest([str(calculation.span), self._snapshot.inputs_id, self._fingerprint, calculation.only])

    @property
    def supersedes(self) -> pl.Expr:
        if self._request.proposal:
            return pl.col("proposal") == self._request.proposal
        span, only = self.calculation.span, self.calculation.only
        in_span = ~RESTATES & pl.col("date").is_between(span.first, span.last)
        return in_span if only is None else in_span & pl.col("series").is_in(only)

    def candidates(self, journal: Journal, tables: Inputs) -> Candidates:
        calculation = self.calculation
        values = calculation.values(journal, tables)
        comparison = compare(calculation, journal, values, self._snapshot.record.published[journal])
        whole, rows = has_full_window(calculation), comparison.fresh
        if self._request.action == "run":
            # A run skips short windows, except those that a backfill has proposed and that are still held.
            comparison, rows = as_a_run_reports(comparison, calculation), rows.filter(whole | self._is_held(journal))
        if self._request.proposal:
            rows = rows.filter(journal.ref.is_in(self._held.filter(self.supersedes)["ref"].implode()))
        rows = rows.drop("withheld").with_columns(status=pl.lit("final"))
        near_misses = calculation.near_misses(journal, tables, values)
        return Candidates(rows, comparison, comparison.fresh.filter(~whole), near_misses)

    def note(self, connection: Connection, candidates: Candidates, revisions: pl.DataFrame) -> None:
        calculation, comparison = self.calculation, candidates.comparison
        journal = comparison.journal
        if calculation.only is None and journal in self._snapshot.journals_in_use(self._market):
            findings.record(connection, calculation.span, comparison, comparison.moves(), candidates.near_misses)
            unproposed = comparison.fresh.filter(has_full_window(calculation) | self._is_held(journal))
            to_publish = pl.concat(rows.select(journal.key) for rows in (candidates.rows, unproposed))
            left = to_publish.join(revisions, on=journal.key, how="anti")
            days, day_off = list(calculation.span), self._snapshot.coverage.next_day_off
            findings.mark_calculated(connection, journal, days, self._fingerprint, left["date"], day_off)

    def _is_held(self, journal: Journal) -> pl.Expr:
        return journal.ref.is_in(self._held["ref"].implode())


def as_a_run_reports(comparison: Comparison, calculation: Calculation) -> Comparison:
    """Remove from a comparison the withheld values that a run would skip anyway, because their window is short.

    A value of a chained series is still reported, because later values depend on it.
    """
    chained = pl.col("index").is_in([series.id for series in calculation.market.series.values() if series.chained])
    return replace(
        comparison, withheld=comparison.withheld.filter(has_full_window(calculation).fill_null(True) | chained)
    )
