"""This package reads the text of cells as numbers, dates, times and words.

Read `readers.py` first: it has a reader for each type of column. `conventions.py` finds a file's decimal mark and order
of dates. `derived_ids.py` makes ids for rows that have none.

Within `intake`, it may import only `sheets.py`, `limits.py`, `words.py` and `unreadable.py`.
"""
