"""This module decides which trades count in Step 1, and which orders qualify for Step 2."""

from collections.abc import Sequence

import polars as pl

from assets.core.days import DAY
from assets.core.inputs import ORDERS, STATUSES
from assets.core.tables import Column, Table, Type
from assets.engine.market import Context
from assets.markets.gsh.catalogue import DAY_AHEAD, SHORTEST_DISPLAY, SMALLEST_ORDER_GJ, VERSIONS, Benchmark
from assets.methods.eligibility import (
    EXCLUDED,
    applies_on_date,
    eligible_table,
    exclusion_changes,
    first_reason,
    split_into_stretches,
    status_among,
)
from assets.methods.values import SUM_COLUMNS, trade_sums

ELIGIBLE_TRADES = eligible_table("eligible_trades", "traded_at", "product", "location")
TRADE_INPUTS = (
    *(name for name in ELIGIBLE_TRADES.names if name not in ("from_date", "to_date", "reason")),
    *("venue", "status"),
)
TRADING_DAY = pl.col("traded_at").dt.date()

DAILY_TRADES = Table(
    "daily_trades",
    "Counted trades summed by trading day and location.",
    (
        Column("date", Type.DATE, "The trading day", made_from=("traded_at",)),
        Column("location", Type.TEXT, "The trading location"),
        *SUM_COLUMNS,
    ),
    ("date", "date"),
    ("date", "location"),
)

CLOSING_BOOK = Table(
    "closing_book",
    "Every order, on the trading day before it delivers, with the reason if it does not qualify at that day's cut-off.",
    (
        *ORDERS.table.pick("order_id"),
        Column("date", Type.DATE, "The trading day whose price it could set", made_from=("delivery_start",)),
        *ORDERS.table.pick("location", "side", "price", "quantity", "opened_at", "closed_at"),
        Column(
            "reason",
            Type.TEXT,
            "Why the order does not qualify; blank if it qualifies",
            nullable=True,
            made_from=("product", "venue", "all_or_none", "quantity", "opened_at", "closed_at"),
        ),
    ),
    ("date", "date"),
    ("order_id",),
)


def eligible_trades(
    indices: Sequence[Benchmark], _: Context, trades: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Give each trade the reason why it does not count, if any. Pre-matched trades do not count, only screen trades.

    See section 3, Step 1 (a), with conditions (a) and (b).
    """
    reason = first_reason(
        *_other_contract(indices, TRADING_DAY),
        (pl.col("venue") != "screen", "it was pre-matched, not made on the screen"),
        *status_among([status for status in STATUSES if status != "ok"]),
        EXCLUDED,
    )
    return split_into_stretches(trades.with_columns(from_date=TRADING_DAY), exclusion_changes(rulings), reason)


def daily_trades(_: Context, eligible: pl.DataFrame) -> pl.DataFrame:
    """Sum the counted trades by trading day and location.

    A trade counts only on the day on which it was made. See section 3, Step 1 (a).
    """
    return (
        eligible.filter(pl.col("reason").is_null(), applies_on_date(TRADING_DAY))
        .group_by(TRADING_DAY.alias("date"), "location")
        .agg(trade_sums(pl.col("quantity")))
        .sort("date", "location")
    )


def closing_book(indices: Sequence[Benchmark], _: Context, orders: pl.DataFrame) -> pl.DataFrame:
    """Give each order its trading day and, if it does not qualify at that day's cut-off, the reason.

    An order that closes exactly at the cut-off counts as open. See section 3, Step 2, with conditions (a), (c), (d) and
    (e).
    """
    day, hour = pl.col("date"), pl.lit(VERSIONS[0].cut_off)
    for version in VERSIONS[1:]:
        hour = pl.when(day >= version.since).then(pl.lit(version.cut_off)).otherwise(hour)
    cut_off = day.dt.combine(hour, "us")
    at = cut_off.dt.strftime("%H:%M")
    reason = first_reason(
        *_other_contract(indices, day),
        (pl.col("venue") != "screen", "it was not on the screen"),
        (pl.col("all_or_none"), "it is all-or-none"),
        (pl.col("quantity") < SMALLEST_ORDER_GJ, f"it is for less than {SMALLEST_ORDER_GJ:,} GJ a day"),
        (pl.col("opened_at") > cut_off, pl.format("it opened after the cut-off at {}", at)),
        (pl.col("closed_at") < cut_off, pl.format("it closed before the cut-off at {}", at)),
        (
            pl.col("opened_at") > cut_off - SHORTEST_DISPLAY,
            pl.format("it opened less than five minutes before the cut-off at {}", at),
        ),
    )
    dated = orders.with_columns(date=pl.col("delivery_start") - DAY)
    return dated.with_columns(reason=reason).sort("date", "order_id")


def _other_contract(indices: Sequence[Benchmark], day: pl.Expr) -> list[tuple[pl.Expr, str]]:
    """Make tests for `first_reason` that leave out other products, delivery days and locations.

    Section 1 requires the Applicable Product, at a Location that has a benchmark price on the day.
    """
    priced = pl.any_horizontal(
        pl.col("location").is_in(index.locations) & day.is_between(index.dates.first, index.dates.last)
        for index in indices
    )
    next_day_alone = (pl.col("delivery_start") == day + DAY) & (pl.col("delivery_end") == day + DAY)
    return [
        (pl.col("product") != DAY_AHEAD, f"its product is not {DAY_AHEAD}"),
        (~next_day_alone, "it is not for the next gas day alone"),
        (~priced.fill_null(False), "its location has no benchmark price on the day"),
    ]
