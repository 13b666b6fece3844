"""Warnings about what a run has just published: the reading that `assets.operation.warnings` needs."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.eligibility import standings
from assets.core.inputs import RULINGS, TRADES
from assets.core.journals import INDICES, Journal
from assets.core.market import Market
from assets.core.rolling import RollingIndex
from assets.ledger.frames import fetch, lent
from assets.ledger.publisher import Publisher
from assets.ledger.queries import for_table
from assets.operation import warnings
from assets.operation.settings import WarningSettings

OUTLIERS, JUMPS, DOMINANCE, CAUTIONS = "outlying_trades", "jumps", "dominance", "cautions"
DESCRIPTIONS = {
    OUTLIERS: "No newly counted trade is far from the prevailing price.",
    JUMPS: "No new value is far from the one before it.",
    DOMINANCE: "No party bought or sold most of the volume behind a new value.",
    CAUTIONS: "The market's own rules have nothing to remark on the new values.",
}
_KEPT = 200
_DAYS_OF_NEIGHBOURS = 14


@dataclass(frozen=True)
class Warnings:
    check: str
    sentences: list[str]
    """The first few hundred."""
    total: int


def checks_of(market: Market, journal: Journal) -> list[str]:
    own = [CAUTIONS] if any(step.cautions for step in market.steps_into(journal)) else []
    return [OUTLIERS, JUMPS, DOMINANCE, *own] if journal is INDICES else own


@dataclass(frozen=True)
class SecondLook:
    """At the revisions that a publisher has just added. Its snapshot is from before them."""

    publisher: Publisher
    journal: Journal
    revisions: pl.DataFrame
    settings: WarningSettings

    def warnings(self) -> list[Warnings]:
        published = self.publisher.snapshot.standing.published[self.journal]
        finders: dict[str, Callable[[], Iterable[str]]] = {
            OUTLIERS: self._outliers,
            JUMPS: partial(warnings.jump_warnings, self.revisions, published, self.settings),
            DOMINANCE: self._dominance,
            CAUTIONS: self._cautions,
        }
        return [
            _found(check, finders[check]) if len(self.revisions) else Warnings(check, [], 0)
            for check in checks_of(self.publisher.market, self.journal)
        ]

    def _cautions(self) -> Iterator[str]:
        for step in self.publisher.market.steps_into(self.journal):
            own = self.revisions.filter(pl.col("index").is_in([series.id for series in step.series]))
            if step.cautions and len(own):
                yield from step.cautions(own, self.publisher.workings.read)

    def _outliers(self) -> Iterable[str]:
        """A trade is new with the first value of its product and day, or with the first run after it came late."""
        known_load_id, found = self._known_load_id(), []
        for piece, values in self._pieces(self._first_values):
            new_days = self._new_days(values)
            made_since = Span(min([piece.first, *new_days["day"]]), piece.last).reaching_back(_DAYS_OF_NEIGHBOURS).first
            reach = Span(min([made_since, *values["window_start"]]), piece.last)
            trades = self._trades("recent_trades", reach, values, made_since=made_since, known_load_id=known_load_id)
            outliers = warnings.outlying_trades(trades, self.settings).with_columns(day=pl.col("traded_at").dt.date())
            found += [
                outliers.join(new_days, on=["product", "day"], how="semi"),
                outliers.filter(pl.col("load_id") > known_load_id),
            ]
        if not any(map(len, found)):
            return ()
        counting = pl.concat(found).unique("trade_id").join(self._left_out, on="trade_id", how="anti").sort("trade_id")
        program = ["hubmark", "--home", str(self.publisher.ledger.home)]
        return warnings.outlier_warnings(counting, program, self.publisher.market.name)

    def _dominance(self) -> Iterable[str]:
        found = []
        for piece, values in self._pieces(warnings.open_to_dominance(self._first_values, self.settings)):
            dealings = self._trades("dealings", Span(min(values["window_start"]), piece.last), values)
            found.append(warnings.dominant_parties(values, dealings, self.publisher.market.indices, self.settings))
        return warnings.dominance_warnings(pl.concat(found)) if found else ()

    @cached_property
    def _first_values(self) -> pl.DataFrame:
        """Those published for the first time, each with its `window_start`."""
        worked = self.publisher.calculation.values(INDICES, self.publisher.workings)
        return self.revisions.filter(revision=1).join(worked.select(*INDICES.key, "window_start"), on=INDICES.key)

    @cached_property
    def _left_out(self) -> pl.DataFrame:
        """The ids of the trades that no index counts at the end of the run's dates."""
        publisher, last = self.publisher, self.publisher.calculation.span.last
        rulings = publisher.snapshot.read(RULINGS.table, ALL_DAYS).filter(pl.col("from") <= last)
        excluded = standings(rulings).unique("trade_id", keep="last").drop_nulls("exclusion").select("trade_id")
        tables = [
            step.table
            for step in publisher.market.steps
            if step.table.name in publisher.calculation.spans and {"trade_id", "reason"} <= set(step.table.names)
        ]
        if not tables:
            return excluded
        first = min(publisher.calculation.spans[table.name].first for table in tables)
        with publisher.ledger.reading() as connection:
            refused = fetch(connection, for_table("trades_left_out", tables=tables), first=first, last=last)
        return pl.concat([excluded, refused])

    def _pieces(self, values: pl.DataFrame) -> Iterator[tuple[Span, pl.DataFrame]]:
        if len(values):
            for piece in self.publisher.snapshot.pieces(Span(min(values["date"]), max(values["date"]))):
                if len(inside := values.filter(pl.col("date").is_between(piece.first, piece.last))):
                    yield piece, inside

    def _trades(self, query: str, days: Span, values: pl.DataFrame, **more: object) -> pl.DataFrame:
        products = self._products.join(values, on="index", how="semi")["product"].unique().to_list()
        text = for_table(query, kind=TRADES)
        frames = {"left_out": self._left_out} if "left_out" in text else {}
        with self.publisher.ledger.reading() as connection, lent(connection, frames):
            return fetch(connection, text, first=days.first, last=days.last, products=products, **more)

    @cached_property
    def _products(self) -> pl.DataFrame:
        pairs = [(index.id, product) for index in self.publisher.market.indices.values() for product in index.products]
        return pl.DataFrame(pairs, schema={"index": pl.String, "product": pl.String}, orient="row")

    def _new_days(self, values: pl.DataFrame) -> pl.DataFrame:
        """Each product's trading days that these values are the first to take in."""
        rolling = [index.id for index in self.publisher.market.indices.values() if isinstance(index, RollingIndex)]
        opens = (
            pl.when(pl.col("index").is_in(rolling)).then("date").otherwise(pl.min_horizontal("window_start", "date"))
        )
        taken_in = values.select("index", day=pl.date_ranges(opens, "date")).explode("day")
        before = self.publisher.snapshot.standing.published[INDICES].select("index", day="date")
        now, earlier = (
            days.join(self._products, on="index").select("product", "day").unique()
            for days in (taken_in, before.join(taken_in, on="day", how="semi"))
        )
        return now.join(earlier, on=["product", "day"], how="anti")

    def _known_load_id(self) -> int:
        """The last load that an earlier publication saw. With none, no trade can be late."""
        query = "SELECT max(load_id) FROM batches WHERE journal = $journal AND batch_id < $batch_id"
        with self.publisher.ledger.reading() as connection:
            known = fetch(connection, query, journal=INDICES.history, batch_id=self.revisions["batch_id"][0]).item()
        return int(known or self.publisher.snapshot.load_id)


def _found(check: str, find: Callable[[], Iterable[str]]) -> Warnings:
    try:
        sentences = iter(find())
        kept = list(islice(sentences, _KEPT))
        return Warnings(check, kept, len(kept) + sum(1 for _ in sentences))
    except Exception as error:  # The values are out, and the run must not be taken to have failed.
        return Warnings(check, [f"The {check} check could not be made: {type(error).__name__}: {error}"], 1)
