"""This module builds and checks the tables of a run, one at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import polars as pl

from assets.core.days import Span, enclosing_span
from assets.core.tables import Role, Table
from assets.engine.calculation import Calculation, EditionWork
from assets.engine.market import SharedSums, Step
from assets.ledger.snapshot import KINDS_BY_ASSET, Snapshot
from assets.ledger.values.working_tables import CheckedInputs, WorkingTables

SCHEMA_CHECK, SECOND_CALCULATION = "schema", "second_calculation"
PREVIEW_ROWS = 10


@dataclass
class BuildResult:
    """This is the result of building one table for the run's days: its size, a preview and its failed checks."""

    span: Span | None
    preview: pl.DataFrame
    rows: int = 0
    objections: dict[str, pl.DataFrame] = field(default_factory=dict)
    """These are the rows that failed each check, by the name of the check."""

    @property
    def passed(self) -> bool:
        return all(rows.is_empty() for rows in self.objections.values())


class CheckFailed(Exception):
    """A table failed a check, so nothing that depends on it may be published."""

    def __init__(self, table: str, built: BuildResult) -> None:
        found = [
            f"{check}: {', '.join(f'{name} {cell}' for name, cell in row.items())}"
            for check, rows in built.objections.items()
            for row in rows.head(PREVIEW_ROWS).iter_rows(named=True)
        ]
        self.table = table
        super().__init__("\n".join([f"{table} failed a check, so nothing built on it was published:", *found]))


class Builder:
    """A builder makes and checks the tables of one calculation. Use it only inside `Ledger.exclusively`.

    The `stamp` identifies the work. If a step needs a table that already has this stamp, that table is not built again.
    """

    def __init__(self, snapshot: Snapshot, calculation: Calculation, stamp: str) -> None:
        self.snapshot, self.calculation, self._stamp = snapshot, calculation, stamp
        self.workings = WorkingTables(snapshot)
        self._stamps = self.workings.stamps()
        self._ready = {name for name, found in self._stamps.items() if found == stamp}
        self.built: dict[str, BuildResult] = {}
        self._shared_sums: dict[SharedSums, pl.DataFrame] = {}

    def build(self, name: str) -> BuildResult:
        """Check an input table, or make and check a step's table. A run does this only once for each table."""
        if name not in self.built:
            self.built[name] = self._build(name)
        return self.built[name]

    def _build(self, name: str) -> BuildResult:
        step = next((step for step in self.calculation.market.steps if step.table.name == name), None)
        table = step.table if step else KINDS_BY_ASSET[name].table
        built = BuildResult(self.calculation.spans.get(name), table.empty())
        if built.span is None:
            return built
        if step:
            self._prepare(step.inputs)
            pieces = self._checked(table, self.calculation.run(step, self.workings), built)
            self.workings.replace(table, built.span, pieces)
            self._calculate_again(step, built)
        else:
            self._check_input(table, built.span, built)
        if built.passed:
            self._ready.add(name)
            if step:
                self.workings.stamp(name, self._stamp)
        return built

    def is_ready(self, name: str) -> bool:
        """Return whether the table has passed its checks for this stamp."""
        return name in self._ready

    def _prepare(self, tables: Iterable[Table]) -> None:
        """Build any of `tables` that are not ready, so that an asset materialised alone never reads a stale table."""
        for table in tables:
            if table.name not in self._ready and not (built := self.build(table.name)).passed:
                raise CheckFailed(table.name, built)

    def _check_input(self, table: Table, span: Span, built: BuildResult) -> None:
        """Check the input rows that affect the span.

        A stored row never changes, and `verify` finds one that did. So in a large record, the rows that passed in the
        last run are not checked again. The input's stamp says which rows those are.
        """
        snapshot = self.snapshot
        is_large = table.days is not None and snapshot.has_many_rows
        passed = CheckedInputs.from_stamp(self._stamps.get(table.name)) if is_large else None
        pieces = (
            (self.workings.read_unchecked(table, piece, passed) if passed else snapshot.read(table, piece)).filter(
                table.begins_in(piece, span)
            )
            for piece in (snapshot.pieces(span) if table.days else [span])
        )
        with snapshot.ledger.reading():  # One connection serves all the pieces.
            for _ in self._checked(table, pieces, built):
                pass
        if is_large and built.passed:
            self.workings.stamp(table.name, CheckedInputs(snapshot.load_id, span).stamp)

    def _checked(self, table: Table, pieces: Iterator[pl.DataFrame], built: BuildResult) -> Iterator[pl.DataFrame]:
        """Yield each piece unchanged, and add its row count, preview and schema failures to `built`."""
        from assets.core import guards  # Imported here, so that commands that only read do not import pandera.

        for rows in pieces:
            built.rows += len(rows)
            built.preview = pl.concat([built.preview, rows.tail(PREVIEW_ROWS)]).tail(PREVIEW_ROWS).rechunk()
            broken = guards.failures(table, rows)
            named = rows.select(table.key or table.names[:2])[broken["row"]].hstack(broken.drop("row"))
            built.objections[SCHEMA_CHECK] = pl.concat([built.objections.get(SCHEMA_CHECK, named.clear()), named])
            yield rows

    def _calculate_again(self, step: Step, built: BuildResult) -> None:
        """Run the step's second calculation, and add the rows on which it disagrees to `built`."""
        found = [rows for part in self.calculation.parts[step.table.name] for rows in self._disagreements(part)]
        if step.check:
            built.objections[SECOND_CALCULATION] = pl.concat(found or [pl.DataFrame()], how="diagonal_relaxed")

    def _disagreements(self, part: EditionWork) -> Iterator[pl.DataFrame]:
        step, market = part.step, self.calculation.market
        if step.check is None:
            return
        read, reads = market.reader_for(part.edition, self.workings.read), part.span.reaching_back(step.lookback_days)
        candidates = read(step.table, part.span).filter(
            pl.col("index").is_in(list(self.calculation.series)), part.edition.gives
        )
        # A check's query reads the inputs, or values that an earlier step has gathered. It must see only the gathered
        # values of its own edition.
        gathered = {
            table.name: read(table, reads)
            for table in step.inputs
            if market.has_rows_per_edition(table) and table.role is Role.VALUES
        }
        # These are the revisions that values are built on. They leave out those that are being restated.
        published = self.calculation.record.published[step.journal].filter(step.table.affects_days(reads))
        if step.check.reads_offsets:
            changes = [(offset.since_utc, int(offset.ahead.total_seconds())) for offset in market.offsets]
            gathered["offsets"] = pl.DataFrame(changes, {"since": pl.Datetime("us"), "seconds": pl.Int64}, orient="row")
        if shared := step.check.shares:
            gathered[shared.query] = self._sums(shared)
        tables = {"candidates": candidates, "already_published": published, **gathered}
        yield self.workings.disagreements(step.check, reads, tables)

    def _sums(self, shared: SharedSums) -> pl.DataFrame:
        """Run a query that several second calculations share, or return its earlier result."""
        if shared not in self._shared_sums:
            days = enclosing_span(self.calculation.spans.values())
            self._shared_sums[shared] = self.workings.sums(shared, days)
        return self._shared_sums[shared]
