"""The averages of trades and their means, on a user's market and on built-in ones."""

import random
from decimal import Decimal

import polars as pl
import pytest

from assets.core.days import DAY
from assets.ledger.values.building import CheckFailed
from assets.markets.ems.catalogue import GAS_PRODUCTS
from assets.markets.own import mean_of_daily
from assets.methods import rolling, strip_average
from tests.admin import ruling, span, trade
from tests.markets.own.hub import HUB, MAY, NO_TRADES, explained, gas, index, on_hub, same_day


def test_rolling_vwap_gives_the_frankley_road_figures(admin):
    twins = {"FRMI": "month", "FRQI": "quarter", "FR-DAILY": 1}
    keys = {"products": GAS_PRODUCTS, "unit": "NZD/GJ"}
    admin.configure("".join(index(f"MY-{name}", "rolling_vwap", "ems", window=w, **keys) for name, w in twins.items()))
    chance, trades = random.Random(8), []
    for made in chance.choices([*span("2024-01-01", "2024-01-25"), *span("2024-04-01", "2024-04-20")], k=150):
        start = made + DAY * chance.randint(-2, 4)
        strip, price = (start, start + DAY * chance.choice((0, 0, 6))), Decimal(chance.randint(-200, 2000)) / 100
        more = {"product": chance.choice(GAS_PRODUCTS), "status": chance.choice(("ok", "ok", "ok", "void"))}
        made_at = f"{made} 17:{chance.choice(('00:00', '30:00', '30:01'))}"
        trades.append(trade(f"T{len(trades)}", made_at, strip, chance.randint(1, 900), price, **more))
    admin.load(trades, since="2024-01-01", through="2024-04-20")
    admin.load(NO_TRADES, since="2024-04-23", through="2024-04-25", covers=["gas"])
    admin.load([ruling("exclude", "2024-01-15", trade_id=f"T{number}") for number in range(20)])
    admin.backfill()

    def figures(name):
        return [row | {"index": "", "methodology": ""} for row in admin.show(name)]

    assert "carried" in admin.values("FRMI", "basis").values()
    withheld = admin.findings("withheld")
    for name in twins:
        assert figures(f"MY-{name}") == figures(name)
        assert withheld[f"MY-{name}", "2024-04-25"] == withheld[name, "2024-04-25"]


def test_each_key_that_selects_trades_and_its_reason(admin):
    keys = {"locations": ["TTF"], "venues": ["screen", "broker"], "statuses": ["ok", "disputed"]}
    on_hub(
        admin,
        index("A", "strip_vwap", strip="same_day", cut_off="10:30:00", without_flags=["rfq"], **keys),
        index("B", "rolling_vwap", window=1, venues=["phone"]),
    )
    on = "2024-04-02"
    changes = {
        None: {"venue": "broker", "status": "disputed", "flags": "rfq_outside_spread", "price": 7, "location": "ttf"},
        "its location is blank": {"location": None},
        "its venue is phone": {"venue": "phone", "price": 9},
        "its status is void": {"status": "void"},
        "it is flagged rfq": {"flags": "linked rfq"},
        "made after the cut-off at 10:30:00": {"traded_at": f"{on} 10:30:01"},
        f"it is not for exactly {on}": {"delivery_end": "2024-04-03"},
    }
    rows = [gas(f"T{n}", f"{on} 10:30", on, 1, 50, location="TTF") | more for n, more in enumerate(changes.values())]
    [receipt] = admin.load(rows)
    assert receipt.incoming.covering.warnings == ()
    admin.run()
    assert (admin.values("A"), admin.values("B")) == ({on: "7.0000"}, {on: "9.0000"})
    assert [row["reason"] for row in explained(admin, "A", on)["trades"]] == list(changes)


def test_a_day_ahead_strip_runs_through_the_next_business_day(admin):
    on_hub(admin, index("DA", "strip_vwap", strip="day_ahead"), index("ND", "strip_vwap", strip="next_day"))
    christmas = ("2024-12-25", "2024-12-27")
    admin.load(
        [
            gas("1", "2024-12-24 18:00:00", christmas, 10, "-1.00005"),
            gas("2", "2024-12-24 18:00:01", christmas, 10, 50),
            gas("3", "2024-12-24 10:00", "2024-12-25", 10, 60),
        ]
    )
    admin.run()
    [row] = admin.show("DA")
    assert (row["value"], row["volume"], row["period_start"], row["period_end"]) == ("-1.0001", "10", *christmas)
    assert admin.values("ND") == {"2024-12-24": "60.0000"}


def test_a_month_ahead_over_the_month_and_over_its_last_business_days(admin):
    bidweek = index("BID", "strip_vwap", strip="month_ahead", last_business_days=5)
    on_hub(admin, index("MA", "strip_vwap", strip="month_ahead"), bidweek)
    made = {"03-31": 1000, "04-01": 10, "04-23": 20, "04-24": 30, "04-27": 40, "04-29": 900, "04-30": 50}
    admin.load([gas(on, f"2024-{on} 10:00", MAY, 5, price) for on, price in made.items()])
    admin.load([ruling("exclude", "2024-04-30", trade_id="04-29")])
    running = admin.hubmark("live", "--date", "2024-04-24", "--format", "csv").rows
    assert {row["index"]: row["value"] for row in running} == {"BID": "30.0000", "MA": "20.0000"}
    admin.run()
    assert (admin.values("MA"), admin.values("BID")) == ({"2024-04-30": "30.0000"}, {"2024-04-30": "40.0000"})
    reasons = {row["trade_id"]: row["reason"] for row in explained(admin, "BID", "2024-04-30")["trades"]}
    assert reasons["04-27"] == "it was not made on a business day"
    assert admin.faults() == []


def test_a_gap_withholds_a_strip_and_a_mean_until_it_is_filled_or_determined(admin):
    daily, mean = index("D", "strip_vwap", strip="same_day"), index("M", "mean_of_daily", of="D")
    on_hub(admin, daily, mean, index("MA", "strip_vwap", strip="month_ahead"))
    admin.load([same_day(1, 10)], through="2024-04-09")
    admin.load([same_day(30, 20), gas("M", "2024-04-12 10:00", MAY, 1, 8)], since="2024-04-11")
    admin.run()
    assert set(admin.findings("withheld")) == {("D", "2024-04-10"), ("M", "2024-04-30"), ("MA", "2024-04-30")}
    admin.load(
        [ruling("determine", on, index=name, value=60) for name, on in (("D", "2024-04-10"), ("MA", "2024-04-30"))]
    )
    admin.run()
    assert (admin.values("M"), admin.values("MA")) == ({"2024-04-30": "30.0000"}, {"2024-04-30": "60.0000"})


def test_a_mean_uses_values_as_published_and_follows_their_restatement(admin):
    on_hub(
        admin,
        index("D", "rolling_vwap", window=1, places=0),
        index("W", "mean_of_daily", of="D", period="week", places=2),
        index("A-MONTH", "mean_of_daily", of="w"),
    )
    admin.load([same_day(1, "10.4"), same_day(2, "10.4"), same_day(7, 11), same_day(8, 20)], through="2024-04-30")
    admin.backfill("2024-04-01", "2024-04-03")
    admin.load([same_day(1, 40)])
    admin.backfill("2024-04-30", "2024-04-30")
    admin.run()
    assert admin.values("W") == {"2024-04-07": "10.33", "2024-04-14": "20.00"}
    assert admin.values("A-MONTH") == {"2024-04-30": "15.1650"}
    assert "31 / 3 = 10.3333333333..." in explained(admin, "W", "2024-04-07")["working"]
    admin.restate("2024-04-01", "2024-04-01")
    assert admin.values("A-MONTH") == {"2024-04-30": "20.1650"}
    assert admin.faults() == []


def test_a_running_mean_holds_no_day_to_come(admin):
    on_hub(admin, index("R", "rolling_vwap", window=2), index("M", "mean_of_daily", of="R"))
    admin.load([same_day(1, 10), same_day(2, 20)])
    running = admin.hubmark("live", "--date", "2024-04-02", "--format", "csv").rows
    assert {row["index"]: row["value"] for row in running} == {"M": "12.5000", "R": "15.0000"}


def test_a_mean_of_a_built_in_index_waits_as_its_source_does(admin):
    admin.configure(index("MEAN", "mean_of_daily", "ems", of="FR-DAILY", publish_on="date"))
    rows = [trade(on, f"{on} 10:00", on, size, price) for on, size, price in zip(MAY, (1, 9), (10, 20), strict=True)]
    admin.load([trade("before", "2024-04-01 10:00", "2024-04-01", 1, 99), *rows], since="2024-04-02")
    admin.backfill()
    [row] = admin.show("MEAN")
    assert (row["value"], row["unit"], row["publish_on"]) == ("15.0000", "NZD/GJ", "2024-06-04")


@pytest.mark.parametrize(
    ("module", "name", "table"),
    [
        (rolling, "average_slots", "own_r_values"),
        (strip_average, "average_slots", "own_s_values"),
        (mean_of_daily, "means", "own_m_values"),
    ],
)
@pytest.mark.tables
def test_the_second_calculation_blocks_a_wrong_value(admin, monkeypatch, module, name, table):
    rolled, mean = index("R", "rolling_vwap", window=1), index("M", "mean_of_daily", of="R")
    on_hub(admin, rolled, mean, index("S", "strip_vwap", strip="same_day"))
    right, slip = getattr(module, name), pl.col("value") + Decimal("0.0001")
    monkeypatch.setattr(module, name, lambda *given: right(*given).with_columns(slip))
    admin.load([same_day(30, 10)])
    with pytest.raises(CheckFailed, match=f"{table} failed"):
        admin.run()


@pytest.mark.parametrize(("market", "value"), [("ngx", "15.0000"), ("hub", "10.0000")])
def test_a_reinstatement_reaches_back_only_on_ngx(admin, market, value):
    admin.name = market
    admin.configure(HUB + index("D", "strip_vwap", market, strip="same_day"))
    admin.load([same_day(1, 10), same_day(1, 20) | {"trade_id": "X"}])
    admin.load([ruling("exclude", "2024-04-01", trade_id="X"), ruling("reinstate", "2024-04-02", trade_id="X")])
    admin.run()
    assert admin.values("D") == {"2024-04-01": value}
