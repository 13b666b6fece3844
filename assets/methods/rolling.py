"""This method takes a rolling volume-weighted average over delivery days.

It is the method of FRMI. See the Frankley Road methodology, appendix I.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Feed
from assets.core.days import ALL_DAYS, Span
from assets.core.figures import counted
from assets.core.inputs import TRADES
from assets.core.tables import Column, Table, Type
from assets.engine.counting import Counted, count_by_group, input_id
from assets.engine.explanation import Working, list_trades_with_weights, one_value
from assets.engine.market import Context, Read, Row
from assets.engine.series import Index
from assets.methods.eligibility import STRETCH, applies_on_date, eligibility_on, first_reason
from assets.methods.minimums import finish_without_minimum
from assets.methods.slots import day_count
from assets.methods.strip_average import add_average_working
from assets.methods.values import (
    COMBINE_SUMS,
    FROM_TRADES,
    SUM_COLUMNS,
    VALUES,
    average_slots,
    dates_of,
    gap_in,
    make_slots,
    trade_sums,
    withhold,
)

Window = int | Literal["month", "quarter"]
DAILY_ROW_INPUTS = ("product", "delivery_start", "delivery_end", "quantity", "price", "from_date", "to_date", "reason")


@dataclass(frozen=True, kw_only=True)
class RollingIndex(Index):
    """This index averages the trades that deliver in a window of days that ends on the index date."""

    window: Window
    method: str = "rolling_vwap"

    @property
    def longest_window(self) -> int:
        """Return the largest number of days that the window can have."""
        return self.window if isinstance(self.window, int) else {"month": 31, "quarter": 92}[self.window]


def daily_rows_table(name: str) -> Table:
    """Define the table that `daily_rows` fills."""
    return Table(
        name,
        "Counted trades summed by product and delivery day. "
        "A day has several rows if some of its trades, such as late or excluded ones, count on different index dates.",
        (
            Column("product", Type.TEXT, "The product's code"),
            Column("delivery_day", Type.DATE, "The delivery day", made_from=("delivery_start", "delivery_end")),
            *STRETCH,
            *SUM_COLUMNS,
            Column("opening_trades", Type.COUNT, "How many trades start on the day", made_from=("delivery_start",)),
        ),
        ("delivery_day", "delivery_day"),
    )


def daily_rows(context: Context, eligible: pl.DataFrame) -> pl.DataFrame:
    """Sum the counted trades by product and delivery day (D_j in appendix I).

    Trades for the same strip are summed before they are spread over the strip's days, because that is faster.
    """
    start, end, day = pl.col("delivery_start"), pl.col("delivery_end"), pl.col("delivery_day")
    # A window never includes a delivery day after its index date. So every `from_date` up to the delivery day has the
    # same effect, and those rows can be summed together.
    return (
        eligible.lazy()
        .filter(pl.col("reason").is_null())
        .group_by("product", start, end, pl.max_horizontal("from_date", start), "to_date")
        .agg(trade_sums(pl.col("quantity")))
        .filter(start <= context.span.last, end >= context.span.first)
        .with_columns(delivery_day=pl.date_ranges(start.clip(context.span.first), end.clip(None, context.span.last)))
        .explode("delivery_day")
        .filter((pl.col("to_date") >= day).fill_null(True))
        .group_by("product", day, pl.max_horizontal("from_date", day), "to_date")
        .agg(*COMBINE_SUMS, opening_trades=pl.col("trades").filter(day == start).sum())
        .sort("delivery_day", "product", "from_date", "to_date")
        .collect()
    )


def window_days(window: Window, day: pl.Expr) -> pl.Expr:
    """Return the number of days in the window that ends on `day`.

    A monthly or quarterly window has as many days as that date's month or quarter. Appendix III calls this the roll
    period.
    """
    if isinstance(window, int):
        return pl.lit(window)
    length = {"month": "1mo", "quarter": "1q"}[window]
    return (day.dt.truncate(length).dt.offset_by(length) - day.dt.truncate(length)).dt.total_days()


def rolling_values(
    indices: Sequence[RollingIndex],
    next_day_of: Calendar | None,
    context: Context,
    rows: pl.DataFrame,
    rulings: pl.DataFrame,
) -> pl.DataFrame:
    """Calculate each index's value on each date, with determinations and carried values.

    If `next_day_of` is given, each value is embargoed until that calendar's next business day.
    """
    in_use = [index for index in indices if index.due_dates(context.coverage)]
    values = (
        finish_without_minimum(averages(index, next_day_of, context, rows), context, index, rulings) for index in in_use
    )
    return pl.concat([VALUES.empty(), *values])


def averages(index: RollingIndex, next_day_of: Calendar | None, context: Context, rows: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each date: averaged, empty, or withheld for a gap in the files."""
    if not index.due_dates(context.coverage):
        return VALUES.empty()
    day = pl.col("date")
    start = day - pl.duration(days=window_days(index.window, day) - 1)
    periods = dates_of(context.span).with_columns(
        period_start=start,
        period_end=day,
        window_start=start,
        publish_on=next_day_of.after(day) if next_day_of else day,
    )
    sums = _window_sums(periods, rows.filter(pl.col("product").is_in(index.products)))
    values = average_slots(
        make_slots(index, periods).join(sums, on="date", how="left", maintain_order="left"), index.places, index.tick
    )
    # A strip can be traded long before it delivers, so any earlier gap may hide a trade.
    return withhold(values, gap_in(context.coverage, Feed("trades", index.commodity), ALL_DAYS.first, day))


def _window_sums(periods: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    days = (
        rows.lazy().group_by("delivery_day", "from_date", "to_date").agg(*COMBINE_SUMS, pl.col("opening_trades").sum())
    )
    # A strip is one trade: it is counted on its first day inside the window.
    first_seen = pl.when(pl.col("delivery_day") == pl.col("period_start")).then("trades").otherwise("opening_trades")
    return (
        periods.lazy()
        .select("date", "period_start", delivery_day=pl.date_ranges("period_start", "period_end"))
        .explode("delivery_day")
        .join(days, on="delivery_day")
        .filter(applies_on_date(pl.col("date")))
        .with_columns(trades=first_seen)
        .group_by("date")
        .agg(COMBINE_SUMS)
        .collect(engine="in-memory")
    )


def counted_trades(index: RollingIndex, values: pl.DataFrame, eligible: pl.DataFrame) -> Counted:
    """Find the trades that each value counts: those that deliver in its window and are eligible on its date.

    A trade counts once for each of its delivery days inside the window.
    """
    start, end = pl.col("delivery_start"), pl.col("delivery_end")
    alike = ("delivery_start", "delivery_end", "from_date", "to_date")
    counting = eligible.filter(pl.col("reason").is_null(), pl.col("product").is_in(index.products)).select(
        input_id(TRADES), start, end, "to_date", from_date=pl.max_horizontal("from_date", start)
    )
    in_windows = (
        counting.select(alike)
        .unique()
        .join_where(
            values.select("ref", "date", "period_start", "period_end"),
            start <= pl.col("period_end"),
            end >= pl.col("period_start"),
        )
        .filter(applies_on_date(pl.col("date")))
    )
    days_inside = day_count(pl.max_horizontal(start, "period_start"), pl.min_horizontal(end, "period_end"))
    return count_by_group(counting, in_windows, alike, days_inside)


def count_windows(
    eligible: Table, indices: Sequence[RollingIndex], values: pl.DataFrame, context: Context, read: Read
) -> Iterator[Counted]:
    """Say which trades the values of these indices count."""
    for index in indices:
        if len(own := values.filter(FROM_TRADES, index=index.id)):
            yield counted_trades(index, own, read(eligible, context.span.reaching_back(index.longest_window - 1)))


def explain_window(
    eligible: Table,
    index: RollingIndex,
    unrelated_products: Sequence[str],
    value: Row,
    read: Read,
) -> Working:
    """Explain a value by listing every trade that delivers in its window.

    Each trade has its weight, or the reason why it does not count. Trades in `unrelated_products` are not listed.
    """
    window = Span(value["period_start"], value["period_end"])
    start, end = pl.col("delivery_start").clip(window.first), pl.col("delivery_end").clip(None, window.last)
    delivering = read(eligible, window).filter(start <= end, ~pl.col("product").is_in(unrelated_products))
    trades = list_trades_with_weights(
        eligibility_on(delivering, value["date"]),
        counted_trades(index, one_value(value), delivering),
        reason=first_reason(
            (~pl.col("product").is_in(index.products), pl.format("{} is no product of this index", "product")),
            (pl.lit(True), pl.col("reason")),
        ),
    )
    working = (
        f"The window is {window}: {counted(len(window), 'delivery day')}.",
        "A trade's weight is its daily quantity times the number of its delivery days inside the window.",
    )
    return add_average_working(Working(working, trades), value, index.tick)
