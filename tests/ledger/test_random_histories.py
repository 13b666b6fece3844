"""Loads, amendments, rulings, runs and restatements in random order."""

import shutil
import tempfile
from contextlib import suppress
from datetime import date

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from assets.core.days import DAY
from assets.core.refusals import BadRows
from assets.ledger.values.impact import impact
from tests.desk import Desk, ruling, trade

FIRST, LAST = date(2024, 1, 1), date(2024, 3, 10)
days = st.dates(FIRST, LAST)
ranges = st.tuples(days, days).map(sorted)
trade_ids = st.sampled_from("ABC")


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.desk = Desk(tempfile.mkdtemp())
        self.record = []

    @initialize()
    def start(self):
        self.desk.load([trade("A", f"{FIRST} 10:00", FIRST, 10, 5)], through=date(2024, 2, 15))
        self.desk.backfill(FIRST, date(2024, 2, 5))

    @rule(name=trade_ids, day=days, length=st.sampled_from([0, 6]), price=st.integers(1, 9), void=st.booleans())
    def load_or_amend(self, name, day, length, price, void):
        self.desk.load(
            [trade(name, f"{day} 10:00", (day, day + DAY * length), 10, price, status="void" if void else "ok")]
        )

    @rule(through=days)
    def cover(self, through):
        self.desk.load(
            "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n",
            since=FIRST,
            through=through,
            covers=["gas"],
        )

    @rule(action=st.sampled_from(["exclude", "reinstate"]), name=trade_ids, day=days)
    def rule_on_a_trade(self, action, name, day):
        with suppress(BadRows):  # An unknown trade, or a reinstatement that is not prospective.
            self.desk.load([ruling(action, day, trade_id=name)])

    @rule(index=st.sampled_from(["FRMI", "FR-DAILY"]), day=days, value=st.integers(1, 9))
    def determine(self, index, day, value):
        self.desk.load([ruling("determine", day, index=index, value=value)])

    @rule(close=st.sampled_from(["09:00:00", "17:30:00"]))
    def change_the_settings(self, close):
        self.desk.configure(f"[ems]\ngas_close = {close}")

    @rule()
    def run(self):
        self.desk.run()
        assert self.desk.faults() == []

    @rule(dates=ranges)
    def backfill(self, dates):
        self.desk.backfill(*dates)
        assert self.desk.faults() == []

    @rule(dates=ranges)
    def restate(self, dates):
        self.desk.restate(*dates)
        assert self.desk.faults() == []

    @invariant()
    def no_revision_ever_changes(self):
        if self.desk.ledger.exists():
            with self.desk.ledger.reading() as connection:
                record = connection.execute("SELECT * FROM publications ORDER BY seq").fetchall()
            assert record[: len(self.record)] == self.record
            self.record = record

    def teardown(self):
        try:
            if self.desk.ledger.exists():
                self.desk.restate()
                left = impact(self.desk.workspace.snapshot(self.desk.market), self.desk.market)
                assert [len(comparison.moves()) for comparison in left] == [0, 0]
                assert self.desk.faults() == []
        finally:
            shutil.rmtree(self.desk.folder)


TestHistory = History.TestCase
TestHistory.settings = settings(max_examples=6, stateful_step_count=14)
