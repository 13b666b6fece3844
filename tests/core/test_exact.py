from decimal import Decimal
from fractions import Fraction

import duckdb
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.core.exact import product, quotient, round_half_away
from assets.core.figures import trimmed
from assets.ledger.storage.queries import read_query

AMOUNT = pl.Decimal(18, 6)
prices = st.decimals(Decimal("-99999999"), Decimal("99999999"), places=6)
quantities = st.decimals(Decimal("0.000001"), Decimal("99999999"), places=6)


def average(pairs, places):
    frame = pl.DataFrame(pairs, {"price": AMOUNT, "quantity": AMOUNT}, orient="row")
    return frame.select(quotient(product(pl.col("price"), pl.col("quantity")).sum(), pl.sum("quantity"), places)).item()


@pytest.mark.parametrize(
    ("price", "places", "rounded"),
    [
        ("1.00005", 4, "1.0001"),
        ("1.00015", 4, "1.0002"),
        ("-1.00005", 4, "-1.0001"),
        ("1.000049", 4, "1.0000"),
        ("-0.000049", 4, "0.0000"),
        ("2.5", 0, "3"),
    ],
)
def test_half_goes_away_from_zero_in_polars_in_fractions_and_in_sql(price, places, rounded):
    assert str(trimmed(average([(Decimal(price), Decimal(3))], places), places)) == rounded
    assert str(round_half_away(Decimal(price), places)) == rounded
    connection = duckdb.connect().execute(read_query("checks/macros"))
    query = "SELECT millionths_of_average(millionths(?) * 3000000, 3000000::HUGEINT, ?)"
    assert connection.execute(query, [Decimal(price), places]).fetchone()[0] == Decimal(rounded) * 10**6


@given(st.lists(st.tuples(prices, quantities), min_size=1, max_size=8), st.integers(0, 6))
def test_an_average_equals_that_of_exact_fractions(pairs, places):
    exact = sum(Fraction(price) * Fraction(quantity) for price, quantity in pairs) / sum(Fraction(q) for _, q in pairs)
    assert average(pairs, places) == round_half_away(exact, places)


def test_nothing_over_nothing_is_null():
    assert average([], 4) is None


def test_trimming_drops_no_digit():
    assert str(trimmed(Decimal("1234567890123456789012345678.120000"), 4)) == "1234567890123456789012345678.1200"
    assert f"{trimmed(Decimal('100.000000')):f}" == "100"
