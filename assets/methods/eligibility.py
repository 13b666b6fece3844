"""This module decides on which index dates a trade counts.

No trade is dropped. A trade that does not count stays in the table with the reason. A stretch is a range of index dates
over which a trade's reason stays the same.
"""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, time

import polars as pl

from assets.core.days import DAY
from assets.core.inputs import TRADES
from assets.core.tables import Column, Role, Table, Type
from assets.engine.market import MIDNIGHT, NewRulings, Objection
from assets.engine.series import Index

STRETCH = (
    Column("from_date", Type.DATE, "The first index date to which the row applies", made_from=("traded_at", "from")),
    Column(
        "to_date",
        Type.DATE,
        "The last index date to which the row applies; blank if there is no end",
        nullable=True,
        made_from=("from", "to"),
    ),
)
EXCLUDED = pl.col("exclusion").is_not_null(), pl.format("excluded: {}", "exclusion")
"""This test for `first_reason` leaves out excluded trades, by the column that `split_into_stretches` adds."""


def eligible_table(name: str, *trade_columns: str) -> Table:
    """Define a market's table of eligible trades, with `trade_columns` in addition to the usual columns."""
    return Table(
        name,
        "Every trade, with the index dates on which it counts, or the reason why it does not count. "
        "If that changes, as when a trade is excluded, the trade has a row for each range of dates.",
        (
            *TRADES.table.pick("trade_id", *trade_columns, "delivery_start", "delivery_end", "quantity", "price"),
            *STRETCH,
            Column(
                "reason",
                Type.TEXT,
                "Why the trade does not count; blank if it counts",
                nullable=True,
                made_from=("status", "venue", "anonymous", "flags", "action"),
            ),
            *TRADES.table.pick("first_day", "last_day"),
        ),
        TRADES.table.days,
        role=Role.ELIGIBLE_TRADES,
    )


def first_reason(*tests: tuple[pl.Expr, str | pl.Expr]) -> pl.Expr:
    """Return the reason of the first test that is true, or null. Each test is a condition and its reason."""
    reason = pl.lit(None, pl.String)
    for holds, text in reversed(tests):
        reason = pl.when(holds).then(pl.lit(text) if isinstance(text, str) else text).otherwise(reason)
    return reason


def status_among(statuses: Sequence[str]) -> list[tuple[pl.Expr, str]]:
    """Make tests for `first_reason` that leave out the trades with these statuses."""
    return [(pl.col("status") == status, f"its status is {status}") for status in statuses]


def first_close(close: time) -> pl.Expr:
    """Find the first index date on which a trade can count, given the time of the close.

    That is the day of the trade, or the next day if it was made after the close. A trade made exactly at the close
    counts on its own day.
    """
    day = pl.col("traded_at").dt.date()
    return day if close == MIDNIGHT else pl.when(pl.col("traded_at").dt.time() > close).then(day + DAY).otherwise(day)


def exclusion_changes(rulings: pl.DataFrame) -> pl.DataFrame:
    """List each exclusion and reinstatement as `trade_id`, `from_date` and `exclusion`.

    `exclusion` is the ruling's reason, or null for a reinstatement. If two rulings on a trade have the same `from`, the
    one that was loaded later wins.
    """
    return (
        rulings.filter(pl.col("action").is_in(["exclude", "reinstate"]))
        .sort("from", "load_id", "line")
        .unique(["trade_id", "from"], keep="last", maintain_order=True)
        .select("trade_id", from_date="from", exclusion=pl.when(pl.col("action") == "exclude").then("reason"))
    )


def split_into_stretches(
    trades: pl.DataFrame,
    changes: pl.DataFrame,
    reason: pl.Expr,
    turning_dates: Collection[date] = (),
    turns: pl.Expr | None = None,
) -> pl.DataFrame:
    """Split each trade's index dates, starting at its `from_date`, into ranges that each have one `reason`.

    `reason` is evaluated with each range's `from_date` and `exclusion`. It may change on the dates in `changes`. For
    the trades that `turns` selects, it may also change on `turning_dates`.

    For example, a trade of 3 June is excluded from 10 June. It gets one row for 3 to 9 June with no reason, and one row
    from 10 June with the reason and no `to_date`.
    """
    ruled = pl.col("trade_id").is_in(changes["trade_id"].implode())
    varies = trades.select(ruled if turns is None or not turning_dates else ruled | turns).to_series()
    steady = trades.filter(~varies).with_columns(exclusion=pl.lit(None, pl.String), to_date=pl.lit(None, pl.Date))
    steady = steady.with_columns(reason=reason)
    varying = trades.filter(varies)
    if varying.is_empty():
        return steady

    market_turns = pl.DataFrame({"turn": sorted(turning_dates)}, schema={"turn": pl.Date})
    turned = pl.concat(
        [
            varying.join(changes.select("trade_id", turn="from_date"), on="trade_id"),
            varying.join(market_turns, how="cross"),
        ]
    )
    later = turned.filter(pl.col("turn") > pl.col("from_date")).with_columns(from_date="turn").drop("turn")
    same_trade = pl.col("trade_id").eq_missing(pl.col("trade_id").shift())
    cut = (
        pl.concat([varying, later])
        .sort("trade_id", "from_date")
        .join_asof(changes, on="from_date", by="trade_id", check_sortedness=False)
        .with_columns(reason=reason)
        .filter(~(same_trade & pl.col("reason").eq_missing(pl.col("reason").shift())))
        .with_columns(to_date=pl.when(same_trade.shift(-1)).then(pl.col("from_date").shift(-1) - DAY))
    )
    return pl.concat([steady, cut.select(steady.columns)])


def applies_on_date(day: pl.Expr | date) -> pl.Expr:
    """Test whether this index date is between the row's `from_date` and `to_date`."""
    return (pl.col("from_date") <= day) & (pl.col("to_date") >= day).fill_null(True)


def eligibility_on(eligible: pl.DataFrame, day: date) -> pl.DataFrame:
    """Return one row for each trade, with the reason why it does not count on this index date, or null."""
    not_yet = pl.col("from_date").min().over("trade_id") > day
    first = pl.col("from_date") == pl.col("from_date").min().over("trade_id")
    return eligible.filter(applies_on_date(day) | (not_yet & first)).with_columns(
        reason=pl.when(not_yet).then(pl.lit(f"made after the close of {day}")).otherwise("reason")
    )


def prospective_only(indices: Sequence[Index], proposed: NewRulings) -> Iterator[Objection]:
    """Object to each reinstatement that starts on or before the last published date of its product's indices.

    See the Frankley Road methodology, "Exclusion of Irregular Market Data".
    """
    last_published = dict(proposed.published.group_by("index").agg(pl.col("date").max()).iter_rows())
    products = dict(proposed.trades.select("trade_id", "product").iter_rows())
    for ruling in proposed.new.filter(action="reinstate").iter_rows(named=True):
        product = products[ruling["trade_id"]]
        dates = [
            last_published[index.id] for index in indices if product in index.products and index.id in last_published
        ]
        if dates and ruling["from"] <= max(dates):
            yield (
                ruling,
                "from",
                f"a date after {max(dates)}, the last one published: reinstatement is prospective only",
            )
