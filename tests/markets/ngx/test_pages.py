"""Table 1's exchange rates, the US month, and the phone trades of an outage."""

from datetime import date

import pytest

from assets.markets.ngx.reports.pages import pages
from pipelines.site.content import read_market
from tests.admin import Admin
from tests.markets.ngx.deals import deal, month, rates

OUTAGES = [
    {"started_at": f"2013-{start}", "ended_at": f"2013-{end}"}
    for start, end in (
        ("05-06 09:00", "05-06 10:00"),
        ("05-06 09:30", "05-06 11:00"),
        ("05-20 09:00", "05-20 09:05"),
        ("06-03 23:00", "06-04 10:00"),
    )
]


def phoned(made, price, **more):
    return deal(made, made[:10], price, 1500, venue="phone", buyer="Firm A", seller="Firm B", **more)


@pytest.fixture(scope="module")
def traded(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("ngx"), "ngx")
    trades = [
        deal("2013-05-04", "2013-05-04", 2),
        deal("2013-05-06 09:40:00", "2013-05-07", 4),
        deal("2013-06-03", "2013-06-03", 2),
        phoned("2013-05-06 08:59:59", 1),
        phoned("2013-05-06 09:45:00", "3.125", trade_id="Firm A 1"),
        phoned("2013-05-06 09:50:00", 5, location="Firm A's plant"),
        phoned("2013-05-06 11:00:00", 9, status="error"),
        phoned("2013-05-06 11:00:01", 2),
        phoned("2013-06-04 09:00:00", 7),
        deal("2013-05-06 09:10:00", month("2013-06"), -8, 1, "SW", "Peace", venue="phone"),
    ]
    known = {"2013-05-03": "1.25", "2013-05-06": "1.6", "2013-06-04": "0.8"}
    admin.load(trades, rates(known), OUTAGES, since="2013-04-30", through="2013-06-04")
    admin.run()
    admin.load(rates({"2013-05-06": 2, "2013-06-03": 4}))
    return admin


def site(admin, today=date.max):
    values = {name: one.values for name, one in read_market(admin.workspace, admin.market, today).listings.items()}
    snapshot = admin.workspace.snapshot(admin.market)
    return {page.name: page.sheets for page in pages(admin.market, values, snapshot.record, snapshot)}


def test_table_1_has_the_rates_that_were_used_and_none_loaded_since(traded):
    shown = site(traded)
    (may, day_ahead), (june,) = shown["2013-05"], shown["2013-06"]
    assert [line.figures[-1] for line in may.lines] == ["0.8000", "0.6250"]
    assert [line.figures[-1] for line in june.lines] == ["\N{EN DASH}", "1.2500"]
    assert {len(line.figures) for line in (*may.lines, *may.totals)} == {len(may.figures)}
    assert [(line.labels[0], line.figures[-1]) for line in day_ahead.totals] == [
        ("Month: total and arithmetic average", "4.0000"),
        ("Month: arithmetic average, USD/MMBtu", "2.6376"),
    ]


def test_phone_trades_in_an_outage_are_listed_once_when_their_day_is_public(traded):
    # Crude has no NOS date, so none of it is public.
    overnight, quiet, joined = site(traded)["outages"]
    assert joined.title == "6 May 2013 09:00:00 to 6 May 2013 11:00:00"
    assert [[*line.labels, *line.figures] for line in joined.lines] == [
        ["6 May 2013 09:45:00", "Gas", "AB-NIT", "6 May 2013", "6 May 2013", "Stands", "1,500", "3.125"],
        ["6 May 2013 11:00:00", "Gas", "AB-NIT", "6 May 2013", "6 May 2013", "Error", "1,500", "9.00"],
    ]
    assert (quiet.lines, [line.figures[-1] for line in overnight.lines]) == ([], ["7.00"])
    assert site(traded, date(2013, 6, 3))["outages"][0].lines == []
    assert "outages" not in site(traded, date(2013, 5, 5))
