"""One run over a market: check its inputs, build its tables, publish its values. Each asset calls one method."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import polars as pl

from assets.core import guards
from assets.core.calculation import Calculation
from assets.core.days import Span
from assets.core.journals import Journal
from assets.core.market import Market, Step
from assets.core.restating import restatement
from assets.core.revisions import compare, whole_windows
from assets.core.tables import Table
from assets.ledger import batches, chain, findings
from assets.ledger.database import Ledger
from assets.ledger.snapshot import KINDS_BY_ASSET, Snapshot
from assets.ledger.workings import Workings

Action = Literal["run", "backfill", "restate"]
SCHEMA_CHECK, SECOND_CALCULATION = "schema", "second_calculation"
PREVIEW_ROWS = 10


@dataclass(frozen=True)
class Request:
    action: Action
    span: Span
    reason: str | None = None


@dataclass
class Built:
    """What a table holds for the run's days, and the rows that each check objects to."""

    span: Span | None
    preview: pl.DataFrame
    rows: int = 0
    objections: dict[str, pl.DataFrame] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return all(rows.is_empty() for rows in self.objections.values())


@dataclass(frozen=True)
class Published:
    revisions: pl.DataFrame
    partial: pl.DataFrame
    """Values whose window reaches back before the first covered day. Only a backfill publishes them."""
    withheld: int
    drifting: int
    total: int
    """How many values the journal now holds."""
    latest: pl.DataFrame
    """Its last few revisions."""


class CheckFailed(Exception):
    def __init__(self, table: str, built: Built) -> None:
        found = [
            f"{check}: {', '.join(f'{name} {cell}' for name, cell in row.items())}"
            for check, rows in built.objections.items()
            for row in rows.head(PREVIEW_ROWS).iter_rows(named=True)
        ]
        super().__init__("\n".join([f"{table} failed a check, so nothing built on it was published:", *found]))


class Publisher:
    """Use it while holding `Ledger.exclusively`."""

    def __init__(self, ledger: Ledger, market: Market, request: Request, run_id: str | None = None) -> None:
        self.ledger, self.market, self.request = ledger, market, request
        self.snapshot = Snapshot.take(ledger, market)
        self.workings = Workings(self.snapshot)
        self._occasion = batches.Occasion(request.action, request.reason, run_id)
        self._fingerprint = findings.fingerprint(market, self.snapshot)
        span, standing = request.span & self.snapshot.due_dates(market), self.snapshot.standing
        self._restated: list[str] = []
        if span and request.action == "restate":
            revising = restatement(market, standing, self.snapshot, span, findings.worked_dates(ledger))
            span, standing, self._restated = revising.span, standing.without(revising.refs), sorted(revising.refs)
        self.calculation = Calculation.plan(market, standing, span)
        self._stamp = chain.digest([str(span), self.snapshot.load_id, self._fingerprint, self._restated])
        self._ready = self.workings.stamped(self._stamp)

    def build(self, name: str) -> Built:
        """Check an input, or make and check a step's table."""
        step = next((step for step in self.market.steps if step.table.name == name), None)
        table = step.table if step else KINDS_BY_ASSET[name].table
        built = Built(self.calculation.spans.get(name), table.empty())
        if built.span is None:
            return built
        if step:
            self._prepare(step.inputs)
            self.workings.replace(
                table, built.span, self._tallied(table, self.calculation.run(step, self.workings), built)
            )
            self._calculate_again(step, built, built.span)
        else:
            self._guard(table, built, built.span)
        if built.passed:
            self._ready.add(name)
            if step:
                self.workings.stamp(name, self._stamp)
        return built

    def publish(self, journal: Journal) -> Published:
        calculation, restating = self.calculation, self.request.action == "restate"
        tables = [step.table for step in self.market.steps_into(journal) if step.table.name in calculation.spans]
        self._prepare(tables)
        values = calculation.values(journal, self.workings)
        comparison = compare(calculation, journal, values, self.snapshot.standing.published[journal])
        comparison = comparison.withdrawing(self._restated)
        partial = comparison.fresh.filter(~whole_windows(calculation))
        if self.request.action == "run":
            # A value that a run would skip anyway is not reported as withheld, unless later ones are chained to it.
            chained = pl.col("index").is_in([series.id for series in self.market.series.values() if series.chained])
            comparison = replace(comparison, withheld=comparison.withheld.filter(whole_windows(calculation) | chained))
        moves, restated = comparison.moves(), journal.ref.is_in(self._restated)
        if restating:
            revised = pl.concat([comparison.fresh, comparison.differing]).filter(restated)
            withdrawn = batches.withdrawals(journal, comparison.vanished.filter(restated))
            rows = pl.concat([batches.recorded(journal, revised), withdrawn])
            moves, partial = moves.filter(~pl.col("ref").is_in(self._restated)), partial.clear()
        else:
            skipped = partial if self.request.action == "run" else partial.clear()
            rows = batches.recorded(journal, comparison.fresh.join(skipped, on=journal.key, how="anti"))

        with self.ledger.writing() as connection:
            revisions = batches.append(connection, self.snapshot, self.market, journal, rows, self._occasion)
            findings.record(connection, calculation.span, comparison, moves)
            if restating and len(revisions):
                findings.mark_stale(connection, calculation.span.first)
            elif not restating and journal in self.market.journals_in_use(self.snapshot.coverage):
                findings.mark_worked(connection, journal, calculation.span, self._fingerprint)
        history = pl.concat([journal.table.conform(self.snapshot.histories[journal]), revisions])
        total = history.n_unique(journal.key)
        return Published(revisions, partial, len(comparison.withheld), len(moves), total, history.tail(PREVIEW_ROWS))

    def _prepare(self, tables: Iterable[Table]) -> None:
        """Build what the run left out, so that an asset materialised alone never reads a stale table."""
        for table in tables:
            if table.name not in self._ready and not (built := self.build(table.name)).passed:
                raise CheckFailed(table.name, built)

    def _guard(self, table: Table, built: Built, span: Span) -> None:
        for _ in self._tallied(table, self._input_pieces(table, span), built):
            pass

    def _input_pieces(self, table: Table, span: Span) -> Iterator[pl.DataFrame]:
        for piece in self.snapshot.pieces(span) if table.days else [span]:
            yield self.snapshot.read(table, piece).filter(table.begins_in(piece, span))

    def _tallied(self, table: Table, pieces: Iterator[pl.DataFrame], built: Built) -> Iterator[pl.DataFrame]:
        for rows in pieces:
            built.rows += len(rows)
            built.preview = pl.concat([built.preview, rows.tail(PREVIEW_ROWS)]).tail(PREVIEW_ROWS).rechunk()
            broken = guards.failures(table, rows)
            named = rows.select(table.key or table.names[:2])[broken["row"]].hstack(broken.drop("row"))
            built.objections[SCHEMA_CHECK] = pl.concat([built.objections.get(SCHEMA_CHECK, named.clear()), named])
            yield rows

    def _calculate_again(self, step: Step, built: Built, span: Span) -> None:
        if step.check:
            candidates, reads = self.workings.read(step.table, span), span.reaching_back(step.lookback_days)
            built.objections[SECOND_CALCULATION] = self.workings.disagreements(step.check, candidates, reads)
