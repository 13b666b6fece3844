"""This package holds the basic tools that know nothing of any market.

Read `tables.py` first: it declares tables, and `inputs.py` uses it to declare each kind of input. `exact.py` has the
arithmetic of published figures. `days.py`, `calendars.py` and `zones.py` handle dates and times. `refusals.py` has the
errors that a user can correct.

It imports no other package of hubmark.
"""
