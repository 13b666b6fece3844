"""This package holds what all markets share, such as exact arithmetic, calendars and table declarations.

Read `market.py` first: it defines a market and its steps. `calculation.py` runs the steps, `revisions.py` compares the
results with published values, and `restatement.py` finds the values that a restatement revises. `tables.py`,
`inputs.py` and `journals.py` declare the tables.
"""
