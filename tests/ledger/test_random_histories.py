"""Loads, amendments, rulings, runs and restatements in random order."""

import shutil
import tempfile
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from assets.core.days import DAY
from assets.core.refusals import BadRows
from assets.ledger.values.impact import impact
from tests.admin import Admin, ruling, trade

pytestmark = pytest.mark.slow

FIRST, LAST = date(2024, 1, 1), date(2024, 3, 10)
days = st.dates(FIRST, LAST)
ranges = st.tuples(days, days).map(sorted)
trade_ids = st.sampled_from("ABC")


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.admin = Admin(tempfile.mkdtemp())
        self.record = []

    @initialize()
    def start(self):
        self.admin.load([trade("A", f"{FIRST} 10:00", FIRST, 10, 5)], through=date(2024, 2, 15))
        self.admin.backfill(FIRST, date(2024, 2, 5))

    @rule(name=trade_ids, day=days, length=st.sampled_from([0, 6]), price=st.integers(1, 9), void=st.booleans())
    def load_or_amend(self, name, day, length, price, void):
        self.admin.load(
            [trade(name, f"{day} 10:00", (day, day + DAY * length), 10, price, status="void" if void else "ok")]
        )

    @rule(through=days)
    def cover(self, through):
        self.admin.load(
            "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n",
            since=FIRST,
            through=through,
            covers=["gas"],
        )

    @rule(action=st.sampled_from(["exclude", "reinstate"]), name=trade_ids, day=days)
    def rule_on_a_trade(self, action, name, day):
        with suppress(BadRows):  # An unknown trade, or a reinstatement that is not prospective.
            self.admin.load([ruling(action, day, trade_id=name)])

    @rule(index=st.sampled_from(["FRMI", "FR-DAILY"]), day=days, value=st.integers(1, 9))
    def determine(self, index, day, value):
        self.admin.load([ruling("determine", day, index=index, value=value)])

    @rule(close=st.sampled_from(["09:00:00", "17:30:00"]))
    def change_the_settings(self, close):
        self.admin.configure(f"[ems]\ngas_close = {close}")

    @rule()
    def run(self):
        self.admin.run()
        assert self.admin.faults() == []

    @rule(dates=ranges)
    def backfill(self, dates):
        self.admin.backfill(*dates)
        assert self.admin.faults() == []

    @rule(dates=ranges)
    def restate(self, dates):
        self.admin.restate(*dates)
        assert self.admin.faults() == []

    @invariant()
    def no_revision_ever_changes(self):
        if self.admin.ledger.exists():
            with self.admin.ledger.reading() as connection:
                record = connection.execute("SELECT * FROM publications ORDER BY seq").fetchall()
            assert record[: len(self.record)] == self.record
            self.record = record

    def teardown(self):
        try:
            if self.admin.ledger.exists():
                self.admin.restate()
                left = impact(self.admin.workspace.snapshot(self.admin.market), self.admin.market)
                assert [len(comparison.moves()) for comparison in left] == [0, 0]
                assert self.admin.faults() == []
        finally:
            shutil.rmtree(self.admin.folder)


TestHistory = History.TestCase
TestHistory.settings = settings(max_examples=6, stateful_step_count=14)
