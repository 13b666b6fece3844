"""Retractions, replacements, the warnings that catch a slip, and the log."""

import hashlib

import openpyxl
import pytest

from assets.core.inputs import RATES
from assets.core.refusals import Refusal
from assets.ledger.storage import digests
from tests.desk import ruling, trade


def spot(name, day, price, **more):
    return trade(name, f"2024-03-{day:02} 10:00", f"2024-03-{day:02}", 100, price, **more)


def trades(desk, columns="price::INTEGER"):
    return desk.sql(f"SELECT trade_id, {columns} FROM raw_trades ORDER BY ALL")


def test_an_amendment_loses_what_it_inherited_from_a_retracted_load(desk):
    desk.load([spot("A", 1, 10, buyer="Ash", status="void", venue="broker")])
    desk.load([spot("A", 1, 11)])
    desk.retract(1)
    assert trades(desk, "price::INTEGER, buyer, status, venue, anonymous") == [("A", 11, None, "ok", "screen", True)]


def test_a_repeat_counts_however_many_loads_before_it_are_retracted(desk):
    for rows in ([spot("A", 1, 10)], [spot("A", 1, 10), spot("B", 1, 1)], [spot("A", 1, 10), spot("C", 1, 2)]):
        desk.load(rows)
    desk.retract(2)
    desk.retract(1)
    assert trades(desk, "load_id") == [("A", 3), ("C", 3)]
    desk.retract(3)
    assert (trades(desk), desk.faults()) == ([], [])


def test_a_file_given_again_after_an_amendment_and_its_undoing_is_on_record(desk):
    first = desk.file([spot("A", 1, 10)])
    desk.load(first, [spot("A", 1, 20)], [spot("A", 1, 10, buyer="")])
    desk.load(first)
    desk.retract(3)
    assert trades(desk) == [("A", 10)]


def test_a_daily_rate_that_lost_to_a_retracted_noon_rate_takes_its_place(desk):
    desk.name = "ngx"
    desk.load(*(f'"OBSERVATIONS"\n"date","{name}"\n"2017-03-01","{rate}"\n' for name, rate in RATE_FILES))
    assert desk.sql(f"SELECT source FROM {RATES.asset}") == [("noon",)]
    desk.retract(1)
    assert desk.sql(f"SELECT source, usd_cad::VARCHAR FROM {RATES.asset}") == [("daily", "1.340000")]


RATE_FILES = (("IEXE0101", "1.33"), ("FXUSDCAD", "1.34"))


def test_days_that_lost_their_file_are_withdrawn_and_a_later_run_publishes_them_again(desk):
    desk.load([spot("A", 1, 10)], through="2024-03-03")
    desk.backfill()
    moved = desk.api.retract("ems", 1, reason="the wrong --through")
    assert (len(moved), "No file now covers gas trades 2024-03-01 to 2024-03-03." in moved.messages) == (7, True)
    desk.load([spot("A", 1, 10)])
    desk.run()
    assert {day for _, day in desk.findings("drift")} == {"2024-03-02", "2024-03-03"}
    desk.restate()
    assert desk.values("FRMI") == {"2024-03-01": "10.0000", "2024-03-02": "", "2024-03-03": ""}
    desk.load([spot("B", 2, 20)])
    desk.backfill()
    assert [(row["value"], row["revision"]) for row in desk.show("FRMI")] == [
        ("10.0000", "1"),
        ("15.0000", "3"),
        ("", "2"),
    ]
    assert desk.faults() == []


def test_values_behind_the_gap_that_a_retraction_leaves_are_withdrawn(desk):
    desk.load([spot("A", 1, 10)], [spot("B", 2, 99)], [spot("C", 3, 12)])
    desk.run()
    desk.retract(2)
    desk.restate()
    assert desk.values("FR-DAILY") == {"2024-03-01": "10.0000", "2024-03-02": "", "2024-03-03": ""}
    assert "covers 2024-03-02" in desk.findings("withheld")["FR-DAILY", "2024-03-03"]
    assert (desk.api.explain("FR-DAILY", "2024-03-02", revision=1).trades["price"][0], desk.faults()) == (99, [])


def test_a_retraction_says_when_a_ruling_loses_its_trade(desk):
    desk.load([spot("A", 1, 10)], [spot("B", 1, 10)], [ruling("exclude", "2024-03-01", trade_id="B")])
    [warning] = desk.retract(2).warnings
    assert warning.startswith("The ruling to exclude trade B (load 3) has lost its trade")


def test_what_cannot_be_retracted_is_refused_with_the_reason(desk):
    desk.load([spot("A", 1, 10)])
    desk.retract(1)
    for load_id, words in ((1, "already retracted"), (2, "load the file again"), (10**30, "has no load")):
        with pytest.raises(Refusal, match=words):
            desk.retract(load_id)


def test_a_refused_reinstatement_names_the_retraction_that_would_do(desk):
    desk.load([spot("A", 1, 10), spot("B", 1, 12)], [ruling("exclude", "2024-03-01", trade_id="B")])
    desk.run()
    with pytest.raises(Refusal, match="`hubmark retract ems 2 --reason TEXT`"):
        desk.api.reinstate("ems", "B", "2024-03-01", reason="the wrong trade")


def test_a_replacement_removes_only_its_own_days_and_commodities_and_can_be_retracted(desk):
    carbon = spot("K", 2, 50, product="CP-NZU")
    desk.load([spot("A", 1, 10), spot("B", 2, 10), spot("C", 2, 10, product="NGP-FR (D)"), carbon])
    [receipt] = desk.load([spot("B", 2, 10)], replace=True)
    assert (receipt.removed, "1 trade (C of 2024-03-02)" in receipt.warnings[0]) == (1, True)
    assert [name for name, _ in trades(desk)] == ["A", "B", "K"]
    desk.retract(2)
    assert ([name for name, _ in trades(desk)], desk.faults()) == (["A", "B", "C", "K"], [])


def test_files_that_replace_together_spare_each_others_rows(desk):
    desk.load([spot(name, 1, 10) for name in "ABC"])
    desk.load([spot("A", 1, 10)], [spot("B", 1, 10)], replace=True)
    assert trades(desk, "version") == [("A", 1), ("B", 1)]
    desk.retract(3)
    assert trades(desk) == [("A", 10)]


def test_prices_replace_their_own_series_only(desk):
    desk.name = "ngx"
    desk.load("series,day,price\nEast,2024-03-01,1\nEast,2024-03-02,2\nEast,2024-03-03,3\nWest,2024-03-02,4\n")
    desk.load("series,day,price\nEast,2024-03-01,1\nEast,2024-03-03,3\n", replace=True)
    assert desk.sql("SELECT price::INTEGER FROM third_party_prices ORDER BY ALL") == [(1,), (3,), (4,)]


@pytest.mark.parametrize(
    ("later", "words"),
    [
        ([spot("A", 1, 10), spot("N", 1, 10)], "lacks 1 trade (B of 2024-03-01), which still count"),
        ([spot("B", 5, 10)], "B from 2024-03-01 to 2024-03-05"),
        ([spot("X", 2, 10), spot("Y", 3, 10), spot("Z", 30, 10)], "The date 2024-03-30 (line 4) is 27 days from"),
        ([ruling("reinstate", "2024-03-02", trade_id="A")], "Trade A was never excluded"),
        ([spot("A", 1, 11)], None),
        ([spot("C", 2, 10), spot("D", 2, 10)], None),
    ],
)
def test_a_load_warns_of_what_looks_like_a_slip(desk, later, words):
    desk.load([spot("A", 1, 10), spot("B", 1, 10), spot("C", 2, 10)])
    assert [words in warning for warning in desk.load(later)[0].warnings] == ([True] if words else [])


def test_an_exclusion_dated_before_a_reinstatement_says_where_it_ends(desk):
    rulings = [ruling("exclude", "2024-03-02", trade_id="A"), ruling("reinstate", "2024-03-05", trade_id="A")]
    desk.load([spot("A", 1, 10)], rulings)
    [warning] = desk.api.exclude("ems", "A", "2024-03-01", reason="new evidence").warnings
    assert warning.startswith("Trade A still counts from 2024-03-05")


def test_nothing_waits_once_it_is_restated_and_a_new_value_says_what_drift_it_is_built_on(desk):
    desk.load([spot("A", 1, 10)], since="2024-02-01", through="2024-04-01")
    desk.backfill()
    desk.load([spot("A", 1, 11)], through="2024-04-02")
    [sentence] = desk.backfill("2024-04-02").warnings["text"]
    assert sentence.startswith("FRMI, 1 value, 2024-04-02: built on FRMI of 2024-03-31, which has drifted")
    desk.run()
    assert "built on drift" in desk.api.status()["state"]
    desk.load([spot("A", 1, 12)])
    desk.restate("2024-03-01", "2024-03-01")
    assert set(desk.api.status()["state"]) == {"covered", "published", "drift", "built on drift"}


def test_the_log_tells_the_record_in_order_also_as_a_workbook(desk, monkeypatch):
    monkeypatch.setenv("HUBMARK_USER", "=desk")
    desk.load([spot("A", 1, 10), spot("B", 1, 12)])
    desk.run()
    desk.load([ruling("exclude", "2024-03-01", "irregular", trade_id="B")])
    desk.restate(reason="B is out")
    desk.retract(2, "B was sound")
    log = desk.api.log()
    assert log.select("event", "id", "reason").rows() == [
        ("load", 1, None),
        ("publication", 1, None),
        ("ruling", 2, "irregular"),
        ("restatement", 2, "B is out"),
        ("retraction", 3, "B was sound"),
    ]
    assert log["detail"][2] == "exclude: from 2024-03-01, trade_id B. Retracted by entry 3"
    assert desk.api.log(last="2024-03-01").is_empty()
    assert desk.hubmark("log", "--output", desk.folder / "log.xlsx").code == 0
    user = openpyxl.load_workbook(desk.folder / "log.xlsx").active["C2"]
    assert (user.value, user.data_type) == ("=desk", "s")


def test_a_head_covers_a_retraction_that_no_revision_has_followed(desk):
    desk.load([spot("A", 1, 10)])
    desk.run()
    desk.load([ruling("exclude", "2024-03-05", trade_id="A")])
    desk.retract(2)
    head = desk.api.verify().heads["ems"]
    desk.sql("DELETE FROM loads WHERE load_id = 3; DELETE FROM loaded_rulings WHERE load_id = 3")
    assert (desk.api.verify().ok, desk.api.verify(head=head).ok) == (True, False)


@pytest.mark.parametrize("rows_at_once", [500_000, 2])
def test_the_digest_of_rows_is_the_sha_256_of_them_in_a_fixed_form(desk, monkeypatch, rows_at_once):
    monkeypatch.setattr(digests, "_ROWS_AT_ONCE", rows_at_once)
    desk.name = "ngx"
    desk.load('series,day,price\n"a ""b""",2024-03-02,1.5\nc,2024-03-01,-2\n')
    desk.load("series,day,price\nc,2024-03-01,-2\n")
    stored = '"a ""b""",19784,1500000,19784,19784,1,1,2,,\n"c",19783,-2000000,19783,19783,1,1,3,,\n'
    expected = [(hashlib.sha256(text.encode()).hexdigest(),) for text in (stored, '"c",19783,-2000000,2,2\n')]
    assert (desk.sql("SELECT rows_digest FROM loads ORDER BY load_id"), desk.faults()) == (expected, [])
    desk.sql("UPDATE repeated_prices SET price = 3")
    assert len(desk.faults()) == 1
