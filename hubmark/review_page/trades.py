"""This module draws one day of trading, so that a person can compare a doubtful trade with the others."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import polars as pl

from assets.checks.input_set import InputSet, counted_ids
from assets.core.days import ALL_DAYS, Span
from assets.core.figures import trimmed, written
from assets.core.inputs import RULINGS, TRADES
from assets.engine.counting import input_id
from assets.engine.market import Market, Row
from assets.ledger.snapshot import Snapshot
from assets.methods.eligibility import exclusion_changes
from hubmark.review_page.plots import Plot, Point, plot_by_hour

_MOST_DOTS, _MOST_LISTED = 150, 3
_CONTRACT = ("product", "location")


@dataclass(frozen=True)
class TradingDay:
    """This holds the chart of one day's trades, with the number of trades and of doubtful trades."""

    day: date
    trades: int
    doubtful: int
    plot: Plot
    furthest: list[Row]
    """These are the doubtful trades furthest from the usual price. If none is doubtful, it is the furthest trade."""


def draw_doubtful_trades(snapshot: Snapshot, day: date, doubtful: Collection[str]) -> TradingDay | None:
    """Draw the doubtful trades of a day among the other trades of their product."""
    return _draw_trading_day(snapshot, day, _trades_made_on(snapshot, day), doubtful, doubtful, None)


def draw_value_trades(snapshot: Snapshot, market: Market, value: Row) -> TradingDay | None:
    """Draw the trades that were made on a held value's date, in the products that the value counts."""
    day, trades = value["date"], _trades_made_on(snapshot, value["date"])
    if value["value"] is None:  # A value that is being withdrawn counts nothing, so every trade is shown.
        return _draw_trading_day(snapshot, day, trades, trades["trade_id"], (), value["previous"])
    asked = pl.DataFrame([{**value, "index": value["series"], "basis": value["basis"] or ""}])
    asked = asked.with_columns(pl.col("window_start").cast(pl.Date))
    counted = InputSet(market, snapshot, TRADES, trades.with_columns(input_id(TRADES))).counted_by(asked)
    return _draw_trading_day(snapshot, day, trades, counted_ids(counted), (), value["previous"])


def _trades_made_on(snapshot: Snapshot, day: date) -> pl.DataFrame:
    return snapshot.read(TRADES.table, Span(day, day)).filter(pl.col("traded_at").dt.date() == day)


def _draw_trading_day(
    snapshot: Snapshot,
    day: date,
    trades: pl.DataFrame,
    chosen: Collection[str],
    doubtful: Collection[str],
    previous: Decimal | None,
) -> TradingDay | None:
    """Draw the trades that share a product and a location with the chosen ones."""
    trade_id, price = pl.col("trade_id"), pl.col("price").cast(pl.Float64)
    contracts = trades.filter(trade_id.is_in(list(chosen))).select(_CONTRACT).unique()
    trades = trades.join(contracts, on=_CONTRACT, how="semi", nulls_equal=True)
    if trades.is_empty():
        return None
    rulings = snapshot.read(RULINGS.table, ALL_DAYS).filter(pl.col("from") <= day)
    excluded = exclusion_changes(rulings).unique("trade_id", keep="last").drop_nulls("exclusion")["trade_id"]
    out = trade_id.is_in(excluded.implode()) | pl.col("status").is_in(["void", "error"])
    usual = price.median() if previous is None else float(previous)
    trades = trades.with_columns(out=out, doubtful=trade_id.is_in(list(doubtful)) & ~out)
    trades = trades.sort("doubtful", ~pl.col("out"), (price - usual).abs(), "trade_id", descending=True)
    # The furthest trades are all drawn. The rest are sampled, which is enough to show the general price level.
    rest = trades.slice(_MOST_DOTS).sort("traded_at")
    drawn = pl.concat([rest.gather_every(math.ceil(len(rest) / _MOST_DOTS) or 1), trades.head(_MOST_DOTS).reverse()])
    marked = trades.filter("doubtful")
    furthest = marked.head(_MOST_LISTED) if len(marked) else trades.filter(~pl.col("out")).head(1)
    return TradingDay(
        day,
        len(trades),
        len(marked),
        plot_by_hour([_point(trade) for trade in drawn.iter_rows(named=True)], previous),
        [
            row | {"price": trimmed(row["price"], 2), "quantity": trimmed(row["quantity"])}
            for row in furthest.to_dicts()
        ],
    )


def _point(trade: Row) -> Point:
    at = trade["traded_at"]
    return Point(
        at.hour + at.minute / 60 + at.second / 3600,
        trade["price"],
        "doubtful" if trade["doubtful"] else "out" if trade["out"] else "plain",
        f"Trade {trade['trade_id']}, {at:%H:%M}: {written(trade['quantity'])} at {written(trade['price'], 2)}",
    )
