"""This package stores loads, and takes them back.

Read `loads.py` first. Within its transaction, `versions.py` adds the rows, `load_checks.py` may refuse the load,
`load_warnings.py` looks for signs of a mistake, and `replacing.py` removes the rows that a new file lacks.
`retracting.py` takes a load back.

It may import every part of `ledger` except `audit`.
"""
