"""Warns of trades that are dated on a weekend or holiday, in a market that trades only on business days."""

import polars as pl

from assets.checks.check import Check
from assets.checks.examination import Examination
from assets.checks.input_set import InputSet
from assets.checks.on_inputs import InputCheck
from assets.core.days import Span, spanning
from assets.core.figures import counted, some_of
from assets.core.inputs import TRADES
from assets.engine.counting import input_id
from assets.engine.journals import Journal
from assets.engine.market import Market, Row

NAME = "trades_on_days_off"


def _find(exam: Examination, days: Span) -> pl.DataFrame:
    days_off, table = [day for day in days if exam.market.is_day_off(day)], TRADES.table.only("trade_id", "traded_at")
    pieces = [exam.snapshot.read(table, piece) for piece in exam.snapshot.pieces(spanning(days_off)) if piece]
    trades = (rows.select(input_id(TRADES), day=pl.col("traded_at").dt.date()) for rows in [table.empty(), *pieces])
    found = pl.concat(rows.filter(pl.col("day").is_in(pl.Series(days_off, dtype=pl.Date).implode())) for rows in trades)
    return found.unique().with_columns(distance=0)


def _describe(trade: Row) -> tuple[str, str]:
    trades = f"{counted(trade['number'], 'trade')} ({some_of(trade['named'], trade['number'])})"
    text = (
        f"{trade['day']} is not a business day, but it has {trades}. The settings say that the market trades only on "
        "business days. Is the date right?"
    )
    return trade["trade_id"], text


def _applies_to(market: Market, journal: Journal) -> bool:
    return journal.has_prices and any(edition.market.trading_days == "business" for edition in market.each_edition)


CHECK = Check(
    NAME,
    "No trade is dated on a day on which the market does not trade.",
    InputCheck(NAME, TRADES, find=_find, together=(), describe=_describe, may_count=InputSet.eligible).look,
    _applies_to,
)
