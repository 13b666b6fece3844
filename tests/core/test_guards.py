import os
import subprocess
import sys

import polars as pl
import pytest

from assets.core.guards import FAILURES, failures, schema_of
from assets.core.tables import Column, Expectation, Table, Type

BIDS = Table(
    "bids",
    "Bids.",
    (Column("side", Type.TEXT, "Which", choices=("bid", "offer")), Column("lots", Type.COUNT, "How many", True)),
    None,
    expectations=(Expectation("lots", "a number above zero", pl.col("lots") > 0),),
)
ROWS = pl.DataFrame({"side": ["bid", "ask", None, "offer"], "lots": [None, 1, -2, 3]})


def test_checks_are_named_and_on_their_columns():
    assert [check.name for check in schema_of(BIDS).columns["lots"].checks] == ["a_number_above_zero"]


def test_failures_name_the_row_the_check_and_the_value():
    assert failures(BIDS, ROWS).rows() == [
        (1, "side", "one of bid, offer", "one_of_bid_offer", "ask"),
        (2, "side", "a value", "not_nullable", None),
        (2, "lots", "a number above zero", "a_number_above_zero", "-2"),
    ]
    assert failures(BIDS, ROWS[[0, 3]]).equals(pl.DataFrame(schema=FAILURES))


@pytest.mark.parametrize(
    "variables",
    [
        {"PANDERA_VALIDATION_ENABLED": "False"},
        {"PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY"},
        {"PANDERA_USE_NARWHALS_BACKEND": "True"},
    ],
)
@pytest.mark.slow
def test_the_environment_switches_nothing_off(variables):
    script = f"import runpy; t = runpy.run_path({__file__!r}); print(t['failures'](t['BIDS'], t['ROWS']).rows())"
    ran = subprocess.run([sys.executable, "-c", script], env=os.environ | variables, capture_output=True, text=True)
    assert ran.stdout.strip() == str(failures(BIDS, ROWS).rows()), ran.stderr
