"""Retractions, replacements, the warnings that catch a slip, and the log."""

import hashlib

import openpyxl
import pytest

from assets.core.inputs import RATES
from assets.core.refusals import Refusal
from assets.ledger.storage import digests
from tests.admin import ruling, trade


def spot(name, day, price, **more):
    return trade(name, f"2024-03-{day:02} 10:00", f"2024-03-{day:02}", 100, price, **more)


def trades(admin, columns="price::INTEGER"):
    return admin.sql(f"SELECT trade_id, {columns} FROM raw_trades ORDER BY ALL")


def test_an_amendment_loses_what_it_inherited_from_a_retracted_load(admin):
    admin.load([spot("A", 1, 10, buyer="Ash", status="void", venue="broker")])
    admin.load([spot("A", 1, 11)])
    admin.retract(1)
    assert trades(admin, "price::INTEGER, buyer, status, venue, anonymous") == [("A", 11, None, "ok", "screen", True)]


def test_a_repeat_counts_however_many_loads_before_it_are_retracted(admin):
    for rows in ([spot("A", 1, 10)], [spot("A", 1, 10), spot("B", 1, 1)], [spot("A", 1, 10), spot("C", 1, 2)]):
        admin.load(rows)
    admin.retract(2)
    admin.retract(1)
    assert trades(admin, "load_id") == [("A", 3), ("C", 3)]
    admin.retract(3)
    assert (trades(admin), admin.faults()) == ([], [])


def test_a_file_given_again_after_an_amendment_and_its_undoing_is_on_record(admin):
    first = admin.file([spot("A", 1, 10)])
    admin.load(first, [spot("A", 1, 20)], [spot("A", 1, 10, buyer="")])
    admin.load(first)
    admin.retract(3)
    assert trades(admin) == [("A", 10)]


def test_a_daily_rate_that_lost_to_a_retracted_noon_rate_takes_its_place(admin):
    admin.name = "ngx"
    admin.load(*(f'"OBSERVATIONS"\n"date","{name}"\n"2017-03-01","{rate}"\n' for name, rate in RATE_FILES))
    assert admin.sql(f"SELECT source FROM {RATES.asset}") == [("noon",)]
    admin.retract(1)
    assert admin.sql(f"SELECT source, usd_cad::VARCHAR FROM {RATES.asset}") == [("daily", "1.340000")]


RATE_FILES = (("IEXE0101", "1.33"), ("FXUSDCAD", "1.34"))


def test_days_that_lost_their_file_are_withdrawn_and_a_later_run_publishes_them_again(admin):
    admin.load([spot("A", 1, 10)], through="2024-03-03")
    admin.backfill()
    moved = admin.api.retract("ems", 1, reason="the wrong --through")
    assert (len(moved), "No file now covers gas trades 2024-03-01 to 2024-03-03." in moved.messages) == (7, True)
    admin.load([spot("A", 1, 10)])
    admin.run()
    assert {day for _, day in admin.findings("drift")} == {"2024-03-02", "2024-03-03"}
    admin.restate()
    assert admin.values("FRMI") == {"2024-03-01": "10.0000", "2024-03-02": "", "2024-03-03": ""}
    admin.load([spot("B", 2, 20)])
    admin.backfill()
    assert [(row["value"], row["revision"]) for row in admin.show("FRMI")] == [
        ("10.0000", "1"),
        ("15.0000", "3"),
        ("", "2"),
    ]
    assert admin.faults() == []


def test_values_behind_the_gap_that_a_retraction_leaves_are_withdrawn(admin):
    admin.load([spot("A", 1, 10)], [spot("B", 2, 99)], [spot("C", 3, 12)])
    admin.run()
    admin.retract(2)
    admin.restate()
    assert admin.values("FR-DAILY") == {"2024-03-01": "10.0000", "2024-03-02": "", "2024-03-03": ""}
    assert "covers 2024-03-02" in admin.findings("withheld")["FR-DAILY", "2024-03-03"]
    assert (admin.api.explain("FR-DAILY", "2024-03-02", revision=1).trades["price"][0], admin.faults()) == (99, [])


def test_a_retraction_says_when_a_ruling_loses_its_trade(admin):
    admin.load([spot("A", 1, 10)], [spot("B", 1, 10)], [ruling("exclude", "2024-03-01", trade_id="B")])
    [warning] = admin.retract(2).warnings
    assert warning.startswith("The ruling to exclude trade B (load 3) has lost its trade")


def test_what_cannot_be_retracted_is_refused_with_the_reason(admin):
    admin.load([spot("A", 1, 10)])
    admin.retract(1)
    for load_id, words in ((1, "already retracted"), (2, "load the file again"), (10**30, "has no load")):
        with pytest.raises(Refusal, match=words):
            admin.retract(load_id)


def test_a_refused_reinstatement_names_the_retraction_that_would_do(admin):
    admin.load([spot("A", 1, 10), spot("B", 1, 12)], [ruling("exclude", "2024-03-01", trade_id="B")])
    admin.run()
    with pytest.raises(Refusal, match="`hubmark retract ems 2 --reason TEXT`"):
        admin.api.reinstate("ems", "B", "2024-03-01", reason="the wrong trade")


def test_a_replacement_removes_only_its_own_days_and_commodities_and_can_be_retracted(admin):
    carbon = spot("K", 2, 50, product="CP-NZU")
    admin.load([spot("A", 1, 10), spot("B", 2, 10), spot("C", 2, 10, product="NGP-FR (D)"), carbon])
    [receipt] = admin.load([spot("B", 2, 10)], replace=True)
    assert (receipt.removed, "1 trade (C of 2024-03-02)" in receipt.warnings[0]) == (1, True)
    assert [name for name, _ in trades(admin)] == ["A", "B", "K"]
    admin.retract(2)
    assert ([name for name, _ in trades(admin)], admin.faults()) == (["A", "B", "C", "K"], [])


def test_files_that_replace_together_spare_each_others_rows(admin):
    admin.load([spot(name, 1, 10) for name in "ABC"])
    admin.load([spot("A", 1, 10)], [spot("B", 1, 10)], replace=True)
    assert trades(admin, "version") == [("A", 1), ("B", 1)]
    admin.retract(3)
    assert trades(admin) == [("A", 10)]


def test_prices_replace_their_own_series_only(admin):
    admin.name = "ngx"
    admin.load("series,day,price\nEast,2024-03-01,1\nEast,2024-03-02,2\nEast,2024-03-03,3\nWest,2024-03-02,4\n")
    admin.load("series,day,price\nEast,2024-03-01,1\nEast,2024-03-03,3\n", replace=True)
    assert admin.sql("SELECT price::INTEGER FROM third_party_prices ORDER BY ALL") == [(1,), (3,), (4,)]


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
def test_a_load_warns_of_what_looks_like_a_slip(admin, later, words):
    admin.load([spot("A", 1, 10), spot("B", 1, 10), spot("C", 2, 10)])
    assert [words in warning for warning in admin.load(later)[0].warnings] == ([True] if words else [])


def test_an_exclusion_dated_before_a_reinstatement_says_where_it_ends(admin):
    rulings = [ruling("exclude", "2024-03-02", trade_id="A"), ruling("reinstate", "2024-03-05", trade_id="A")]
    admin.load([spot("A", 1, 10)], rulings)
    [warning] = admin.api.exclude("ems", "A", "2024-03-01", reason="new evidence").warnings
    assert warning.startswith("Trade A still counts from 2024-03-05")


def test_nothing_waits_once_it_is_restated_and_a_new_value_says_what_drift_it_is_built_on(admin):
    admin.load([spot("A", 1, 10)], since="2024-02-01", through="2024-04-01")
    admin.backfill()
    admin.load([spot("A", 1, 11)], through="2024-04-02")
    [sentence] = admin.backfill("2024-04-02").warnings["text"]
    assert sentence.startswith("FRMI, 1 value, 2024-04-02: built on FRMI of 2024-03-31, which has drifted")
    admin.run()
    assert "built on drift" in admin.api.status()["state"]
    admin.load([spot("A", 1, 12)])
    admin.restate("2024-03-01", "2024-03-01")
    assert set(admin.api.status()["state"]) == {"covered", "published", "drift", "built on drift"}


def test_the_log_tells_the_record_in_order_also_as_a_workbook(admin, monkeypatch):
    monkeypatch.setenv("HUBMARK_USER", "=desk")
    admin.load([spot("A", 1, 10), spot("B", 1, 12)])
    admin.run()
    admin.load([ruling("exclude", "2024-03-01", "irregular", trade_id="B")])
    admin.restate(reason="B is out")
    admin.retract(2, "B was sound")
    log = admin.api.log()
    assert log.select("event", "id", "reason").rows() == [
        ("load", 1, None),
        ("publication", 1, None),
        ("ruling", 2, "irregular"),
        ("restatement", 2, "B is out"),
        ("retraction", 3, "B was sound"),
    ]
    assert log["detail"][2] == "exclude: from 2024-03-01, trade_id B. Retracted by entry 3"
    assert admin.api.log(last="2024-03-01").is_empty()
    assert admin.hubmark("log", "--output", admin.folder / "log.xlsx").code == 0
    user = openpyxl.load_workbook(admin.folder / "log.xlsx").active["C2"]
    assert (user.value, user.data_type) == ("=desk", "s")


def test_a_head_covers_a_retraction_that_no_revision_has_followed(admin):
    admin.load([spot("A", 1, 10)])
    admin.run()
    admin.load([ruling("exclude", "2024-03-05", trade_id="A")])
    admin.retract(2)
    head = admin.api.verify().heads["ems"]
    admin.sql("DELETE FROM loads WHERE load_id = 3; DELETE FROM loaded_rulings WHERE load_id = 3")
    assert (admin.api.verify().ok, admin.api.verify(head=head).ok) == (True, False)


@pytest.mark.parametrize("rows_at_once", [500_000, 2])
def test_the_digest_of_rows_is_the_sha_256_of_them_in_a_fixed_form(admin, monkeypatch, rows_at_once):
    monkeypatch.setattr(digests, "_ROWS_AT_ONCE", rows_at_once)
    admin.name = "ngx"
    admin.load('series,day,price\n"a ""b""",2024-03-02,1.5\nc,2024-03-01,-2\n')
    admin.load("series,day,price\nc,2024-03-01,-2\n")
    stored = '"a ""b""",19784,1500000,19784,19784,1,1,2,,\n"c",19783,-2000000,19783,19783,1,1,3,,\n'
    expected = [(hashlib.sha256(text.encode()).hexdigest(),) for text in (stored, '"c",19783,-2000000,2,2\n')]
    assert (admin.sql("SELECT rows_digest FROM loads ORDER BY load_id"), admin.faults()) == (expected, [])
    admin.sql("UPDATE repeated_prices SET price = 3")
    assert len(admin.faults()) == 1
