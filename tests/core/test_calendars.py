"""Weekends, working days and holidays, against the package that they come from."""

import json
from datetime import date

import holidays
import polars as pl
import pytest

from assets.core.calendars import Calendar, holidays_of_most_subdivisions, public_calendar
from tests.admin import day, span


@pytest.mark.parametrize(
    ("code", "years"),
    [
        ("SA", (2012, 2014)),
        ("AE", (2021, 2023)),
        ("HU", (2024, 2026)),
        ("IL", (2024, 2024)),
        ("CN", (2023, 2024)),
        ("NL", (2024, 2024)),
    ],
)
def test_a_business_day_is_a_working_day_of_its_country(code, years):
    calendar, days = public_calendar(code), span(f"{years[0]}-01-01", f"{years[1]}-12-31")
    public = holidays.country_holidays(code, years=range(years[0] - 1, years[1] + 2))
    expected = [one for one in days if public.is_working_day(one)]
    assert calendar.business_days(days) == expected
    frame = pl.DataFrame({"day": list(days)})
    assert frame.filter(calendar.are_business_days(pl.col("day")))["day"].to_list() == expected
    assert frame.select(calendar.after(pl.col("day"), 2))["day"].to_list() == [calendar.shift(one, 2) for one in days]
    recorded = json.loads(json.dumps([list(map(str, calendar.holidays)), calendar.recorded_week]))
    assert Calendar.from_record(*recorded) == calendar


def test_any_day_can_be_opened_and_a_working_saturday_can_be_closed():
    calendar = public_calendar("HU").adjusted(added=[day("2026-08-08")], removed=[day("2026-03-01"), day("2026-05-01")])
    days = ("2026-08-08", "2026-01-10", "2026-03-01", "2026-05-01")
    assert [calendar.is_business_day(day(one)) for one in days] == [False, True, True, True]


def test_a_change_of_weekend_leaves_the_earlier_days():
    calendar = Calendar(frozenset()).followed_by(public_calendar("SA"), date(2013, 6, 1))
    closed = [one.day for one in span("2013-05-23", "2013-07-06") if not calendar.is_business_day(one)]
    assert closed == [25, 26, 6, 7, 13, 14, 20, 21, 27, 28, 29, 5, 6]
    assert Calendar(frozenset()).followed_by(Calendar(frozenset()), date(2013, 6, 1)) == Calendar(frozenset())


def test_holidays_that_most_parts_keep():
    assert holidays_of_most_subdivisions("GB", span("2025-04-01", "2025-04-30")) == {
        date(2025, 4, 21): ["GB-ENG", "GB-NIR", "GB-WLS"]
    }
    assert holidays_of_most_subdivisions("GB", span("2025-08-01", "2025-08-10")) == {}  # Only Scotland's.
    assert holidays_of_most_subdivisions("GB-SCT", span("2025-04-01", "2025-04-30")) == {}
