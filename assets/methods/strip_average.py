"""This method takes the volume-weighted average of the trades for exactly one strip of delivery days.

It uses the trades that were made on the strip's trading days. See the NGX guide, section 4.4.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Feed
from assets.core.days import DAY, Span, months_touching, spanning
from assets.core.figures import counted
from assets.core.inputs import TRADES
from assets.engine.counting import ONCE, Counted, count_by_group, input_id
from assets.engine.explanation import Working, average_working, list_trades_with_weights, one_value
from assets.engine.market import Context, Row
from assets.methods.eligibility import applies_on_date, eligibility_on, first_reason
from assets.methods.slots import (
    KEY,
    SLOT,
    ScheduledIndex,
    Slot,
    TradingDays,
    attribute_table,
    day_count,
    finish_slots,
    label_slots,
)
from assets.methods.values import COMBINE_SUMS, average_slots, gap_in, trade_sums, withhold

Schedule = Callable[[Any, Span], Iterator[Slot[TradingDays]]]
"""This function lists the slots that are dated in a span, from a market's timetable.

It may list other slots too. The timetable may be just the market's calendar.
"""
TradesMade = Callable[[Span], pl.DataFrame]
"""This function returns the eligible trades that were made on the given days, each with its `traded_on`."""
TRADED_STRIP = ("traded_on", "delivery_start", "delivery_end")
TOTALS_KEY = ("index", "traded_on", "delivery_start", "from_date", "to_date")
_AS_DELIVERY = {"period_start": "delivery_start", "period_end": "delivery_end"}
_LONGEST_TRADING_DAYS = 31


@dataclass(frozen=True, kw_only=True)
class StripIndex(ScheduledIndex):
    """This index averages the trades that deliver exactly its period and are made on its schedule's trading days."""

    schedule: Schedule
    volume_spans_strip: bool = False
    """If true, a trade's volume is its daily quantity times its delivery days. Otherwise it is the daily quantity."""
    trades_past_midnight: bool = False
    """If true, a trading day's last trades are in the next day's file, so that day must be covered too."""


def trading_days(timetable: Any, indices: Sequence[StripIndex], dates: Span) -> pl.DataFrame:
    """List each value that is dated in the span once for each of its trading days, in the column `traded_on`."""
    frames = []
    for schedule in dict.fromkeys(index.schedule for index in indices):
        rows = [
            (slot.dated, slot.period.first, slot.period.last, slot.unsettled, day)
            for slot in schedule(timetable, dates)
            if slot.dated in dates
            for day in slot.takes
        ]
        days = pl.DataFrame(rows, SLOT | {"traded_on": pl.Date()}, orient="row")
        frames.append(attribute_table(index for index in indices if index.schedule is schedule).join(days, how="cross"))
    return pl.concat(frames)


def wanted_strips(timetable: Any, indices: Sequence[StripIndex], days: Span) -> pl.DataFrame:
    """List the strip that each index uses on each trading day in the span, as `index` and TRADED_STRIP."""
    dates = Span(days.first, days.last + DAY * _LONGEST_TRADING_DAYS)
    wanted = trading_days(timetable, indices, dates).filter(pl.col("traded_on").is_between(days.first, days.last))
    return wanted.rename(_AS_DELIVERY).select("index", *TRADED_STRIP)


def daily_totals(eligible: pl.DataFrame) -> pl.DataFrame:
    """Sum the counted trades by index, trading day and strip (steps a to c in the guide).

    Each trade must already have the `index` that uses its strip.
    """
    counting = eligible.lazy().filter(pl.col("reason").is_null())
    return counting.group_by(TOTALS_KEY).agg(trade_sums(pl.col("quantity"))).sort(TOTALS_KEY).collect()


def strip_averages(
    indices: Sequence[StripIndex], timetable: Any, context: Context, totals: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Calculate the indices' values from the daily totals, and apply determinations.

    The indices must have the same commodity and number of decimal places. A trade is left out if it is excluded on the
    value's own date.
    """
    slots = sum_trades_by_slot(indices, timetable, context, totals, ("trades",))
    whole_strip = pl.col("index").is_in([index.id for index in indices if index.volume_spans_strip])
    days = pl.when(whole_strip).then(day_count(pl.col("period_start"), pl.col("period_end"))).otherwise(1)
    return finish_slots(average_slots(slots, indices[0].places).with_columns(pl.col("volume") * days), slots, rulings)


def averages(index: StripIndex, calendar: Calendar, context: Context, totals: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each slot of one index: averaged, empty, or withheld for a gap in the files.

    Use it only for an index whose slots are never `unsettled`.
    """
    return withhold(
        average_slots(sum_trades_by_slot([index], calendar, context, totals, ("trades",)), index.places, index.tick),
        pl.col("withheld"),
    )


def sum_trades_by_slot(
    indices: Sequence[StripIndex], timetable: Any, context: Context, totals: pl.DataFrame, reads: Sequence[str]
) -> pl.DataFrame:
    """Return a slot for each value, with the sums of its trades.

    The slot is withheld if a kind of input that is named in `reads` has a gap on one of its trading days.
    """
    day = pl.col("traded_on")
    # Only trading days must be covered. For example, a missing file for a weekend in Bidweek cannot hide a trade.
    last = day + DAY if indices[0].trades_past_midnight else day
    gap = pl.coalesce(gap_in(context.coverage, Feed(kind, indices[0].commodity), day, last) for kind in reads)
    days = trading_days(timetable, indices, context.span).with_columns(withheld=gap)
    sums = (
        days.join(totals.rename({"delivery_start": "period_start"}), on=["index", "traded_on", "period_start"])
        .filter(applies_on_date(pl.col("date")))
        .group_by(KEY)
        .agg(COMBINE_SUMS)
    )
    slots = (
        days.sort("traded_on")
        .group_by(*KEY, "period_end", "unsettled")
        .agg(pl.col("withheld").drop_nulls().first(), window_start=day.min())
    )
    return label_slots(slots, indices).join(sums, on=KEY, how="left").sort(KEY)


def near_misses(
    indices: Sequence[StripIndex], others: Iterable[StripIndex], timetable: Any, dates: Span, unmatched: TradesMade
) -> pl.DataFrame:
    """Find the values for which a trade would count, except that its strip only overlaps the value's period.

    For example, a value is for Saturday to Monday, and a trade is for Saturday and Sunday.

    `unmatched` returns the trades to examine, each with the `index` of its product and location. A trade for the strip
    of one of the `others` is ordinary, and is not reported, whatever its location.
    """
    days = trading_days(timetable, indices, dates)
    if days.is_empty():
        return days.select(*KEY, detail=pl.lit(""))
    window = spanning(days["traded_on"].unique())
    # The trades are read one month at a time, to limit the use of memory.
    traded = pl.concat(
        unmatched(month & window).select("index", *TRADED_STRIP, "from_date", "to_date").unique()
        for month in months_touching(window)
    )
    start, end = pl.col("delivery_start"), pl.col("delivery_end")
    detail = pl.format(
        "no trade is for exactly {}, but one made on {} is for {}",
        _in_words(pl.col("period_start"), pl.col("period_end")),
        "traded_on",
        _in_words(start, end),
    )
    return (
        traded.join(wanted_strips(timetable, [*indices, *others], window), on=TRADED_STRIP, how="anti")
        .join(days, on=["index", "traded_on"])
        .filter(applies_on_date(pl.col("date")), start <= pl.col("period_end"), end >= pl.col("period_start"))
        .sort(*KEY, *TRADED_STRIP)
        .unique(KEY, keep="first", maintain_order=True)
        .select(*KEY, detail=detail)
    )


def _in_words(first: pl.Expr, last: pl.Expr) -> pl.Expr:
    return pl.when(first == last).then(first.cast(pl.String)).otherwise(pl.format("{} to {}", first, last))


def counted_trades(indices: Sequence[StripIndex], timetable: Any, values: pl.DataFrame, made: TradesMade) -> Counted:
    """Find the trades that each value counts: those for exactly its strip, made on one of its trading days."""
    days = trading_days(timetable, indices, spanning(values["date"].unique()))
    days = days.join(values.select(*KEY, "ref"), on=KEY).rename(_AS_DELIVERY)
    alike = ("index", *TRADED_STRIP, "from_date", "to_date")
    counting = made(spanning(days["traded_on"].unique())).filter(pl.col("reason").is_null())
    taken = (
        counting.select(alike).unique().join(days, on=["index", *TRADED_STRIP]).filter(applies_on_date(pl.col("date")))
    )
    whole_strip = pl.col("index").is_in([index.id for index in indices if index.volume_spans_strip])
    times = pl.when(whole_strip).then(day_count(pl.col("delivery_start"), pl.col("delivery_end"))).otherwise(ONCE)
    return count_by_group(counting.with_columns(input_id(TRADES)), taken, alike, times)


def explain_trading_window(index: StripIndex, timetable: Any, value: Row, made: TradesMade) -> Working:
    """Describe a value's trading window, and list each trade made in it that delivers on any day of the period."""
    period, start, end = Span(value["period_start"], value["period_end"]), *map(pl.col, _AS_DELIVERY.values())
    slot = trading_days(timetable, [index], Span(value["date"], value["date"])).filter(period_start=period.first)
    days = slot["traded_on"].to_list() or [value["date"]]
    window, strip_days = spanning(days), len(period) if index.volume_spans_strip else 1
    delivering = made(window).filter(start <= period.last, end >= period.first)
    near = eligibility_on(delivering, value["date"])
    trades = list_trades_with_weights(
        # A trade that two indices use has a row for each of them. Keep one row, and prefer that of this index.
        near.sort(pl.col("index").ne_missing(index.id)).unique("trade_id", keep="first"),
        counted_trades([index], timetable, one_value(value), lambda _: delivering),
        reason=first_reason(
            ((start != period.first) | (end != period.last), f"it is not for exactly {period}"),
            (~pl.col("traded_on").is_in(days), "it was not made on a business day"),
            (pl.col("reason").is_not_null(), pl.col("reason")),
            (pl.lit(True), "the index has no value for this strip on this date"),
        ),
    )
    times = f" times the {strip_days} days of the strip" if strip_days > 1 else ""
    working = (
        f"The window is {window}: {counted(len(days), 'trading day')}. Trades must deliver exactly {period}.",
        f"A trade's weight is its daily quantity{times}.",
    )
    return Working(working, trades)


def add_average_working(found: Working, value: Row, tick: Decimal | None = None) -> Working:
    """Add the arithmetic of the average to an explanation, or say that no trade counts.

    Nothing is added for a determined value, or where trades counted but a carried or fallback value replaced their
    average.
    """
    average = average_working(found.trades, value["places"], tick)
    if value["basis"] == "determined" or (average and value["basis"] in ("carried", "fallback")):
        return found
    return Working(found.working + (average or ("No trade counts.",)), found.trades)
