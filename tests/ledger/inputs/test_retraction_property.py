"""After any history, the record gives what a workspace gives that never had the retracted parts."""

import os
import shutil
import tempfile
from contextlib import suppress
from datetime import date
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from assets.core.days import DAY
from assets.core.refusals import BadRows
from assets.ledger.inputs import loads
from tests.desk import Desk, ruling, trade

FIRST = date(2024, 1, 1)
days = st.integers(0, 4).map(lambda offset: FIRST + DAY * offset)
trade_ids = st.sampled_from("ABCD")
files = st.dictionaries(trade_ids, st.tuples(days, st.sampled_from([5, 6])), min_size=1)
further_columns = st.sampled_from([{}, {}, {"status": "void"}, {"status": "ok"}, {"venue": "broker"}])
INPUTS = "SELECT * EXCLUDE (version, load_id, line) FROM {} ORDER BY ALL"


class Mistakes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.desk, self.counting = Desk(tempfile.mkdtemp()), {}

    def load(self, rows, **options):
        path = self.desk.file(rows)
        [receipt] = self.desk.load(path, **options)
        self.counting.setdefault(receipt.load_id, (path, options))

    @initialize(rows=files)
    def start(self, rows):
        self.load_trades(rows, {}, replace=False, through=FIRST + DAY * 4)
        self.desk.backfill()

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
        self.desk.retract(load_id)
        del self.counting[load_id]

    @rule()
    def run(self):
        self.desk.run()

    @rule(first=days)
    def restate(self, first):
        self.desk.restate(first, first + DAY)

    def teardown(self):
        clean = Desk(tempfile.mkdtemp())
        try:
            if self.desk.ledger.exists():
                self.compare_with(clean)
        finally:
            for desk in (self.desk, clean):
                shutil.rmtree(desk.folder)

    def compare_with(self, clean):
        # A ruling may have lost its trade. It is on record all the same, so the clean workspace must take it too.
        with patch.object(loads, "check_against_the_record"):
            for path, options in self.counting.values():
                clean.load(path, **options)
        self.desk.restate()
        self.desk.backfill()
        if self.counting:
            clean.backfill()
            for name in ("raw_trades", "rulings"):
                assert self.desk.sql(INPUTS.format(name)) == clean.sql(INPUTS.format(name))
        assert self.desk.standing() == clean.standing()
        assert self.desk.faults() == []


TestMistakes = Mistakes.TestCase
TestMistakes.settings = settings(max_examples=int(os.environ.get("HISTORIES", 4)), stateful_step_count=12)
