"""The price before a series' first."""

import csv

import pytest

from assets.core.refusals import Refusal
from tests.desk import SHARED, needs_shared, ruling
from tests.markets.gsh.hub import deal, load, order, prices

EVE, ONE, TWO = "2024-02-28", "2024-02-29", "2024-03-01"
REPORTS = SHARED / "real" / "aemo"
UNZIPPED = REPORTS / "PUBLIC_WALLUMBILLABENCHMARKPRICE_20200218.CSV"


def reported(gas_day, price, series="WAL"):
    return {"series": series, "day": gas_day, "price": price}


def cautions(desk):
    return desk.run().warnings.filter(check="cautions")["text"].to_list()


@pytest.mark.parametrize(
    ("orders", "first"), [([], ("5.00", "default")), ([order(ONE, "bid", 6)], ("6.00", "bid"))], ids=["stood", "moved"]
)
def test_the_default_comes_with_a_warning(desk, orders, first):
    load(desk, ONE, TWO, orders=orders)
    [warning] = cautions(desk)
    assert warning.startswith(f"GSH-WAL of {ONE} took the default of $5")
    assert prices(desk) == [first, (first[0], "carried")]


def test_a_first_day_with_trades_needs_no_warning(desk):
    load(desk, ONE, TWO, [deal(ONE, 8)])
    assert cautions(desk) == []


def test_aemos_price_opens_a_series_and_never_replaces_ours(desk):
    desk.load([reported(EVE, 1), reported(ONE, 12), reported(TWO, 30), reported(ONE, 2, "SEQ")])
    assert not desk.workspace.snapshot(desk.market).due_dates(desk.market)
    load(desk, ONE, TWO, orders=[order(ONE, "bid", 6)])
    assert cautions(desk) == []
    assert prices(desk) == [("12.00", "carried"), ("12.00", "carried")]
    assert "12.00, from AEMO's benchmark price report" in desk.hubmark("explain", "GSH-WAL", ONE).out


def test_a_report_that_ends_too_soon_withholds_rather_than_defaults(desk):
    desk.load([reported(EVE, 12)])
    load(desk, ONE, TWO, [deal(TWO, 9)])
    desk.run()
    assert desk.values("GSH-WAL") == {TWO: "9.00"}
    assert f"has gas day {ONE}, or determine GSH-WAL for {EVE}" in desk.findings("withheld")["GSH-WAL", ONE]


def test_a_report_loaded_late_is_drift(desk):
    load(desk, ONE, TWO)
    desk.run()
    desk.load([reported(ONE, 12)])
    desk.run()
    assert desk.findings("drift") == {("GSH-WAL", ONE): "published 5.00, today's inputs give 12.00"}
    desk.restate(ONE, ONE)
    assert desk.values("GSH-WAL") == {ONE: "12.00", TWO: "12.00"}
    assert desk.faults() == []


@pytest.mark.parametrize("on", [EVE, "2024-01-15"])
def test_a_determination_before_the_data_starts_the_chain(desk, on):
    load(desk, ONE, TWO, orders=[order(TWO, "offer", 10)])
    desk.load([reported(ONE, 12)], [ruling("determine", on, index="GSH-WAL", value="11.50")])
    assert cautions(desk) == []
    assert desk.values("GSH-WAL") == {on: "11.50", ONE: "11.50", TWO: "10.00"}
    assert desk.faults() == []


def test_the_hub_is_determined_to_start_version_2(desk):
    load(desk, "2017-03-28", "2017-03-28")
    with pytest.raises(Refusal, match="before that, determine GSH-WALLUMBILLA"):
        desk.load([ruling("determine", "2017-03-27", index="GSH-WAL", value=7)])
    desk.load([ruling("determine", "2017-03-27", index="GSH-WALLUMBILLA", value=7)])
    desk.backfill("2017-03-28", "2017-03-28")
    assert prices(desk) == [("7.00", "carried")]


@needs_shared
@pytest.mark.parametrize("name", [UNZIPPED.name, "PUBLIC_WALLUMBILLABENCHMARKPRICE.csv"])
def test_the_real_reports_open_a_series_and_reconcile(desk, name):
    desk.configure('[gsh]\nextra_locations = ["SEQ"]')
    desk.load(REPORTS / name)
    load(desk, "2020-02-18", "2020-02-18")
    desk.run()
    with UNZIPPED.open(newline="") as file:
        theirs = {(row[5], row[4][:10]): float(row[7]) for row in csv.reader(file) if row[0] == "D" and row[7]}
    for location in ("WAL", "SEQ"):
        assert prices(desk, f"GSH-{location}") == [(f"{theirs[location, '2020/02/18']:.2f}", "carried")]
        result = desk.hubmark("reconcile", f"GSH-{location}", REPORTS / name)
        assert result.code == int(theirs[location, "2020/02/18"] != theirs[location, "2020/02/19"])
        assert "of 1 date agree" in result.out


@needs_shared
def test_a_real_report_cut_short_is_refused(desk):
    with pytest.raises(Refusal, match="cut short"):
        desk.load("".join(UNZIPPED.read_text().splitlines(keepends=True)[:-1]))
