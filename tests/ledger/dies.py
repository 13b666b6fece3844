"""Runs hubmark, and kills it with SIGKILL at one moment: `dies.py WHEN TABLE WORDS...`.

WHEN is `before` or `after` the commit of the first transaction that changes how many rows TABLE has.
"""

import os
import signal
import sys
from contextlib import contextmanager

import duckdb

from assets.ledger import database
from hubmark.cli import program

when, table, *words = sys.argv[1:]
real_transaction = database.transaction


def size(connection):
    try:
        return connection.execute("SELECT count(*) FROM query_table(?)", [table]).fetchall()
    except duckdb.CatalogException:
        return None


@contextmanager
def fatal_transaction(connection, commit=True):
    before = size(connection)
    with real_transaction(connection, commit):
        yield
        tables = connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()
        chosen = (table,) in tables and size(connection) != before
        if chosen and when == "before":
            os.kill(os.getpid(), signal.SIGKILL)
    if chosen:
        os.kill(os.getpid(), signal.SIGKILL)


database.transaction = fatal_transaction
sys.argv[1:] = words
program()
