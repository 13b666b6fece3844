"""Clearing warnings, and what the record keeps of it."""

import shutil

import pytest

from assets.core.refusals import Refusal
from tests.desk import Desk, ruling
from tests.publishing.test_holds import CALM_BUT_FOR_ONE, day_of, held


@pytest.fixture
def desk(desk, monkeypatch):
    """One far-off trade holds the values of the fourth day."""
    monkeypatch.setenv("HUBMARK_USER", "first")
    desk.configure('[review]\nhold = "warnings"')
    desk.load([row for day in (1, 2, 3) for row in day_of(day, 10, 10, 10)] + CALM_BUT_FOR_ONE, since="2024-02-01")
    desk.run()
    return desk


def the_warning(desk):
    return desk.warnings().filter(state="open")["warning"].item()


def test_the_list_counts_what_waits_and_a_clearance_frees_it(desk):
    listed = desk.hubmark("warnings", "--format", "csv")
    assert (listed.code, [(row["subject"], row["held"]) for row in listed.rows]) == (1, [("N4-8", "2")])
    assert desk.hubmark("clear", "ems", the_warning(desk), "--reason", "a true price").code == 0
    assert desk.hubmark("warnings").code == 0
    desk.run()
    assert (held(desk), desk.values("FR-DAILY")["2024-03-04"], desk.faults()) == (set(), "11.0000", [])
    assert desk.api.log().filter(event="clearance").select("load_id", "reason").rows() == [(2, "a true price")]


def test_one_unknown_id_clears_nothing(desk):
    with pytest.raises(Refusal, match="has no warning 'nothing'"):
        desk.clear(the_warning(desk), "nothing")
    assert len(desk.warnings().filter(state="open")) == 1


def test_a_retracted_clearance_opens_the_warning_again(desk):
    desk.retract(desk.clear(the_warning(desk)).load_id)
    desk.run()
    assert (held(desk), desk.faults()) == ({("FR-DAILY", 4), ("FRMI", 4)}, [])


def test_a_clearance_does_not_cover_another_price_of_the_same_trade(desk):
    desk.clear(the_warning(desk))
    desk.load(day_of(4, *[10] * 8, 18))
    desk.run()
    assert held(desk) == {("FR-DAILY", 4), ("FRMI", 4)}


def test_whoever_loaded_the_trade_may_not_clear_it(desk, monkeypatch):
    desk.configure('[review]\nhold = "warnings"\nsecond_person = true')
    with pytest.raises(Refusal, match="a second person must clear"):
        desk.clear(the_warning(desk))
    monkeypatch.setenv("HUBMARK_USER", "second")
    desk.clear(the_warning(desk))
    desk.run()
    assert held(desk) == set()


@pytest.mark.parametrize("change", ["UPDATE loaded_clearances SET cleared_by = 'x'", "DELETE FROM loaded_clearances"])
def test_a_changed_clearance_fails_verify(desk, change):
    desk.clear(the_warning(desk))
    desk.sql(change)
    assert desk.faults() != []


@pytest.mark.parametrize("change", ["UPDATE accepted_drift SET figures = 'x'", "DELETE FROM accepted_drift"])
def test_accepted_drift_is_in_the_chain_and_satisfies_impact(desk, change):
    desk.load(day_of(3, "10.01", 10, 10))
    assert desk.hubmark("impact", "ems").code == 1
    desk.load([ruling("immaterial", "2024-03-03", to="2024-03-03")])
    assert (desk.hubmark("impact", "ems").code, desk.faults()) == (0, [])
    desk.sql(change)
    assert desk.faults() != []


def test_a_copied_workspace_offers_no_command_for_the_original(desk, tmp_path_factory):
    copy = Desk(tmp_path_factory.mktemp("copy"))
    shutil.copytree(desk.home, copy.home)
    copy.api.review(output=copy.folder / "review.html")
    shown = [copy.hubmark(command, "--format", "csv").out for command in ("review", "warnings")]
    page = (copy.folder / "review.html").read_text()
    assert str(copy.home) in page
    assert all("N4-8" in text and str(desk.home) not in text for text in (*shown, page))


def test_a_withdrawn_date_has_no_value_until_the_ruling_is_retracted(desk):
    desk.api.withdraw("FR-DAILY", "2024-03-02", "2024-03-02", reason="a test day")
    desk.restate("2024-03-02", "2024-03-02")
    assert desk.values("FR-DAILY", "status")["2024-03-02"] == "withdrawn"
    desk.retract(2)
    desk.restate("2024-03-02", "2024-03-02")
    assert (desk.values("FR-DAILY")["2024-03-02"], desk.faults()) == ("10.0000", [])
