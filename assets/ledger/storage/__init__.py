"""This package has the tools for working with a DuckDB file.

Read `connections.py` first. `locks.py` and `copies.py` let several processes share a file. `queries.py` reads the SQL
files, and `frames.py` moves rows between Polars and DuckDB. `chain.py` and `digests.py` make the hashes.
`provenance.py` says who acts, and when.

It imports no other part of `ledger`.
"""
