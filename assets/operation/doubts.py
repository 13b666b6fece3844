"""Looking over values before they go out: the reading that the rules in `warnings.py` need."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import polars as pl

from assets.core.calculation import Calculation, Inputs, Scratch
from assets.core.days import ALL_DAYS, Span, spanning
from assets.core.figures import counted
from assets.core.inputs import PRICES, RATES, RULINGS, TRADES
from assets.core.journals import INDICES, Journal
from assets.core.market import Caution, Index, Market
from assets.core.revisions import built_on, compare
from assets.ledger import findings
from assets.ledger.frames import fetch, lent
from assets.ledger.publishing import Candidates
from assets.ledger.queries import for_table
from assets.ledger.snapshot import Snapshot
from assets.methods.eligibility import exclusion_changes
from assets.operation import odd_prices, trade_windows, unseen, warnings
from assets.operation.settings import WarningSettings
from assets.operation.trade_windows import CONTRACT_DAY

OUTLIERS, ODD_DAYS, JUMPS, DOMINANCE = "outlying_trades", "outlying_days", "jumps", "dominance"
ODD_PRICES, ON_DRIFT, CAUTIONS = "outlying_prices", "built_on_drift", "cautions"
DESCRIPTIONS = {
    OUTLIERS: "No newly counted trade is far from the prevailing price.",
    ODD_DAYS: "No day's trades as a whole are far from those of the days before, as in another unit.",
    ODD_PRICES: "No price or exchange rate that a new value takes is far from those of the days around it.",
    JUMPS: "No new value is far from the one before it.",
    DOMINANCE: "No party bought or sold most of the volume behind a new value.",
    ON_DRIFT: "No new value is built on a published one that today's inputs would change.",
    CAUTIONS: "The market's own rules have nothing to remark on the new values.",
}
_KEPT = 200
_WINDOW = ("index", "date", "period_start", "period_end", "window_start")
_TOUCHED = pl.Schema({"ref": pl.String, "reason": pl.String})


@dataclass(frozen=True)
class Doubts:
    """What one check found."""

    check: str
    sentences: list[str]
    """The first few hundred."""
    total: int
    touched: Callable[[], pl.DataFrame] = field(default=_TOUCHED.to_frame, repr=False)
    """The `ref` of each value that they bear on, with a `reason`, and any `trade_id`. Only a hold needs them."""


def checks_of(market: Market, journal: Journal) -> list[str]:
    own = [CAUTIONS] if any(step.cautions for step in market.steps_into(journal)) else []
    if journal is not INDICES:
        return [OUTLIERS, ODD_DAYS, ON_DRIFT, *own]
    of_prices = [ODD_PRICES] if {PRICES, RATES} & set(market.kinds) else []
    return [OUTLIERS, ODD_DAYS, *of_prices, JUMPS, DOMINANCE, ON_DRIFT, *own]


@dataclass(frozen=True)
class Inspection:
    """Of a run's candidates for one journal."""

    snapshot: Snapshot
    calculation: Calculation
    tables: Inputs
    candidates: Candidates
    settings: WarningSettings
    held: pl.DataFrame | None
    """The values held on other dates, if doubts hold values."""

    def doubts(self) -> list[Doubts]:
        finders = {
            OUTLIERS: self._outliers,
            ODD_DAYS: self._odd_days,
            ODD_PRICES: self._odd_prices,
            JUMPS: self._jumps,
            DOMINANCE: self._dominance,
            ON_DRIFT: self._on_drift,
            CAUTIONS: self._cautions,
        }
        return [
            self._found(check, finders[check]) if len(self._values) else Doubts(check, [], 0)
            for check in checks_of(self._market, self._journal)
        ]

    def _found(self, check: str, find: Callable[[], Doubts]) -> Doubts:
        try:
            return find()
        except Exception as error:  # It must not stop the run. Where doubts hold values, it holds them all.
            sentence = f"The {check} check could not be made: {type(error).__name__}: {error}"
            return Doubts(check, [sentence], 1, lambda: self._values.select("ref", reason=pl.lit(sentence)))

    @property
    def _market(self) -> Market:
        return self.calculation.market

    @property
    def _journal(self) -> Journal:
        return self.candidates.comparison.journal

    @cached_property
    def _values(self) -> pl.DataFrame:
        return self.candidates.rows.filter(status="final").with_columns(self._journal.ref)

    @cached_property
    def _of_trades(self) -> pl.DataFrame:
        if self._journal is INDICES:
            return self._values.select(*_WINDOW, "ref")
        day = self._journal.period
        return self._values.select("index", "date", "window_start", "ref", period_start=day, period_end=day)

    @cached_property
    def _indices(self) -> Mapping[str, Index]:
        return {**self._market.indices, **trade_windows.statements_as_indices(self._market)}

    def _taking_in(self, trades: pl.DataFrame) -> pl.DataFrame:
        return trade_windows.taking_in(trades, self._of_trades, self._indices)

    def _outliers(self) -> Doubts:
        outliers = self._unseen(self._odd_trades[0])
        program = ["hubmark", "--home", str(self.snapshot.ledger.home)]

        def sentences(trades: pl.DataFrame) -> Iterator[str]:
            return warnings.outlier_warnings(trades, program, self._market.name)

        def touched() -> pl.DataFrame:
            # The furthest of a contract's day speaks for it, and the others are only marked.
            days = outliers.group_by(CONTRACT_DAY, maintain_order=True)
            furthest = days.first().with_columns(marked=days.agg(pl.col("trade_id").head(_KEPT))["trade_id"])
            reasons = pl.Series(list(sentences(furthest)), dtype=pl.String)
            return self._taking_in(furthest.select(*CONTRACT_DAY, "marked", reason=reasons)).select(*_TOUCHED, "marked")

        return Doubts(OUTLIERS, list(sentences(outliers.head(_KEPT))), len(outliers), touched)

    def _odd_days(self) -> Doubts:
        strips = self._unseen(self._odd_trades[1])
        strips = strips.with_columns(reason=pl.Series(list(warnings.day_warnings(strips)), dtype=pl.String))
        touching = strips.select(*CONTRACT_DAY, "reason", "marked")
        return _doubts(
            ODD_DAYS,
            strips["reason"].unique(maintain_order=True),
            lambda: self._taking_in(touching).select(*_TOUCHED, "marked"),
        )

    @cached_property
    def _odd_trades(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Among the counting trades that bear on the values' windows: outliers, and the strips of outlying days."""
        outliers, days, last = [], [], self.calculation.span.last
        admitted = unseen.admissions(self.snapshot, last)
        for piece, values in self._pieces(self._values):
            reach = Span(min([piece.first, *values["window_start"]]), piece.last)
            # Earlier pieces have looked at what the windows of this one share with theirs.
            if piece.first > min(self._values["date"]):
                reach = Span(piece.first, piece.last)
            trades = self._trades("recent_trades", reach.reaching_back(warnings.DAYS_OF_NEIGHBOURS), values)
            trades = unseen.as_last_admitted(trades, admitted, self._market, last)
            trades = trades.with_columns(traded_on=pl.col("traded_at").dt.date())
            found, odd = warnings.outlying(trades, self.settings, self._left_out["trade_id"])
            outliers.append(found)
            days.append(odd)
        furthest_first = warnings.furthest_first(pl.concat(outliers).unique("trade_id"))
        return furthest_first, pl.concat(days).unique(CONTRACT_DAY).sort("traded_on", "product", descending=True)

    def _unseen(self, trades: pl.DataFrame) -> pl.DataFrame:
        return unseen.unseen(trades, self._of_trades, self.snapshot, self._indices, early=self._journal is INDICES)

    def _odd_prices(self) -> Doubts:
        found = odd_prices.taken_by(self._values, self._market, self.snapshot, self.settings)
        return _doubts(ODD_PRICES, found["reason"].unique(maintain_order=True), lambda: found)

    def _jumps(self) -> Doubts:
        published = self.snapshot.record.published[INDICES]
        jumps = warnings.jumps(self._values, published, self.settings, holding=self.held is not None)
        jumps = jumps.with_columns(reason=pl.Series(list(warnings.jump_warnings(jumps)), dtype=pl.String))

        def touched() -> pl.DataFrame:
            jumped = jumps.join(self._of_trades, on=INDICES.key).select(*_WINDOW, "ref", "reason")
            earlier = jumped.clear() if self.held is None else self.held.filter("jumps").select(jumped.columns)
            trades = trade_windows.of_values(pl.concat([jumped, earlier]), self._market.indices)
            sharing = self._taking_in(trades.select(*CONTRACT_DAY, "reason").unique(maintain_order=True))
            return pl.concat([jumped.select(*_TOUCHED, jumps=True), sharing.select(*_TOUCHED, jumps=False)])

        return _doubts(JUMPS, jumps["reason"], touched)

    def _dominance(self) -> Doubts:
        found = []
        first_time = self._values.join(self.snapshot.record.published[INDICES], on=INDICES.key, how="anti")
        for piece, values in self._pieces(warnings.open_to_dominance(first_time, self.settings)):
            dealings = self._trades("dealings", Span(min(values["window_start"]), piece.last), values)
            found.append(warnings.dominant_parties(values, dealings, self._market.indices, self.settings))
        if not found:
            return Doubts(DOMINANCE, [], 0)
        dominant = pl.concat(found)
        reason = pl.format("{} bought or sold {}% of its volume.", "party", pl.col("share").round().cast(pl.Int64))
        touched = dominant.join(self._values, on=["index", "date"]).select("ref", reason=reason)
        return _doubts(DOMINANCE, warnings.dominance_warnings(dominant), lambda: touched)

    def _on_drift(self) -> Doubts:
        journal, published = self._journal, self.snapshot.record.published[self._journal]
        standing = published.with_columns(journal.ref).join(self._values, on="ref", how="anti")
        every = pl.concat(rows.select("ref", "sources") for rows in (self._values, standing))
        revised = self.candidates.rows.select(journal.ref)["ref"]
        origins = built_on(self._drifting(standing) - set(revised), every)
        names = standing.select(origin="ref", of=pl.format("{} of {}", journal.name, "date"))
        touched = (
            self._values.with_columns(
                origin=pl.col("ref").replace_strict(origins, default=None, return_dtype=pl.String)
            )
            .join(names, on="origin")
            .with_columns(name=journal.name)
            .sort("date", "name")
        )
        remedy = "`hubmark restate` revises them together"
        spells = touched.group_by("name", "of", maintain_order=True).agg(
            pl.len(), first=pl.min("date"), last=pl.max("date")
        )
        sentences = (
            f"{name}, {counted(number, 'value')}, {Span(first, last)}: built on {of}, which has drifted. {remedy}."
            for name, of, number, first, last in spells.rows()
        )
        reason = pl.format("It is built on {}, which has drifted.", "of")
        return _doubts(ON_DRIFT, sentences, lambda: touched.select("ref", reason=reason))

    def _drifting(self, standing: pl.DataFrame) -> set[str]:
        """As this run and earlier ones found. Dates that a load has left waiting are worked out here."""
        comparison, span = self.candidates.comparison, self.calculation.span
        sources = standing.filter(pl.col("ref").is_in(self._values["sources"].explode().implode()))
        if sources.is_empty():
            return set()
        found = findings.current(self.snapshot.ledger).filter(
            pl.col("finding").is_in([findings.DRIFT, findings.UNCONFIRMED]), pl.col("date") < span.first
        )
        comparisons = [comparison]
        stale = spanning(day for day in findings.waiting_dates(self._market, self.snapshot) if day < span.first)
        if stale := stale & spanning(standing["date"].unique()):
            earlier = Calculation.plan(self._market, self.snapshot.record, stale)
            values = earlier.values(self._journal, earlier.in_memory(self.snapshot))
            comparisons.append(compare(earlier, self._journal, values, earlier.record.published[self._journal]))
            found = found.filter(~pl.col("date").is_between(stale.first, stale.last))
        moved = (ref for c in comparisons for ref in findings.unaccepted(self.snapshot.ledger, c))
        unconfirmed = (ref for c in comparisons for ref in c.unconfirmed.select(self._journal.ref)["ref"])
        return {*found["ref"].drop_nulls(), *moved, *unconfirmed}

    def _cautions(self) -> Doubts:
        found: list[Caution] = []
        for step in self._market.steps_into(self._journal):
            own = self._values.filter(pl.col("index").is_in([series.id for series in step.series]))
            if step.cautions and len(own):
                found += step.cautions(own, self.tables.read)
        schema = {"reason": pl.String(), "index": pl.String(), "date": pl.List(pl.Date)}
        named = pl.DataFrame(list(map(tuple, found)), schema, orient="row").explode("date")
        touched = named.join(self._values.select("index", "date", "ref"), on=["index", "date"]).select(*_TOUCHED)
        return _doubts(CAUTIONS, (caution.sentence for caution in found), lambda: touched)

    @cached_property
    def _left_out(self) -> pl.DataFrame:
        """The ids of the trades that no index counts at the end of the run's dates."""
        calculation, last = self.calculation, self.calculation.span.last
        rulings = self.snapshot.read(RULINGS.table, ALL_DAYS).filter(pl.col("from") <= last)
        excluded = exclusion_changes(rulings).unique("trade_id", keep="last").drop_nulls("exclusion").select("trade_id")
        tables = [
            step.table
            for step in self._market.steps
            if step.table.name in calculation.spans and {"trade_id", "reason"} <= set(step.table.names)
        ]
        if not tables or self._journal is not INDICES:  # A statement takes the trades of every venue.
            return excluded
        first = min(calculation.spans[table.name].first for table in tables)
        frames = {t.name: self.tables.frames[t.name] for t in tables} if isinstance(self.tables, Scratch) else {}
        with self.snapshot.ledger.reading() as connection, lent(connection, frames):
            refused = fetch(connection, for_table("trades_left_out", tables=tables), first=first, last=last)
        return pl.concat([excluded, refused])

    def _pieces(self, values: pl.DataFrame) -> Iterator[tuple[Span, pl.DataFrame]]:
        if len(values):
            for piece in self.snapshot.pieces(Span(min(values["date"]), max(values["date"]))):
                if len(inside := values.filter(pl.col("date").is_between(piece.first, piece.last))):
                    yield piece, inside

    def _trades(self, query: str, days: Span, values: pl.DataFrame) -> pl.DataFrame:
        indices = self._indices
        products = sorted({product for name in values["index"].unique() for product in indices[name].products})
        text = for_table(query, kind=TRADES, as_of=True)
        frames = {"left_out": self._left_out} if "left_out" in text else {}
        bounds = {"first": days.first, "last": days.last, "load_id": self.snapshot.load_id}
        with self.snapshot.ledger.reading() as connection, lent(connection, frames):
            return fetch(connection, text, products=products, **bounds)


def _doubts(check: str, sentences: Iterable[str], touched: Callable[[], pl.DataFrame]) -> Doubts:
    remaining = iter(sentences)
    kept = list(islice(remaining, _KEPT))
    return Doubts(check, kept, len(kept) + sum(1 for _ in remaining), touched)
