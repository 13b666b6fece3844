"""Late and amended trades: drift, impact, restatement, and the record as it stood."""

import json
import shlex
from datetime import UTC, datetime

import pytest

from assets.ledger.storage import chain
from assets.publishing.messages import messages
from tests.admin import Admin, ruling, trade

A = trade("A", "2024-01-10 10:00", "2024-01-10", 100, 10)
LATE = trade("late", "2024-01-10 11:00", "2024-01-10", 100, 12)


@pytest.fixture
def admin(admin):
    """FRMI averages trade A until 7 February, and carries it from then."""
    admin.load([A], since="2024-01-01", through="2024-02-10")
    admin.backfill()
    return admin


def test_a_late_trade_changes_nothing_published_and_shows_as_drift(admin):
    before = admin.show()
    admin.load([LATE])
    admin.run()
    assert admin.show() == before
    assert admin.findings("drift")["FRMI", "2024-01-10"] == "published 10.0000, today's inputs give 11.0000"
    assert admin.faults() == []


def test_impact_lists_what_restate_then_revises_and_writes_nothing(admin):
    admin.load([LATE])
    stored = chain.file_digest(admin.ledger.path)
    impact = admin.hubmark("impact", "ems", "--format", "csv")
    assert (impact.code, chain.file_digest(admin.ledger.path)) == (1, stored)
    assert impact.rows[0] == {"index": "FR-DAILY", "date": "2024-01-10", "period_start": "2024-01-10"} | {
        "published": "10.0000",
        "value": "11.0000",
        "change": "1.0000",
        "detail": "published 10.0000, today's inputs give 11.0000",
    }
    admin.restate()
    revised = [(row["index"], row["date"], row["value"]) for row in admin.show() if row["revision"] == "2"]
    assert revised == [(row["index"], row["date"], row["value"]) for row in impact.rows]
    assert (admin.hubmark("impact", "ems").code, admin.findings("drift"), admin.faults()) == (0, {}, [])


def test_impact_of_a_proposed_exclusion_or_settings_file(admin):
    excluded = admin.hubmark("impact", "ems", "--exclude", "A", "--from", "2024-02-01", "--format", "csv")
    assert {row["change"] for row in excluded.rows} == {"0.0000"}  # The value is then carried, at the same figure.
    assert {row["value"] for row in admin.hubmark("impact", "ems", "--exclude", "A", "--format", "csv").rows} == {""}
    proposal = admin.folder / "proposal.toml"
    proposal.write_text("[ems]\ngas_close = 09:00:00")
    rows = admin.hubmark("impact", "ems", "--settings", proposal, "--format", "csv").rows
    assert {(row["date"], row["value"]) for row in rows} == {("2024-01-10", "")}
    assert "no such trade" in admin.hubmark("impact", "ems", "--exclude", "Z").err


def test_restate_keeps_to_its_dates_but_carries_through_to_values_built_on_them(admin):
    admin.load([LATE])
    admin.restate("2024-02-07", "2024-02-07")
    revised = [(row["index"], row["date"], row["value"]) for row in admin.show() if row["revision"] == "2"]
    carried = [("FRMI", f"2024-02-{day:02}", "11.0000") for day in (7, 8, 9, 10)]
    assert revised == [*carried, ("FRQI", "2024-02-07", "11.0000")]
    assert admin.faults() == []


def test_a_value_has_drifted_where_only_the_volume_differs(admin):
    admin.load([LATE | {"price": 10}])
    admin.run()
    detail = "10.0000 stands, but volume 100 would be 200, trades 1 would be 2"
    assert admin.findings("drift")["FR-DAILY", "2024-01-10"] == detail
    listed = admin.hubmark("impact", "ems", "--format", "csv").rows
    assert {(row["index"], row["date"]) for row in listed} == set(admin.findings("drift"))
    assert len(admin.restate().rows) == len(listed)
    assert (admin.values("FR-DAILY", "volume"), admin.findings("drift")) == ({"2024-01-10": "200"}, {})


def test_a_value_that_the_inputs_no_longer_give_is_withdrawn_and_can_return(admin):
    admin.load([A | {"status": "void"}])
    admin.restate()
    admin.load([A | {"status": "ok"}])
    admin.run()
    assert admin.values("FR-DAILY", "status") == {"2024-01-10": "withdrawn"}
    admin.restate()
    history = [(row["revision"], row["status"], row["value"]) for row in admin.show("FR-DAILY", all_revisions=True)]
    assert history == [("1", "final", "10.0000"), ("2", "withdrawn", ""), ("3", "final", "10.0000")]
    assert admin.faults() == []


def test_show_as_of_gives_the_record_as_it_stood(admin):
    then = datetime.now(UTC)
    admin.load([LATE])
    admin.restate()

    def shown(moment):
        return [row["value"] for row in admin.hubmark("show", "FR-DAILY", "--as-of", moment, "--format", "csv").rows]

    assert shown(then.isoformat()) == shown(admin.market.local(then).replace(tzinfo=None).isoformat()) == ["10.0000"]
    assert (shown("2020-01-01"), shown("2089-01-01")) == ([], ["11.0000"])


def explained(admin, *words):
    return json.loads(admin.hubmark("explain", *words, "--format", "json").out)


@pytest.mark.slow
def test_explain_gives_the_value_as_published_after_its_inputs_and_settings_changed(admin):
    admin.load([A | {"price": 20}, LATE])
    admin.configure("[ems]\ngas_close = 10:30:00")
    first = explained(admin, "FR-DAILY", "2024-01-10")
    assert (first["value"], [(t["trade_id"], t["price"], t["weight"]) for t in first["trades"]]) == (
        "10.0000",
        [("A", "10", "100")],
    )

    admin.restate(reason="price corrected")
    second = explained(admin, "FR-DAILY", "2024-01-10")
    assert (second["value"], second["restatement_reason"]) == ("20.0000", "price corrected")
    assert [(t["counted"], t["reason"]) for t in second["trades"]] == [
        (True, None),
        (False, "made after the close of 2024-01-10"),
    ]
    assert explained(admin, "FR-DAILY", "2024-01-10", "--revision", "1") == first
    assert admin.faults() == []


def test_explain_shows_the_arithmetic_the_rulings_and_the_source_of_a_carried_value(admin):
    week = trade("W", "2024-01-05 10:00", ("2024-01-08", "2024-01-14"), 10, "7.77")
    admin.load([week, LATE], [ruling("exclude", "2024-01-10", "under investigation", trade_id="late")])
    admin.restate()
    page = admin.hubmark("explain", "FRMI", "2024-01-10").out
    for words in (
        "FRMI on 2024-01-10: 9.4854 NZD/GJ",
        "excluded: under investigation",
        "1,233.1 / 130 = 9.4853846153...",
    ):
        assert words in page
    admin.load([A], through="2024-02-13")
    admin.run()
    [source] = explained(admin, "FRMI", "2024-02-13")["sources"]
    assert (source["index"], source["date"], source["value"]) == ("FRMI", "2024-02-12", "7.7700")


def test_explain_says_why_there_is_no_value(admin):
    admin.load([trade("B", "2024-02-12 10:00", "2024-02-12", 1, 1)])
    admin.run()
    result = admin.hubmark("explain", "FRMI", "2024-02-12")
    assert (result.code, "withheld: no file of gas trades covers 2024-02-11" in result.err) == (2, True)


def test_the_ruling_commands_store_the_reason_the_time_and_the_user(admin, monkeypatch):
    monkeypatch.setenv("HUBMARK_USER", "day desk")
    reason = 'said "so", at 10;\nthen left'
    assert admin.hubmark("exclude", "ems", "A", "--from", "2024-02-11", "--reason", reason).code == 0
    assert admin.hubmark("reinstate", "ems", "A", "--from", "2024-02-12", "--reason", "cleared").code == 0
    assert admin.hubmark("determine", "fr-daily", "2024-02-01", "-1.250", "--reason", "no trades").code == 0
    rows = admin.sql(
        "SELECT action, value, reason, loaded_by, loaded_at <= now() "
        "FROM rulings JOIN loads USING (load_id) ORDER BY load_id"
    )
    assert rows == [
        ("exclude", None, reason, "day desk", True),
        ("reinstate", None, "cleared", "day desk", True),
        ("determine", -1.25, "no trades", "day desk", True),
    ]
    refused = admin.hubmark("exclude", "ems", "Z", "--from", "2024-02-11", "--reason", "x")
    assert (refused.code, refused.err.startswith("Error: TRADE_ID: found 'Z'")) == (2, True)


@pytest.mark.slow
def test_a_published_value_that_a_new_gap_would_withhold_stands_and_is_reported(admin):
    before = admin.show()
    admin.load([trade("old", "2023-06-01 10:00", "2023-06-01", 1, 1)])
    admin.run()
    assert admin.findings("unconfirmed")["FRMI", "2024-01-10"].startswith("no file of gas trades covers 2023-06-02")
    impact = admin.hubmark("impact", "ems")
    assert (impact.code, f"{len(before)} published values could not be calculated again" in impact.err) == (1, True)
    restated = admin.hubmark("restate", "ems", "--from", "2024-01-10", "--to", "2024-01-10", "--reason", "x")
    assert (restated.code, "today's inputs would withhold it" in restated.err) == (1, True)
    assert [row for row in admin.show() if row["date"] >= "2024"] == before


def test_a_chain_waits_for_the_input_that_its_first_link_now_needs(tmp_path):
    def deal(day, price, **more):
        return trade(
            f"T{day}",
            f"2020-01-0{day} 10:00",
            f"2020-01-0{day + 1}",
            1,
            price,
            "Gas - NG DA Days",
            location="WAL",
            **more,
        )

    no_orders = (
        "order_id,product,location,delivery_start,delivery_end,side,price,quantity,opened_at,closed_at,all_or_none\n"
    )
    (tmp_path / "hub").mkdir()
    hub = Admin(tmp_path / "hub", "gsh")
    hub.load([deal(1, 8), deal(2, 9)], through="2020-01-04")
    hub.load(no_orders, since="2020-01-03", through="2020-01-04")
    hub.run()
    hub.load([deal(2, 9, status="void")])
    hub.restate()
    assert set(hub.values("GSH-WAL", "revision").values()) == {"1"}
    assert list(hub.findings("unconfirmed")) == [("GSH-WAL", "2020-01-02")]
    hub.load(no_orders, since="2020-01-02", through="2020-01-02")
    hub.restate("2020-01-02", "2020-01-02")
    assert (set(hub.values("GSH-WAL").values()), hub.faults()) == ({"8.00"}, [])


@pytest.mark.slow
def test_a_run_that_finds_drift_gives_the_command_that_revises_all_of_it(admin):
    admin.load([trade("A", "2024-03-01 10:00", "2024-03-01", 1, 10)], since="2024-01-01", through="2024-03-03")
    admin.run()
    admin.load([trade("A", "2024-03-01 10:00", "2024-03-01", 1, 11)])
    [advice] = [line for line in messages(admin.run(), admin.home) if "To revise it: " in line]
    _, _, _, *words = shlex.split(advice.partition("To revise it: ")[2])
    assert (admin.hubmark(*words).code, admin.findings("drift")) == (0, {})
