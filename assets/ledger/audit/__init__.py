"""This package shows and proves what the record holds. It adds nothing to the record.

Read `replay.py` first: `verification.py` and `explaining.py` use it to calculate a published value again. `log.py`
lists the events, and `backups.py` writes and restores archives.

It may import the rest of `ledger`.
"""
