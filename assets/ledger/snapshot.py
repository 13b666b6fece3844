"""This module reads the record as it is now, or as it was when a batch was published."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, cached_property, partial

import polars as pl

from assets.core.coverage import Coverage, Feed
from assets.core.days import ALL_DAYS, DAY, Span, enclosing_span, merge, spanning
from assets.core.inputs import DETERMINES, INTERVAL_PRICES, RECORDED_KINDS, RULINGS, TRADES
from assets.core.tables import Table
from assets.engine.calculation import LedgerState, RetractionReach
from assets.engine.days_off import coverage_at
from assets.engine.journals import INDICES, WITHDRAWN_BY_RETRACTION, Journal
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.storage import chain, provenance
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import day_parameters, fetch, fetch_all, registered
from assets.ledger.storage.queries import read_query, render_query, render_text

TRADES_IN_A_PIECE = 1_000_000
KINDS_BY_ASSET = {kind.asset: kind for kind in RECORDED_KINDS.values()}
RETRACTION = "retraction"
"""This is the `kind` of a retraction's row in `loads`."""
_DAYS_NEVER_CUT = 125
_ROWS_WORTH_KEEPING = 10_000
_TRADES_BY_DAY = "SELECT last_day, count(*) FROM loaded_trades WHERE last_day IS NOT NULL GROUP BY ALL ORDER BY ALL"


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A snapshot is a view of a market's record up to one load.

    Stored inputs are never changed or deleted. So the id of the last load fixes the inputs, even if more files are
    loaded while the snapshot is in use.
    """

    ledger: Ledger
    loads: pl.DataFrame
    """These are the rows of the table `loads`, with two more columns.

    `link` is the hash from which the chain continues after the load. `last_batch_id` is the last batch that was
    published before the load.
    """
    covered: pl.DataFrame
    """These are the rows of the table `coverage`, including those of retracted loads."""
    read_histories: Callable[[], Mapping[Journal, pl.DataFrame]]
    market: Market
    taken_at: datetime
    """This is the time in UTC. With the market's settings, it decides which days off are covered."""
    running_on: date | None = None

    @classmethod
    def take(cls, ledger: Ledger, market: Market) -> "Snapshot":
        """Take a snapshot of the record as it is now.

        There may be many published revisions, so they are read only when they are first needed.
        """
        with ledger.reading() as connection:
            loads, covered = fetch(connection, read_query("ledger/read_loads")), fetch_all(connection, "coverage")
        histories = cache(partial(_read_histories, ledger, market, date.min))
        return cls(ledger, loads, covered, histories, market, provenance.utc_now())

    def dated_from(self, day: date) -> "Snapshot":
        """Return a snapshot with the same loads, which reads only the indices' revisions that are dated from `day` on.

        It reads them from the record as it is now, so do not call this on the result of `as_of` or `running`.
        """
        return replace(self, read_histories=cache(partial(_read_histories, self.ledger, self.market, day)))

    def as_of(self, load_id: int, seq: int) -> "Snapshot":
        """Return the record as it was with the loads up to `load_id` and the revisions up to `seq`."""
        loaded = pl.col("load_id") <= load_id
        loads, covered = self.loads.filter(loaded), self.covered.filter(loaded)
        histories = self._only(pl.col("seq") <= seq)
        return Snapshot(self.ledger, loads, covered, histories, self.market, self.taken_at)

    def running(self, day: date, active: Iterable[Feed] = ()) -> "Snapshot":
        """Return a snapshot for running values, with the inputs up to the end of `day`, or so far on that day.

        It treats that day and all later days as covered. This applies to every feed that has coverage, and to the
        `active` feeds, whose first day may not have closed yet.
        """
        feeds = {*self.coverage.covered, *active}
        from_then = [{**feed._asdict(), "load_id": 0, "first_day": day, "last_day": ALL_DAYS.last} for feed in feeds]
        covered = pl.concat([self.covered, pl.DataFrame(from_then, self.covered.schema)])
        return replace(self, covered=covered, read_histories=self._only(pl.col("date") < day), running_on=day)

    def _only(self, kept: pl.Expr) -> Callable[[], Mapping[Journal, pl.DataFrame]]:
        return lambda: {journal: rows.filter(kept) for journal, rows in self.histories.items()}

    @cached_property
    def histories(self) -> Mapping[Journal, pl.DataFrame]:
        """Return every revision in each journal, in the order of publication."""
        return self.read_histories()

    @cached_property
    def latest(self) -> Mapping[Journal, pl.DataFrame]:
        """Return the last revision of each value, by journal."""
        return {
            journal: rows.unique(journal.key, keep="last", maintain_order=True)
            for journal, rows in self.histories.items()
        }

    @property
    def load_id(self) -> int:
        """Return the id of the last load or retraction, or 0 if there is none."""
        return int(self.loads["load_id"][-1]) if len(self.loads) else 0

    @property
    def inputs_id(self) -> str:
        """Return a text that changes with each load, and whenever a day off closes and so becomes covered."""
        return f"{self.load_id} {self.coverage.next_day_off}"

    @property
    def link(self) -> str:
        """Return the hash that covers every load so far."""
        return str(self.loads["link"][-1]) if len(self.loads) else chain.GENESIS

    @cached_property
    def counting_loads(self) -> pl.DataFrame:
        """Return the loads of files and rulings that have not been retracted."""
        retracted = pl.col("load_id").is_in(self.loads["retracts"].drop_nulls().implode())
        return self.loads.filter(~retracted, pl.col("kind") != RETRACTION)

    @cached_property
    def coverage(self) -> Coverage:
        """Return the days that each feed covers, leaving out retracted loads."""
        spans: defaultdict[Feed, list[Span]] = defaultdict(list)
        counting = self.covered.filter(~pl.col("load_id").is_in(self.loads["retracts"].drop_nulls().implode()))
        for feed, span in feeds_and_spans(counting):
            spans[feed].append(span)
        by_files = {feed: merge(days) for feed, days in spans.items()}
        coverage = coverage_at(self.taken_at, self.market, by_files, frozenset(self.counting_loads["kind"]))
        return replace(coverage, today=ALL_DAYS.last) if self.running_on else coverage

    def covered_by(self, load_id: int) -> dict[Feed, Span]:
        """Return the days that one load covered for each feed."""
        return dict(feeds_and_spans(self.covered.filter(load_id=load_id)))

    @cached_property
    def record(self) -> LedgerState:
        """Return what a calculation needs to know about the record, such as its coverage and published values."""
        published = {journal: rows.filter(~WITHDRAWN_BY_RETRACTION) for journal, rows in self.latest.items()}
        first_day = self.loads.select(pl.col("affects_from").min()).item() or ALL_DAYS.last
        retractions = self.loads.filter(kind=RETRACTION).select("affects_from", "last_batch_id").drop_nulls()
        retraction_reaches = tuple(RetractionReach(*retraction) for retraction in retractions.rows())
        return LedgerState(
            self.coverage, published, first_day, self.running_on, retraction_reaches, cache(self._coverage_at)
        )

    def _coverage_at(self, batch_id: int) -> Coverage:
        return self.as_of(self.loads.filter(pl.col("last_batch_id") < batch_id)["load_id"][-1], 0).coverage

    def due_dates(self, market: Market) -> Span:
        """Return the span of dates on which any of the market's values may be due.

        After a retraction, the span also includes the dates of the values that are still published.
        """
        due = enclosing_span(market.in_use(self.coverage).values())
        determined = self.read(RULINGS.table, ALL_DAYS).filter(DETERMINES)["from"]
        due = Span(min([due.first, *determined]), due.last) if due else due
        return enclosing_span([due, *self._published_after_retraction.values()])

    def journals_in_use(self, market: Market) -> list[Journal]:
        """List the journals that have a series in use, or that still have published values after a retraction."""
        in_use = {market.step_of(name).journal for name in market.in_use(self.coverage)}
        return [
            journal for journal in market.journals if journal in in_use or self._published_after_retraction.get(journal)
        ]

    @cached_property
    def _published_after_retraction(self) -> Mapping[Journal, Span]:
        """Return the span of each journal's published values, if a retraction may have removed their coverage."""
        if RETRACTION not in self.loads["kind"]:
            return {}
        return {
            journal: spanning(rows.filter(status="final")["date"].unique()) for journal, rows in self.latest.items()
        }

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        """Return the rows of an input table that count and that affect `span`."""
        if KINDS_BY_ASSET[table.name].name not in self.coverage.loaded_kinds:
            return table.empty()
        key = table.name, tuple(table.names), table.only_series, span if table.days else None
        if key in self._small_reads:
            return self._small_reads[key]
        if len(rows := self._fetch(table, span)) <= _ROWS_WORTH_KEEPING:
            self._small_reads[key] = rows
        return rows

    @cached_property
    def _small_reads(self) -> dict[object, pl.DataFrame]:
        """Return the cache of small results of `read`.

        Most steps read the rulings, and a restatement reads everything several times.
        """
        return {}

    def _fetch(self, table: Table, span: Span) -> pl.DataFrame:
        kind = KINDS_BY_ASSET[table.name]
        arrived = kind.observed or kind.dated_by[0]
        cut_short = self.running_on is not None and kind.table.schema[arrived] == pl.Datetime
        cut_short &= kind is not INTERVAL_PRICES  # An interval's price is known before the interval starts.
        series = {"series": table.only_series} if table.only_series else {}
        query = render_query("read_inputs", kind=kind, table=kind.table if cut_short else table)
        with self.ledger.reading() as connection:
            rows = fetch(connection, query, load_id=self.load_id, **day_parameters(table, span), **series)
        return rows.filter(pl.col(arrived).dt.date() <= self.running_on).select(table.names) if cut_short else rows

    @property
    def has_many_rows(self) -> bool:
        return self.loads["new_rows"].sum() > TRADES_IN_A_PIECE

    def pieces(self, span: Span) -> Sequence[Span]:
        """Split a long span into pieces of about `TRADES_IN_A_PIECE` trades at most, to limit the use of memory.

        A single day is never split.
        """
        if len(span) <= _DAYS_NEVER_CUT or not self.has_many_rows:
            return [span]
        pieces, first, held = [], span.first, 0
        for day, trades in self._trades_by_last_day:
            if day not in span:
                continue
            if held and held + trades > TRADES_IN_A_PIECE:
                pieces.append(Span(first, day - DAY))
                first, held = day, 0
            held += trades
        return [*pieces, Span(first, span.last)]

    @cached_property
    def _trades_by_last_day(self) -> list[tuple[date, int]]:
        with self.ledger.reading() as connection:
            return connection.execute(_TRADES_BY_DAY).fetchall()


def _read_histories(ledger: Ledger, market: Market, first_date: date) -> Mapping[Journal, pl.DataFrame]:
    """Read the revisions of the indices from `first_date` on, and all those of the other journals, which are few."""
    with ledger.reading() as connection:
        return {
            journal: (
                fetch(connection, "FROM publications WHERE date >= $first", first=first_date)
                if journal is INDICES
                else fetch_all(connection, journal.history)
            ).sort("seq")
            for journal in market.journals
        }


def feeds_and_spans(covered: pl.DataFrame) -> list[tuple[Feed, Span]]:
    """Convert rows of the table `coverage` to pairs of a feed and its days."""
    rows = covered.select(*Feed._fields, "first_day", "last_day").iter_rows()
    return [(Feed(kind, commodity, series), Span(first, last)) for kind, commodity, series, first, last in rows]


def named_trades(connection: Connection, rulings: pl.DataFrame) -> pl.DataFrame:
    """Return the current version of each trade whose id is in the `trade_id` column of `rulings`."""
    with registered(connection, {"named": rulings.select("trade_id")}):
        return fetch(
            connection,
            render_text(
                "SELECT {{ table.names }} FROM raw_trades WHERE trade_id IN (SELECT trade_id FROM named)",
                table=TRADES.table,
            ),
        )
