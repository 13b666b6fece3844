from datetime import date

import holidays
import pytest

from assets.core.days import month_of
from assets.core.refusals import Refusal
from assets.markets.ngx.definitions import row_schedules, timetable
from assets.workspace.catalogue import build_market
from assets.workspace.settings import Settings
from tests.admin import day, span


def table(**settings):
    return build_market("ngx", Settings.model_validate({"ngx": settings})).timetable


def strips(schedule, first, last, **settings):
    return {str(slot.dated): str(slot.period) for slot in schedule(table(**settings), span(first, last))}


def weekend_days(number, month, **settings):
    """How often each Weekend# row is used, and the days of the daily rows."""
    [slot] = row_schedules.same_day_month(number, table(**settings), month_of(day(f"{month}-01")))
    eves = [str(use.row_date) for use in slot.takes if use.source == row_schedules.WEEKEND]
    return {eve: eves.count(eve) for eve in eves}, [use.row_date.day for use in slot.takes if not use.source]


def test_gas_and_crude_keep_boxing_day_as_alberta_observes_it():
    kept = table().business
    for year in range(2000, 2040):
        public = holidays.country_holidays("CA", subdiv="AB", years=year, language="en_CA")
        optional = holidays.country_holidays("CA", subdiv="AB", years=year, categories="optional", language="en_CA")
        expected = {*public, *optional.get_named("Boxing Day"), *optional.get_named("Christmas Day")}
        days = span(f"{year}-01-01", f"{year}-12-31")
        assert kept.business_days(days) == [d for d in days if d.weekday() < 5 and d not in expected]


def test_electricity_keeps_nerc_holidays_and_not_boxing_day():
    both = table()
    for year, nerc in {
        2014: ["05-26", "07-04", "11-27"],
        2015: ["05-25", "11-26"],
        2021: ["05-31", "07-05", "11-25"],
    }.items():
        days = both.business.business_days(span(f"{year}-01-01", f"{year}-12-31"))
        assert [f"{d:%m-%d}" for d in days if not both.rro.is_business_day(d)] == nerc
    assert both.rro.is_business_day(date(2014, 12, 26))


def test_a_break_takes_in_the_holidays_that_join_a_weekend_but_no_lone_one():
    assert strips(timetable.weekends, "2014-12-22", "2015-01-04") == {
        "2014-12-24": "2014-12-24 to 2014-12-28",
        "2015-01-02": "2015-01-02 to 2015-01-04",
    }
    assert strips(timetable.days_ahead, "2014-12-31", "2015-01-01") == {"2014-12-31": "2015-01-01 to 2015-01-02"}


def test_a_weekend_across_a_month_end_is_shared_out_by_day_in_4_and_5_only():
    # 31 July 2015 is a Friday, and 1 July a lone Wednesday holiday.
    assert [weekend_days(n, "2015-07")[0].get("2015-07-31") for n in range(1, 6)] == [1, None, 1, None, 1]
    assert [weekend_days(n, "2015-08")[0].get("2015-07-31") for n in range(1, 6)] == [None, None, None, 2, 2]
    assert all(1 in weekend_days(n, "2015-07")[1] for n in range(1, 6))


def test_an_announced_weekend_stands_only_for_the_days_that_it_delivers():
    short = {"weekend_strips": [{"traded_on": "2011-04-29", "first": "2011-04-29", "last": "2011-04-30"}]}
    assert strips(timetable.weekends, "2011-04-29", "2011-04-29", **short) == {"2011-04-29": "2011-04-29 to 2011-04-30"}
    used, daily = weekend_days(5, "2011-05", **short)
    assert "2011-04-29" not in used
    assert daily[0] == 1


def test_an_announced_strip_drops_a_row_that_it_delivers_in_full():
    long = {"day_ahead_strips": [{"traded_on": "2011-05-27", "first": "2011-05-28", "last": "2011-05-31"}]}
    assert strips(timetable.days_ahead, "2011-05-27", "2011-05-31", **long) == {
        "2011-05-27": "2011-05-28 to 2011-05-31",
        "2011-05-31": "2011-06-01",
    }


@pytest.mark.parametrize(
    ("settings", "last"), [({}, "2006-07-21"), ({"rro_ends_trading_days_before": 6}, "2006-07-24")]
)
def test_the_interval_of_august_2006(settings, last):
    *_, slot = timetable.rro_intervals(table(**settings), span("2006-06-17"))
    assert (str(slot.takes[0]), str(slot.dated)) == ("2006-06-19", last)


def test_the_catalogue_has_every_series():
    indices = build_market("ngx", Settings()).indices
    assert len(indices) == 3 + 11 + 2 + 18 * 2 + 4 + 6 * 3 + 3 * 2
    units = {name: indices[f"NGX-DA-{name}"].unit for name in ("SPECTRA-STATION-2", "PG-E-CITYGATE", "TCPL-ST-CLAIR")}
    assert units == {"SPECTRA-STATION-2": "CAD/GJ", "PG-E-CITYGATE": "USD/MMBtu", "TCPL-ST-CLAIR": "USD/MMBtu"}


@pytest.mark.parametrize(
    ("toml", "complaint"),
    [
        ("weekend_strips = [{traded_on = 2011-04-30, first = 2011-04-30, last = 2011-05-01}]", "a business day"),
        ("weekend_strips = [{traded_on = 2011-04-29, first = 2011-04-29, last = 2012-05-01}]", "at most 14 days"),
        ("day_ahead_strips = [{traded_on = 2011-04-29, first = 2011-04-29, last = 2011-05-01}]", "after traded_on"),
        ("bid_weeks = [{first = 2011-04-28, last = 2011-05-02}]", "in one month"),
        ("bid_weeks = [{first = 2011-04-23, last = 2011-04-24}]", "at least one business day"),
        (
            "bid_weeks = [{first = 2011-04-04, last = 2011-04-08}, {first = 2011-04-11, last = 2011-04-12}]",
            "two entries",
        ),
        ('day_ahead_units = {Dawn = "CAD/GJ"}', "expected a day-ahead location"),
        ("hours.gas = {opens = 15:00:00, closes = 06:00:00}", "later in the day"),
        ('third_party.NGX-7A = {series = "a", unit = "u"}', "kept for NGX"),
        ('third_party.FRMI = {series = "a", unit = "u"}', "clashes with FRMI"),
        ('third_party.A = {series = ["a", "b"], unit = "u", method = "single"}', "takes one series"),
        ('third_party.A = {series = "a", unit = "u", period = "flow_days"}', "go together"),
    ],
)
def test_a_mistake_in_the_settings_is_named(admin, toml, complaint):
    admin.configure(f"[ngx]\n{toml}")
    with pytest.raises(Refusal, match=complaint):
        _ = admin.market
