from datetime import date, timedelta
from itertools import pairwise

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.core.calendars import public_calendar
from assets.core.days import Span, merge, subtract
from assets.core.refusals import Refusal
from assets.methods.rolling import window_days
from assets.methods.values import dates_of
from tests.admin import span

days = st.dates(date(2024, 1, 1), date(2024, 2, 10))
spans = st.builds(Span, days, days)


@given(spans, st.lists(spans, max_size=5))
def test_spans_merge_and_subtract_like_sets_of_days(whole, parts):
    taken = {day for part in parts for day in part}
    merged = merge(parts)
    assert [day for part in merged for day in part] == sorted(taken)
    assert all(later.first - earlier.last > timedelta(1) for earlier, later in pairwise(merged))
    assert [day for part in subtract(whole, parts) for day in part] == sorted(set(whole) - taken)


def test_wellingtons_weekday_holidays_of_2024():
    calendar = public_calendar("NZ-WGN")
    closed = [
        f"{day:%d %b}"
        for day in span("2024-01-01", "2024-12-31")
        if day.weekday() < 5 and not calendar.is_business_day(day)
    ]
    assert (
        ", ".join(closed)
        == "01 Jan, 02 Jan, 22 Jan, 06 Feb, 29 Mar, 01 Apr, 25 Apr, 03 Jun, 28 Jun, 28 Oct, 25 Dec, 26 Dec"
    )


def test_the_next_business_day_is_the_same_for_a_column_and_for_a_date():
    calendar, year = public_calendar("NZ-WGN"), span("2024-01-01", "2024-12-31")
    assert dates_of(year).select(calendar.after(pl.col("date")))["date"].to_list() == [
        calendar.shift(d, 1) for d in year
    ]


def test_a_calendar_does_not_answer_outside_its_range():
    with pytest.raises(Refusal, match="2200-01-01 is outside the calendar"):
        public_calendar("NZ-WGN").is_business_day(date(2200, 1, 1))


@pytest.mark.parametrize(
    ("year", "months", "quarters"),
    [
        (2023, [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], [90, 91, 92, 92]),
        (2024, [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], [91, 91, 92, 92]),
    ],
)
def test_roll_periods_for_every_day_of_a_year(year, months, quarters):
    lengths = dates_of(span(f"{year}-01-01", f"{year}-12-31")).with_columns(
        month=window_days("month", pl.col("date")), quarter=window_days("quarter", pl.col("date"))
    )
    for day, month, quarter in lengths.rows():
        assert (month, quarter) == (months[day.month - 1], quarters[(day.month - 1) // 3])
