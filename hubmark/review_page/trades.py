"""The day of trading behind a held value."""

import math
from dataclasses import dataclass
from datetime import date

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.figures import trimmed, written
from assets.core.inputs import RULINGS, TRADES
from assets.core.market import Market, Row
from assets.ledger.snapshot import Snapshot
from assets.methods.eligibility import exclusion_changes
from assets.operation.trade_windows import CONTRACT_DAY, taking_in
from hubmark.review_page.plots import Plot, Point, by_hour

_MOST_DOTS, _MOST_LISTED = 150, 3
_TRADES = TRADES.table.only(
    "trade_id", "traded_at", "product", "location", "delivery_start", "delivery_end", "quantity", "price", "status"
)


@dataclass(frozen=True)
class TradingDay:
    day: date
    trades: int
    doubtful: int
    plot: Plot
    furthest: list[Row]
    """From the previous value: a few doubtful ones, or else just one."""

    @property
    def subject(self) -> tuple[object, ...]:
        """The same for indices that share their trades."""
        return self.day, *((trade["product"], trade["location"]) for trade in self.furthest[:1])


def trading_day(snapshot: Snapshot, market: Market, value: Row) -> TradingDay | None:
    """That of the value's furthest doubtful trade, or else the last on which it has trades."""
    trades = _taken_in(snapshot, market, value)
    if trades.is_empty():
        return None
    price = pl.col("price").cast(pl.Float64)
    usual = price.median() if value["previous"] is None else float(value["previous"])
    trades = trades.sort("doubtful", ~pl.col("out"), (price - usual).abs(), "trade_id", descending=True)
    day = trades["traded_on"][0] if trades["doubtful"][0] else max(trades["traded_on"])
    trades = trades.filter(traded_on=day)
    # The furthest are all drawn, and of the rest enough to show where the market was.
    rest = trades.slice(_MOST_DOTS).sort("traded_at")
    drawn = pl.concat([rest.gather_every(math.ceil(len(rest) / _MOST_DOTS) or 1), trades.head(_MOST_DOTS).reverse()])
    doubtful = trades.filter("doubtful")
    furthest = doubtful.head(_MOST_LISTED) if len(doubtful) else trades.filter(~pl.col("out")).head(1)
    return TradingDay(
        day,
        len(trades),
        len(doubtful),
        by_hour([_point(trade) for trade in drawn.iter_rows(named=True)], value["previous"]),
        [
            row | {"price": trimmed(row["price"], 2), "quantity": trimmed(row["quantity"])}
            for row in furthest.to_dicts()
        ],
    )


def _taken_in(snapshot: Snapshot, market: Market, value: Row) -> pl.DataFrame:
    opens = value["window_start"] or value["date"]
    trades = snapshot.read(_TRADES, Span(min(opens, value["date"]), value["date"]))
    trades = trades.with_columns(traded_on=pl.col("traded_at").dt.date())
    window = pl.DataFrame([{name: value[name] for name in ("index", "date", "period_start", "period_end")}])
    taken = taking_in(trades.select(CONTRACT_DAY).unique(), window.with_columns(window_start=opens), market.indices)
    rulings = snapshot.read(RULINGS.table, ALL_DAYS).filter(pl.col("from") <= value["date"])
    excluded = exclusion_changes(rulings).unique("trade_id", keep="last").drop_nulls("exclusion")["trade_id"]
    out = pl.col("trade_id").is_in(excluded.implode()) | pl.col("status").is_in(["void", "error"])
    return trades.join(taken, on=CONTRACT_DAY, how="semi", nulls_equal=True).with_columns(
        out=out, doubtful=pl.col("trade_id").is_in(value["doubtful_trades"] or []) & ~out
    )


def _point(trade: Row) -> Point:
    at = trade["traded_at"]
    return Point(
        at.hour + at.minute / 60 + at.second / 3600,
        trade["price"],
        "doubtful" if trade["doubtful"] else "out" if trade["out"] else "plain",
        f"Trade {trade['trade_id']}, {at:%H:%M}: {written(trade['quantity'])} at {written(trade['price'], 2)}",
    )
