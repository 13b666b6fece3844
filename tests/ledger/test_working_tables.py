"""The shortcuts that save work in a large record give the same results as the full work."""

import polars as pl
import pytest

from assets.core import guards
from assets.core.days import ALL_DAYS
from assets.core.inputs import TRADES
from assets.ledger import snapshot
from assets.ledger.inputs import versions
from assets.ledger.storage.frames import fetch_all
from assets.ledger.values import eligible_trades
from assets.ledger.values.building import CheckFailed
from tests.admin import Admin, ruling, trade

pytestmark = pytest.mark.tables

PLAIN = trade("plain", "2024-06-03 10:00", "2024-06-03", 100, 10)
TRADES_OF_JUNE = [
    PLAIN,
    trade("late", "2024-06-03 23:00", "2024-06-04", 100, 11),
    trade("excluded", "2024-06-04 10:00", ("2024-06-10", "2024-06-16"), 100, 12),
    trade("moved", "2024-06-05 10:00", "2024-06-05", 100, 11),
    trade("unused", "2024-06-20 10:00", "2024-06-20", 100, 11, "Other"),
]
A_CHANGE = "[[ems.changes]]\nfrom = 2024-06-10\ngas_close = 09:30:00"


def eligible(admin):
    with admin.ledger.reading() as connection:
        return fetch_all(connection, "eligible_trades").sort(pl.all())


def play(admin, settings):
    """Yield the eligible trades after each step of a history with an amendment, an exclusion and a retraction."""
    admin.configure(settings)
    admin.load(TRADES_OF_JUNE, through="2024-06-30")
    admin.backfill()
    yield eligible(admin)
    admin.load([PLAIN | {"price": 9}, trade("moved", "2024-06-25 10:00", "2024-06-25", 100, 11)])
    admin.load([ruling("exclude", "2024-06-12", trade_id="excluded")])
    yield eligible(admin)
    admin.backfill("2024-06-01", "2024-06-04")
    yield eligible(admin)
    admin.backfill()
    yield eligible(admin)
    admin.retract(2)
    admin.backfill()
    yield eligible(admin)


@pytest.mark.parametrize("settings", ["", A_CHANGE])
@pytest.mark.slow
def test_the_view_of_eligible_trades_has_the_rows_that_a_table_would_have(tmp_path, monkeypatch, admin, settings):
    in_view = list(play(admin, settings))
    assert admin.sql("FROM eligible_trades_exceptions WHERE trade_id = 'plain' AND from_date = '2024-06-03'") == []
    monkeypatch.setattr(eligible_trades, "is_view", lambda _: False)
    (tmp_path / "table").mkdir()
    for rows, expected in zip(in_view, play(Admin(tmp_path / "table"), settings), strict=True):
        assert (rows.schema, rows.rows()) == (expected.schema, expected.rows())


def test_the_rows_of_an_older_table_remain_until_a_run_replaces_them(monkeypatch, admin):
    admin.load(TRADES_OF_JUNE, through="2024-06-30")
    with monkeypatch.context() as older:
        older.setattr(eligible_trades, "is_view", lambda _: False)
        admin.backfill()
    before = eligible(admin)
    admin.backfill("2024-06-01", "2024-06-04")
    assert eligible(admin).equals(before)
    assert admin.sql("SELECT table_type FROM information_schema.tables WHERE table_name = 'eligible_trades'") == [
        ("VIEW",)
    ]


@pytest.mark.parametrize("dropped", ["VIEW eligible_trades", "TABLE eligible_trades_exceptions"])
def test_a_run_makes_again_what_was_dropped(admin, dropped):
    admin.load(TRADES_OF_JUNE, through="2024-06-30")
    admin.backfill()
    before = eligible(admin)
    admin.sql(f"DROP {dropped}")
    admin.load([trade("next", "2024-07-01 10:00", "2024-07-01", 100, 11)])
    admin.run()
    assert eligible(admin).filter(pl.col("trade_id") != "next").equals(before)


def test_new_rows_get_the_same_digest_whether_or_not_they_are_read_back(tmp_path, monkeypatch, admin):
    (tmp_path / "compared").mkdir()
    admin.load(TRADES_OF_JUNE)
    monkeypatch.setattr(versions, "_has_known_key", lambda *_: True)
    (other := Admin(tmp_path / "compared")).load(TRADES_OF_JUNE)
    assert admin.sql("SELECT rows_digest FROM loads") == other.sql("SELECT rows_digest FROM loads")


def test_a_large_record_checks_each_stored_row_once(admin, monkeypatch):
    checked, failures = [], guards.failures

    def noting(table, rows):
        checked.extend(rows["trade_id"] if table is TRADES.table else ())
        return failures(table, rows)

    monkeypatch.setattr(snapshot, "TRADES_IN_A_PIECE", 2)
    monkeypatch.setattr(guards, "failures", noting)
    admin.load(TRADES_OF_JUNE, through="2024-06-30")
    admin.backfill(ALL_DAYS.first, "2024-06-04")
    admin.backfill()
    admin.load([trade("next", "2024-07-01 10:00", "2024-07-01", 100, 11)])
    admin.run()
    assert sorted(checked) == sorted(["next", *(row["trade_id"] for row in TRADES_OF_JUNE)])

    admin.load([trade("bad", "2024-07-02 10:00", "2024-07-02", 100, 11)])
    admin.sql("UPDATE loaded_trades SET quantity = -1 WHERE trade_id = 'bad'")
    for _ in range(2):
        with pytest.raises(CheckFailed, match="trade_id bad"):
            admin.run()
