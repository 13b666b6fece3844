"""This package publishes or holds each value. The table lists a value's states, and what changes them.

| State | What it means | What moves it, and to which state |
|---|---|---|
| waiting | Its date is covered, and no run has calculated it | A run, to one of the next five |
| skipped | Its window is short, so a run does not propose it | A backfill, to held or published |
| missing | Trades were made, but none fits it | New input or a determination, to waiting |
| withheld | An input that it needs is absent | New input or a determination, to waiting |
| held | `holding.py` holds it | `approve`, or `clear` and a run, to published. New input, to waiting |
| published | It is in the record, and never changes there | New input, to drift or unconfirmed |
| drift | Today's inputs change it | `restate`, to held, published or withdrawn. `immaterial`, to accepted |
| unconfirmed | Today's inputs withhold it | New input, to published or drift. `retract` and `restate`, to withdrawn |
| accepted | A ruling calls its drift immaterial | A further change, to drift. `restate`, as for drift |
| withdrawn | A revision says that it has no value | `restate`, or a run after `retract`, to held or published |

Every way to publish is a `Run`, which takes four steps:

1. It proposes values. Only this step differs between a run or backfill (`new_values.py`) and a restatement
   (`restating.py`). `needed_revisions.py` chooses how much of the published history a run or backfill reads.
2. `decision.py` has the checks look at them, and `holding.py` says which are held.
3. `run.py` publishes the others. `proposals.py` keeps the held ones, and `stored_warnings.py` keeps the warnings.
4. `outcome.py` gives each value's state and the warnings, and `messages.py` puts that into words. The terminal,
   Python and Dagster only show it.

A long backfill takes the first two steps in a second thread. See `working_ahead.py`.

Read `holding.py` first. To learn why a given value is held, read its row in the table `held` of the market's database.
`reason` says why in words, and `warnings` lists the warnings that cover the value or its inputs. `_as_held` in
`decision.py` explains the other columns.

This package may import `checks` and everything below it.
"""
