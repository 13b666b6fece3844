"""The demo's held value, on the one market that has it."""

import re

import pytest

from assets.workspace import demo


@pytest.fixture(autouse=True)
def _one_market(desk, monkeypatch):
    desk.name = "gsh"
    monkeypatch.setattr(demo, "markets", lambda home: [home.market("gsh")])


def test_the_demo_leaves_one_value_to_review_however_often_it_runs(desk):
    first, again = desk.hubmark("demo"), desk.hubmark("demo")
    assert (first.code, again.code, first.err.count("Warning:")) == (0, 0, 1)
    held = desk.hubmark("review", "--format", "csv").rows
    assert [(row["index"], row["date"]) for row in held] == [("GSH-WAL", "2026-07-01")]
    assert held[0]["value"] not in (desk.home / "site/latest.csv").read_text()
    assert "hubmark.toml" in (desk.home / "site/notices.json").read_text()
    for result in (first, again):
        assert "review --output review.html" in result.err
        assert re.search(r"approve gsh (\w+)", result.err)[1] == held[0]["proposal"]


def test_settings_of_ones_own_stay_and_get_no_slip_that_they_would_publish(desk):
    desk.configure("# mine")
    home = demo.turn_holds_on(desk.workspace)
    assert (home.settings_file.read_text(), demo.load_day_with_mistake(home, desk.market)) == ("# mine", False)
