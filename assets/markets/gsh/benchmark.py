"""This module calculates the benchmark prices in date order, because each can depend on the one before."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from assets.core.coverage import Feed
from assets.core.days import DAY, Span
from assets.core.exact import round_half_away
from assets.core.journals import INDICES
from assets.core.market import Context
from assets.markets.gsh.book import Book, books
from assets.markets.gsh.catalogue import COMMODITY, PLACES, Benchmark
from assets.markets.gsh.opening import Previous, opening_price
from assets.methods.sums import ADDED_UP
from assets.methods.values import VALUES, dates_of, determine, filled, gap_in, priced, slots, withhold

BENCHMARK_PRICES = INDICES.pending(
    "benchmark_prices",
    "Each location's benchmark price. It comes from the day's trades or, on a day without trades, from the closing "
    "order book and the previous price.",
)
_TRADES, _ORDERS = Feed("trades", COMMODITY), Feed("orders", COMMODITY)


def benchmark_prices(
    indices: Sequence[Benchmark],
    context: Context,
    traded: pl.DataFrame,
    orders: pl.DataFrame,
    reported: pl.DataFrame,
    rulings: pl.DataFrame,
) -> pl.DataFrame:
    """Calculate each index's price on each day of the span (section 3).

    In `indices`, an index that continues another must come after it.
    """
    frames, last_of = [VALUES.empty()], dict[str, Previous | None]()
    for index in indices:
        chain = _Chain(index, context, reported, last_of.get(index.continues.id) if index.continues else None)
        rows = chain.through(determine(_step_1(index, context, traded), rulings), books(index, orders))
        frames.append(pl.DataFrame(list(rows), schema=VALUES.schema))
        last_of[index.id] = chain.previous
    return filled(pl.concat(frames))


def _step_1(index: Benchmark, context: Context, traded: pl.DataFrame) -> pl.DataFrame:
    """Average each day's trades at the index's locations (Step 1 (a) and condition (f)).

    Days before the first covered day get an empty slot too, so that a determination can fill it.
    """
    day = pl.col("date")
    periods = dates_of(context.span).with_columns(period_start=day + DAY, period_end=day + DAY, window_start=day)
    sums = (
        traded.filter(pl.col("location").is_in(index.locations), day >= index.due_dates(context.coverage).first)
        .group_by("date")
        .agg(ADDED_UP)
    )
    values = priced(slots(index, periods).join(sums, on="date", how="left", maintain_order="left"), PLACES)
    return withhold(values, gap_in(context.coverage, _TRADES, day, day))


class _Chain:
    """This applies Step 2 to one index, day by day.

    `previous` is the index's latest value so far. It is the published value if there is one, and otherwise the
    calculated value.
    """

    def __init__(self, index: Benchmark, context: Context, reported: pl.DataFrame, inherited: Previous | None) -> None:
        self.index, self.context, self.reported = index, context, reported
        on_record = context.published.filter(pl.col("index") == index.id).sort(pl.col("status") == "final", "seq")
        self.published: dict[date, Previous | None] = {
            day: Previous(value, ref) if status == "final" else None
            for day, value, status, ref in on_record.select("date", "value", "status", INDICES.ref).rows()
        }
        before = [day for day, value in self.published.items() if value and day < context.span.first]
        self.previous = self.published[max(before)] if before else inherited

    def through(self, values: pl.DataFrame, closing: dict[date, Book]) -> Iterator[dict[str, Any]]:
        """Yield each row of `values`, using Step 2 to price the days that are empty. Keep `previous` up to date."""
        first_covered = self.index.due_dates(self.context.coverage).first
        for row in values.with_columns(INDICES.ref).iter_rows(named=True):
            day, ref = row["date"], row.pop("ref")
            if row["value"] is None and row["withheld"] is None and day >= first_covered:
                row |= self._step_2(day, closing.get(day, Book()))
            if self.published.get(day) or (day in self.published and not row["withheld"]):
                self.previous = self.published[day] or self.previous
            elif row["value"] is not None or row["withheld"]:
                self.previous = Previous(row["value"], ref, row["withheld"])
            yield row

    def _step_2(self, day: date, book: Book) -> dict[str, Any]:
        if gap := self.context.coverage.why_missing(_ORDERS, Span(day, day)):
            return {"withheld": gap}
        if (mean := book.crossed_mean(self.index)) is not None:
            return _without_trades("crossed", mean, None)
        previous = self.previous or opening_price(self.index, day, self.reported)
        if previous.price is None:
            return {"withheld": previous.withheld}
        unmoved = "default" if previous.is_default else "carried", previous.price
        return _without_trades(*(book.against(previous.price) or unmoved), previous.ref)


def _without_trades(basis: str, price: Fraction | Decimal, source: str | None) -> dict[str, Any]:
    return {
        "value": round_half_away(price, PLACES),
        "basis": basis,
        "volume": Decimal(0),
        "trades": 0,
        "sources": [source] if source else None,
    }
