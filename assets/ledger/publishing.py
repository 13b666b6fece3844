"""What a run or a backfill would add to a journal, and adding it."""

from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from assets.core.calculation import Calculation, Inputs
from assets.core.days import Span
from assets.core.journals import Journal
from assets.core.market import Market
from assets.core.revisions import Comparison, compare, whole_windows
from assets.ledger import chain, findings
from assets.ledger.database import Connection
from assets.ledger.snapshot import Snapshot

Action = Literal["run", "backfill", "restate"]


@dataclass(frozen=True)
class Approval:
    proposal: str
    reason: str


@dataclass(frozen=True)
class Request:
    action: Action
    span: Span
    reason: str | None = None
    approval: Approval | None = None
    """Only that proposal's values go out."""


@dataclass(frozen=True)
class Candidates:
    """Revisions that may go out."""

    rows: pl.DataFrame
    """The journal's columns, `status`, and `window_start`."""
    comparison: Comparison
    partial: pl.DataFrame
    """Values whose window reaches back before the first covered day. A run does not have them among its rows."""
    near_misses: pl.DataFrame


class Publishing:
    """Values that were never published. With `only`, those of some series."""

    def __init__(self, snapshot: Snapshot, market: Market, request: Request, only: set[str] | None = None) -> None:
        self.snapshot, self.market, self.request = snapshot, market, request
        self.fingerprint = findings.fingerprint(market, snapshot)
        self.calculation = Calculation.plan(market, snapshot.record, request.span & snapshot.due_dates(market), only)

    @property
    def stamp(self) -> str:
        """Stands for the work, so that tables built for other work are not used."""
        return chain.digest(
            [str(self.calculation.span), self.snapshot.load_id, self.fingerprint, self.calculation.only]
        )

    def candidates(self, journal: Journal, tables: Inputs) -> Candidates:
        calculation = self.calculation
        values = calculation.values(journal, tables)
        comparison = compare(calculation, journal, values, self.snapshot.record.published[journal])
        whole, rows = whole_windows(calculation), comparison.fresh
        if self.request.action == "run":
            comparison, rows = as_a_run_reports(comparison, calculation), rows.filter(whole)
        rows = rows.drop("withheld").with_columns(status=pl.lit("final"))
        near_misses = calculation.near_misses(journal, tables, values)
        return Candidates(rows, comparison, comparison.fresh.filter(~whole), near_misses)

    def note(self, connection: Connection, candidates: Candidates, revisions: pl.DataFrame) -> None:
        """Keep what was found, in the transaction that adds the `revisions`."""
        calculation, comparison = self.calculation, candidates.comparison
        journal = comparison.journal
        if calculation.only is None and journal in self.snapshot.journals_in_use(self.market):
            findings.record(connection, calculation.span, comparison, comparison.moves(), candidates.near_misses)
            left = comparison.fresh.filter(whole_windows(calculation)).join(revisions, on=journal.key, how="anti")
            findings.mark_worked(connection, journal, list(calculation.span), self.fingerprint, left["date"])


def as_a_run_reports(comparison: Comparison, calculation: Calculation) -> Comparison:
    """A value that a run would skip anyway is not reported as withheld, unless later ones are chained to it."""
    chained = pl.col("index").is_in([series.id for series in calculation.market.series.values() if series.chained])
    return replace(
        comparison, withheld=comparison.withheld.filter(whole_windows(calculation).fill_null(True) | chained)
    )
