"""How each kind of NGX value came about."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.eligibility import first_reason, standing_on
from assets.core.exact import product
from assets.core.explanation import Explanation, average_working, rounding, unrounded, weighed
from assets.core.figures import counted, written
from assets.core.inputs import NOS, QUOTES, RATES, RULINGS
from assets.core.market import Context, Read, Row
from assets.core.tables import Table, Type
from assets.ngx import rro
from assets.ngx.blends import rows_used
from assets.ngx.conversion import GJ_PER_MMBTU, OLDEST_RATE_DAYS
from assets.ngx.eligibility import ELIGIBLE_TRADES
from assets.ngx.indices import KEY, BuiltIndex, TradedIndex, sessions, uses
from assets.ngx.timetable import Timetable


def explain_average(
    indices: Sequence[TradedIndex], timetable: Timetable, value: Row, context: Context, read: Read
) -> Explanation:
    index = next(index for index in indices if index.id == value["index"])
    window, trades = _trades(index, timetable, value, context, read)
    average = average_working(trades, index.places) or ("No trade counts.",)
    return Explanation(window + (average if value["basis"] != "determined" else ()), trades)


def _trades(
    index: TradedIndex, timetable: Timetable, value: Row, context: Context, read: Read
) -> tuple[tuple[str, ...], pl.DataFrame]:
    """The window in words, and each trade made in it that delivers on any day of the period."""
    period = Span(value["period_start"], value["period_end"])
    timetable = timetable.knowing(read(NOS.table, ALL_DAYS))
    days = sessions(timetable, [index], context.span).filter(period_start=period.first)["traded_on"].to_list()
    days = days or [value["date"]]
    window = Span(min(days), max(days))
    near = read(ELIGIBLE_TRADES, window).filter(
        pl.col("product").is_in(index.products),
        pl.col("location").is_in(index.locations) if index.commodity == "gas" else True,
        pl.col("delivery_start") <= period.last,
        pl.col("delivery_end") >= period.first,
    )
    ours = pl.col("index").eq_missing(index.id)
    exact = (pl.col("delivery_start") == period.first) & (pl.col("delivery_end") == period.last)
    strip_days = len(period) if index.volume_spans_strip else 1
    trades = weighed(
        standing_on(near, value["date"]).sort(~ours).unique("trade_id", keep="first"),
        weight=pl.col("quantity").cast(Type.TOTAL.dtype) * strip_days,
        reason=first_reason(
            (~exact, f"its delivery days are not exactly {period}"),
            (~pl.col("traded_on").is_in(days), pl.format("{} is no trading day of this value", "traded_on")),
            (pl.lit(True), pl.col("reason")),
        ),
    )
    reinstated = read(RULINGS.table, ALL_DAYS).filter(action="reinstate").join(trades, on="trade_id", how="semi")
    lines = (
        f"The window is {window}: {counted(len(days), 'trading day')}. Trades must deliver exactly {period}.",
        f"A trade weighs its daily quantity{f' times the {strip_days} days of the strip' if strip_days > 1 else ''}.",
        *(
            f"{trade_id} was reinstated on {day}, which undoes its earlier exclusion from the start."
            for trade_id, day in reinstated.select("trade_id", "from").sort(pl.all()).rows()
        ),
    )
    return lines, trades


def explain_rro_day(
    indices: Sequence[TradedIndex], timetable: Timetable, value: Row, context: Context, read: Read
) -> Explanation:
    index = next(index for index in indices if index.id == value["index"])
    window, trades = _trades(index, timetable, value, context, read)
    spreads = rro.spreads([index], timetable, context, read(QUOTES.table, context.span))
    spreads = spreads.filter(period_start=value["period_start"]).sort("started_at")
    post = rro.posts(spreads).get(tuple(value[name] for name in KEY), rro.Part())
    sums = trades.select(product(pl.col("price"), pl.col("weight")).sum(), pl.sum("weight")).row(0)
    traded = rro.traded(index, value["methodology"], *sums)
    minutes = Fraction(sum(spreads.filter(pl.col("reason").is_null())["microseconds"]) * 60, rro.HOUR_MICROSECONDS)
    working = _rro_working(minutes, post, traded, index.places) if value["basis"] != "determined" else ()
    quotes = spreads.select(
        *("started_at", "ended_at", "bid", "bid_quantity", "offer", "offer_quantity"),
        counted=pl.col("reason").is_null(),
        reason="reason",
    )
    return Explanation((*window, *working), trades, {"quotes": quotes})


def _rro_working(minutes: Fraction, post: rro.Part, traded: rro.Part, places: int) -> Iterator[str]:
    yield f"Qualifying spreads last {unrounded(minutes)} minutes. They count from 60."
    if post.volume:
        yield "A spread weighs its hours times the smaller of its quantities, at its midpoint."
    for name, part in (("Spreads", post), ("Trades", traded)):
        if part.volume:
            yield f"{name}: {unrounded(part.volume)} at {unrounded(part.price)}, weighing {unrounded(part.weight)}"
    if (day := rro.combined(post, traded)).volume:
        yield f"Together: {unrounded(day.volume)} at {unrounded(day.price)}"
        yield rounding(day.price, places)


def explain_blend(
    indices: Sequence[BuiltIndex],
    sources: Sequence[Table],
    timetable: Timetable,
    value: Row,
    context: Context,
    read: Read,
) -> Explanation:
    index = next(index for index in indices if index.id == value["index"])
    timetable = timetable.knowing(read(NOS.table, ALL_DAYS))
    days = Span(min([value["date"], *uses(timetable, [index], context.span)["row_date"]]), value["date"])
    rates = read(RATES.table, days.reaching_back(OLDEST_RATE_DAYS)) if index.in_us_dollars else None
    every = rows_used([index], timetable, context, pl.concat(read(table, days) for table in sources), rates)
    used = every.drop_nulls("price")
    conversion = ("value", "rate_of", "usd_cad", "cad_usd") if index.in_us_dollars else ()
    rows = used.select("row_index", "row_date", *conversion, "price", "weight").rename(
        {"row_index": "index", "row_date": "date", "value": "cad_per_gj"}, strict=False
    )
    working = [
        f"It uses {counted(len(rows), 'row')}, each as published. `hubmark explain` on a row lists its trades.",
        "A row weighs its volume." if index.weighted else "The weights are how many times each row counts.",
    ]
    if (
        absent := every.filter(pl.col("ref").is_null())
        .select("row_index", "row_date")
        .unique(maintain_order=True)
        .rows()
    ):
        working.append(f"There is no row for {', '.join(f'{name} of {day}' for name, day in absent)}.")
    if index.in_us_dollars:
        working.append(
            f"A row's price is cad_per_gj x {written(GJ_PER_MMBTU)} x cad_usd, rounded to four places. "
            "cad_usd is 1 / usd_cad, rounded to four places."
        )
    average = average_working(rows, index.places) if value["basis"] == "trades" else ()
    return Explanation((*working, *average), tables={"rows": rows})
