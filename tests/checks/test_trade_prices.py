"""The quick search for outlying prices finds just what a median of every window finds."""

from statistics import median
from types import SimpleNamespace

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from assets.checks.examination import Examination
from assets.checks.settings import WarningSettings
from assets.checks.trade_prices import far_from_neighbours

PRICES = st.sampled_from([-40, -10, -9, 0, 1, 7, 10, 11, 13, 14, 100])


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 2), PRICES), max_size=60), st.sampled_from([5, 30, 100, 250]))
def test_it_agrees_with_a_median_of_each_window(rows, percent):
    exam = SimpleNamespace(settings=WarningSettings(outlier_percent=percent))
    exam.is_far = lambda *given: Examination.is_far(exam, *given)
    prices = pl.DataFrame(rows, {"contract": pl.Int64, "price": pl.Float64}, orient="row").with_row_index("input")
    expected = {}
    for own in prices.partition_by("contract"):
        for place, (name, _, price) in enumerate(own.rows()):
            around = own["price"].to_list()[max(place - 5, 0) : place + 6]
            if len(around) >= 3 and abs(price - median(around)) * 100 > abs(median(around)) * percent:
                expected[name] = median(around)
    found = far_from_neighbours(exam, prices.with_columns(day="input").reverse(), order=pl.col("day"))
    assert dict(found.select("input", "usual").rows()) == expected
