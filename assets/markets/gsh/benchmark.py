"""This module calculates the benchmark prices in date order, because each can depend on the one before."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from assets.core.coverage import Feed
from assets.core.days import ALL_DAYS, DAY, Span
from assets.core.exact import round_half_away
from assets.engine.journals import INDICES
from assets.engine.market import Context
from assets.markets.gsh.book import OrderBook, books
from assets.markets.gsh.catalogue import COMMODITY, PLACES, Benchmark
from assets.markets.gsh.opening import opening_price
from assets.methods.previous import Chain, PreviousPrice
from assets.methods.values import (
    COMBINE_SUMS,
    VALUES,
    apply_determinations,
    average_slots,
    dates_of,
    drop_empty_slots,
    gap_in,
    make_slots,
    withhold,
)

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
    frames, last_of = [VALUES.empty()], dict[str, PreviousPrice | None]()
    for index in indices:
        chain = Chain(context, index.id, ALL_DAYS.first, last_of.get(index.continues.id) if index.continues else None)
        values = apply_determinations(_step_1(index, context, traded), rulings)
        rows = _fill_days(index, context, chain, values, books(index, orders), reported)
        frames.append(pl.DataFrame(list(rows), schema=VALUES.schema))
        last_of[index.id] = chain.before(context.span.last + DAY)
    return drop_empty_slots(pl.concat(frames))


def _step_1(index: Benchmark, context: Context, traded: pl.DataFrame) -> pl.DataFrame:
    """Average each day's trades at the index's locations (Step 1 (a) and condition (f)).

    Days before the first covered day get an empty slot too, so that a determination can fill it.
    """
    day = pl.col("date")
    periods = dates_of(context.span).with_columns(period_start=day + DAY, period_end=day + DAY, window_start=day)
    sums = (
        traded.filter(pl.col("location").is_in(index.locations), day >= index.due_dates(context.coverage).first)
        .group_by("date")
        .agg(COMBINE_SUMS)
    )
    values = average_slots(make_slots(index, periods).join(sums, on="date", how="left", maintain_order="left"), PLACES)
    return withhold(values, gap_in(context.coverage, _TRADES, day, day))


def _fill_days(
    index: Benchmark,
    context: Context,
    chain: Chain,
    values: pl.DataFrame,
    closing: dict[date, OrderBook],
    reported: pl.DataFrame,
) -> Iterator[dict[str, Any]]:
    """Yield each row of one index's `values`, using Step 2 to price the days that are empty."""
    first_covered = index.due_dates(context.coverage).first
    for row in values.with_columns(INDICES.ref).iter_rows(named=True):
        day, ref = row["date"], row.pop("ref")
        previous = chain.before(day)
        if row["value"] is None and row["withheld"] is None and day >= first_covered:
            row |= _step_2(index, context, day, closing.get(day, OrderBook()), previous, reported)
        calculated = PreviousPrice(row["value"], ref, row["withheld"])
        if row["withheld"]:
            chain.advance(day, calculated, if_withdrawn=calculated)
        else:
            chain.advance(day, None if row["value"] is None else calculated)
        yield row


def _step_2(
    index: Benchmark,
    context: Context,
    day: date,
    book: OrderBook,
    previous: PreviousPrice | None,
    reported: pl.DataFrame,
) -> dict[str, Any]:
    """Price a day without trades, from its closing orders and the previous price."""
    if gap := context.coverage.why_missing(_ORDERS, Span(day, day)):
        return {"withheld": gap}
    if (mean := book.crossed_mean(index)) is not None:
        return _without_trades("crossed", mean, None)
    previous = previous or opening_price(index, day, reported)
    if previous.price is None:
        return {"withheld": previous.withheld}
    is_default = previous.ref is None and previous.basis == "default"
    unmoved = "default" if is_default else "carried", previous.price
    return _without_trades(*(book.price_move(previous.price) or unmoved), previous.ref)


def _without_trades(basis: str, price: Fraction | Decimal, source: str | None) -> dict[str, Any]:
    return {
        "value": round_half_away(price, PLACES),
        "basis": basis,
        "volume": Decimal(0),
        "trades": 0,
        "sources": [source] if source else None,
    }
