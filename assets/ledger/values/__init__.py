"""This package stores and reads calculated and published values.

Read `batches.py` first: it appends revisions to the hash chain.

| Module | What it does |
|---|---|
| `building.py`, `working_tables.py` | Calculate, check and store the table of each step |
| `eligible_trades.py` | Stores the table of eligible trades as a view of the loaded trades, and the exceptions |
| `findings.py` | Records which dates are calculated, and which values are withheld, missing or drifting |
| `impact.py`, `immaterial.py`, `acceptances.py` | Measure drift, and accept it |
| `published.py`, `live.py`, `short_windows.py` | Read published and running values |

It may import every part of `ledger` except `audit` and `inputs`.
"""
