"""Statements through the ledger and the command line."""

import subprocess
import sys
from decimal import Decimal

import pytest

from assets.core.refusals import Refusal
from assets.ledger import snapshot
from assets.ledger.values.building import CheckFailed
from assets.markets.ems import force_majeure
from assets.workspace import demo
from tests.admin import ROOT, ruling, trade

FIRST, MON, TUE, WED, THU = "2024-06-01", "2024-06-10", "2024-06-11", "2024-06-12", "2024-06-13"
FIGURES = ("role", "position_before", "reduction", "position_after", "vwap", "amount")


def deal(name, buyer, seller, quantity, price, made=f"{FIRST} 10:00:00", **more):
    return trade(name, made, (WED, THU), quantity, price, buyer=buyer, seller=seller, **more)


def claim(name, participant, quantity, received=f"{MON} 12:00:00", day=WED):
    claimed = {"received_at": received, "delivery_day": day, "quantity": quantity}
    return {"certificate_id": name, "participant": participant} | claimed


TRADES = [deal("T1", "Ash", "Sun", 600, 5), deal("T2", "Birch", "Sun", 300, 8), deal("T3", "Birch", "Tide", 100, 4)]
CLAIMS = [claim("C1", "Sun", 100), claim("C2", "Sun", 300, f"{TUE} 12:00:00")]
FIRST_STATEMENT = {
    ("C1", "Sun"): "claimant -900.000 100.000 -800.000 5.8000 -580.00",
    ("C1", "Ash"): "affected 600.000 60.000 540.000 5.0000 300.00",
    ("C1", "Birch"): "affected 400.000 40.000 360.000 7.0000 280.00",
}
SECOND_STATEMENT = {
    ("C2", "Sun"): "claimant -800.000 200.000 -600.000 5.8000 -1160.00",
    ("C2", "Ash"): "affected 540.000 120.000 420.000 5.0000 600.00",
    ("C2", "Birch"): "affected 360.000 80.000 280.000 7.0000 560.00",
}


def market(admin, *files, through=THU):
    admin.load(*(files or (TRADES, CLAIMS)), since=FIRST, through=through)
    return admin


def statement(admin, *options, first=WED, last=THU):
    return admin.hubmark("fm", "statement", "--from", first, "--to", last, "--format", "csv", *options)


def figures(result, columns=FIGURES):
    return {(r["certificate_id"], r["participant"]): " ".join(r[c] for c in columns).strip() for r in result.rows}


def statuses(result):
    return {(row["certificate_id"], row["status"]) for row in result.rows}


def test_a_statement_is_running_until_its_day_of_receipt_is_published(admin):
    market(admin, through=FIRST)
    before = admin.ledger.path.read_bytes()
    running = statement(admin)
    assert (running.code, statuses(running)) == (0, {("C1", "running"), ("C2", "running")})
    assert f"cover only {FIRST}" in running.err
    assert admin.ledger.path.read_bytes() == before

    market(admin, TRADES, through=MON).run()
    assert statuses(statement(admin)) == {("C1", "final"), ("C2", "running")}
    market(admin, TRADES).run()
    final = statement(admin)
    assert (final.err, statuses(final)) == ("", {("C1", "final"), ("C2", "final")})
    assert figures(final) == figures(running) == FIRST_STATEMENT | SECOND_STATEMENT
    assert admin.faults() == []


def test_a_statement_needs_no_covered_day_but_does_need_trades(admin):
    admin.load([claim("C1", "Sun", 100, "2089-06-10 12:00:00", "2089-06-12")])
    days = {"first": "2089-06-12", "last": "2089-06-12"}
    result = statement(admin, **days)
    assert (result.code, result.rows[0]["reason"]) == (1, "no file of gas trades covers any day")
    admin.load([trade("T", "2089-06-10 09:00:00", "2089-06-12", 100, 5, buyer="Ash", seller="Sun")])
    assert figures(statement(admin, **days), ["amount"]) == {("C1", "Sun"): "-500.00", ("C1", "Ash"): "500.00"}


def test_a_net_buyer_is_paid_and_each_day_stands_alone(admin):
    market(admin, TRADES, [claim("C1", "Sun", 100), claim("C1", "Sun", 900, day=THU), claim("C2", "Ash", 90)]).run()
    # C2 came at the same moment as C1, and follows it by id. Sun's VWAP is over both its sales.
    assert figures(statement(admin, last=WED)) == FIRST_STATEMENT | {
        ("C2", "Ash"): "claimant 540.000 90.000 450.000 5.7778 520.00",
        ("C2", "Sun"): "affected -800.000 80.000 -720.000 6.0000 -480.00",
        ("C2", "Tide"): "affected -100.000 10.000 -90.000 4.0000 -40.00",
    }
    assert figures(statement(admin, first=THU))["C1", "Sun"] == "claimant -900.000 900.000 0.000 5.8000 -5220.00"


def test_a_certificate_is_rejected_with_its_reason(admin):
    claims = [
        claim("in time", "Sun", 100, f"{TUE} 16:30:00"),
        claim("late", "Sun", 200, f"{TUE} 16:30:01"),
        claim("same", "Sun", 100, f"{TUE} 16:30:00"),
        claim("too much", "Sun", "900.001", f"{TUE} 16:30:00"),
        claim("stranger", "Moon", 1),
    ]
    market(admin, TRADES, claims).run()
    result = statement(admin)
    rejected = [row for row in result.rows if row["role"] == "rejected"]
    assert {row["certificate_id"]: row["reason"] for row in rejected} == {
        "late": f"received after 16:30 on {TUE}",
        "same": "it is no increase over the claims already accepted for the day",
        "too much": "the increase of 800.001 GJ is more than the net position of -800 GJ",
        "stranger": "the increase of 1 GJ is more than the net position of 0 GJ: no trade for the day names 'Moon'",
    }
    assert {row[name] for row in rejected for name in FIGURES[1:]} == {""}
    assert result.code == 0


def test_which_trades_make_a_position_and_a_vwap(admin):
    trades = [
        deal("at receipt", "Ash", "Sun", 300, "-1", f"{MON} 12:00:00", venue="broker"),
        deal("sale", "Sun", "Ash", 100, "-1.0002"),
        deal("excluded", "Ash", "Sun", 200, 90),
        deal("after", "Ash", "Sun", 50, 90, f"{MON} 12:00:01"),
        deal("void", None, None, 50, 90, status="void"),
        deal("carbon", None, None, 50, 90, product="CP-NZU"),
    ]
    rulings = [ruling("exclude", MON, trade_id="excluded"), ruling("exclude", TUE, trade_id="sale")]
    market(admin, trades, rulings, [claim("C1", "Sun", 50)]).run()
    assert figures(statement(admin)) == {
        ("C1", "Sun"): "claimant -400.000 50.000 -350.000 1.0002 50.01",
        ("C1", "Ash"): "affected 400.000 50.000 350.000 -1.0001 -50.01",
    }


def test_a_notice_shows_one_party(admin):
    market(admin)
    for name, others in (("Ash", ("Birch", "Sun", "7.0000", "580")), ("Sun", ("Ash", "Birch", "5.0000", "540"))):
        notice = statement(admin, "--participant", name)
        assert figures(notice) == {k: v for k, v in (FIRST_STATEMENT | SECOND_STATEMENT).items() if k[1] == name}
        assert not any(other in notice.out + notice.err for other in others)
    nobody = statement(admin, "--participant", "Tide")
    assert (nobody.code, nobody.rows) == (0, [])
    assert "concerns Tide" in nobody.err


def test_withheld_compensation_leaves_the_reductions_to_build_on(admin):
    claims = [CLAIMS[0], claim("C2", "Birch", 90, f"{TUE} 12:00:00")]
    market(admin, TRADES, claims, [ruling("exclude", FIRST, trade_id="T1")]).run()
    result = statement(admin)
    assert (result.code, statuses(result)) == (1, {("C1", "withheld"), ("C2", "final")})
    assert figures(result)["C1", "Birch"] == "affected 400.000 40.000 360.000"
    assert figures(result)["C2", "Sun"] == "affected -800.000 80.000 -720.000 8.0000 -640.00"
    assert "Ash has no trade left to average" in admin.hubmark("status").out
    for name in ("Birch", "Sun"):
        notice = statement(admin, "--participant", name)
        assert (notice.code, "Ash" in notice.out + notice.err) == (1, False)
        assert "an affected party has no trade left to average" in notice.out
    assert statement(admin, "--participant", "Tide").code == 0
    assert admin.faults() == []


def test_unnamed_trades_withhold_the_certificates_that_came_after_them(admin):
    unnamed = deal("T4", "Ash", None, 100, 5, f"{TUE} 09:00:00")
    market(admin, [*TRADES, unnamed], [*CLAIMS, claim("C3", "Sun", 400, f"{TUE} 17:00:00")]).run()
    result = statement(admin)
    assert (result.code, statuses(result)) == (1, {("C1", "final"), ("C2", "withheld"), ("C3", "final")})
    assert figures(result) == FIRST_STATEMENT | {("C2", "Sun"): "claimant", ("C3", "Sun"): "rejected"}
    notice = statement(admin, "--participant", "Birch")
    assert (notice.code, "Sun" in notice.out + notice.err) == (1, False)
    assert f"C2 for {WED}: trades for {WED} lack a buyer or seller (T4 is one)" in notice.err

    admin.load([unnamed | {"seller": "Tide"}])
    admin.run()
    assert figures(statement(admin), ["position_before", "status"])["C2", "Ash"] == "640.000 final"
    assert admin.findings("withheld") == {}


def test_a_gap_in_trades_withholds_a_statement(admin):
    market(admin, through=MON).load(TRADES, since=WED, through=THU)
    admin.run()
    assert statuses(statement(admin)) == {("C1", "final"), ("C2", "withheld")}
    assert admin.findings("withheld")[f"FM C2 for {WED} (Sun)", TUE] == f"no file of gas trades covers {TUE}"


def test_a_certificate_cannot_be_amended(admin):
    with pytest.raises(Refusal, match="binding"):
        market(admin).load([claim("C1", "Sun", 101)])


def test_the_order_and_the_size_of_the_pieces_do_not_matter(admin, monkeypatch):
    monkeypatch.setattr(snapshot, "TRADES_IN_A_PIECE", 1)
    monkeypatch.setattr(snapshot, "_DAYS_NEVER_CUT", 0)
    others = [trade(f"X{day}", f"{day} 09:00:00", day, 1, 1) for day in (MON, TUE)]
    market(admin, [*TRADES, *others], CLAIMS).backfill(TUE, TUE)
    admin.backfill()
    assert figures(statement(admin)) == FIRST_STATEMENT | SECOND_STATEMENT
    assert admin.faults() == []


def test_later_certificates_wait_until_drifted_reductions_are_restated(admin):
    market(admin, through=MON).run()
    market(admin, [TRADES[0] | {"buyer": "Cedar"}, deal("T4", "Birch", "Tide", 1000, 7)]).run()
    drifting = statement(admin)
    assert {key: row for key, row in figures(drifting).items() if key[0] == "C1"} == FIRST_STATEMENT
    assert (drifting.code, statuses(drifting)) == (1, {("C1", "final"), ("C2", "withheld")})
    assert admin.findings("drift")[f"FM C1 for {WED} (Birch)", MON] == "published 280.00, today's inputs give 490.00"
    moves = {row["index"]: row["change"] for row in admin.hubmark("impact", "ems", "--format", "csv").rows}
    assert moves[f"FM C1 for {WED} (Sun)"] == "-60.00"
    assert f"restate {MON}" in admin.findings("withheld")[f"FM C2 for {WED} (Sun)", TUE]

    admin.restate(MON, MON)
    admin.run()
    assert figures(statement(admin), ["position_before", "amount", "status"]) == {
        ("C1", "Sun"): "-900.000 -640.00 final",
        ("C1", "Ash"): "withdrawn",
        ("C1", "Birch"): "1400.000 490.00 final",
        ("C1", "Cedar"): "600.000 150.00 final",
        ("C2", "Sun"): "-800.000 -1280.00 final",
        ("C2", "Birch"): "1330.000 980.00 final",
        ("C2", "Cedar"): "570.000 300.00 final",
    }
    admin.run()
    assert (admin.findings("drift"), admin.faults()) == ({}, [])


def test_a_restatement_revises_only_the_rows_that_move(admin):
    market(admin).run()
    proposed = admin.hubmark("impact", "ems", "--exclude", "T3", "--format", "csv").rows
    assert {row["index"]: row["value"] for row in proposed if row["date"] == MON} == {
        f"FM C1 for {WED} (Birch)": "320.00",
        f"FM C1 for {WED} (Sun)": "-620.00",
    }
    admin.load([ruling("exclude", FIRST, trade_id="T3")])
    admin.restate()
    revised = admin.sql("SELECT certificate_id, participant, amount::INTEGER FROM statements WHERE revision = 2")
    assert revised == [("C1", "Birch", 320), ("C1", "Sun", -620), ("C2", "Birch", 640), ("C2", "Sun", -1240)]
    assert admin.faults() == []


def test_a_changed_position_is_drift_even_if_no_amount_moves(admin):
    market(admin).run()
    admin.load([deal("T4", "Tide", "Sun", 50, 5)])
    admin.run()
    assert (
        admin.findings("drift")[f"FM C1 for {WED} (Sun)", MON]
        == "-580.00 stands, but position_before -900 would be -950, position_after -800 would be -850"
    )


def test_an_earlier_certificate_that_is_loaded_late_can_turn_a_later_one_into_a_rejection(admin):
    market(admin, TRADES, CLAIMS[1:]).run()
    admin.load([claim("C1", "Sun", 300)])
    admin.run()
    assert (f"FM C1 for {WED} (Sun)", MON) in admin.findings("withheld")
    admin.restate(TUE, TUE)
    rows = figures(statement(admin), ["role", "amount", "status"])
    assert (rows["C2", "Sun"], rows["C2", "Ash"]) == ("rejected  final", "affected  withdrawn")
    assert admin.faults() == []


@pytest.mark.parametrize(
    ("tampering", "problem"),
    [
        ("UPDATE statements SET amount = 1 WHERE", "has amount 1.000000, but its inputs give 300.000000"),
        ("DELETE FROM statements WHERE", "the revision was deleted"),
    ],
)
def test_verify_finds_a_changed_statement(admin, tampering, problem):
    market(admin).run()
    admin.sql(f"{tampering} certificate_id = 'C1' AND participant = 'Ash'")
    result = admin.hubmark("verify")
    assert result.code == 1
    assert problem in result.out


@pytest.mark.parametrize("places", [4, 2], ids=["vwap", "amount"])
@pytest.mark.tables
def test_the_second_calculation_blocks_a_wrong_statement(admin, monkeypatch, places):
    rounded = force_majeure.round_half_away
    slip = {places: Decimal(1).scaleb(-places)}
    monkeypatch.setattr(force_majeure, "round_half_away", lambda x, to: rounded(x, to) + slip.get(to, 0))
    with pytest.raises(CheckFailed, match="second_calculation"):
        market(admin).run()
    assert admin.sql("FROM statements") == []


def test_the_command_imports_neither_dagster_nor_pandera(admin):
    words = ["--home", str(market(admin).home), "fm", "statement", "--from", WED, "--to", WED]
    script = "import atexit, sys; from hubmark.cli import main; "
    script += f"atexit.register(lambda: print({{'dagster', 'pandera'}} & set(sys.modules))); main({words})"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT, check=True)
    assert "running" in done.stdout
    assert done.stdout.endswith("set()\n")


def test_the_demo_shows_every_basis_and_role(admin):
    demo.load(admin.workspace, admin.market)
    admin.run()
    assert admin.findings("withheld") == {}
    bases = admin.values("AMP", "basis")
    assert len(bases) == len(demo.DAYS) + 1
    assert set(bases.values()) == {"determined", "trades", "low_volume", "no_platform"}
    claims = admin.sql("SELECT certificate_id, role FROM statements WHERE role <> 'affected' ORDER BY ALL")
    assert [role for _, role in claims] == ["claimant"] * 4 + ["rejected"]


@pytest.mark.parametrize("received", [f"{MON} 12:00:00", f"{TUE} 09:00:00"])
def test_a_certificate_loaded_after_a_later_one_was_published_waits_for_a_restatement(admin, received):
    market(admin, TRADES, CLAIMS[1:]).run()
    admin.load([CLAIMS[0] | {"received_at": received}])
    admin.backfill(received[:10], received[:10])
    waiting = statement(admin)
    assert (waiting.code, statuses(waiting)) == (1, {("C1", "withheld"), ("C2", "final")})
    assert f"restate {received[:10]}" in waiting.err

    admin.restate(received[:10], received[:10])
    assert figures(statement(admin)) == FIRST_STATEMENT | SECOND_STATEMENT
    assert (statuses(statement(admin)), admin.faults()) == ({("C1", "final"), ("C2", "final")}, [])
