"""Clearing warnings, and what the record keeps of it."""

import shutil

import pytest

from assets.core.refusals import Refusal
from tests.admin import Admin, ruling
from tests.publishing.test_holds import CALM_BUT_FOR_ONE, day_of, held


@pytest.fixture
def admin(admin, monkeypatch):
    """One far-off trade holds the values of the fourth day."""
    monkeypatch.setenv("HUBMARK_USER", "first")
    admin.configure('[review]\nhold = "warnings"')
    admin.load([row for day in (1, 2, 3) for row in day_of(day, 10, 10, 10)] + CALM_BUT_FOR_ONE, since="2024-02-01")
    admin.run()
    return admin


def the_warning(admin):
    return admin.warnings().filter(state="open")["warning"].item()


def test_the_list_counts_what_waits_and_a_clearance_frees_it(admin):
    listed = admin.hubmark("warnings", "--format", "csv")
    assert (listed.code, [(row["subject"], row["held"]) for row in listed.rows]) == (1, [("N4-8", "2")])
    assert admin.hubmark("clear", "ems", the_warning(admin), "--reason", "a true price").code == 0
    assert admin.hubmark("warnings").code == 0
    admin.run()
    assert (held(admin), admin.values("FR-DAILY")["2024-03-04"], admin.faults()) == (set(), "11.0000", [])
    assert admin.api.log().filter(event="clearance").select("load_id", "reason").rows() == [(2, "a true price")]


def test_one_unknown_id_clears_nothing(admin):
    with pytest.raises(Refusal, match="has no warning 'nothing'"):
        admin.clear(the_warning(admin), "nothing")
    assert len(admin.warnings().filter(state="open")) == 1


def test_a_retracted_clearance_opens_the_warning_again(admin):
    admin.retract(admin.clear(the_warning(admin)).load_id)
    admin.run()
    assert (held(admin), admin.faults()) == ({("FR-DAILY", 4), ("FRMI", 4)}, [])


def test_a_clearance_does_not_cover_another_price_of_the_same_trade(admin):
    admin.clear(the_warning(admin))
    admin.load(day_of(4, *[10] * 8, 18))
    admin.run()
    assert held(admin) == {("FR-DAILY", 4), ("FRMI", 4)}


def test_whoever_loaded_the_trade_may_not_clear_it(admin, monkeypatch):
    admin.configure('[review]\nhold = "warnings"\nsecond_person = true')
    with pytest.raises(Refusal, match="a second person must clear"):
        admin.clear(the_warning(admin))
    monkeypatch.setenv("HUBMARK_USER", "second")
    admin.clear(the_warning(admin))
    admin.run()
    assert held(admin) == set()


@pytest.mark.parametrize("change", ["UPDATE loaded_clearances SET cleared_by = 'x'", "DELETE FROM loaded_clearances"])
def test_a_changed_clearance_fails_verify(admin, change):
    admin.clear(the_warning(admin))
    admin.sql(change)
    assert admin.faults() != []


@pytest.mark.parametrize("change", ["UPDATE accepted_drift SET figures = 'x'", "DELETE FROM accepted_drift"])
def test_accepted_drift_is_in_the_chain_and_satisfies_impact(admin, change):
    admin.load(day_of(3, "10.01", 10, 10))
    assert admin.hubmark("impact", "ems").code == 1
    admin.load([ruling("immaterial", "2024-03-03", to="2024-03-03")])
    assert (admin.hubmark("impact", "ems").code, admin.faults()) == (0, [])
    admin.sql(change)
    assert admin.faults() != []


def test_a_copied_workspace_offers_no_command_for_the_original(admin, tmp_path_factory):
    copy = Admin(tmp_path_factory.mktemp("copy"))
    shutil.copytree(admin.home, copy.home)
    copy.api.review(output=copy.folder / "review.html")
    shown = [copy.hubmark(command, "--format", "csv").out for command in ("review", "warnings")]
    page = (copy.folder / "review.html").read_text()
    assert str(copy.home) in page
    assert all("N4-8" in text and str(admin.home) not in text for text in (*shown, page))


def test_a_withdrawn_date_has_no_value_until_the_ruling_is_retracted(admin):
    admin.api.withdraw("FR-DAILY", "2024-03-02", "2024-03-02", reason="a test day")
    admin.restate("2024-03-02", "2024-03-02")
    assert admin.values("FR-DAILY", "status")["2024-03-02"] == "withdrawn"
    admin.retract(2)
    admin.restate("2024-03-02", "2024-03-02")
    assert (admin.values("FR-DAILY")["2024-03-02"], admin.faults()) == ("10.0000", [])
