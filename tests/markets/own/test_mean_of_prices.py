"""`mean_of_prices`, on a user's market and on a built-in one."""

import random
import statistics
from decimal import Decimal

import pytest

from assets.ledger.values.building import CheckFailed
from assets.methods import mean_of_prices
from tests.admin import ruling, span
from tests.markets.own.hub import explained, index, on_hub, running


def prices(series, by_day):
    return [{"series": series, "day": day, "price": price} for day, price in by_day.items()]


OIL = prices("Oil", {"2024-01-01": "1.00", "2024-01-05": "1.01", "2024-02-29": -4, "2024-12-31": 10})


def mean(name, market="hub", **keys):
    return index(name, "mean_of_prices", market, **{"series": "Oil", "places": 2} | keys)


def test_each_period_and_a_mean_of_its_values(admin):
    periods = ("day", "week", "month", "quarter", "year")
    of_months = index("OF-MONTHS", "mean_of_daily", of="MONTH", period="year")
    on_hub(admin, *(mean(period, period=period) for period in periods), of_months)
    admin.load([*OIL, *prices("Gas", {"2024-01-02": 99})])
    assert running(admin, "2024-11-30") == {"YEAR": "-0.66", "OF-MONTHS": "-1.4950"}
    admin.run()
    assert len(admin.values("DAY")) == 4
    assert admin.values("WEEK") == {"2024-01-07": "1.01", "2024-03-03": "-4.00"}
    assert admin.values("MONTH") == {"2024-01-31": "1.01", "2024-02-29": "-4.00", "2024-12-31": "10.00"}
    assert admin.values("QUARTER") == {"2024-03-31": "-0.66", "2024-12-31": "10.00"}
    assert (admin.values("YEAR"), admin.values("OF-MONTHS")) == ({"2024-12-31": "2.00"}, {"2024-12-31": "2.3367"})
    assert "Oil: the mean of 4 prices is 2.0025" in explained(admin, "YEAR", "2024-12-31")["working"]
    admin.load(prices("Oil", {"2024-02-29": 8}))
    admin.restate("2024-02-29", "2024-02-29")
    assert admin.values("OF-MONTHS") == {"2024-12-31": "6.3367"}
    assert admin.faults() == []


def test_a_built_in_market_takes_prices_for_it_and_a_gap_withholds(admin):
    admin.configure(mean("M", "ems"))
    admin.load(OIL[:2], through="2024-02-10")
    admin.load(OIL[2:3])
    admin.run()
    assert admin.findings("withheld") == {("M", "2024-02-29"): "no file of Oil prices covers 2024-02-11 to 2024-02-28"}
    admin.load([ruling("determine", "2024-02-29", index="M", value=3)])
    admin.run()
    assert [(row["value"], row["publish_on"]) for row in admin.show("M")] == [
        ("1.01", "2024-02-01"),
        ("3.00", "2024-03-01"),
    ]


@pytest.mark.parametrize("seed", range(2))
def test_the_two_calculations_agree_on_prices_of_six_places(admin, seed):
    chance, days = random.Random(seed), span("2024-01-01", "2024-02-29")
    loaded = {
        name: {day: Decimal(chance.randint(-9_000_000, 9_000_000)).scaleb(-6) for day in days if chance.random() < 0.8}
        for name in "ABC"
    }
    on_hub(admin, mean("DAY", series="A", period="day", places=6), mean("ALL", series=list(loaded), places=6))
    admin.load(
        [row for name, by_day in loaded.items() for row in prices(name, by_day)], since=days.first, through=days.last
    )
    admin.run()
    assert admin.values("DAY") == {str(day): f"{price:f}" for day, price in loaded["A"].items()}
    means = [statistics.mean(p for day, p in by_day.items() if day.month == 2) for by_day in loaded.values()]
    assert abs(Decimal(admin.values("ALL")["2024-02-29"]) - statistics.mean(means)) <= Decimal("0.0000005")


def test_a_series_under_another_name_is_pointed_out(admin):
    on_hub(admin, mean("M", series="Oyl"))
    admin.load(OIL[:2], through="2024-02-29")
    admin.run()
    assert admin.findings("missing") == {("M", "2024-01-31"): "no price of Oyl has been loaded, and no index uses Oil"}


@pytest.mark.tables
def test_the_second_calculation_blocks_a_tie_rounded_the_wrong_way(admin, monkeypatch):
    on_hub(admin, mean("M"))
    monkeypatch.setattr(mean_of_prices, "round_half_away", lambda *_: Decimal("1.00"))
    admin.load(OIL[:2], through="2024-01-31")
    with pytest.raises(CheckFailed, match="own_m_values failed"):
        admin.run()
