"""After any history, the record gives what a workspace gives that never had the retracted parts."""

import os
import shutil
import tempfile
from contextlib import suppress
from datetime import date
from unittest.mock import patch

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from assets.core.days import DAY
from assets.core.refusals import BadRows
from assets.ledger.inputs import loads
from tests.admin import Admin, ruling, trade

pytestmark = pytest.mark.slow

FIRST = date(2024, 1, 1)
days = st.integers(0, 4).map(lambda offset: FIRST + DAY * offset)
trade_ids = st.sampled_from("ABCD")
files = st.dictionaries(trade_ids, st.tuples(days, st.sampled_from([5, 6])), min_size=1)
further_columns = st.sampled_from([{}, {}, {"status": "void"}, {"status": "ok"}, {"venue": "broker"}])
INPUTS = "SELECT * EXCLUDE (version, load_id, line) FROM {} ORDER BY ALL"


class Mistakes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.admin, self.counting = Admin(tempfile.mkdtemp()), {}

    def load(self, rows, **options):
        path = self.admin.file(rows)
        [receipt] = self.admin.load(path, **options)
        self.counting.setdefault(receipt.load_id, (path, options))

    @initialize(rows=files)
    def start(self, rows):
        self.load_trades(rows, {}, replace=False, through=FIRST + DAY * 4)
        self.admin.backfill()

    @rule(rows=files, more=further_columns, replace=st.booleans(), through=st.sampled_from([None, FIRST + DAY * 6]))
    def load_trades(self, rows, more, replace, through):
        made = [trade(name, f"{day} 10:00", day, 10, price, **more) for name, (day, price) in rows.items()]
        self.load(made, replace=replace, through=through)

    @rule(action=st.sampled_from(["exclude", "reinstate"]), name=trade_ids, day=days)
    def rule_on_a_trade(self, action, name, day):
        with suppress(BadRows):  # An unknown trade, or a reinstatement that is not prospective.
            self.load([ruling(action, day, trade_id=name)])

    @rule(index=st.sampled_from(["FRMI", "FR-DAILY"]), day=days, value=st.integers(1, 2))
    def determine(self, index, day, value):
        self.load([ruling("determine", day - DAY, index=index, value=value)])

    @precondition(lambda self: self.counting)
    @rule(choice=st.integers(0, 9))
    def retract(self, choice):
        load_id = list(self.counting)[choice % len(self.counting)]
        self.admin.retract(load_id)
        del self.counting[load_id]

    @rule()
    def run(self):
        self.admin.run()

    @rule(first=days)
    def restate(self, first):
        self.admin.restate(first, first + DAY)

    def teardown(self):
        clean = Admin(tempfile.mkdtemp())
        try:
            if self.admin.ledger.exists():
                self.compare_with(clean)
        finally:
            for admin in (self.admin, clean):
                shutil.rmtree(admin.folder)

    def compare_with(self, clean):
        # A ruling may have lost its trade. It is on record all the same, so the clean workspace must take it too.
        with patch.object(loads, "check_against_the_record"):
            for path, options in self.counting.values():
                clean.load(path, **options)
        self.admin.restate()
        self.admin.backfill()
        if self.counting:
            clean.backfill()
            for name in ("raw_trades", "rulings"):
                assert self.admin.sql(INPUTS.format(name)) == clean.sql(INPUTS.format(name))
        assert self.admin.standing() == clean.standing()
        assert self.admin.faults() == []


TestMistakes = Mistakes.TestCase
TestMistakes.settings = settings(max_examples=int(os.environ.get("HISTORIES", 4)), stateful_step_count=12)
