"""`combination`: spreads, baskets and changes of unit."""

from decimal import Decimal

import pytest

from assets.core.refusals import Refusal
from assets.ledger.values.building import CheckFailed
from assets.methods import combination
from tests.admin import ruling
from tests.markets.own.hub import explained, has_formulas, index, on_hub, running, same_day

GAS = index("GAS", "rolling_vwap", window=1, places=1, publish_on="next_business_day")
OIL = index("OIL", "mean_of_prices", series="Oil", period="day")
SPREAD = index("SPREAD", "combination", terms={"oil": 0.293071071, "GAS": -1}, constant=0.5, places=6)


def oil(by_day):
    return [{"series": "Oil", "day": f"2024-04-0{day}", "price": price} for day, price in by_day.items()]


@pytest.mark.slow
def test_it_sums_published_values_and_follows_their_restatement(admin):
    on_hub(admin, GAS, OIL, SPREAD, index("WEEK", "mean_of_daily", of="SPREAD", period="week"))
    admin.load([same_day(1, "10.04"), same_day(2, 20), same_day(5, 1)], through="2024-04-07")
    admin.load(oil({1: 500, 3: 1}))
    assert running(admin, "2024-04-01")["SPREAD"] == "137.035536"
    admin.run()
    # 146.5355355 - 10.0 + 0.5 is a tie. The week waits for the prices of Friday.
    assert [(row["value"], row["publish_on"]) for row in admin.show("SPREAD")] == [("137.035536", "2024-04-02")]
    assert set(admin.findings("withheld")) == {("SPREAD", "2024-04-05"), ("WEEK", "2024-04-07")}
    assert "0.293071071 x OIL - GAS + 0.5 = 137.0355355" in explained(admin, "SPREAD", "2024-04-01")["working"]
    assert has_formulas(admin, "SPREAD", "2024-04-01")

    admin.load([ruling("determine", "2024-04-05", index="SPREAD", value=1)])
    admin.run()
    admin.load(oil({1: 0}))
    admin.restate("2024-04-01", "2024-04-01")
    assert admin.values("SPREAD") == {"2024-04-01": "-9.500000", "2024-04-05": "1.000000"}
    assert admin.values("WEEK") == {"2024-04-07": "-4.2500"}
    assert admin.faults() == []


def test_a_run_skips_it_where_it_skips_a_term(admin):
    weekly = index("OIL", "mean_of_prices", series="Oil", period="week")
    on_hub(admin, GAS, weekly, SPREAD)
    admin.load([same_day(7, 1)], since="2024-03-01")
    admin.load(oil({3: 0, 7: 0}))
    admin.run()
    assert admin.show("OIL", "SPREAD") == []
    admin.backfill()
    [row] = admin.show("SPREAD")
    assert (row["value"], row["period_start"], row["period_end"]) == ("-0.500000", "2024-04-01", "2024-04-07")


def test_it_is_determined_only_on_a_date_that_every_term_has(admin):
    weekly = index("OIL", "mean_of_prices", series="Oil", period="week")
    on_hub(admin, GAS, weekly, SPREAD, index("TWICE", "combination", terms={"SPREAD": 2}))
    for name in ("SPREAD", "TWICE"):
        with pytest.raises(Refusal, match=f"a date on which {name} is calculated, such as 2024-04-07"):
            admin.load([ruling("determine", "2024-04-05", index=name, value=1)])
        assert admin.load([ruling("determine", "2024-04-07", index=name, value=1)])[0].new == 1


@pytest.mark.tables
def test_the_second_calculation_blocks_a_wrong_value(admin, monkeypatch):
    on_hub(admin, GAS, OIL, SPREAD)
    monkeypatch.setattr(combination, "round_half_away", lambda *_: Decimal("137.035535"))
    admin.load([same_day(1, 10)], oil({1: 500}))
    with pytest.raises(CheckFailed, match="own_spread_values failed"):
        admin.run()
