"""The record as it stands, or as it stood when a batch was published."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import polars as pl

from assets.core.calculation import Standing
from assets.core.coverage import Coverage, Feed
from assets.core.days import ALL_DAYS, DAY, Span, hull, merge
from assets.core.inputs import KINDS, RULINGS
from assets.core.journals import Journal
from assets.core.market import Market
from assets.core.tables import Table
from assets.ledger.database import Ledger
from assets.ledger.frames import days_of, fetch, fetch_all
from assets.ledger.queries import for_table, plain

TRADES_IN_A_PIECE = 1_000_000
KINDS_BY_ASSET = {kind.asset: kind for kind in KINDS.values()}
_DAYS_NEVER_CUT = 125


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Inputs are only ever added to, so the last load's id fixes them, whatever is loaded meanwhile."""

    ledger: Ledger
    loads: pl.DataFrame
    covered: pl.DataFrame
    histories: Mapping[Journal, pl.DataFrame]
    running_on: date | None = None

    @classmethod
    def take(cls, ledger: Ledger, market: Market) -> "Snapshot":
        with ledger.reading() as connection:
            return cls(
                ledger,
                fetch_all(connection, "loads").sort("load_id"),
                fetch_all(connection, "coverage"),
                {journal: fetch_all(connection, journal.history).sort("seq") for journal in market.journals},
            )

    def as_of(self, load_id: int, seq: int) -> "Snapshot":
        loaded = pl.col("load_id") <= load_id
        histories = {journal: rows.filter(pl.col("seq") <= seq) for journal, rows in self.histories.items()}
        return Snapshot(self.ledger, self.loads.filter(loaded), self.covered.filter(loaded), histories)

    def running(self, day: date, active: Iterable[Feed] = ()) -> "Snapshot":
        """As at the end of a day, or so far on it, taking what is open to be complete.

        That holds for every feed with coverage, and for the `active` ones, whose first day may not have closed.
        """
        feeds = {*self.coverage.covered, *active}
        from_then = [{**feed._asdict(), "first_day": day, "last_day": ALL_DAYS.last} for feed in feeds]
        covered = pl.concat([self.covered, pl.DataFrame(from_then, self.covered.schema)])
        histories = {journal: rows.filter(pl.col("date") < day) for journal, rows in self.histories.items()}
        return replace(self, covered=covered, histories=histories, running_on=day)

    @property
    def load_id(self) -> int:
        return int(self.loads["load_id"][-1]) if len(self.loads) else 0

    @cached_property
    def coverage(self) -> Coverage:
        spans: defaultdict[Feed, list[Span]] = defaultdict(list)
        for kind, commodity, first, last in self.covered.select("kind", "commodity", "first_day", "last_day").rows():
            spans[Feed(kind, commodity)].append(Span(first, last))
        return Coverage({feed: merge(days) for feed, days in spans.items()}, frozenset(self.loads["kind"]))

    @cached_property
    def standing(self) -> Standing:
        published = {
            journal: rows.unique(journal.key, keep="last", maintain_order=True)
            for journal, rows in self.histories.items()
        }
        first_day = self.loads.select(pl.col("affects_from").min()).item() or ALL_DAYS.last
        return Standing(self.coverage, published, first_day, self.running_on)

    def due_dates(self, market: Market) -> Span:
        """Every date on which one of the market's values may be due."""
        due = hull(market.in_use(self.coverage).values())
        determined = self.read(RULINGS.table, ALL_DAYS).filter(action="determine")["from"]
        return Span(min([due.first, *determined]), due.last) if due else due

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        kind = KINDS_BY_ASSET[table.name]
        if kind.name not in self.coverage.loaded_kinds:
            return table.empty()
        arrived = kind.observed or kind.dated_by[0]
        cut_short = self.running_on is not None and kind.table.schema[arrived] == pl.Datetime
        query = for_table("read_inputs", kind=kind, table=kind.table if cut_short else table)
        with self.ledger.reading() as connection:
            rows = fetch(connection, query, load_id=self.load_id, **days_of(table, span))
        return rows.filter(pl.col(arrived).dt.date() <= self.running_on).select(table.names) if cut_short else rows

    def pieces(self, span: Span) -> Sequence[Span]:
        if len(span) <= _DAYS_NEVER_CUT or self.loads["new_rows"].sum() <= TRADES_IN_A_PIECE:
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
