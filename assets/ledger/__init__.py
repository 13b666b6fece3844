"""This package keeps each market's record in a DuckDB file: its loads, rulings and published values.

| Topic | Modules |
|---|---|
| The database file | database, connections, locks, copies, migrations, format_2, backups |
| Reading | snapshot, published, log, live, short_windows, frames, queries |
| Storing inputs | loads, load_checks, load_warnings, replacing, retracting |
| Calculating and publishing | building, working_tables, batches, findings, provenance |
| Drift | impact, immaterial, acceptances |
| Verifying and explaining | chain, digests, replay, verification, explaining |
"""
