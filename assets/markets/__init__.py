"""This package has a folder for each market.

Read `plugin.py` first: it lists what a built-in market provides. `built_in.py` is the only list of those markets, and
the only module that may import one. `own/` builds the markets and indices that a user defines. `synthetic.py` helps
each market to make its demo.

A market may import `methods`, `engine` and `core`. It may not import another market, Dagster or DuckDB.
"""
