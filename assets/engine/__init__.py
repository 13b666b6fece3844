"""This package says what a market is, and runs its steps.

Read `market.py` first: it defines `Market` and `Step`.

| Module | What it does |
|---|---|
| `series.py` | Defines `Index`, and the dates on which an index is due |
| `journals.py` | Declares the tables of published revisions |
| `calculation.py`, `editions.py` | Plan and run the steps, under the settings of each date |
| `counting.py`, `sources.py` | Say which inputs a value counts, and which values it is built on |
| `revisions.py`, `restatement.py` | Compare calculated values with published ones, and find those to revise |
| `file_coverage.py`, `days_off.py` | Decide which days a file covers, and which days need no file |
| `explanation.py`, `notices.py`, `pages.py`, `alerts.py` | Declare what a market supplies for people to read |

It may import only `core`. It stores nothing.
"""
