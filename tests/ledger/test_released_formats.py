"""A workspace of each released format opens whole. Never write an archive again: add one for a new format.

Each holds the demo's markets and one of a user's own, with an amendment and a restatement, and `shown.csv`, which
is what `show --all-revisions` printed then. `format-1-corrections` has files that overlap and amend each other,
values that format 1's rules got wrong, and in `heads.txt` the heads that its `verify` printed. So has `format-2`,
with a replacement, a retraction, an approval, an accepted drift and values still held.
"""

import csv
import os
from decimal import Decimal

import polars as pl
import pytest

from assets.core.inputs import TRADES
from assets.core.refusals import Refusal
from assets.intake.reader import read_file
from assets.ledger.audit import verification
from assets.ledger.migrations import migrations
from assets.ledger.storage import chain
from assets.workspace import loading
from assets.workspace.catalogue import rebuild_market
from tests.admin import trade

pytestmark = pytest.mark.tables

RELEASED_FORMATS = range(1, len(migrations()) + 1)


@pytest.mark.parametrize("version", RELEASED_FORMATS)
@pytest.mark.slow
def test_it_shows_the_same_values_verifies_and_can_be_added_to(admin, version):
    admin.unpack(f"format-{version}")
    shown = admin.hubmark("show", "--all-revisions", "--format", "csv").rows
    then = list(csv.DictReader((admin.home / "shown.csv").read_text().splitlines()))
    assert [{name: row[name] for name in then[0]} for row in shown] == then

    admin.name = "hub"
    admin.load([trade("next", "2026-01-04 10:00", "2026-01-04", 1, 34, "Day")])
    admin.run()
    assert admin.values("HUB-2")["2026-01-04"] == "33.000"
    verified = admin.hubmark("verify")
    assert (verified.code, verified.out.count("no faults")) == (0, 4)


@pytest.mark.slow
def test_format_2_keeps_its_heads_its_holds_and_its_accepted_drift(admin):
    admin.unpack("format-2")
    assert set(admin.api.verify().heads.values()) == set((admin.home / "heads.txt").read_text().split())
    held = admin.api.review("ems").filter(index="FRMI")
    admin.api.approve("ems", held["proposal"].item(), reason="a test")
    assert admin.values("FRMI")["2026-06-17"] == f"{held['value'].item():.4f}"
    admin.backfill("2026-06-16", "2026-06-16")
    assert {index for index, _ in admin.findings("accepted")} == {"AMP", "FR-DAILY", "FRMI", "FRQI"}


@pytest.mark.slow
def test_the_published_history_of_format_2_raises_no_new_warning(admin):
    admin.unpack("format-2")
    admin.configure('[review]\nhold = "warnings"\n[warnings]\njump_percent = 0.01\nsmallest_move = 0')
    published = {(row["index"], row["date"]) for row in admin.show()}
    admin.run()
    warned = {(name, str(when)) for name, when in admin.warnings().select("subject", "date").rows()}
    assert (len(warned) > 10, published & warned) == (True, set())


@pytest.fixture
def old(admin):
    admin.unpack("format-1-corrections")
    return admin


@pytest.mark.slow
def test_old_heads_stay_valid_and_values_of_corrected_rules_verify_and_show_as_drift(old):
    kept = (old.home / "heads.txt").read_text().split()
    sealed = old.api.verify()
    assert (sealed.ok, set(kept) & set(sealed.heads.values())) == (True, set())
    old.name = "ngx"
    old.run()
    assert old.findings("drift")["NGX-7A", "2024-06-30"] == "published 2.2000, today's inputs give 2.0000"
    old.restate()
    heads = {head for name in ("ems", "ngx") for head in verify(old, name).earlier_heads}
    assert heads >= {*kept, *sealed.heads.values()}
    assert old.faults() == []


def verify(admin, name):
    return verification.verify(admin.workspace.ledger(name), admin.workspace.market(name), rebuild_market)


def test_an_old_load_is_retracted_as_if_it_had_never_been_made(old):
    """Load 2, with dates day first, repeats trade 1 without its buyer and amends trade 2. Load 1 alone had trade 3."""
    old.retract(1)
    rows = old.sql("SELECT trade_id, price::INTEGER, buyer, load_id, traded_at_utc::VARCHAR FROM raw_trades ORDER BY 1")
    assert rows == [("1", 14, None, 2, "2024-06-02 22:00:00"), ("2", 18, None, 2, "2024-06-02 23:00:00")]
    old.restate()
    assert (old.values("FR-DAILY"), old.faults()) == ({"2024-06-03": "16.0000"}, [])


def test_the_seal_catches_a_change_that_keeps_the_old_sum(old, monkeypatch):
    assert old.faults() == []
    with old.ledger.reading() as connection:
        sums = verification.format_1_digests(connection, TRADES, 2)
    monkeypatch.setattr(verification, "format_1_digests", lambda _, kind, __: sums if kind is TRADES else {})
    old.sql("UPDATE loaded_trades SET buyer = 'Someone else' WHERE trade_id = '3'")
    assert [fault.problem for fault in old.faults()] == ["its rows in loaded_trades were changed, added to or deleted"]


@pytest.mark.parametrize("tampering", ["DELETE FROM seals WHERE load_id = 1", "UPDATE seals SET rows_digest = 'x'"])
def test_a_seal_cannot_be_changed(old, tampering):
    old.sql(tampering)
    assert "its seal was changed, added or deleted" in [fault.problem for fault in old.faults()]


def test_an_old_workspace_that_is_read_only_is_read_through_a_copy(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)
    before = chain.file_digest(old.ledger.path)
    assert (old.values("FR-DAILY"), old.faults()) == ({"2024-06-03": "20.0000"}, [])
    assert "read-only" in old.hubmark("retract", "ems", 1, "--reason", "a test").err
    assert chain.file_digest(old.ledger.path) == before


@pytest.mark.parametrize("change", [{"price": Decimal(9)}, {"trade_id": pl.col("trade_id") + "-moved"}])
def test_an_old_copy_that_reads_otherwise_today_stops_the_retraction(old, monkeypatch, change):
    """As when its layout was edited, or its zone's rules were corrected."""

    def read_otherwise(*given):
        reading = read_file(*given)
        rows = reading.kind.file.conform(reading.rows().collect().with_columns(**change))
        rows.write_parquet(reading.parts[0])
        return reading

    monkeypatch.setattr(loading, "read_file", read_otherwise)
    with pytest.raises(Refusal, match="gives other rows than it did"):
        old.retract(1)
    assert old.sql("SELECT count(*) FROM raw_trades") == [(3,)]
