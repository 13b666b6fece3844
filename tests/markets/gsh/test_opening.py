"""The price before a series' first."""

import csv

import pytest

from assets.core.refusals import Refusal
from tests.admin import SHARED, needs_shared, ruling
from tests.markets.gsh.hub import deal, load, order, prices

EVE, ONE, TWO = "2024-02-28", "2024-02-29", "2024-03-01"
REPORTS = SHARED / "real" / "aemo"
UNZIPPED = REPORTS / "PUBLIC_WALLUMBILLABENCHMARKPRICE_20200218.CSV"


def reported(gas_day, price, series="WAL"):
    return {"series": series, "day": gas_day, "price": price}


def cautions(admin):
    return admin.run().warnings.filter(check="cautions")["text"].to_list()


@pytest.mark.parametrize(
    ("orders", "first"), [([], ("5.00", "default")), ([order(ONE, "bid", 6)], ("6.00", "bid"))], ids=["stood", "moved"]
)
def test_the_default_comes_with_a_warning(admin, orders, first):
    load(admin, ONE, TWO, orders=orders)
    [warning] = cautions(admin)
    assert warning.startswith(f"GSH-WAL of {ONE} took the default of $5")
    assert prices(admin) == [first, (first[0], "carried")]


def test_a_first_day_with_trades_needs_no_warning(admin):
    load(admin, ONE, TWO, [deal(ONE, 8)])
    assert cautions(admin) == []


def test_aemos_price_opens_a_series_and_never_replaces_ours(admin):
    admin.load([reported(EVE, 1), reported(ONE, 12), reported(TWO, 30), reported(ONE, 2, "SEQ")])
    assert not admin.workspace.snapshot(admin.market).due_dates(admin.market)
    load(admin, ONE, TWO, orders=[order(ONE, "bid", 6)])
    assert cautions(admin) == []
    assert prices(admin) == [("12.00", "carried"), ("12.00", "carried")]
    assert "12.00, from AEMO's benchmark price report" in admin.hubmark("explain", "GSH-WAL", ONE).out


def test_a_report_that_ends_too_soon_withholds_rather_than_defaults(admin):
    admin.load([reported(EVE, 12)])
    load(admin, ONE, TWO, [deal(TWO, 9)])
    admin.run()
    assert admin.values("GSH-WAL") == {TWO: "9.00"}
    assert f"has gas day {ONE}, or determine GSH-WAL for {EVE}" in admin.findings("withheld")["GSH-WAL", ONE]


def test_a_report_loaded_late_is_drift(admin):
    load(admin, ONE, TWO)
    admin.run()
    admin.load([reported(ONE, 12)])
    admin.run()
    assert admin.findings("drift") == {("GSH-WAL", ONE): "published 5.00, today's inputs give 12.00"}
    admin.restate(ONE, ONE)
    assert admin.values("GSH-WAL") == {ONE: "12.00", TWO: "12.00"}
    assert admin.faults() == []


@pytest.mark.parametrize("on", [EVE, "2024-01-15"])
def test_a_determination_before_the_data_starts_the_chain(admin, on):
    load(admin, ONE, TWO, orders=[order(TWO, "offer", 10)])
    admin.load([reported(ONE, 12)], [ruling("determine", on, index="GSH-WAL", value="11.50")])
    assert cautions(admin) == []
    assert admin.values("GSH-WAL") == {on: "11.50", ONE: "11.50", TWO: "10.00"}
    assert admin.faults() == []


def test_the_hub_is_determined_to_start_version_2(admin):
    load(admin, "2017-03-28", "2017-03-28")
    with pytest.raises(Refusal, match="before that, determine GSH-WALLUMBILLA"):
        admin.load([ruling("determine", "2017-03-27", index="GSH-WAL", value=7)])
    admin.load([ruling("determine", "2017-03-27", index="GSH-WALLUMBILLA", value=7)])
    admin.backfill("2017-03-28", "2017-03-28")
    assert prices(admin) == [("7.00", "carried")]


@needs_shared
@pytest.mark.parametrize("name", [UNZIPPED.name, "PUBLIC_WALLUMBILLABENCHMARKPRICE.csv"])
def test_the_real_reports_open_a_series_and_reconcile(admin, name):
    admin.configure('[gsh]\nextra_locations = ["SEQ"]')
    admin.load(REPORTS / name)
    load(admin, "2020-02-18", "2020-02-18")
    admin.run()
    with UNZIPPED.open(newline="") as file:
        theirs = {(row[5], row[4][:10]): float(row[7]) for row in csv.reader(file) if row[0] == "D" and row[7]}
    for location in ("WAL", "SEQ"):
        assert prices(admin, f"GSH-{location}") == [(f"{theirs[location, '2020/02/18']:.2f}", "carried")]
        result = admin.hubmark("reconcile", f"GSH-{location}", REPORTS / name)
        assert result.code == int(theirs[location, "2020/02/18"] != theirs[location, "2020/02/19"])
        assert "of 1 date agree" in result.out


@needs_shared
def test_a_real_report_cut_short_is_refused(admin):
    with pytest.raises(Refusal, match="cut short"):
        admin.load("".join(UNZIPPED.read_text().splitlines(keepends=True)[:-1]))
