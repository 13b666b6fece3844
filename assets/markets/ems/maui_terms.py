"""This module prepares each day's inputs to the Maui Default Rule.

They are the standard trades, the pipeline's sums, the platform's hours, and the notified changes of beta and the
minimum volume. Section numbers are those of the Default Rule.
"""

from collections.abc import Iterator
from datetime import time, timedelta

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import DAY
from assets.core.exact import from_units
from assets.core.inputs import RULINGS, STATUSES, TRADES
from assets.core.tables import Column, Table, Type
from assets.core.zones import to_utc
from assets.engine.counting import Counted, count_by_group, input_id
from assets.engine.market import MIDNIGHT, Context, NewRulings, Objection, Read
from assets.markets.ems.catalogue import GAS_PRODUCTS
from assets.markets.ems.moments import TIMES_GO_BY_INSTANTS, ordering_column
from assets.methods.eligibility import (
    EXCLUDED,
    applies_on_date,
    exclusion_changes,
    first_close,
    first_reason,
    split_into_stretches,
    status_among,
)
from assets.methods.values import dates_of, trade_sums

INITIAL_FACTORS = {"set_beta": 1, "set_minimum_volume": 5000}
NOTICE_BUSINESS_DAYS = 5
IS_SUMMED = pl.col("physical") & pl.col("large_station")
TRADE_INPUTS = TRADES.table.only(
    "trade_id", "traded_at", "product", "delivery_start", "delivery_end", "quantity", "price", "venue", "status"
)

STANDARD_TRADES = Table(
    "standard_trades",
    "The trades that count towards the Average Market Price, summed by delivery day.",
    (
        Column("date", Type.DATE, "The delivery day", made_from=("delivery_start",)),
        Column("volume", Type.TOTAL, "The Market Traded Volume", made_from=("quantity",)),
        Column("notional", Type.PRODUCT, "The sum of price times quantity", made_from=("price", "quantity")),
        Column("trades", Type.COUNT, "How many trades count", made_from=("traded_at", "venue", "status", "action")),
        Column("high", Type.AMOUNT, "The highest price", made_from=("price",)),
        Column("low", Type.AMOUNT, "The lowest price", made_from=("price",)),
    ),
    ("date", "date"),
    ("date",),
)
PIPELINE_SUMS = Table(
    "pipeline_sums",
    "Imbalance and scheduled quantity, summed over the physical welded points at large stations.",
    (
        Column("date", Type.DATE, "The day observed", made_from=("day",)),
        Column("imbalance", Type.TOTAL, "The net imbalance", made_from=("physical", "large_station")),
        Column("scheduled", Type.TOTAL, "The scheduled quantity", made_from=("physical", "large_station")),
    ),
    ("date", "date"),
    ("date",),
)
PLATFORM_HOURS = Table(
    "platform_hours",
    "For how much of its opening hours the trading platform was available.",
    (
        Column("date", Type.DATE, "The day"),
        Column("available_seconds", Type.AMOUNT, "Opening hours less outages", made_from=("started_at", "ended_at")),
    ),
    ("date", "date"),
    ("date",),
)


def judge_trades(close: time, trades: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Give each trade the `reason` why it is not a standard trade of its delivery day (section 2).

    The reason is null for a standard trade.
    """
    day = pl.col("delivery_start")
    reason = first_reason(
        (~pl.col("product").is_in(GAS_PRODUCTS), pl.format("{} is no product of this index", "product")),
        (pl.col("delivery_end") != day, "it delivers on other days too"),
        *status_among([status for status in STATUSES if status != "ok"]),
        EXCLUDED,
        (pl.col("venue") != "screen", "it was not made on screen"),
        (pl.col("traded_at").dt.date() < day - DAY, "made earlier than the day before delivery"),
        (first_close(close) > day, "made after the day's close"),
    )
    return split_into_stretches(trades.with_columns(from_date=day), exclusion_changes(rulings), reason).filter(
        applies_on_date(day)
    )


def standard_trades(close: time, _: Context, trades: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Sum the standard trades by delivery day (section 2).

    The volume is the rule's MTV. The notional divided by the volume is its average traded price, ATP.
    """
    counted = judge_trades(close, trades, rulings).filter(pl.col("reason").is_null())
    return counted.group_by(date="delivery_start").agg(trade_sums(pl.col("quantity"))).sort("date")


def counted_trades(values: pl.DataFrame, trades: pl.DataFrame) -> Counted:
    """Find the trades that each price counts: the standard trades of its day, among those that `judge_trades` gives."""
    standard = trades.filter(pl.col("reason").is_null()).select(input_id(TRADES), date="delivery_start")
    return count_by_group(standard, values, ["date"])


def count_standard_trades(close: time, values: pl.DataFrame, context: Context, read: Read) -> Iterator[Counted]:
    """Say which trades the prices count. The No Platform Rule uses none."""
    trades = judge_trades(close, read(TRADE_INPUTS, context.span), read(RULINGS.table, context.span))
    yield counted_trades(values.filter(pl.col("basis") != "no_platform"), trades)


def pipeline_sums(_: Context, rows: pl.DataFrame) -> pl.DataFrame:
    """Sum each day's imbalance (OI) and scheduled quantity (SQ) at large stations' physical points (section 1)."""
    sums = pl.col("imbalance", "scheduled").cast(Type.TOTAL.dtype).filter(IS_SUMMED).sum()
    return rows.group_by(date="day").agg(sums).sort("date")


def platform_hours(opens: time, closes: time, context: Context, outages: pl.DataFrame) -> pl.DataFrame:
    """Calculate how long the platform was available each day: its normal hours less outages (section 1).

    Where outages overlap, the shared time is subtracted only once.
    """
    day, span = pl.col("date"), context.span
    opening, closing = day.dt.combine(opens), day.dt.combine(closes) + (DAY if closes == MIDNIGHT else timedelta())
    if context.applies(TIMES_GO_BY_INSTANTS):
        opening, closing = to_utc(opening, context.offsets), to_utc(closing, context.offsets)
    days = dates_of(span).with_columns(opening=opening, closing=closing)
    started_at, ended_at = (ordering_column(name, context) for name in ("started_at", "ended_at"))
    first, last = pl.col("first_day").clip(span.first), pl.col("last_day").clip(None, span.last)
    start, end = (pl.col(name).clip("opening", "closing") for name in (started_at, ended_at))
    newly_lost = end - pl.max_horizontal(start, end.cum_max().shift().over("date"))
    lost = (
        outages.filter(first <= last)
        .with_columns(date=pl.date_ranges(first, last))
        .explode("date")
        .join(days, on="date")
        .sort("date", started_at)
        .with_columns(lost=newly_lost.dt.total_microseconds().clip(0))
        .group_by("date")
        .agg(pl.col("lost").sum())
    )
    available = (pl.col("closing") - pl.col("opening")).dt.total_microseconds() - pl.col("lost").fill_null(0)
    days = days.join(lost, on="date", how="left", maintain_order="left")
    return days.select("date", available_seconds=from_units(available.clip(0), 6))


def factor_changes(rulings: pl.DataFrame) -> pl.DataFrame:
    """Return the rulings that change beta or the minimum volume, in the order in which they take effect.

    If two start on the same date, the one that was loaded later comes last.
    """
    return rulings.filter(pl.col("action").is_in(list(INITIAL_FACTORS))).sort("from", "load_id", "line")


def with_terms(
    days: pl.DataFrame, standard: pl.DataFrame, sums: pl.DataFrame, hours: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Add every term of the formulas to each `date`, except the previous price.

    The columns with the previous day's pipeline sums end in `_before`.
    """
    for terms in (standard, hours, sums, sums.with_columns(pl.col("date") + DAY)):
        days = days.join(terms, on="date", how="left", suffix="_before", maintain_order="left")
    for action, initial in INITIAL_FACTORS.items():
        name = action.removeprefix("set_")
        changes = factor_changes(rulings).filter(action=action).select(pl.col("value").alias(name), date="from")
        days = days.join_asof(changes, on="date").with_columns(pl.col(name).fill_null(initial))
    return days.with_columns(pl.col("volume", "notional", "trades").fill_null(0))


def check_notice_period(calendar: Calendar, proposed: NewRulings) -> Iterator[Objection]:
    """Object to changes of beta or the minimum volume with under five business days' notice (sections 1 and 2)."""
    for ruling in factor_changes(proposed.new).iter_rows(named=True):
        latest = calendar.shift(ruling["from"], -NOTICE_BUSINESS_DAYS)
        if ruling["notified_on"] > latest:
            needs = f"a change from {ruling['from']} needs {NOTICE_BUSINESS_DAYS} business days' notice"
            yield ruling, "notified_on", f"{latest} or earlier: {needs}"
