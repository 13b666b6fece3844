"""This package keeps each market's record in a DuckDB file: its loads, rulings and published values.

Read `snapshot.py` first: it reads the record as it was at one moment. Each part imports only those below it.

| Part | What it does |
|---|---|
| `audit/` | Verifies, explains, lists and backs up the record |
| `inputs/` | Stores and retracts loads |
| `values/` | Stores calculated tables, revisions and drift |
| `snapshot.py` | Reads the record |
| `database.py`, `migrations.py` | Open a market's file, and bring its format up to date |
| `legacy/` | Serves only the formats of earlier releases |
| `storage/` | Has the connections, locks, queries and hashes |

It may import `engine` and `core`.
"""
