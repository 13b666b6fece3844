"""This module plans and runs a market's steps.

Dagster's assets, `verify`, `explain`, `impact` and `live` all calculate through it.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, Protocol

import polars as pl

from assets.core.coverage import Coverage
from assets.core.days import ALL_DAYS, DAY, NO_DAYS, Span, enclosing_span
from assets.core.exact import round_half_away
from assets.core.inputs import RULINGS
from assets.core.tables import Table, Type
from assets.core.threads import map_in_threads
from assets.engine.journals import Journal
from assets.engine.market import SETTINGS_FROM, Context, Correction, Edition, Market, PeriodDate, Read, Step, is_among
from assets.engine.series import Index, PublishedSeries

DETERMINED = pl.col("basis").eq_missing("determined")
_PLACES_IN_FORCE = Correction(since_version=3)
"""A determination is rounded to its index's places, which may be fewer than when it was made."""
NEAR_MISSES = pl.Schema({"index": pl.String, "date": pl.Date, "period_start": pl.Date, "detail": pl.String})


class Inputs(Protocol):
    """A source of the rows that a calculation reads."""

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        """Return the table's rows that affect these days."""

    def pieces(self, span: Span) -> Sequence[Span]:
        """Cut the span into pieces, so that the trades of each piece fit in memory."""


class RetractionReach(NamedTuple):
    """The reach of one retraction: it affects dates from `first_day`, in batches up to `last_batch_id`."""

    first_day: date
    last_batch_id: int


@dataclass(frozen=True)
class LedgerState:
    """The state of a market's ledger at one moment, without the input rows themselves."""

    coverage: Coverage
    published: Mapping[Journal, pl.DataFrame]
    """The latest revision of each value."""
    first_day: date
    """The earliest day that any loaded row affects."""
    running_on: date | None = None
    """For `live`, the day at which the inputs stop. See `Context.running_on`."""
    retraction_reaches: tuple[RetractionReach, ...] = ()
    coverage_at: Callable[[int], Coverage] | None = None
    """A function that takes a batch's id, and returns the coverage at the time that batch was published."""

    @property
    def affected_by_retraction(self) -> pl.Expr:
        """Select the revisions whose date is affected by a retraction that came after the revision was made."""
        since = (
            (pl.col("date") >= day) & (pl.col("batch_id") <= batch_id) for day, batch_id in self.retraction_reaches
        )
        return pl.any_horizontal(pl.col("date").is_null(), *since)

    def as_if_published(self, journal: Journal, values: pl.DataFrame, status: str) -> "LedgerState":
        """Return a copy in which those of `values` that have no revision are published with this status.

        A value that is treated as withdrawn has no figures.
        """
        published = self.published[journal]
        new = values.join(published, on=journal.key, how="anti").select(column.name for column in journal.columns)
        if status == "withdrawn":
            new = new.drop(journal.figures)
        rows = pl.concat([published, new.with_columns(status=pl.lit(status))], how="diagonal_relaxed")
        return replace(self, published={**self.published, journal: rows})

    def without(self, refs: Collection[str]) -> "LedgerState":
        """Return a copy in which these values were never published.

        Values that are built on them then use newly calculated figures.
        """
        kept = {journal: rows.filter(~journal.ref.is_in(list(refs))) for journal, rows in self.published.items()}
        return replace(self, published=kept)


class EditionWork(NamedTuple):
    """The days of one table that one edition calculates.

    A market without changes is its own single edition.
    """

    edition: Edition
    step: Step
    span: Span


@dataclass(frozen=True)
class Calculation:
    """A plan of the work that is needed to calculate some series for a span of dates."""

    market: Market
    record: LedgerState
    span: Span
    spans: Mapping[str, Span]
    """The days that are needed of each table, by the table's name. A table that is not needed is absent."""
    only: list[str] | None = None
    """The ids of the series to calculate, or None for all of them."""

    @classmethod
    def plan(
        cls, market: Market, record: LedgerState, span: Span, only: Collection[str] | None = None
    ) -> "Calculation":
        """Find which days of each table are needed, going backwards from the values to the inputs.

        For example, if a step looks back 30 days, its values for 1 July need its input tables from 1 June. A chained
        series needs every day since its last published value.
        """
        wanted = {name for name in market.in_use(record.coverage) if only is None or name in only}
        spans: dict[str, Span] = {}
        for step in reversed(market.steps):
            own = span if any(series.id in wanted and series.dates & span for series in step.series) else NO_DAYS
            if days := enclosing_span([own, spans.get(step.table.name, NO_DAYS)]):
                spans[step.table.name] = days = _extend_to_chain_start(step, record, days)
                for table in step.inputs:
                    spans[table.name] = enclosing_span(
                        [days.reaching_back(step.lookback_days), spans.get(table.name, NO_DAYS)]
                    )
        return cls(market, record, span, spans, None if only is None else sorted(only))

    @cached_property
    def parts(self) -> Mapping[str, Sequence[EditionWork]]:
        """Divide the work on each table among the editions, in order of date.

        An edition calculates the values of its own dates, and the rows of other tables that those values need.
        """
        parts: dict[str, list[EditionWork]] = {name: [] for name in self.spans}
        for edition in self.market.each_edition:
            needed: dict[str, Span] = {}
            for step in reversed(edition.market.steps):
                name = step.table.name
                its_own = edition.of_journal(step.journal)
                if days := self.spans.get(name, NO_DAYS) & (
                    its_own.reach if step.series else needed.get(name, NO_DAYS)
                ):
                    parts[name].append(EditionWork(its_own, step, days))
                    reach = days.reaching_back(step.lookback_days)
                    needed |= {
                        table.name: enclosing_span([reach, needed.get(table.name, NO_DAYS)]) for table in step.inputs
                    }
        return parts

    @property
    def series(self) -> Collection[str]:
        return self.market.series if self.only is None else self.only

    @property
    def tables(self) -> list[Table]:
        """List the tables of inputs and steps that the calculation needs. Each comes after those that it reads."""
        every = [*(kind.table for kind in self.market.kinds), *(step.table for step in self.market.steps)]
        return [table for table in every if table.name in self.spans]

    def context(self, step: Step, span: Span) -> Context:
        record = self.record
        published = record.published[step.journal]
        return self.market.context(span, record.coverage, published, record.running_on)

    def run(self, step: Step, inputs: Inputs) -> Iterator[pl.DataFrame]:
        """Run one step, and yield its rows one piece at a time. Values after an index's retirement are left out."""
        pieces = self._run_editions(step, inputs) if self.market.editions else self._run_rule(step, inputs)
        for rows in pieces:
            yield rows.filter(self._not_retired()) if step.series and self.market.retired else rows

    def _run_rule(
        self, step: Step, inputs: Inputs, span: Span | None = None, leaves: Sequence[PeriodDate] = ()
    ) -> Iterator[pl.DataFrame]:
        """Call the step's own rule on each piece of the span, and yield its rows. It gives no value in `leaves`."""
        span, table = span or self.spans[step.table.name], step.table
        withdrawn = withdrawn_by_ruling(step.series, inputs)
        if leaves and step.series:
            withdrawn = is_among(leaves) if withdrawn is None else withdrawn | is_among(leaves)

        def calculate(piece_and_frames: tuple[Span, list[pl.DataFrame]]) -> pl.DataFrame:
            piece, frames = piece_and_frames
            if withdrawn is None:
                rows = step.rule(self.context(step, piece), *frames)
            else:
                rows = self._without_withdrawn(step, piece, frames, withdrawn)
            return table.conform(rows).filter(table.begins_in(piece, span))

        pieces = inputs.pieces(span) if step.piecewise else [span]
        read = ((piece, [self._input(step, source, inputs, piece) for source in step.inputs]) for piece in pieces)
        yield from map_in_threads(calculate, read)

    def _input(self, step: Step, source: Table, inputs: Inputs, span: Span) -> pl.DataFrame:
        """Read one input of a step. Determinations are rounded to the places that their indices have in this step."""
        rows = inputs.read(source, span.reaching_back(step.lookback_days))
        if source is not RULINGS.table or rows.is_empty() or not self.context(step, span).applies(_PLACES_IN_FORCE):
            return rows
        places = {index.id: index.places for index in step.series if isinstance(index, Index)}
        values = [
            round_half_away(value, places[name]) if name in places and value is not None else value
            for name, value in rows.select("index", "value").iter_rows()
        ]
        return rows.with_columns(value=pl.Series(values, dtype=Type.TOTAL.dtype))

    def _without_withdrawn(
        self, step: Step, span: Span, frames: list[pl.DataFrame], withdrawn: pl.Expr
    ) -> pl.DataFrame:
        """Run a rule so that it gives no value on the dates that a ruling withdraws, and builds nothing on one."""
        every = step.rule(self.context(step, span.reaching_back(step.lookback_days)), *frames)
        record = self.record.as_if_published(step.journal, step.table.conform(every).filter(withdrawn), "withdrawn")
        return step.rule(replace(self, record=record).context(step, span), *frames).filter(~withdrawn)

    def _run_editions(self, step: Step, inputs: Inputs) -> Iterator[pl.DataFrame]:
        """Run each edition's version of the step on that edition's days, and yield the rows."""
        earlier = step.table.empty()
        yield earlier
        for part in self.parts[step.table.name]:
            its_own = _EditionInputs(self.market.reader_for(part.edition, inputs.read), inputs.pieces)
            if any(series.chained for series in step.series):
                earlier = pl.concat([earlier, values := self._continue_chains(part, earlier, its_own)])
                yield values
            else:
                since = pl.lit(part.edition.dates.first).alias(SETTINGS_FROM.name)
                for rows in self._run_rule(part.step, its_own, part.span, part.edition.leaves):
                    yield step.table.conform(
                        (rows.filter(part.edition.gives) if step.series else rows).with_columns(since)
                    )

    def _continue_chains(self, part: EditionWork, earlier: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
        """Calculate one edition's values for a step with chained series.

        Each chain continues from the values of the `earlier` editions. A published value is used as published, and any
        other as it would be published.
        """
        step, before = part.step, pl.col("date") < part.span.first
        record = self.record.as_if_published(step.journal, earlier.drop_nulls("value"), "final")
        span = _extend_to_chain_start(step, record, part.span)
        if span != part.span:
            # The day before this edition has no value. The rule must also run on the days since the last value, to
            # find out which of them are withheld.
            lead_in = Calculation.plan(part.edition.market, record, span, [series.id for series in step.series])
            inputs = lead_in._calculate_tables_for(step, inputs)
        values = pl.concat(replace(self, record=record)._run_rule(step, inputs, span, part.edition.leaves))
        if len(too_early := values.filter(before).drop_nulls("value")):
            # This edition does not apply to those earlier days, so no value may be built on its figures for them.
            record = record.as_if_published(step.journal, too_early, "withdrawn")
            values = pl.concat(replace(self, record=record)._run_rule(step, inputs, span, part.edition.leaves))
        return values.filter(~before, part.edition.gives)

    def _calculate_tables_for(self, step: Step, inputs: Inputs) -> "InMemoryTables":
        """Calculate in memory the intermediate tables that the step needs. Tables of values come from `inputs`."""
        scratch, names = InMemoryTables(inputs), {table.name for table in step.inputs}
        for other in reversed(self.market.steps):
            if other.table.name in names and not other.series:
                names.update(table.name for table in other.inputs)
        for other in self.market.steps:
            if other.table.name in names and other.table.name in self.spans and not other.series:
                scratch.frames[other.table.name] = pl.concat(self.run(other, scratch))
        return scratch

    def _not_retired(self) -> pl.Expr:
        last = pl.col("index").replace_strict(dict(self.market.retired), default=ALL_DAYS.last, return_dtype=pl.Date)
        return pl.col("date") <= last

    def in_memory(self, inputs: Inputs) -> "InMemoryTables":
        """Run every step that is needed, and return the resulting tables without storing them."""
        scratch = InMemoryTables(inputs)
        for step in self.market.steps:
            if step.table.name in self.spans:
                scratch.frames[step.table.name] = pl.concat(self.run(step, scratch))
        return scratch

    def values(self, journal: Journal, tables: Inputs) -> pl.DataFrame:
        """Return the journal's values that are due in the span, both the calculated and the withheld ones."""
        steps = [step for step in self.market.steps_publishing_to(journal) if step.table.name in self.spans]
        values = pl.concat([journal.schema.to_frame(), *(tables.read(step.table, self.span) for step in steps)])
        return values.filter(self.is_due()).sort("date", *journal.key)

    def near_misses(self, journal: Journal, tables: Inputs, values: pl.DataFrame) -> pl.DataFrame:
        """Find the due values that are absent although trades deliver on some of their days.

        The result has the columns `index`, `date`, `period_start` and `detail`.
        """
        found = [
            step.near_misses(self.context(step, days), self.market.reader_for(edition, tables.read))
            .select(NEAR_MISSES.names())
            .filter(pl.col("date").is_between(days.first, days.last), edition.gives)
            for joined in self.market.steps_publishing_to(journal)
            for edition, step, _ in self.parts.get(joined.table.name, ())
            if step.near_misses and (days := self.span & edition.reach)
        ]
        if not found:
            return NEAR_MISSES.to_frame()
        due = self.is_due() & self._not_retired()
        if (withdrawn := withdrawn_by_ruling(list(self.market.series.values()), tables)) is not None:
            due &= ~withdrawn
        absent = pl.concat(found).with_columns(basis=pl.lit(None, pl.String)).filter(due)
        return absent.join(values, on=journal.key, how="anti").select(NEAR_MISSES.names())

    def first_due_date(self) -> pl.Expr:
        """Return an expression for the first due date of each row's series, under the edition of the row's date."""
        of_editions = [
            pl.when(pl.col("date").is_between(dates.first, dates.last), index=name).then(self._first_day(one, due))
            for name, series in self.market.series.items()
            for dates, one in series.by_edition
            if name in self.series and (due := one.due_dates(self.record.coverage))
        ]
        return pl.coalesce(*of_editions, self._by_series(lambda due: due.first))

    def _first_day(self, version: PublishedSeries, due: Span) -> date:
        """Return the first due date of one version of a series.

        A mean also takes the values that its sources gave under their earlier settings, so it begins when they do.
        """
        sources = (self.market.series[name].due_dates(self.record.coverage) for name in version.built_on)
        return max((span.first for span in sources if span), default=due.first)

    def is_due(self) -> pl.Expr:
        """Select the rows whose date is among the due dates of their series."""
        # A determination may start a series on a day before the user's files begin.
        begun = (pl.col("date") >= self.first_due_date()) | DETERMINED
        return (begun & (pl.col("date") <= self._by_series(lambda due: due.last))).fill_null(False)

    def _by_series(self, end: Callable[[Span], date]) -> pl.Expr:
        in_use = self.market.in_use(self.record.coverage)
        ends = {name: end(due) for name, due in in_use.items() if name in self.series}
        return pl.col("index").replace_strict(ends, default=None, return_dtype=pl.Date)


def withdrawn_by_ruling(series: Sequence[PublishedSeries], inputs: Inputs) -> pl.Expr | None:
    """Select the values of these series that a `withdraw` ruling names. Return None if there is no such ruling."""
    if not series:
        return None
    names, rulings = {one.id for one in series}, inputs.read(RULINGS.table, ALL_DAYS)
    ranges = rulings.filter(action="withdraw").select("index", "from", "to").rows() if len(rulings) else []
    chosen = [(pl.col("index") == name) & pl.col("date").is_between(*ends) for name, *ends in ranges if name in names]
    return pl.any_horizontal(chosen) if chosen else None


def _extend_to_chain_start(step: Step, record: LedgerState, span: Span) -> Span:
    """Extend the span backwards until every chained series has a starting point.

    A series starts on the day after its last published value. If it has none, it starts on the first day that any
    loaded row affects.
    """
    first = span.first
    chains = [series for series in step.series if series.chained and series.due_dates(record.coverage)]
    if not chains:
        return span
    final = record.published[step.journal].filter(pl.col("status") == "final", pl.col("date") < span.first)
    while True:
        anchors = dict(final.filter(pl.col("date") < first).group_by("index").agg(pl.col("date").max()).iter_rows())
        needed = [
            anchors[series.id] + DAY if series.id in anchors else record.first_day
            for series in chains
            if series.dates & Span(first, span.last)
        ]
        if (earliest := min([first, *needed])) == first:
            return Span(first, span.last)
        first = earliest


@dataclass(frozen=True)
class _EditionInputs:
    reader: Read
    cutter: Callable[[Span], Sequence[Span]]

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        return self.reader(table, span)

    def pieces(self, span: Span) -> Sequence[Span]:
        return self.cutter(span)


@dataclass(frozen=True)
class InMemoryTables:
    """This source reads steps' tables from memory, and every other table from `inputs`."""

    inputs: Inputs
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        if table.name not in self.frames:
            return self.inputs.read(table, span)
        return table.rows_affecting(self.frames[table.name], span)

    def pieces(self, span: Span) -> Sequence[Span]:
        return self.inputs.pieces(span)


@dataclass(frozen=True)
class WithRulings:
    """This source gives the same inputs, but first passes the rulings through `change`.

    Use it to find what a value would be under different rulings.
    """

    inputs: Inputs
    change: Callable[[pl.DataFrame], pl.DataFrame]

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        rows = self.inputs.read(table, span)
        return self.change(rows) if table.name == RULINGS.asset else rows

    def pieces(self, span: Span) -> Sequence[Span]:
        return self.inputs.pieces(span)
