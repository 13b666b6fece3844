"""Compares trades with their neighbours. The two checks on trades share this work.

A product's short strips at one location are one contract here. Each strip of a month or more is a contract of its own.
"""

import math
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import polars as pl

from assets.checks.examination import Examination
from assets.checks.input_set import observed_days
from assets.core.days import DAY, Span
from assets.core.figures import trimmed
from assets.core.inputs import TRADES
from assets.core.threads import map_in_threads
from assets.ledger.storage.frames import fetch
from assets.ledger.storage.queries import render_query

OUTLYING_TRADES, OUTLYING_DAYS = "outlying_trades", "outlying_days"
_NEIGHBOURS, _FEWEST_NEIGHBOURS, _DAYS_OF_NEIGHBOURS = 11, 3, 14
_DAYS_BEFORE, _DIGITS_OF_ANOTHER_UNIT = 5, 2
_SHORTEST_MONTH = 28
_TIME_AND_LINE = (pl.col("traded_at").to_physical().cast(pl.Int128) * 2**32 + pl.col("load_id")) * 2**32 + pl.col(
    "line"
)
"""Trades are ordered by time, and then as loaded. One number sorts quicker than three columns."""


class Doubtful(NamedTuple):
    trades: pl.DataFrame
    """The trades that are far from the `usual` price."""
    days: pl.DataFrame
    """The trades of each day whose `median` price or quantity, which `figure` names, is far from the `usual` one."""


def compare_trades(exam: Examination) -> Doubtful:
    """Compare the trades that are new, or that the examined values could count. Call it through `exam.once`."""
    snapshot, since = exam.snapshot, min(map(exam.last_load_checked, (OUTLYING_TRADES, OUTLYING_DAYS)))
    pieces = snapshot.pieces(observed_days(snapshot, TRADES, exam.reach(TRADES, exam.values), since))
    found = map_in_threads(partial(_compare_piece, exam), ((piece, _trades_around(exam, piece)) for piece in pieces))
    with snapshot.ledger.reading():  # One connection serves all the pieces.
        return Doubtful(*(pl.concat(frames) for frames in zip(*found, strict=True)))


def _trades_around(exam: Examination, days: Span) -> pl.DataFrame:
    """Read the trades that were made on these days, and those that may be their neighbours."""
    products = sorted({product for commodity in exam.market.commodities for product in commodity.products})
    around = Span(days.first - DAY * _DAYS_OF_NEIGHBOURS, days.last + DAY * _DAYS_OF_NEIGHBOURS)
    options = {"products": products, "shortest_month": _SHORTEST_MONTH, "load_id": exam.snapshot.load_id}
    with exam.snapshot.ledger.reading() as connection:
        query = render_query("trade_prices", kind=TRADES)
        return fetch(connection, query, first=around.first, last=around.last, **options)


def _compare_piece(exam: Examination, days_and_trades: tuple[Span, pl.DataFrame]) -> Doubtful:
    days, trades = days_and_trades
    trades = trades.with_columns(day=pl.col("traded_at").dt.date())
    inside = pl.col("day").is_between(days.first, days.last)
    far = far_from_neighbours(exam, trades, order=_TIME_AND_LINE)
    return Doubtful(far.filter(inside), _odd_days(exam, trades).filter(inside))


def far_from_neighbours(exam: Examination, prices: pl.DataFrame, order: pl.Expr) -> pl.DataFrame:
    """Find the prices that are far from the median of the eleven around them in their `contract`.

    `order` puts a contract's prices in order.
    """
    price, usual, percent = pl.col("price"), pl.col("usual"), exam.settings.outlier_percent
    numbered = prices.select("price", "contract", order=order).with_row_index("row")
    contracts = numbered.partition_by("contract", include_key=False)
    compared = (rows for rows in contracts if len(rows) >= _FEWEST_NEIGHBOURS)
    in_order = (rows if rows["order"].is_sorted() else rows.sort("order") for rows in compared)
    # Blank rows keep the contracts apart, so that all of them can be searched as one column.
    blanks = numbered.drop("contract").clear(_NEIGHBOURS // 2)
    column = pl.concat([blanks, *(part for rows in in_order for part in (rows, blanks))]).drop("order").rechunk()
    starts = _windows_that_may_be_far(column["price"], percent)
    windows = pl.DataFrame({str(place): column["price"].gather(starts + place) for place in range(_NEIGHBOURS)})
    middles = column[starts + _NEIGHBOURS // 2].hstack(windows.select(usual=pl.concat_arr(pl.all()).arr.median()))
    far = middles.filter(exam.is_far(price, usual, percent))
    return prices.select("input", "day")[far["row"]].hstack(far.select("usual", distance=(price - usual).abs()))


def _windows_that_may_be_far(prices: pl.Series, percent: float) -> pl.Series:
    """Find where each window starts whose middle price may be far from the window's median.

    A price that is far above the median is also far above half of the window, and likewise below. Counting those is
    five times quicker than finding every median. The test is a little too wide, and a blank counts as far.
    """
    margin, length = prices.abs() * (min(percent, 100) / 100.001), max(len(prices) - _NEIGHBOURS + 1, 0)
    highest, lowest = (prices + margin).fill_null(-math.inf), (prices - margin).fill_null(math.inf)
    middle = prices.slice(_NEIGHBOURS // 2, length).fill_null(0)
    above = below = pl.zeros(length, pl.UInt8, eager=True)
    for place in range(_NEIGHBOURS):
        above += (middle > highest.slice(place, length)).cast(pl.UInt8)
        below += (middle < lowest.slice(place, length)).cast(pl.UInt8)
    return ((above > _NEIGHBOURS // 2) | (below > _NEIGHBOURS // 2)).arg_true()


def _odd_days(exam: Examination, trades: pl.DataFrame) -> pl.DataFrame:
    """Compare each day's medians with those of the days before. The trades of one bad file agree with each other."""
    price, quantity = pl.col("price"), pl.col("quantity")
    before = pl.col("price", "quantity").shift().rolling_median(_DAYS_BEFORE, min_samples=1).over("contract")
    days = (
        trades.group_by("contract", "day")
        .agg(pl.median("price", "quantity"), trades=pl.len())
        .sort("day")
        .with_columns(before.name.prefix("usual_"))
    )
    odd_price = exam.is_far(price, pl.col("usual_price"), exam.settings.outlier_percent)
    odd_quantity = (quantity / pl.col("usual_quantity")).log10().abs() >= _DIGITS_OF_ANOTHER_UNIT
    odd = days.filter(odd_price | odd_quantity, pl.col("trades") >= _FEWEST_NEIGHBOURS).select(
        "contract",
        "day",
        figure=pl.when(odd_price).then(pl.lit("price")).otherwise(pl.lit("quantity")),
        median=pl.when(odd_price).then(price).otherwise(quantity),
        usual=pl.when(odd_price).then("usual_price").otherwise("usual_quantity"),
    )
    candidates = trades.filter(pl.col("day").is_in(odd["day"].implode()))
    return candidates.select("input", "contract", "day", distance=(price - price.median()).abs()).join(
        odd, on=["contract", "day"]
    )


def as_price(figure: float) -> str:
    """Write a median for a person to read, with at least two decimal places."""
    return f"{trimmed(Decimal(f'{figure:.6f}'), 2):f}"
