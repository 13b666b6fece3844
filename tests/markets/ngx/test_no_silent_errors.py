"""Rulings, missing values, brokers' hours and the limits of the input."""

import json
import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from assets.core.days import DAY
from assets.core.exact import round_half_away
from assets.core.refusals import BadRows
from assets.engine.calculation import Calculation
from assets.engine.journals import INDICES
from tests.admin import day, ruling, span
from tests.markets.ngx.deals import NO_QUOTES, deal, figures, month, quote, rates

LARGEST = "999999999999.999999"
OWN = """
[indices]
MY-DAY = {market = "ngx", method = "strip_vwap", strip = "same_day", products = ["Gas"], unit = "u"}
MY-DA = {market = "ngx", method = "strip_vwap", strip = "day_ahead", products = ["Gas"], unit = "u"}
MY-WEEK = {market = "ngx", method = "mean_of_daily", of = "MY-DAY", period = "week"}
MY-LONG = {market = "ngx", method = "rolling_vwap", window = 1000, products = ["Gas"], unit = "u"}
[ngx.third_party]
FLOW = {series = "s", unit = "u", period = "flow_days", flow_days = [{first = 2013-05-02, last = 2013-05-04}]}
UP = {series = "big", unit = "u", period = "day", round_up_to_cent = true}
"""


def calculated(admin, days, rules_version=2):
    snapshot = admin.workspace.snapshot(admin.market)
    calculation = Calculation.plan(replace(admin.market, rules_version=rules_version), snapshot.record, days)
    return calculation, calculation.in_memory(snapshot)


def first_release(admin, index, on):
    calculation, tables = calculated(admin, span(on), 1)
    return calculation.values(INDICES, tables).filter(index=index)["value"].to_list()


def test_a_reinstatement_does_not_reach_an_exclusion_recorded_after_it(admin):
    admin.configure(OWN)
    admin.load([deal("2013-05-06", "2013-05-06", price, trade_id=name) for name, price in (("A", 1), ("B", 5))])
    admin.load([ruling("exclude", "2013-05-06", trade_id="B"), ruling("reinstate", "2013-05-07", trade_id="B")])
    admin.load([ruling("exclude", "2013-05-06", "again", trade_id="B")])
    assert [first_release(admin, index, "2013-05-06") for index in ("NGX-SD-DAILY", "MY-DAY")] == [[3], [3]]
    admin.run()
    assert admin.values("NGX-SD-DAILY") == admin.values("MY-DAY") == {"2013-05-06": "1.0000"}
    with pytest.raises(BadRows, match="2013-05-07 or earlier"):
        admin.load([ruling("reinstate", "2013-05-08", trade_id="B")])


def test_a_determination_must_name_one_value(admin):
    admin.configure(OWN)
    admin.load([{"delivery_month": "2013-06-01", "nos_date": "2013-05-17"}])
    refused = {
        ("MY-DA", "2013-05-04", None): "such as 2013-05-03",
        ("MY-WEEK", "2013-05-04", None): "such as 2013-05-05",
        ("FLOW", "2019-01-01", None): "such as 2013-05-04",
        ("TMX-SW-DAILY", "2013-05-21", None): "such as 2013-05-16",
        ("RRO-FLAT-DAILY", "2013-05-21", None): "--period 2013-06-01 .* or --period 2013-07-01",
        ("RRO-FLAT-DAILY", "2013-05-21", "2013-08-01"): "--period 2013-06-01",
        ("MY-LONG", "2013-05-04", "2013-05-05"): "--period 2010-08-09",
    }
    with pytest.raises(BadRows) as refusal:
        admin.load([ruling("determine", on, index=index, value=1, period=period) for index, on, period in refused])
    for expected in refused.values():
        assert refusal.match(expected)


def test_each_period_takes_its_own_last_determination(admin):
    admin.load(
        [deal("2013-05-21", month("2013-09"), 1, product="Flat")],
        NO_QUOTES,
        covers=["power"],
        since="2013-05-21",
        through="2013-05-21",
    )
    given = (("2013-06-30", 50), ("2013-07-04", 60), ("2013-06-02", 55))
    admin.load([ruling("determine", "2013-05-21", index="RRO-FLAT-DAILY", value=v, period=on) for on, v in given])
    admin.run()
    assert figures(admin, "RRO-FLAT-DAILY", "period_start", "value") == [
        ("2013-06-01", "55.00"),
        ("2013-07-01", "60.00"),
    ]


def test_a_determined_5a_withholds_its_us_value(admin):
    admin.load([deal("2013-05-01", "2013-05-02", 2)], rates({"2013-05-01": 1}), through="2013-05-31")
    admin.load([ruling("determine", "2013-05-31", index="NGX-SD-5A", value=3)])
    admin.run()
    assert "NGX-SD-5A is determined" in admin.findings("withheld")["NGX-SD-5A-US", "2013-05-31"]


def test_only_an_odd_strip_that_would_count_is_a_near_miss(admin):
    admin.configure(OWN)
    friday = "2013-05-31"
    ordinary = [month("2013-06"), (friday, "2013-06-02")]
    odd = ("2013-06-01", "2013-06-04")
    trades = [deal(friday, strip, 2, location=place) for strip in ordinary for place in ("AB-NIT", "GTN Malin")]
    trades += [
        deal(friday, odd, 2, location="TCPL-Niagara", status="void"),
        deal(friday, odd, 2, location="TCPL-Iroquois", trade_id="X"),
        deal(friday, odd, 2, location="Union-Parkway"),
    ]
    admin.load(trades, [ruling("exclude", friday, trade_id="X")])
    calculation, tables = calculated(admin, span(friday))
    steps = [step for step in calculation.market.steps if step.near_misses and step.table.name in calculation.spans]
    found = [step.near_misses(calculation.context(step, span(friday)), tables.read) for step in steps]
    detail = f"no trade is for exactly 2013-06-01 to 2013-06-03, but one made on {friday} is for {' to '.join(odd)}"
    assert {row for frame in found for row in frame.select("index", "detail").rows()} == {
        ("NGX-DA-UNION-PARKWAY", detail),
        ("MY-DA", detail),
    }


@pytest.mark.parametrize(
    ("settings", "last_in", "first_out"),
    [
        ("close = 14:00:00", "2013-05-02 14:30:00", "2013-05-02 14:30:01"),
        ("hours.crude = {opens = 07:00:00, closes = 23:50:00}", "2013-05-03 00:20:00", "2013-05-03 00:20:01"),
    ],
)
def test_brokers_have_their_half_hour_past_the_close_and_midnight(admin, settings, last_in, first_out):
    admin.configure(f"[ngx]\n{settings}")
    made = [("2013-05-02", 1, "screen"), (last_in, 3, "broker"), (last_in, 70, "screen"), (first_out, 90, "broker")]
    trades = [deal(at, month("2013-06"), price, 1, "SW", "Peace", venue=venue) for at, price, venue in made]
    admin.load(trades, [{"delivery_month": "2013-06-01", "nos_date": "2013-05-03"}], through="2013-05-03")
    assert first_release(admin, "TMX-SW-DAILY", "2013-05-02") == [1]
    admin.backfill("2013-05-02", "2013-05-02")
    assert admin.values("TMX-SW-DAILY") == admin.values("TMX-SW-1A") == {"2013-05-02": "2.0000"}
    admin.load([trades[1] | {"price": 5}])
    admin.run()
    assert admin.findings("drift")["TMX-SW-DAILY", "2013-05-02"] == "published 2.0000, today's inputs give 3.0000"


def test_flow_days_wait_for_every_price_and_a_price_may_not_outgrow_the_limit(admin):
    admin.configure(OWN)
    prices = [("s", "2013-05-02", 1), ("s", "2013-05-04", 2), ("big", "2013-05-03", LARGEST)]
    admin.load([{"series": series, "day": on, "price": price} for series, on, price in prices])
    assert first_release(admin, "FLOW", "2013-05-04") == [Decimal("1.5")]
    admin.run()
    withheld = admin.findings("withheld")
    assert withheld["FLOW", "2013-05-04"] == "s has no price for 2013-05-03"
    assert "over 12 digits" in withheld["UP", "2013-05-03"]


def test_the_largest_quotes_and_trades_are_exact(admin):
    chance, trades, quotes, expected = random.Random(3), [], [], {}
    sizes = (LARGEST, "123456789012.345678", "5.000001", "9999")
    for on in (
        first + DAY * n for first in (day("2013-04-22"), day("2013-04-29"), day("2013-05-06")) for n in range(5)
    ):
        bid, price = (Decimal(chance.choice(sizes)) * chance.choice((1, -1)) for _ in range(2))
        quantity = Decimal(LARGEST if abs(price) < 10_000 else "9999.999999")
        quotes.append(quote(f"{on} 00:00:00", f"{on + DAY} 00:00:00", "2013-06", bid, bid, LARGEST))
        quotes[-1]["offer_quantity"] = LARGEST
        trades.append(deal(on, month("2013-06"), price, quantity, "Flat"))
        exact = (Fraction(bid) * 25 + Fraction(price) * Fraction(quantity)) / (25 + Fraction(quantity))
        expected[str(on)] = str(round_half_away(exact, 2))
    admin.load(trades, quotes, since="2013-04-17", through="2013-05-31")
    admin.run()
    assert admin.values("RRO-FLAT-DAILY") == expected
    for index, on in (("RRO-FLAT", "2013-05-22"), ("RRO-FLAT-DAILY", "2013-04-22")):
        account = json.loads(admin.hubmark("explain", index, on, "--format", "json").out)
        assert account["working"][-1].endswith(admin.values(index)[on])


def test_the_largest_gas_trades_are_exact_and_an_absurd_rate_withholds(admin):
    admin.configure(OWN)
    trades = [deal(f"2013-05-0{n}", f"2013-05-0{n + 1}", LARGEST, 9999) for n in (1, 2)]
    trades += [deal("2013-05-03", ("2013-05-04", "2013-05-06"), 9999, LARGEST) for _ in range(3)]
    trades += [deal(f"2013-05-0{n}", f"2013-05-0{n}", 9999, LARGEST) for n in (1, 2, 3)]
    trades += [deal("2013-05-01", ("2010-01-01", "2019-12-31"), 9999, LARGEST)]
    admin.load(trades, rates({"2013-05-01": "0.000001", "2013-05-02": LARGEST, "2013-05-03": 1}), through="2013-05-31")
    admin.backfill()
    withheld = admin.findings("withheld")
    assert "over 12 digits" in withheld["NGX-DA-AB-NIT-US", "2013-05-01"]
    assert "rounds to zero" in withheld["NGX-DA-AB-NIT-US", "2013-05-02"]
    assert admin.values("NGX-DA-AB-NIT-US") == {"2013-05-03": "10549.5049"}
    for index, value in {
        "NGX-SD-1": "9999.0000",
        "NGX-DA-AB-NIT-MONTH": "666666669999.6667",
        "MY-LONG": "10018.7609",  # 9,999 x 1,014 / 1,012
    }.items():
        on, published = list(admin.values(index).items())[-1]
        account = json.loads(admin.hubmark("explain", index, on, "--format", "json").out)
        assert (published, account["working"][-1].split()[-1]) == (value, value)
    report = admin.hubmark("participation", "NGX-SD-1", "--format", "csv").rows
    assert [row["volume"] for row in report] == ["2999999999999.999997"]
