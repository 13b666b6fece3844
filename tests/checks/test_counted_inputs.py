"""Each method says which trades a value counts. That answer must agree with the value's own figures."""

import polars as pl
import pytest

from assets.checks.input_set import InputSet
from assets.core.days import ALL_DAYS
from assets.core.inputs import TRADES
from assets.engine.counting import input_id
from assets.engine.journals import INDICES


@pytest.mark.parametrize("market", ["ems", "gsh", "ngx"])
def test_a_value_of_trades_counts_as_many_as_it_publishes(admin, market):
    admin.unpack("format-1")
    admin.name = market
    admin.restate()
    snapshot = admin.workspace.snapshot(admin.market)
    is_own_average = (pl.col("basis") == "trades") & (pl.col("sources").list.len().fill_null(0) == 0)
    values = (
        snapshot.latest[INDICES].filter(is_own_average, pl.col("trades") > 0, status="final").with_columns(INDICES.ref)
    )
    trades = snapshot.read(TRADES.table, ALL_DAYS).with_columns(input_id(TRADES))
    counted = InputSet(admin.market, snapshot, TRADES, trades).counted_by(values).pairs()
    assert len(values) > 3
    assert dict(counted.group_by("ref").agg(pl.n_unique("input")).rows()) == dict(values.select("ref", "trades").rows())
