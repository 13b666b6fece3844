"""Changes of method in the built-in markets."""

from datetime import datetime

import pytest
from polars.testing import assert_frame_equal

from assets.core.days import DAY
from assets.engine.calculation import Calculation
from assets.markets.synthetic import DAYS
from assets.workspace import demo
from tests.admin import day, span, trade
from tests.markets.ems import test_maui as maui
from tests.markets.gsh import hub as gsh
from tests.markets.ngx import deals as ngx
from tests.workspace.hub import change


def worked_out(admin, days=DAYS):
    market, snapshot = admin.market, admin.workspace.snapshot(admin.market)
    calculation = Calculation.plan(market, snapshot.record, days)
    tables = calculation.in_memory(snapshot)
    return [calculation.values(journal, tables) for journal in market.journals]


@pytest.mark.parametrize("name", ["ems", "gsh", "ngx"])
def test_changes_that_alter_nothing_give_the_same_values(admin, name):
    admin.name = name
    demo.load(admin.workspace, admin.market)
    expected = worked_out(admin)
    assert len(expected[0]) > 100
    admin.configure(change(name, DAYS.last - DAY * 45, "extra_holidays = []"))
    for values, unchanged in zip(worked_out(admin), expected, strict=True):
        assert_frame_equal(values, unchanged)


def test_the_close_moves_and_frmi_is_carried_across_it(admin):
    admin.configure(change("ems", "2024-03-05", "gas_close = 16:00:00"))
    made = [("2024-01-10", "17:00", 14), ("2024-03-06", "15:00", 20), ("2024-03-06", "17:00", 30)]
    admin.load([trade(str(price), f"{on} {at}", on, 1000, price) for on, at, price in made], since="2023-12-01")
    admin.run()
    assert admin.values("FR-DAILY") == {"2024-01-10": "14.0000", "2024-03-06": "20.0000"}
    assert [(row["value"], row["basis"]) for row in admin.show("FRMI")[-3:]] == [
        *[("14.0000", "carried")] * 2,
        ("20.0000", "trades"),
    ]
    gas = admin.market.commodities[0]
    assert [gas.last_closed_day(datetime(2024, 3, on, 17)).day for on in (4, 5)] == [3, 5]
    assert admin.faults() == []


def test_amp_builds_on_the_price_from_before_the_change(admin):
    admin.configure(change("ems", maui.D3, "platform_closes = 23:00:00"))
    outages = [maui.outage(on, "08:00:00", "16:30:01") for on in (maui.D2, maui.D3)]
    maui.market(admin, trades=maui.TRADES[:1], outages=outages).run()
    assert [(row["value"], row["basis"]) for row in admin.show("AMP")[2:4]] == [
        ("10.0000", "no_platform"),
        ("11.0000", "low_volume"),
    ]


def test_a_withheld_amp_withholds_the_next_across_a_change(admin):
    maui.market(admin, rulings=())
    expected = worked_out_amp(admin)
    admin.configure(change("ems", maui.D3, "gas_close = 18:00:00"))
    assert worked_out_amp(admin) == expected
    assert "there is no AMP of" in expected[maui.D3]


def worked_out_amp(admin):
    values = worked_out(admin, span(maui.D1, maui.D4))[0].filter(index="AMP")
    return {str(on): reason for on, reason in values.select("date", "withheld").rows()}


def test_a_gsh_location_begins_with_its_change_and_the_others_carry_on(admin):
    admin.name = "gsh"
    admin.configure(change("gsh", "2024-06-05", 'extra_locations = ["MOOMBA"]'))
    trades = [gsh.deal("2024-06-03", 12), *(gsh.deal(f"2024-06-0{n}", n, location="MOOMBA") for n in (4, 5))]
    gsh.load(admin, "2024-06-03", "2024-06-06", trades)
    admin.run()
    assert gsh.prices(admin) == [("12.00", "trades"), *[("12.00", "carried")] * 3]
    assert admin.values("GSH-MOOMBA") == {"2024-06-05": "5.00", "2024-06-06": "5.00"}
    assert admin.faults() == []


def test_an_ngx_month_is_built_on_rows_from_both_sides_with_their_announced_strips(admin):
    admin.name = "ngx"
    strip = "day_ahead_strips = [{{ traded_on = 2024-06-{}, first = 2024-06-{}, last = 2024-06-{} }}]\n".format
    hours = "hours.gas = { opens = 06:00:00, closes = 10:00:00 }"
    admin.configure(f"[ngx]\n{strip(11, 12, 13)}" + change("ngx", "2024-06-15", strip(18, 19, 20) + hours))
    rows = [
        ngx.deal(f"2024-06-{on} {at}", (f"2024-06-{on + 1}", f"2024-06-{on + 2}"), price)
        for on in (11, 18)
        for at, price in (("09:00:00", 2), ("10:30:00", 4))
    ]
    admin.load(rows, since="2024-05-31", through="2024-06-30")
    admin.run()
    assert admin.values("NGX-DA-AB-NIT") == {"2024-06-11": "3.0000", "2024-06-18": "2.0000"}
    assert list(admin.values("NGX-DA-AB-NIT-MONTH").values()) == ["2.5000"]
    assert admin.market.on(day("2024-06-14")).timetable.settings.hours.gas is None
    report = admin.hubmark("participation", "--from", "2024-06-01", "--to", "2024-06-30", "--format", "csv")
    assert "NGX-DA-AB-NIT" in [row["index"] for row in report.rows]
