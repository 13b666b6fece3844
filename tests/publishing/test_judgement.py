"""Overrides, drift that is called immaterial, and a force majeure VWAP that a ruling sets."""

import pytest

from assets.core.refusals import Refusal
from assets.ledger.storage import provenance
from hubmark import Workspace
from tests.admin import ruling, trade
from tests.markets.ems import test_force_majeure as fm
from tests.markets.ems import test_maui as maui
from tests.markets.gsh import hub
from tests.markets.ngx.deals import deal, figures

MON, TUE, WED = "2024-06-03", "2024-06-04", "2024-06-05"


@pytest.fixture
def workspace(admin):
    return Workspace(admin.home)


def traded(price, on=MON, quantity=1000):
    return trade(f"T{on}", f"{on} 10:00:00", on, quantity, price)


def test_an_override_keeps_its_weight_in_a_weighted_month_until_it_is_retracted(admin, workspace):
    admin.name = "ngx"
    days = ("2011-03-01", "2011-03-02")
    admin.load([deal(days[0], days[0], 3, 100), deal(days[1], days[1], 5, 300)], through="2011-03-31")
    admin.run()
    [row] = [row for row in admin.show() if row["date"] == days[1] and row["index"].startswith("NGX-SD")][:1]
    load_id = workspace.determine(row["index"], days[1], "7", reason="mis-keyed", override=True)["load_id"][0]
    admin.restate(days[1], days[1])
    assert figures(admin, row["index"], "value", "basis", "volume", "trades")[1] == ("7.0000", "determined", "300", "1")
    assert admin.values("NGX-SD-2") == {"2011-03-31": "6.0000"}
    workspace.retract("ngx", load_id, reason="it was right")
    admin.restate(days[1], days[1])
    assert (admin.values("NGX-SD-2"), admin.faults()) == ({"2011-03-31": "4.5000"}, [])


def test_the_next_amp_builds_on_an_overridden_one(admin):
    maui.market(admin).run()
    admin.load([ruling("override", maui.D1, index="AMP", value=20), ruling("override", maui.D4, index="AMP", value=9)])
    admin.restate(maui.D1, maui.D1)
    assert list(admin.values("AMP").values()) == ["10.0000", "20.0000", "20.0000", "22.0000", "8.0000"]
    assert figures(admin, "AMP", "basis", "volume")[1] == ("determined", "1000")
    assert admin.findings("drift") == {("AMP", maui.D4): "published 8.0000, today's inputs give 9.0000"}


def test_only_an_override_beats_frqi_as_the_opening_amp(admin):
    eve, first = "2015-09-30", "2015-10-01"
    opening = [ruling("determine", eve, index=name, value=value) for name, value in (("FRQI", 6), ("AMP", 7))]
    admin.load(hub.NO_TRADES, [maui.point(eve), maui.point(first)], opening, since=first, through=first, covers=["gas"])
    admin.run()
    assert admin.values("AMP") == {first: "6.0000"}
    admin.load([ruling("override", eve, index="AMP", value=8)])
    admin.restate()
    assert admin.values("AMP") == {first: "8.0000"}


def test_an_override_starts_a_chain_as_a_determination_does(admin):
    maui.market(admin, rulings=[maui.OPENING | {"action": "override"}]).run()
    assert admin.values("AMP") == {maui.EVE: "10.0000", **maui.PRICES}


def test_a_plain_determination_says_when_it_goes_unused(admin, workspace):
    admin.name = "gsh"
    hub.load(admin, MON, WED, [hub.deal(MON, 12)])

    def doubts(on, value, **options):
        return " ".join(workspace.determine("GSH-WAL", on, value, reason="a test", **options).warnings)

    assert "the rules give 12.00. To replace that, use `hubmark determine` with --override" in doubts(MON, 12)
    assert doubts(MON, 11, override=True) == doubts(WED, 9) == ""
    assert "an override gives 11.00" in doubts(MON, 10)
    admin.run()
    assert hub.prices(admin) == [("11.00", "determined"), ("11.00", "carried"), ("9.00", "determined")]
    with pytest.raises(Refusal, match="when GSH-WAL begins"):
        doubts("2016-01-04", 11, override=True)


@pytest.mark.slow
def test_accepted_drift_stays_silent_until_its_figures_move(admin, workspace, monkeypatch):
    admin.load([traded(14), traded(15, TUE)])
    admin.run()
    nothing = workspace.immaterial("ems", MON, TUE, reason="a cent")
    assert (len(nothing), "Nothing was recorded" in nothing.messages[0]) == (0, True)
    with pytest.raises(Refusal, match="none has in"):
        admin.load([ruling("immaterial", MON, to=TUE)])

    admin.load([traded("14.01"), traded("15.01", TUE)])
    assert workspace.immaterial("ems", MON, MON, reason="a cent").select("load_id", "index").rows() == [(3, "FR-DAILY")]
    assert ("FR-DAILY", "accepted") in workspace.status().select("subject", "state").rows()
    marked = ["accepted as immaterial" in detail for detail in workspace.impact("ems")["detail"]]
    assert marked == [True, False]

    monkeypatch.setattr(provenance, "version", lambda: "99.0")
    admin.load([traded(16, WED)])
    admin.run()
    assert (list(admin.findings("accepted")), list(admin.findings("drift"))) == (
        [("FR-DAILY", MON)],
        [("FR-DAILY", TUE)],
    )

    admin.load([traded("14.01", quantity=2000)])
    admin.run()
    assert admin.findings("accepted") == {}
    load_id = workspace.immaterial("ems", MON, TUE, reason="a cent")["load_id"][0]
    assert admin.findings("drift") == {}
    assert "drift" not in " ".join(workspace.run("ems", dry_run=True).messages)
    workspace.retract("ems", load_id, reason="a slip")
    assert len(admin.findings("drift")) == 2


@pytest.mark.slow
def test_a_file_accepts_drift_with_what_is_built_on_it_and_a_restatement_still_revises_it(admin, workspace):
    admin.name = "gsh"
    first = hub.deal(MON, 12)
    hub.load(admin, MON, TUE, [first])
    admin.run()
    accepting = [ruling("immaterial", MON, to=MON)]
    admin.load([first | {"price": "12.01"}], accepting)
    assert ["accepted" in detail for detail in workspace.impact("gsh")["detail"]] == [True, True]
    assert not {"drift", "built on drift"} & set(workspace.status()["state"])
    hub.load(admin, WED, WED)
    outcome = admin.run()
    assert (len(outcome.rows), outcome.warnings["check"].to_list()) == (1, [])
    assert workspace.explain("GSH-WAL", MON).rulings["action"].to_list() == ["immaterial"]

    admin.load([first | {"price": "12.02"}], accepting)
    admin.run()
    assert list(admin.findings("drift")) == [("GSH-WAL", MON)]
    with pytest.raises(Refusal, match="is not what it was"):
        admin.load([ruling("immaterial", MON, to=MON, drift_digest="0123456789")])
    workspace.immaterial("gsh", MON, MON, reason="two cents")
    admin.restate(MON, MON)
    assert hub.prices(admin) == [("12.02", "trades"), ("12.02", "carried"), ("12.02", "carried")]
    assert workspace.explain("GSH-WAL", MON).rulings.is_empty()
    assert (admin.findings("accepted"), admin.faults()) == ({}, [])


@pytest.mark.slow
def test_a_ruling_sets_the_vwap_of_a_party_with_no_trade_left_and_of_no_other(admin, workspace):
    fm.market(admin, fm.TRADES, fm.CLAIMS[:1], [ruling("exclude", fm.FIRST, trade_id="T1")])
    assert any("hubmark set-vwap" in message for message in workspace.fm_statement(fm.WED, fm.WED).messages)
    for name, day, value, refusal in [
        ("Birch", fm.WED, 5, "give Birch its VWAP"),
        ("Sun", fm.WED, 5, "lists as affected"),
        ("Ash", fm.THU, 5, "DELIVERY_DAY: .* a certificate is loaded"),
        ("Ash", fm.WED, "5.00001", "at most 4 decimal places"),
    ]:
        with pytest.raises(Refusal, match=refusal):
            workspace.set_vwap(name, day, value, reason="a test")
    with pytest.raises(Refusal, match=f"{fm.MON} or earlier"):
        admin.load([ruling("set_vwap", fm.WED, period=fm.WED, participant="Ash", value=5)])

    assert admin.hubmark("set-vwap", "Ash", fm.WED, "5.5", "--reason", "its last contract").code == 0
    admin.run()
    assert fm.figures(fm.statement(admin), ("vwap", "amount", "status")) == {
        ("C1", "Sun"): "6.1000 -610.00 final",
        ("C1", "Ash"): "5.5000 330.00 final",
        ("C1", "Birch"): "7.0000 280.00 final",
    }
    admin.load([fm.deal("T4", "Ash", "Tide", 100, 6)])
    admin.restate()
    assert (fm.figures(fm.statement(admin), ("vwap",))["C1", "Ash"], admin.faults()) == ("6.0000", [])
