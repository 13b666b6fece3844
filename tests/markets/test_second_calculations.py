"""Every table of values has a second calculation, and each of them can fail.

The tests find the steps themselves. A new built-in market needs nothing here. A new method of one's own needs an index
in `OWN_INDICES`, and rows in `load_own_market` if it reads a new kind of input.
"""

from dataclasses import replace
from decimal import Decimal
from typing import get_args

import polars as pl
import pytest

from assets.ledger.values.building import SECOND_CALCULATION
from assets.markets.built_in import BUILT_IN
from assets.markets.own.settings import OwnIndex
from assets.publishing.request import Request
from assets.workspace import demo
from tests.admin import Admin, span
from tests.markets.own.hub import index, on_hub, same_day

pytestmark = pytest.mark.tables

OWN_INDICES = [
    index("ROLLING", "rolling_vwap", window=1),
    index("STRIP", "strip_vwap", strip="same_day"),
    index("MINIMUM", "strip_vwap", strip="same_day", minimum_trades=1, otherwise="ROLLING"),
    index("WEEK", "mean_of_daily", of="ROLLING", period="week"),
    index("OIL", "mean_of_prices", series="Oil", period="day"),
    index("DELIVERED", "mean_of_daily", of=["STRIP"], by="delivery_day", period="week"),
    index("BASE", "mean_of_intervals", series="Power"),
    index("WEIGHTED", "mean_of_intervals", series="Power", weight="volume", hours="08:00-16:00"),
    index("SPREAD", "combination", terms={"OIL": 1, "ROLLING": -1}),
]
THIRD_PARTY = '[ngx.third_party]\nCMA = { series = "Oil", unit = "USD/bbl" }'


def load_own_market(admin):
    """Give the days to calculate."""
    on_hub(admin, *OWN_INDICES)
    admin.load([same_day(number, 10 + number) for number in range(1, 8)], oil(span("2024-04-01", "2024-04-07")))
    admin.load([{"series": "Power", "starts_at": "2024-04-02 00:00", "minutes": 1440, "price": 50, "volume": 10}])
    return span("2024-04-01", "2024-04-07")


def load_built_in_market(admin):
    days = span("2026-06-01", "2026-06-30")
    admin.configure(THIRD_PARTY)
    demo.load(admin.workspace, admin.market)
    if admin.name == "ngx":
        admin.load(oil(days))
    return days


def oil(days):
    return [{"series": "Oil", "day": day, "price": 70 + day.day} for day in days]


def with_a_slip(step):
    """The step's rule is one too high in the last place of each figure that it calculates."""
    figure = "value" if step.journal.has_prices else "reduction"
    places = {one.id: getattr(one, "places", 3) for one in step.series}
    unit = pl.col("index").replace_strict({name: Decimal(1).scaleb(-number) for name, number in places.items()})
    return replace(step, rule=lambda *inputs: step.rule(*inputs).with_columns(pl.col(figure) + unit))


def test_the_cases_have_every_method_of_ones_own(admin):
    on_hub(admin, *OWN_INDICES)
    methods = set(get_args(get_args(OwnIndex)[0]))
    assert {type(definition) for definition in admin.workspace.settings.indices.values()} == methods


@pytest.mark.parametrize("name", [*BUILT_IN, "hub"])
@pytest.mark.slow
def test_every_table_of_values_has_one_that_passes_the_rule_and_fails_a_slip(tmp_path, name):
    admin = Admin(tmp_path, name)
    days = load_built_in_market(admin) if name in BUILT_IN else load_own_market(admin)
    market = admin.market
    steps = [step for step in market.steps if step.series]
    assert [step.table.name for step in steps if step.check is None] == []

    def objections(market, steps):
        run = admin.workspace.plan_run(market, Request("backfill", days))
        return {
            step.table.name: len(run._builder.build(step.table.name).objections[SECOND_CALCULATION]) for step in steps
        }

    with admin.ledger.exclusively(), admin.ledger.kept_open():
        assert not any(objections(market, steps).values())
        # The last step goes first, so that each slip is made on right tables, which are not built again.
        for step in reversed(steps):
            slipping = replace(market, steps=tuple(with_a_slip(one) if one is step else one for one in market.steps))
            assert objections(slipping, [step])[step.table.name] > 0, step.table.name
