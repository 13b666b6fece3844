"""Asks each method which of some inputs its values count."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from assets.checks.examination import Examination, span_of_dates
from assets.core.days import ALL_DAYS, DAY, NO_DAYS, Span
from assets.core.inputs import RECORDED_KINDS, TRADES
from assets.core.tables import Kind, Role, Table
from assets.engine.calculation import DETERMINED
from assets.engine.counting import Counted, input_id
from assets.engine.market import Context, Market, Step
from assets.ledger.snapshot import RETRACTION, Snapshot
from assets.ledger.storage.frames import fetch, registered
from assets.ledger.storage.queries import render_query

_NOTHING = Counted(
    pl.DataFrame(schema={"input": pl.String, "group": pl.UInt64}),
    pl.DataFrame(schema={"ref": pl.String, "group": pl.UInt64, "times": pl.Int64}),
)


@dataclass(frozen=True, eq=False)
class InputSet:
    """Some inputs of one kind. The rules judge only these trades, so a few trades are quick to ask about."""

    market: Market
    snapshot: Snapshot
    kind: Kind
    rows: pl.DataFrame
    """The kind's columns, with `input`, and `arrived_in`: the load that wrote the version or restored it."""
    _tables: dict[tuple[Market, str], pl.DataFrame] = field(default_factory=dict)

    def counted_by(self, values: pl.DataFrame) -> Counted:
        """Say which of these inputs each value counts, by today's rulings and settings."""
        found: list[Counted] = []
        values = values.filter(~(DETERMINED & pl.col("index").is_in(list(self.market.indices))))
        for edition in self.market.each_edition:
            for step in edition.market.steps:
                if self.kind not in step.counts:
                    continue
                dates = Span(self._days.first, self._days.last + DAY * step.lookback_days)
                is_own = pl.col("index").is_in([series.id for series in step.series]) & edition.gives
                if len(own := values.filter(is_own, pl.col("date").is_between(dates.first, dates.last))):
                    found += self._ask(edition.market, step, own)
        counted = merged(found)
        if self.kind is TRADES:
            return counted
        return counted._replace(inputs=counted.inputs.join(self.rows, on="input", how="semi"))

    def eligible(self) -> pl.Series:
        """Give the ids of the trades that some index accepts on some date, under today's rulings and settings."""
        ids = [
            self._table(edition.market, step, self._days).filter(pl.col("reason").is_null())["trade_id"]
            for edition in self.market.each_edition
            for step in edition.market.steps
            if step.table.role is Role.ELIGIBLE_TRADES and edition.reach.last >= self._days.first
        ]
        return pl.concat([pl.Series("trade_id", dtype=pl.String), *ids])

    @cached_property
    def _days(self) -> Span:
        if self.rows.is_empty():
            return NO_DAYS
        first, last = self.rows.select(pl.min("first_day"), pl.max("last_day")).row(0)
        return Span(first - DAY, last)  # A trade made just after midnight may belong to the day before.

    def _ask(self, edition: Market, step: Step, values: pl.DataFrame) -> Iterable[Counted]:
        context = self._context(step, span_of_dates(values))
        return step.counts[self.kind](values, context, lambda table, span: self._read(edition, table, span))

    def _context(self, step: Step, span: Span) -> Context:
        return self.market.context(span, self.snapshot.coverage, step.journal.table.empty())

    def _read(self, edition: Market, table: Table, span: Span) -> pl.DataFrame:
        if step := edition.step_making(table):
            rows = self._table(edition, step, self._days)
        elif table.name == self.kind.asset and self.kind is TRADES:
            rows = self.rows
        else:
            return self.snapshot.read(table, span)
        return table.rows_affecting(rows, span)

    def _table(self, edition: Market, step: Step, days: Span) -> pl.DataFrame:
        if (edition, step.table.name) not in self._tables:
            frames = [self._read(edition, source, days) for source in step.inputs]
            self._tables[edition, step.table.name] = step.table.conform(step.rule(self._context(step, days), *frames))
        return self._tables[edition, step.table.name]


def merged(parts: Iterable[Counted]) -> Counted:
    """Join several answers into one, and keep their groups apart."""
    inputs, values = [_NOTHING.inputs], [_NOTHING.values]
    for number, part in enumerate(parts):
        inputs.append(part.inputs.with_columns(pl.col("group").hash(number)))
        values.append(part.values.with_columns(pl.col("group").hash(number), pl.col("times").cast(pl.Int64)))
    return Counted(pl.concat(inputs), pl.concat(values))


def counted_ids(counted: Counted) -> pl.Series:
    """Give the inputs that at least one of the values counts. An input may be there more than once."""
    return counted.inputs.filter(pl.col("group").is_in(counted.values["group"].unique().implode()))["input"]


def counted_when_published(exam: Examination, inputs: InputSet, revisions: pl.DataFrame) -> Counted:
    """Say which of the inputs each revision counted when it was published, by the rulings and settings of its time."""
    snapshot, found = exam.snapshot, []
    with snapshot.ledger.reading() as connection:
        batches = fetch(connection, "SELECT batch_id, load_id AS last_load_id, recipe_sha256 FROM batches")
        revisions = revisions.join(batches, on="batch_id")
        with registered(connection, {"revisions": revisions.select("recipe_sha256").unique()}):
            recipes = dict(fetch(connection, "FROM recipes SEMI JOIN revisions USING (recipe_sha256)").rows())
    # Revisions are asked about together where no ruling or other event came between them.
    events = [RETRACTION, *(name for name, kind in RECORDED_KINDS.items() if not kind.observed)]
    event_ids = pl.lit(snapshot.loads.filter(pl.col("kind").is_in(events))["load_id"])
    events_before = event_ids.search_sorted(pl.col("last_load_id"), side="right").alias("events")
    for (sha256, _), alike in revisions.group_by("recipe_sha256", events_before):
        then = snapshot.as_of(alike.select(pl.max("last_load_id")).item(), 0)
        rows = inputs.rows.filter(pl.col("arrived_in") <= then.load_id)
        alike = alike.with_columns(ref=pl.col("seq").cast(pl.String), value_ref="ref")
        counted = InputSet(exam.rebuild(recipes[sha256]), then, inputs.kind, rows).counted_by(alike)
        found.append(_only_those_loaded_before(counted, rows, alike))
    return merged(found)


def _only_those_loaded_before(counted: Counted, rows: pl.DataFrame, revisions: pl.DataFrame) -> Counted:
    """Split each group by load, so that a revision counts only the inputs that had arrived when it was published."""
    inputs = counted.inputs.join(rows.select("input", "arrived_in"), on="input")
    values = (
        counted.values.join(inputs.select("group", "arrived_in").unique(), on="group")
        .join(revisions.select("ref", "value_ref", "last_load_id"), on="ref")
        .filter(pl.col("arrived_in") <= pl.col("last_load_id"))
    )
    group = pl.struct("group", "arrived_in").hash().alias("group")
    return Counted(inputs.select("input", group), values.select(pl.col("value_ref").alias("ref"), group, "times"))


def observed_days(snapshot: Snapshot, kind: Kind, reach: Span, loaded_after: int | None = None) -> Span:
    """Find the days of observation of the inputs that affect `reach`, or that arrived after `loaded_after`."""
    if kind.name not in snapshot.coverage.loaded_kinds:
        return NO_DAYS
    since = snapshot.load_id if loaded_after is None else loaded_after
    days = {"first": reach.first, "last": reach.last + DAY if reach else reach.last}
    with snapshot.ledger.reading() as connection:
        query = render_query("observed_days", kind=kind)
        [(first, last)] = connection.execute(query, {"load_id": snapshot.load_id, "since": since, **days}).fetchall()
    return Span(first, last) if first else NO_DAYS


def input_sets(
    snapshot: Snapshot,
    market: Market,
    kind: Kind,
    days: Span,
    reach: Span = ALL_DAYS,
    named: pl.DataFrame | None = None,
) -> Iterator[tuple[Span, InputSet]]:
    """Read the inputs observed on some days, in pieces that fit in memory.

    They are those that affect `reach` or a later day, or else those that `named` lists by `input` and `day`.
    """
    for piece in snapshot.pieces(days) if kind is TRADES else [days]:
        parameters: dict[str, object] = {"first": piece.first, "last": piece.last, "load_id": snapshot.load_id}
        frames = {}
        if named is not None and kind is TRADES:
            frames["named"] = named.filter(pl.col("day").is_between(piece.first, piece.last)).select("input")
            if frames["named"].is_empty():
                continue
        else:
            parameters["reach"] = reach.first
        with snapshot.ledger.reading() as connection, registered(connection, frames):
            rows = fetch(connection, render_query("read_standing", kind=kind, named=bool(frames)), **parameters)
        rows = rows.rechunk().with_columns(input_id(kind))  # A join is three times quicker on one chunk.
        if named is not None and not frames:
            rows = rows.join(named, on="input", how="semi")
        yield piece, InputSet(market, snapshot, kind, rows)
