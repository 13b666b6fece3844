"""This module makes two workspaces with the same values: one in a single run, and one day by day."""

from pathlib import Path

import polars as pl

from assets.core.days import Span
from assets.engine.file_coverage import DeclaredCoverage
from assets.engine.journals import INDICES
from assets.intake.reader import Options
from assets.ledger.values import batches
from assets.publishing.request import Request
from assets.workspace import loading
from assets.workspace.home import Home
from benchmarks.markets import ems_gas, write_trades

_TRADES_A_DAY = 30


def at_once_and_daily(folder: Path, days: Span) -> tuple[Path, Path]:
    """Make both workspaces, and return their paths. The second has one load and one batch for each day.

    To save time, the daily batches take their values from the first workspace. `verify` checks them.
    """
    at_once, daily = Home(folder / "at-once"), Home(folder / "daily")
    market, path = at_once.market("ems"), write_trades(folder / "days.csv", ems_gas, days, len(days) * _TRADES_A_DAY)
    loading.load(at_once, market, [path], DeclaredCoverage(), Options())
    with at_once.ledger(market.name).exclusively():
        values = at_once.plan_run(market, Request("run", days)).decision.to_publish(INDICES)
    trades = pl.read_csv(path, infer_schema=False)
    with daily.ledger(market.name).kept_open():
        for day in days:
            of_day = trades.filter(pl.col("traded_at").str.starts_with(str(day)))
            loading.load(daily, market, [of_day], DeclaredCoverage(), Options())
            with daily.ledger(market.name).writing() as connection:
                details = batches.BatchDetails("run", None, None)
                snapshot = daily.snapshot(market).dated_from(day)
                batches.append(connection, snapshot, market, INDICES, values.filter(date=day), details)
    return at_once.path, daily.path
