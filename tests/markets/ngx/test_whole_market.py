"""The demo's market, which has every family."""

import json

import polars as pl
import pytest

from assets.core.days import Span
from assets.engine.calculation import Calculation
from assets.engine.journals import INDICES
from assets.workspace import demo
from tests.admin import Admin


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("ngx"), "ngx")
    demo.load(admin.workspace, admin.market)
    admin.unpublished = admin.workspace.snapshot(admin.market)
    admin.run()
    return admin


def families(market):
    return [step for step in market.steps if step.series]


@pytest.mark.slow
def test_the_demo_publishes_every_family_and_verifies(whole):
    published = {row["index"] for row in whole.show()}
    assert all(published & {index.id for index in step.series} for step in families(whole.market))
    assert (whole.findings("withheld"), whole.faults()) == ({}, [])


@pytest.mark.slow
def test_a_day_worked_out_alone_has_the_values_that_it_has_in_a_range(whole):
    market, snapshot = whole.market, whole.unpublished

    def values(days):
        calculation = Calculation.plan(market, snapshot.record, days)
        return calculation.values(INDICES, calculation.in_memory(snapshot))

    together = values(demo.DAYS)
    monthly = ["NGX-SD-5", "NGX-YD", "NGX-7A-US", "NGX-DA-AB-NIT-MONTH", "TMX-SW-1B", "RRO-FLAT"]
    for day in together.filter(pl.col("index").is_in(monthly), pl.col("period_start").dt.month() == 3)["date"].unique():
        assert values(Span(day, day)).equals(together.filter(date=day))


@pytest.mark.slow
def test_every_family_explains_its_way_to_the_published_figure(whole):
    latest = {row["index"]: row for row in whole.show()}
    for step in families(whole.market):
        row = next(latest[index.id] for index in step.series if index.id in latest)
        words = ("explain", row["index"], row["date"], "--period", row["period_start"], "--format", "json")
        assert json.loads(whole.hubmark(*words).out)["working"][-1].endswith(f": {row['value']}")
