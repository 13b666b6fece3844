"""The ledger's commands, on values that are built on other values."""

import json
from datetime import datetime

import pytest

from assets.core import clock
from assets.core.refusals import BadRows
from tests.admin import ruling
from tests.markets.ngx.deals import NO_QUOTES, deal, figures, live, month

NOS = [{"delivery_month": "2011-03-01", "nos_date": "2011-02-03"}]
CRUDE = [
    deal(f"2011-02-0{day}", month("2011-03"), -10 * day, product="WCS", location="Husky", trade_id=f"C{day}")
    for day in (1, 2)
]


@pytest.mark.slow
def test_a_value_built_on_a_withdrawn_row_is_withdrawn_if_it_cannot_be_worked_out_without_it(admin):
    admin.load(CRUDE, NOS)
    admin.run()
    admin.load([CRUDE[1] | {"status": "void"}])
    moving = admin.hubmark("impact", "ngx", "--format", "csv").rows
    assert {row["index"]: row["value"] for row in moving} == {
        "TMX-WCS-1A": "-10.0000",
        "TMX-WCS-1B": "",
        "TMX-WCS-DAILY": "",
    }
    admin.restate()
    assert figures(admin, "TMX-WCS-1B", "status", "revision") == [("withdrawn", "2")]
    assert "needs a determination" in admin.findings("withheld")["TMX-WCS-1B", "2011-02-02"]

    admin.load([ruling("determine", "2011-02-02", index="TMX-WCS-DAILY", value=-12)])
    admin.restate()
    assert (figures(admin, "TMX-WCS-1B", "value", "revision"), admin.faults()) == ([("-11.0000", "3")], [])


@pytest.mark.parametrize("run_first", [False, True])
def test_restating_a_late_rows_day_reaches_the_month_whether_or_not_a_run_published_the_row(admin, run_first):
    admin.load([deal("2011-03-01", "2011-03-01", 3)], through="2011-03-31")
    admin.run()
    admin.load([deal("2011-03-02", "2011-03-02", 5)])
    if run_first:
        admin.run()
    admin.restate("2011-03-02", "2011-03-02")
    assert (admin.values("NGX-SD-2"), admin.faults()) == ({"2011-03-31": "4.0000"}, [])


def test_1b_is_determined_on_its_own_date_once_that_is_known(admin):
    admin.load(CRUDE[:1], NOS)
    with pytest.raises(BadRows, match="such as 2011-02-02"):
        admin.load([ruling("determine", "2011-02-01", index="TMX-WCS-1B", value=-12)])


def test_explain_lists_the_later_reinstatement_that_lets_a_trade_count(admin):
    rulings = [
        ruling("exclude", "2011-03-01", trade_id="A"),
        ruling("reinstate", "2011-03-02", "cleared", trade_id="A"),
    ]
    admin.load([deal("2011-03-01", "2011-03-01", 3, trade_id="A")], rulings)
    admin.run()
    explained = json.loads(admin.hubmark("explain", "NGX-SD-DAILY", "2011-03-01", "--format", "json").out)
    assert [row["action"] for row in explained["rulings"]] == ["exclude", "reinstate"]


def test_live_works_on_the_first_day_before_any_has_closed(admin, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat("2011-03-01T12:00:00-07:00"))
    admin.load([deal("2011-03-01", "2011-03-01", 3)])
    running = live(admin, "2011-03-01")
    assert (running["NGX-SD-DAILY"], running["NGX-SD-2"]) == ("3.0000", "3.0000")


def test_reconcile_tells_two_periods_of_one_date_apart(admin):
    made = {("2011-05-18", "2011-06"): 50, ("2011-05-18", "2011-07"): 60, ("2011-05-19", "2011-07"): 70}
    trades = [deal(day, month(delivery), price, product="Flat") for (day, delivery), price in made.items()]
    admin.load(trades, NO_QUOTES, since="2011-05-18", through="2011-05-19")
    admin.run()
    own = admin.folder / "own.csv"
    admin.hubmark("show", "RRO-FLAT-DAILY", "--output", own)
    assert "3 of 3 dates agree" in admin.hubmark("reconcile", "RRO-FLAT-DAILY", own).out
    by_date = admin.hubmark("reconcile", "RRO-FLAT-DAILY", admin.file("Date,RRO-FLAT-DAILY\n2011-05-18,50\n"))
    assert (by_date.code, "period_start" in by_date.err) == (2, True)
