"""This module explains how a benchmark price was calculated."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.figures import written
from assets.core.formulas import ColumnRange, Figure, Formula, call
from assets.engine.explanation import Working, average_working, list_trades_with_weights, one_value, rounding, unrounded
from assets.engine.market import Context, Read, Row
from assets.markets.gsh.benchmark import BENCHMARK_PRICES
from assets.markets.gsh.book import BestPrice, OrderBook, books
from assets.markets.gsh.catalogue import PLACES, Benchmark
from assets.markets.gsh.counting import counted_trades
from assets.markets.gsh.eligibility import CLOSING_BOOK, ELIGIBLE_TRADES, TRADING_DAY
from assets.markets.gsh.opening import REPORTED, opening_price
from assets.methods.eligibility import eligibility_on, first_reason
from assets.methods.values import as_published


def explain(indices: Sequence[Benchmark], value: Row, context: Context, read: Read) -> Working:
    """Explain a price by listing the day's trades and, if no trade counts, the day's orders.

    Each trade or order that is left out is shown with the reason.
    """
    index, day = next(index for index in indices if index.id == value["index"]), value["date"]
    elsewhere = ~pl.col("location").is_in(index.locations), pl.format("it is at {}, another location", "location")
    reason = first_reason(elsewhere, (pl.lit(True), pl.col("reason")))
    made = read(ELIGIBLE_TRADES, Span(day, day)).filter(TRADING_DAY.eq(day))
    trades = list_trades_with_weights(
        eligibility_on(made, day), counted_trades([index], one_value(value), made), reason
    )
    if value["basis"] == "trades":
        return Working(("Step 1: a trade's weight is its quantity.", *average_working(trades, PLACES)), trades)
    if value["basis"] in ("determined", None):
        return Working((), trades)

    orders = read(CLOSING_BOOK, Span(day, day))
    book = books(index, orders).get(day, OrderBook())
    listed = orders.with_columns(reason=reason).sort("side", "price", "order_id").drop("date")
    tables = {
        "qualifying_orders": listed.filter(pl.col("reason").is_null()).drop("reason"),
        "orders_left_out": listed.filter(pl.col("reason").is_not_null()),
    }
    working = (
        f"No trade counts, so Step 2 looks at the orders open at {index.version.cut_off:%H:%M}.",
        _best("bid", book.bid),
        _best("offer", book.offer),
        *_step_2(index, book, value, context, read),
    )
    return Working(working, trades, tables, _formula(index, book, value, context, read))


def _formula(index: Benchmark, book: OrderBook, value: Row, context: Context, read: Read) -> Formula:
    prices = ColumnRange("qualifying_orders", "price")
    bid = Figure("Best bid", call("MAX", prices.where("side", "bid")))
    offer = Figure("Best offer", call("MIN", prices.where("side", "offer")))
    if book.crossed_mean(index) is not None:
        return (bid + offer) / 2
    previous = Figure("Previous price", _previous(index, value, context, read)[0])
    unbid = call("MIN", offer, previous) if book.offer else previous
    return call("IF", call(">", bid, previous), bid, unbid) if book.bid else unbid


def _best(side: str, best: BestPrice | None) -> str:
    if best is None:
        return f"No {side} qualifies."
    return f"Best {side}: {written(best.price, PLACES)} at {' and '.join(sorted(best.locations))}"


def _step_2(index: Benchmark, book: OrderBook, value: Row, context: Context, read: Read) -> Iterator[str]:
    if (mean := book.crossed_mean(index)) is not None:
        yield f"The bid is above the offer at another location, so the price is their mean: {unrounded(mean)}"
        yield rounding(mean, PLACES)
        return
    previous, origin = _previous(index, value, context, read)
    yield f"Previous price: {written(previous, PLACES)}, {origin}"
    if moved := book.price_move(previous):
        side, price = moved
        yield f"The best {side} is {'above' if side == 'bid' else 'below'} the previous price, so it sets the price."
        yield rounding(Fraction(price), PLACES)
    else:
        yield "No bid is above the previous price, and no offer is below it."


def _previous(index: Benchmark, value: Row, context: Context, read: Read) -> tuple[Decimal, str]:
    """Return the previous price that the value used, and words that say where that price came from."""
    if value["sources"]:
        ours = as_published(read(BENCHMARK_PRICES, ALL_DAYS), context, [series.id for series in index.lineage])
        source = ours.filter(ref=value["sources"][0]).row(0, named=True)
        return source["value"], f"{source['index']} of {source['date']}"
    opening = opening_price(index, value["date"], read(REPORTED, ALL_DAYS))
    assert opening.price is not None, "a value without a previous price is withheld, so it is never explained"
    if opening.basis == "default":
        return opening.price, "the default, since the series has no earlier price"
    return opening.price, f"from AEMO's benchmark price report for gas day {value['date']}"
