"""The methodology, clause by clause."""

import json
import random
from decimal import Decimal

import polars as pl
import pytest

from assets.core.refusals import Refusal
from assets.ledger.values.building import CheckFailed
from assets.markets.gsh import graph
from assets.workspace import demo
from tests.admin import Admin, day, ruling, span
from tests.markets.gsh.hub import NO_ORDERS, deal, load, order, prices

ONE, TWO, THREE, FOUR = (f"2024-02-{number}" for number in (26, 27, 28, 29))


def test_step_1_averages_the_screen_trades_made_on_the_day_for_the_next(admin):
    out = [
        deal(ONE, 90, venue="off_exchange"),
        deal(ONE, 90, status="void"),
        deal(ONE, 90, status="disputed"),
        deal(ONE, 90, product="Gas - NG Days"),
        deal(ONE, 90, location="RBP"),
        deal(ONE, 90, location=None),
        deal(ONE, 90, delivery_end=THREE),
        deal(ONE, 90, delivery_start=ONE, delivery_end=ONE),
        deal(ONE, 90, trade_id="X"),
    ]
    counting = [deal(ONE, "-8.00", at="00:00:00"), deal(ONE, "-8.01", at="23:59:59", trade_id="LATER")]
    load(admin, ONE, ONE, out + counting)
    admin.load([ruling("exclude", ONE, trade_id="X"), ruling("exclude", TWO, trade_id="LATER")])
    admin.run()
    [row] = admin.show("GSH-WAL")
    assert (row["value"], row["volume"], row["trades"], row["methodology"]) == ("-8.01", "2000", "2", "2.0")
    assert (row["period_start"], row["period_end"]) == (TWO, TWO)


def test_each_condition_on_an_order_and_its_reason_in_explain(admin):
    out = {
        "it is all-or-none": order(TWO, "bid", 20, all_or_none=True),
        "it is for less than 5,000 GJ a day": order(TWO, "bid", 20, quantity="4999.999"),
        "it opened less than five minutes before the cut-off at 13:00": order(TWO, "bid", 20, opened="12:55:01"),
        "it opened after the cut-off at 13:00": order(TWO, "bid", 20, opened="13:30:00"),
        "it closed before the cut-off at 13:00": order(TWO, "bid", 20, closed="12:59:59"),
        "it was not on the screen": order(TWO, "bid", 20, venue="broker"),
        "it is not for the next gas day alone": order(TWO, "bid", 20, delivery_end=FOUR),
        "its product is not Gas - NG DA Days": order(TWO, "bid", 20, product="Gas - NG Days"),
        "it is at RBP, another location": order(TWO, "bid", 20, "RBP"),
    }
    just_in = order(TWO, "bid", "8.505", opened="12:55:00", closed="13:00:00")
    overnight = order(TWO, "offer", 9, opened_at=f"{ONE} 16:00:00")
    load(admin, ONE, TWO, [deal(ONE, 8)], [*out.values(), just_in, overnight])
    admin.run()
    assert prices(admin) == [("8.00", "trades"), ("8.51", "bid")]
    told = json.loads(admin.hubmark("explain", "GSH-WAL", TWO, "--format", "json").out)
    assert {row["reason"]: row["order_id"] for row in told["orders_left_out"]} == {
        reason: row["order_id"] for reason, row in out.items()
    }
    assert told["working"][1:4] == [
        "Best bid: 8.505 at WAL",
        "Best offer: 9.00 at WAL",
        f"Previous price: 8.00, GSH-WAL of {ONE}",
    ]


def test_step_2_moves_only_for_a_higher_bid_or_a_lower_offer(admin):
    orders = [order(TWO, "bid", 8), order(TWO, "offer", 8), order(THREE, "offer", 7), order(THREE, "offer", "7.5")]
    load(admin, ONE, FOUR, [deal(ONE, 8)], [*orders, order(ONE, "bid", 30)])
    admin.run()
    assert prices(admin) == [("8.00", "trades"), ("8.00", "carried"), ("7.00", "offer"), ("7.00", "carried")]


@pytest.mark.parametrize(
    ("offers", "hub"),
    [
        ([("7.01", "RBP")], ("7.51", "crossed")),
        ([("8", "RBP")], ("8.00", "bid")),
        ([("7", "QGP"), ("7.5", "RBP")], ("8.00", "bid")),
        ([("7", "QGP"), ("7", "RBP")], ("7.50", "crossed")),
    ],
)
def test_version_1_averages_a_bid_above_an_offer_at_another_location(admin, offers, hub):
    on = "2016-06-01"
    load(admin, on, on, orders=[order(on, "bid", 8, "QGP"), *(order(on, "offer", *offer) for offer in offers)])
    admin.run()
    assert prices(admin, "GSH-WALLUMBILLA") == [hub]
    assert prices(admin, "GSH-QGP") == [("8.00", "bid")]
    assert admin.hubmark("explain", "GSH-WALLUMBILLA", on).out.rstrip().endswith(hub[0])


def test_one_backfill_applies_each_version_to_its_own_days(admin):
    late = [order("2017-03-27", "bid", 9, "RBP", "13:30:00"), order("2017-03-28", "bid", 11, "WAL", "13:30:00")]
    load(admin, "2017-03-27", "2017-03-28", orders=late)
    admin.backfill()
    assert [(row["index"], row["date"], row["value"], row["basis"], row["methodology"]) for row in admin.show()] == [
        ("GSH-QGP", "2017-03-27", "5.00", "default", "1.0"),
        ("GSH-RBP", "2017-03-27", "9.00", "bid", "1.0"),
        ("GSH-SWQP", "2017-03-27", "5.00", "default", "1.0"),
        ("GSH-WAL", "2017-03-28", "9.00", "carried", "2.0"),
        ("GSH-WALLUMBILLA", "2017-03-27", "9.00", "bid", "1.0"),
    ]
    assert "9.00, GSH-WALLUMBILLA of 2017-03-27" in admin.hubmark("explain", "GSH-WAL", "2017-03-28").out


def test_a_gap_in_trades_withholds_its_day_and_what_is_built_on_it(admin):
    admin.load(NO_ORDERS, since=ONE, through=FOUR)
    admin.load([deal(ONE, 8)])
    admin.load([deal(FOUR, 9)], since=THREE)
    admin.run()
    assert admin.values("GSH-WAL") == {ONE: "8.00", FOUR: "9.00"}
    reason = f"no file of gas trades covers {TWO}"
    assert admin.findings("withheld") == {("GSH-WAL", TWO): reason, ("GSH-WAL", THREE): reason}
    admin.load([ruling("determine", TWO, index="GSH-WAL", value="8.25")])
    admin.run()
    assert prices(admin)[1:3] == [("8.25", "determined"), ("8.25", "carried")]


def test_a_gap_in_orders_withholds_only_a_day_without_trades(admin):
    admin.load([deal(ONE, 8), deal(THREE, 9)])
    admin.run()
    assert admin.values("GSH-WAL") == {ONE: "8.00", THREE: "9.00"}
    assert list(admin.findings("withheld")) == [("GSH-WAL", TWO)]
    admin.load(NO_ORDERS, since=TWO, through=TWO)
    admin.run()
    assert admin.values("GSH-WAL")[TWO] == "8.00"


def test_a_correction_drifts_until_restated_and_then_reaches_what_was_carried(admin):
    load(admin, ONE, THREE, [deal(ONE, 8), deal(ONE, 80, trade_id="SLIP"), deal(THREE, 9)])
    admin.run()
    admin.load([ruling("exclude", ONE, trade_id="SLIP")])
    admin.run()
    assert list(admin.findings("drift")) == [("GSH-WAL", ONE)]
    admin.restate(ONE, ONE)
    assert admin.values("GSH-WAL") == {ONE: "8.00", TWO: "8.00", THREE: "9.00"}
    assert admin.faults() == []


@pytest.mark.slow
def test_the_results_do_not_depend_on_how_a_range_is_cut(tmp_path):
    chance, days = random.Random(5), list(span("2017-03-20", "2017-04-05"))

    def place(on):
        return chance.choice(("QGP", "RBP", "SWQP")) if on < day("2017-03-28") else "WAL"

    trades = [deal(on, chance.randint(4, 9), location=place(on)) for on in days[1:7:2] + days[-3:]]
    orders = [order(on, chance.choice(("bid", "offer")), chance.randint(4, 9), place(on)) for on in days * 2]
    shown = []
    for name, pieces in {"whole": [days], "cut": [days[10:12], days[8:9], days[12:], days[3:8], days[:10]]}.items():
        (tmp_path / name).mkdir()
        admin = Admin(tmp_path / name, "gsh")
        load(admin, days[0], days[-1], trades, orders)
        for piece in pieces:
            admin.backfill(piece[0], piece[-1])
        shown.append(admin.show())
        assert admin.faults() == []
    assert len(shown[0]) == 4 * 8 + 9
    assert shown[0] == shown[1]


def test_more_locations_are_a_setting(admin):
    admin.configure(f'[gsh]\nextra_locations = ["SEQ", {{ name = "Moomba Hub", since = {TWO} }}]')
    load(admin, ONE, TWO, [deal(ONE, 7, location="seq"), deal(TWO, 6, location="Moomba Hub")])
    admin.run()
    assert prices(admin, "GSH-SEQ") == [("7.00", "trades"), ("7.00", "carried")]
    assert admin.values("GSH-MOOMBA-HUB") == {TWO: "6.00"}


@pytest.mark.parametrize("line", ['extra_locations = ["wal"]', 'extra_locations = ["?"]', "close = 12:00:00"])
def test_a_bad_setting_is_named(admin, line):
    admin.configure(f"[gsh]\n{line}")
    with pytest.raises(Refusal, match=f"gsh.{line.split()[0]}"):
        admin.market  # noqa: B018


def test_live_gives_the_open_day_so_far(admin):
    load(admin, ONE, ONE, [deal(ONE, 8)], [order(TWO, "bid", 9), order(THREE, "bid", 20)])
    [row] = admin.hubmark("live", "gsh", "--date", TWO, "--format", "csv").rows
    assert (row["value"], row["basis"], row["status"]) == ("9.00", "bid", "running")


@pytest.mark.parametrize("basis", ["trades", "bid", "carried"])
@pytest.mark.tables
def test_the_second_calculation_blocks_a_wrong_price(admin, monkeypatch, basis):
    right = graph.benchmark_prices
    slip = pl.when(basis=basis).then(pl.col("value") - Decimal("0.01")).otherwise("value").alias("value")
    monkeypatch.setattr(graph, "benchmark_prices", lambda *given: right(*given).with_columns(slip))
    load(admin, ONE, THREE, [deal(ONE, 8)], [order(TWO, "bid", 9), order(THREE, "bid", 9)])
    with pytest.raises(CheckFailed, match="second_calculation"):
        admin.run()
    assert admin.show() == []


def test_the_demo_has_a_price_every_day_and_uses_the_book(admin):
    demo.load(admin.workspace, admin.market)
    admin.run()
    bases = admin.values("GSH-WAL", "basis")
    assert len(bases) == len(demo.DAYS)
    assert set(bases.values()) == {"trades", "bid", "offer", "carried"}
