"""The demo's held value, on the one market that has it."""

import re

import pytest

from assets.workspace import demo
from hubmark.api.serving import Serving

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _one_market(admin, monkeypatch):
    admin.name = "gsh"
    monkeypatch.setattr(demo, "markets", lambda home: [home.market("gsh")])


def test_the_demo_leaves_one_value_to_review_however_often_it_runs(admin):
    first, again = admin.hubmark("demo"), admin.hubmark("demo")
    assert (first.code, again.code, first.err.count("Warning:")) == (0, 0, 1)
    held = admin.hubmark("review", "--format", "csv").rows
    assert [(row["index"], row["date"]) for row in held] == [("GSH-WAL", "2026-07-01")]
    assert held[0]["value"] not in (admin.home / "site/latest.csv").read_text()
    assert "hubmark.toml" in (admin.home / "site/notices.json").read_text()
    for result in (first, again):
        assert "review --output review.html" in result.err
        assert re.search(r"approve gsh (\w+)", result.err)[1] == held[0]["proposal"]


def test_settings_of_ones_own_stay_and_get_no_slip_that_they_would_publish(admin):
    admin.configure("# mine")
    home = demo.turn_holds_on(admin.workspace)
    assert (home.settings_file.read_text(), demo.load_day_with_mistake(home, admin.market)) == ("# mine", False)


def test_the_demo_corrects_an_earlier_month_once_and_leaves_no_drift(admin, monkeypatch):
    admin.name, admin.quick = "ems", True
    monkeypatch.setattr(demo, "markets", lambda home: [home.market("ems")])
    monkeypatch.setattr(Serving, "_launch", lambda *_, **__: admin.run())
    first, again = admin.hubmark("demo"), admin.hubmark("demo")
    assert (first.code, again.code, "corrected" in first.err, "corrected" in again.err) == (0, 0, True, False)
    assert [row["date"] for row in admin.show("FR-DAILY") if row["revision"] == "2"] == ["2026-03-10"]
    assert (admin.findings("drift"), "10 Mar 2026" in (admin.home / "site/indices/FRMI/index.html").read_text()) == (
        {},
        True,
    )
