"""The record as it stands, or as it stood when a batch was published."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property

import polars as pl

from assets.core.calculation import Record, Undoing
from assets.core.coverage import Coverage, Feed
from assets.core.days import ALL_DAYS, DAY, Span, hull, merge, spanning
from assets.core.inputs import DETERMINES, RECORDED_KINDS, RULINGS
from assets.core.journals import TAKEN_BACK, Journal
from assets.core.market import Market
from assets.core.tables import Table
from assets.ledger import chain
from assets.ledger.database import Ledger
from assets.ledger.frames import days_of, fetch, fetch_all
from assets.ledger.queries import for_table, plain

TRADES_IN_A_PIECE = 1_000_000
KINDS_BY_ASSET = {kind.asset: kind for kind in RECORDED_KINDS.values()}
RETRACTION = "retraction"
"""The `kind` of a retraction's row in `loads`."""
_DAYS_NEVER_CUT = 125
_ROWS_WORTH_KEEPING = 10_000


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Inputs are only ever added to, so the last load's id fixes them, whatever is loaded meanwhile."""

    ledger: Ledger
    loads: pl.DataFrame
    """With the `link` that the chain goes on from, and the `last_batch_id` before each."""
    covered: pl.DataFrame
    read_histories: Callable[[], Mapping[Journal, pl.DataFrame]]
    running_on: date | None = None

    @classmethod
    def take(cls, ledger: Ledger, market: Market) -> "Snapshot":
        """Publications may be many, so they are read when first asked for."""

        @cache
        def read_histories() -> Mapping[Journal, pl.DataFrame]:
            with ledger.reading() as connection:
                return {journal: fetch_all(connection, journal.history).sort("seq") for journal in market.journals}

        with ledger.reading() as connection:
            loads, covered = fetch(connection, plain("ledger/read_loads")), fetch_all(connection, "coverage")
        return cls(ledger, loads, covered, read_histories)

    def as_of(self, load_id: int, seq: int) -> "Snapshot":
        loaded = pl.col("load_id") <= load_id
        return Snapshot(
            self.ledger, self.loads.filter(loaded), self.covered.filter(loaded), self._only(pl.col("seq") <= seq)
        )

    def running(self, day: date, active: Iterable[Feed] = ()) -> "Snapshot":
        """As at the end of a day, or so far on it, taking what is open to be complete.

        That holds for every feed with coverage, and for the `active` ones, whose first day may not have closed.
        """
        feeds = {*self.coverage.covered, *active}
        from_then = [{**feed._asdict(), "load_id": 0, "first_day": day, "last_day": ALL_DAYS.last} for feed in feeds]
        covered = pl.concat([self.covered, pl.DataFrame(from_then, self.covered.schema)])
        return replace(self, covered=covered, read_histories=self._only(pl.col("date") < day), running_on=day)

    def _only(self, kept: pl.Expr) -> Callable[[], Mapping[Journal, pl.DataFrame]]:
        return lambda: {journal: rows.filter(kept) for journal, rows in self.histories.items()}

    @cached_property
    def histories(self) -> Mapping[Journal, pl.DataFrame]:
        return self.read_histories()

    @cached_property
    def latest(self) -> Mapping[Journal, pl.DataFrame]:
        """The last revision of each value."""
        return {
            journal: rows.unique(journal.key, keep="last", maintain_order=True)
            for journal, rows in self.histories.items()
        }

    @property
    def load_id(self) -> int:
        return int(self.loads["load_id"][-1]) if len(self.loads) else 0

    @property
    def link(self) -> str:
        """The hash that stands for every load so far."""
        return str(self.loads["link"][-1]) if len(self.loads) else chain.GENESIS

    @cached_property
    def counting_loads(self) -> pl.DataFrame:
        """The files and rulings that have not been retracted."""
        retracted = pl.col("load_id").is_in(self.loads["retracts"].drop_nulls().implode())
        return self.loads.filter(~retracted, pl.col("kind") != RETRACTION)

    @cached_property
    def coverage(self) -> Coverage:
        spans: defaultdict[Feed, list[Span]] = defaultdict(list)
        counting = self.covered.filter(~pl.col("load_id").is_in(self.loads["retracts"].drop_nulls().implode()))
        for kind, commodity, first, last in counting.select("kind", "commodity", "first_day", "last_day").rows():
            spans[Feed(kind, commodity)].append(Span(first, last))
        return Coverage({feed: merge(days) for feed, days in spans.items()}, frozenset(self.counting_loads["kind"]))

    @cached_property
    def record(self) -> Record:
        published = {journal: rows.filter(~TAKEN_BACK) for journal, rows in self.latest.items()}
        first_day = self.loads.select(pl.col("affects_from").min()).item() or ALL_DAYS.last
        retractions = self.loads.filter(kind=RETRACTION).select("affects_from", "last_batch_id").drop_nulls()
        undoings = tuple(Undoing(*retraction) for retraction in retractions.rows())
        return Record(self.coverage, published, first_day, self.running_on, undoings, cache(self._coverage_at))

    def _coverage_at(self, batch_id: int) -> Coverage:
        return self.as_of(self.loads.filter(pl.col("last_batch_id") < batch_id)["load_id"][-1], 0).coverage

    def due_dates(self, market: Market) -> Span:
        """Every date on which one of the market's values may be due, or stands from before a retraction."""
        due = hull(market.in_use(self.coverage).values())
        determined = self.read(RULINGS.table, ALL_DAYS).filter(DETERMINES)["from"]
        due = Span(min([due.first, *determined]), due.last) if due else due
        return hull([due, *self._left_standing.values()])

    def journals_in_use(self, market: Market) -> list[Journal]:
        in_use = {market.step_of(name).journal for name in market.in_use(self.coverage)}
        return [journal for journal in market.journals if journal in in_use or self._left_standing.get(journal)]

    @cached_property
    def _left_standing(self) -> Mapping[Journal, Span]:
        """The dates of the published values, if a retraction may have taken their coverage away."""
        if RETRACTION not in self.loads["kind"]:
            return {}
        return {
            journal: spanning(rows.filter(status="final")["date"].unique()) for journal, rows in self.latest.items()
        }

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        if KINDS_BY_ASSET[table.name].name not in self.coverage.loaded_kinds:
            return table.empty()
        key = table.name, tuple(table.names), span if table.days else None
        if key in self._small_reads:
            return self._small_reads[key]
        if len(rows := self._fetch(table, span)) <= _ROWS_WORTH_KEEPING:
            self._small_reads[key] = rows
        return rows

    @cached_property
    def _small_reads(self) -> dict[object, pl.DataFrame]:
        """Most steps read the rulings, and a restatement reads everything several times."""
        return {}

    def _fetch(self, table: Table, span: Span) -> pl.DataFrame:
        kind = KINDS_BY_ASSET[table.name]
        arrived = kind.observed or kind.dated_by[0]
        cut_short = self.running_on is not None and kind.table.schema[arrived] == pl.Datetime
        query = for_table("read_inputs", kind=kind, table=kind.table if cut_short else table)
        with self.ledger.reading() as connection:
            rows = fetch(connection, query, load_id=self.load_id, **days_of(table, span))
        return rows.filter(pl.col(arrived).dt.date() <= self.running_on).select(table.names) if cut_short else rows

    @property
    def has_many_rows(self) -> bool:
        return self.loads["new_rows"].sum() > TRADES_IN_A_PIECE

    def pieces(self, span: Span) -> Sequence[Span]:
        if len(span) <= _DAYS_NEVER_CUT or not self.has_many_rows:
            return [span]
        with self.ledger.reading() as connection:
            counts = connection.execute(
                plain("ledger/trades_by_day"), {"first": span.first, "last": span.last}
            ).fetchall()
        pieces, first, held = [], span.first, 0
        for day, trades in counts:
            if held and held + trades > TRADES_IN_A_PIECE:
                pieces.append(Span(first, day - DAY))
                first, held = day, 0
            held += trades
        return [*pieces, Span(first, span.last)]
