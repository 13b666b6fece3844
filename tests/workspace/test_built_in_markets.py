"""Changes of method in the built-in markets."""

from datetime import datetime

import pytest
from polars.testing import assert_frame_equal

from assets.core.days import DAY
from assets.engine.calculation import Calculation
from assets.markets.synthetic import DAYS
from assets.workspace import demo
from tests.desk import day, span, trade
from tests.markets.ems import test_maui as maui
from tests.markets.gsh import hub as gsh
from tests.markets.ngx import deals as ngx
from tests.workspace.hub import change


def worked_out(desk, days=DAYS):
    market, snapshot = desk.market, desk.workspace.snapshot(desk.market)
    calculation = Calculation.plan(market, snapshot.record, days)
    tables = calculation.in_memory(snapshot)
    return [calculation.values(journal, tables) for journal in market.journals]


@pytest.mark.parametrize("name", ["ems", "gsh", "ngx"])
def test_changes_that_alter_nothing_give_the_same_values(desk, name):
    desk.name = name
    demo.load(desk.workspace, desk.market)
    expected = worked_out(desk)
    assert len(expected[0]) > 100
    desk.configure(change(name, DAYS.last - DAY * 45, "extra_holidays = []"))
    for values, unchanged in zip(worked_out(desk), expected, strict=True):
        assert_frame_equal(values, unchanged)


def test_the_close_moves_and_frmi_is_carried_across_it(desk):
    desk.configure(change("ems", "2024-03-05", "gas_close = 16:00:00"))
    made = [("2024-01-10", "17:00", 14), ("2024-03-06", "15:00", 20), ("2024-03-06", "17:00", 30)]
    desk.load([trade(str(price), f"{on} {at}", on, 1000, price) for on, at, price in made], since="2023-12-01")
    desk.run()
    assert desk.values("FR-DAILY") == {"2024-01-10": "14.0000", "2024-03-06": "20.0000"}
    assert [(row["value"], row["basis"]) for row in desk.show("FRMI")[-3:]] == [
        *[("14.0000", "carried")] * 2,
        ("20.0000", "trades"),
    ]
    gas = desk.market.commodities[0]
    assert [gas.last_closed_day(datetime(2024, 3, on, 17)).day for on in (4, 5)] == [3, 5]
    assert desk.faults() == []


def test_amp_builds_on_the_price_from_before_the_change(desk):
    desk.configure(change("ems", maui.D3, "platform_closes = 23:00:00"))
    outages = [maui.outage(on, "08:00:00", "16:30:01") for on in (maui.D2, maui.D3)]
    maui.market(desk, trades=maui.TRADES[:1], outages=outages).run()
    assert [(row["value"], row["basis"]) for row in desk.show("AMP")[2:4]] == [
        ("10.0000", "no_platform"),
        ("11.0000", "low_volume"),
    ]


def test_a_withheld_amp_withholds_the_next_across_a_change(desk):
    maui.market(desk, rulings=())
    expected = worked_out_amp(desk)
    desk.configure(change("ems", maui.D3, "gas_close = 18:00:00"))
    assert worked_out_amp(desk) == expected
    assert "there is no AMP of" in expected[maui.D3]


def worked_out_amp(desk):
    values = worked_out(desk, span(maui.D1, maui.D4))[0].filter(index="AMP")
    return {str(on): reason for on, reason in values.select("date", "withheld").rows()}


def test_a_gsh_location_begins_with_its_change_and_the_others_carry_on(desk):
    desk.name = "gsh"
    desk.configure(change("gsh", "2024-06-05", 'extra_locations = ["MOOMBA"]'))
    trades = [gsh.deal("2024-06-03", 12), *(gsh.deal(f"2024-06-0{n}", n, location="MOOMBA") for n in (4, 5))]
    gsh.load(desk, "2024-06-03", "2024-06-06", trades)
    desk.run()
    assert gsh.prices(desk) == [("12.00", "trades"), *[("12.00", "carried")] * 3]
    assert desk.values("GSH-MOOMBA") == {"2024-06-05": "5.00", "2024-06-06": "5.00"}
    assert desk.faults() == []


def test_an_ngx_month_is_built_on_rows_from_both_sides_with_their_announced_strips(desk):
    desk.name = "ngx"
    strip = "day_ahead_strips = [{{ traded_on = 2024-06-{}, first = 2024-06-{}, last = 2024-06-{} }}]\n".format
    hours = "hours.gas = { opens = 06:00:00, closes = 10:00:00 }"
    desk.configure(f"[ngx]\n{strip(11, 12, 13)}" + change("ngx", "2024-06-15", strip(18, 19, 20) + hours))
    rows = [
        ngx.deal(f"2024-06-{on} {at}", (f"2024-06-{on + 1}", f"2024-06-{on + 2}"), price)
        for on in (11, 18)
        for at, price in (("09:00:00", 2), ("10:30:00", 4))
    ]
    desk.load(rows, since="2024-05-31", through="2024-06-30")
    desk.run()
    assert desk.values("NGX-DA-AB-NIT") == {"2024-06-11": "3.0000", "2024-06-18": "2.0000"}
    assert list(desk.values("NGX-DA-AB-NIT-MONTH").values()) == ["2.5000"]
    assert desk.market.on(day("2024-06-14")).timetable.settings.hours.gas is None
    report = desk.hubmark("participation", "--from", "2024-06-01", "--to", "2024-06-30", "--format", "csv")
    assert "NGX-DA-AB-NIT" in [row["index"] for row in report.rows]
