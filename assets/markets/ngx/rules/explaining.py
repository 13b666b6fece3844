"""This module explains how each kind of NGX value was calculated."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.exact import product
from assets.core.figures import written
from assets.core.formulas import ColumnRange, Figure, Formula, call, weighted_average, weighted_sums
from assets.core.inputs import NOS, QUOTES, RATES, RULINGS
from assets.core.tables import Table
from assets.engine.explanation import Working, rounding, unrounded
from assets.engine.market import Context, Read, Row
from assets.markets.ngx.definitions.indices import BuiltIndex, TradedIndex
from assets.markets.ngx.definitions.timetable import Timetable
from assets.markets.ngx.rules import rro
from assets.markets.ngx.rules.conversion import GJ_PER_MMBTU
from assets.markets.ngx.rules.eligibility import ELIGIBLE_TRADES
from assets.markets.ngx.rules.means import rows_used
from assets.methods.mean import explain_mean, list_row_uses
from assets.methods.rates import OLDEST_RATE_DAYS
from assets.methods.slots import KEY
from assets.methods.strip_average import add_average_working, explain_trading_window


def explain_average(
    indices: Sequence[TradedIndex], timetable: Timetable, value: Row, context: Context, read: Read
) -> Working:
    """Explain a value that is a volume-weighted average of trades."""
    index = next(index for index in indices if index.id == value["index"])
    return add_average_working(_trades(index, timetable, value, read), value)


def _trades(index: TradedIndex, timetable: Timetable, value: Row, read: Read) -> Working:
    ours = pl.col("product").is_in(index.products)
    if index.commodity == "gas":
        ours &= pl.col("location").is_in(index.locations)
    timetable = timetable.with_nos_dates(read(NOS.table, ALL_DAYS))
    found = explain_trading_window(index, timetable, value, lambda days: read(ELIGIBLE_TRADES, days).filter(ours))
    reinstated = read(RULINGS.table, ALL_DAYS).filter(action="reinstate").join(found.trades, on="trade_id", how="semi")
    lines = (
        f"{trade_id} was reinstated on {day}, which undoes its earlier exclusion from the start."
        for trade_id, day in reinstated.select("trade_id", "from").sort(pl.all()).rows()
    )
    return Working((*found.working, *lines), found.trades)


def explain_rro_day(
    indices: Sequence[TradedIndex], timetable: Timetable, value: Row, context: Context, read: Read
) -> Working:
    """Explain a daily electricity price, with its trades and its quotes."""
    index = next(index for index in indices if index.id == value["index"])
    found = _trades(index, timetable, value, read)
    spreads = rro.spreads([index], timetable, context, read(QUOTES.table, context.span))
    spreads = spreads.filter(period_start=value["period_start"]).sort("started_at")
    post = rro.spread_parts(spreads).get(tuple(value[name] for name in KEY), rro.Part())
    sums = found.trades.select(product(pl.col("price"), pl.col("weight")).sum(), pl.sum("weight")).row(0)
    traded = rro.traded_part(index, value["methodology"], *sums)
    minutes = Fraction(sum(spreads.filter(pl.col("reason").is_null())["microseconds"]) * 60, rro.HOUR_MICROSECONDS)
    working = _rro_working(minutes, post, traded, index.places) if value["basis"] != "determined" else ()
    quotes = spreads.select(
        *("started_at", "ended_at", "bid", "bid_quantity", "offer", "offer_quantity"),
        counted=pl.col("reason").is_null(),
        reason="reason",
    )
    formula = _rro_formula(spreads, post, traded, rro.traded_volume_cap(index, value["methodology"]))
    return Working((*found.working, *working), found.trades, {"quotes": quotes}, formula)


def _rro_formula(spreads: pl.DataFrame, post: rro.Part, traded: rro.Part, cap: Decimal | None) -> Formula:
    notional, volume = weighted_sums(ColumnRange("trades", "price"), ColumnRange("trades", "weight"))
    trades = Figure("Trades: price", notional / volume)
    if not post.weight:
        return trades
    names = ("bid", "offer", "bid_quantity", "offer_quantity", "counted")
    bid, offer, *quantities, counted = (ColumnRange("quotes", name) for name in names)
    seconds = ColumnRange("quotes", "seconds", tuple(Decimal(number).scaleb(-6) for number in spreads["microseconds"]))
    energy = ColumnRange("quotes", "mwh", call("IF", counted, seconds / 3600 * call("MIN", *quantities), 0))
    total = Figure("Spreads: MWh", call("SUM", energy))
    worth = ColumnRange("quotes", "midpoint x mwh", (bid + offer) / 2 * energy)
    posted = Figure("Spreads: price", call("SUM", worth) / total)
    if not traded.weight:
        return posted
    post_weight = Figure("Spreads: weight", call("MIN", total, int(rro.MAX_SPREAD_WEIGHT_MWH)))
    trade_weight = Figure("Trades: weight", call("MIN", volume, cap) if cap else volume)
    return (posted * post_weight + trades * trade_weight) / (post_weight + trade_weight)


def _rro_working(minutes: Fraction, post: rro.Part, traded: rro.Part, places: int) -> Iterator[str]:
    yield f"Qualifying spreads last {unrounded(minutes)} minutes. They count only if they last at least 60."
    if post.volume:
        yield "A spread's price is its midpoint. Its weight is its hours times the smaller of its two quantities."
    for name, part in (("Spreads", post), ("Trades", traded)):
        if part.volume:
            yield f"{name}: {unrounded(part.volume)} at {unrounded(part.price)}, weighing {unrounded(part.weight)}"
    if (day := rro.combine_parts(post, traded)).volume:
        yield f"Together: {unrounded(day.volume)} at {unrounded(day.price)}"
        yield rounding(day.price, places)


def explain_rows(
    indices: Sequence[BuiltIndex],
    sources: Sequence[Table],
    timetable: Timetable,
    value: Row,
    context: Context,
    read: Read,
) -> Working:
    """Explain a value that is built on other values, with any conversion to US dollars."""
    index = next(index for index in indices if index.id == value["index"])
    timetable = timetable.with_nos_dates(read(NOS.table, ALL_DAYS))
    days = Span(min([value["date"], *list_row_uses(timetable, [index], context.span)["row_date"]]), value["date"])
    rates = read(RATES.table, days.reaching_back(OLDEST_RATE_DAYS)) if index.in_us_dollars else None
    terms = rows_used([index], timetable, context, pl.concat(read(table, days) for table in sources), rates)
    if not index.in_us_dollars:
        return explain_mean(index, value, terms)
    note = (
        f"A row's price is cad_per_gj x {written(GJ_PER_MMBTU)} x cad_usd, rounded to four places. "
        "cad_usd is 1 / usd_cad, rounded to four places."
    )
    shown = ("cad_per_gj", "rate_of", "usd_cad", "cad_usd")
    found = explain_mean(index, value, terms.rename({"value": "cad_per_gj"}), shown, [note])
    rate = ColumnRange("rows", "cad_usd", call("ROUND", 1 / ColumnRange("rows", "usd_cad"), 4))
    price = call("ROUND", ColumnRange("rows", "cad_per_gj") * Figure("GJ per MMBtu", GJ_PER_MMBTU) * rate, 4)
    return replace(found, formula=weighted_average(ColumnRange("rows", "price", price), ColumnRange("rows", "weight")))
