"""Days off, other weekends, and the coverage of each series of prices."""

from datetime import timedelta

import pytest

from assets.core import clock
from assets.core.refusals import Refusal
from assets.publishing.messages import messages
from assets.publishing.overdue import overdue
from assets.publishing.status import statuses
from tests.markets.own.hub import HUB, gas, index, on_hub, same_day

BUSINESS = 'trading_days = "business"\n'
ROLL = index("ROLL", "rolling_vwap", window=2, places=0)
NO_PRICES = "series,day,price\n"


def prices(series, *days, price=50):
    return [{"series": series, "day": f"2024-04-{day:02}", "price": price} for day in days]


def daily(series):
    return index(series.upper(), "mean_of_prices", series=series, period="day", places=0)


def status(admin, state):
    rows = statuses(admin.workspace.snapshot(admin.market), admin.market)
    return {(row.subject, row.first.day, row.last.day): row.detail for row in rows if row.state == state}


def late(admin):
    found = overdue(admin.workspace.snapshot(admin.market), admin.market, timedelta(hours=1), clock.now())
    return [(one.subject, str(one.first)) for one in found]


def test_each_day_of_easter_is_due_when_it_closes_and_replays_as_then(admin, at):
    on_hub(admin, BUSINESS, ROLL)
    at("2024-03-29 18:00")
    admin.load([gas("T1", "2024-03-29 10:00", ("2024-03-29", "2024-04-02"), 1, 30)], since="2024-03-27")
    for now, last in (
        ("03-30 16:59", "03-29"),
        ("03-30 17:01", "03-30"),
        ("04-01 16:01", "04-01"),
        ("04-03 20:00", "04-01"),
    ):
        at(f"2024-{now}")
        assert admin.run().ok
        assert max(admin.values("ROLL")) == f"2024-{last}"
    assert late(admin) == [("hub", "2024-04-02")]
    on_hub(admin, ROLL)
    assert admin.faults() == []


def test_a_weekend_is_not_covered_without_its_friday(admin):
    on_hub(admin, BUSINESS, ROLL)
    admin.load([same_day(4, 30)])
    admin.load([same_day(8, 30)])
    assert list(status(admin, "gap")) == [("hub trades", 5, 7)]


def test_a_gap_of_days_off_suggests_the_setting_and_no_other_gap_does(admin):
    on_hub(admin, ROLL)
    for number in (5, 8, 10):
        admin.load([same_day(number, 30)])
    admin.run()
    assert "trading_days" in admin.findings("withheld")["ROLL", "2024-04-08"]
    assert {key: "trading_days" in advice for key, advice in status(admin, "gap").items()} == {
        ("hub trades", 6, 7): True,
        ("hub trades", 9, 9): False,
    }


def test_a_trade_on_a_day_off_counts_with_a_warning(admin):
    on_hub(admin, BUSINESS, ROLL, '[review]\nhold = "warnings"')
    [receipt] = admin.load([same_day(5, 30), same_day(6, 32)], since="2024-04-04")
    assert "2024-04-06" in receipt.warnings[0]
    [warning] = admin.run().warnings.to_dicts()
    assert (warning["check"], warning["subject"], list(admin.values("ROLL"))) == (
        "trades_on_days_off",
        "T046",
        ["2024-04-05"],
    )
    admin.clear(warning["warning"])
    admin.run()
    assert admin.values("ROLL")["2024-04-06"] == "31"


def test_a_weekend_of_friday_and_saturday(admin):
    admin.name = "hub"
    ahead = index("NEXT", "strip_vwap", strip="next_business_day", publish_on="next_business_day", minimum_trades=1)
    admin.configure(f'[markets.hub]\ntimezone = "Asia/Dubai"\nweekend = ["friday", "Saturday"]\n{ahead}')
    admin.load([gas("T1", "2024-04-04 10:00", "2024-04-07", 1, 30)], through="2024-04-07")
    admin.run()
    assert admin.values("NEXT", "publish_on") == {"2024-04-04": "2024-04-07"}
    assert (list(admin.findings("withheld")), admin.faults()) == ([("NEXT", "2024-04-07")], [])


def test_a_weekend_must_name_days(admin):
    admin.configure(f'{HUB}weekend = ["Fri"]')
    with pytest.raises(Refusal, match=r"markets.hub.weekend: found 'Fri', expected any of Monday"):
        admin.workspace.market("hub")


@pytest.mark.parametrize(
    ("more", "remarks"), [('"GB"', 1), ('"GB-ENG"', 0), ('"GB"\nextra_holidays = [2024-04-01]', 0)]
)
def test_a_run_remarks_on_a_holiday_that_the_calendar_lacks(admin, more, remarks):
    admin.name = "hub"
    admin.configure(
        f'[review]\nhold = "warnings"\n[markets.hub]\ntimezone = "Europe/London"\ncalendar = {more}\n{ROLL}'
    )
    admin.load([same_day(2, 30)], since="2024-03-30")
    outcome = admin.run()
    said = [line for line in messages(outcome, admin.home) if "2024-04-01" in line and "GB-ENG, GB-NIR, GB-WLS" in line]
    assert (len(said), outcome.ok, admin.values("ROLL")) == (remarks, True, {"2024-04-02": "30"})


def test_each_series_has_its_own_coverage(admin, at):
    on_hub(admin, daily("Coal"), daily("Oil"), index("BOTH", "mean_of_prices", series=["Coal", "Oil"], period="day"))
    at("2024-04-04 20:00")
    admin.load(prices("Coal", 2, 3) + prices("Oil", 2, 3))
    admin.load(prices("Oil", 4))
    admin.run()
    assert list(status(admin, "covered")) == [("Coal prices", 2, 3), ("Oil prices", 2, 4)]
    assert admin.findings("withheld") == {("BOTH", "2024-04-04"): "no file of Coal prices covers 2024-04-04 or later"}
    assert late(admin) == [("Coal prices", "2024-04-04")]


@pytest.mark.parametrize(
    ("file", "covers", "covered"),
    [
        (prices("Oil", 3), ["c oal"], ["Coal", "Oil"]),
        (prices("Oil", 3) + prices("Coal", 3, price=""), [], ["Coal", "Oil"]),
        (prices("Oil", 3), ["hub"], ["Oil"]),
        (NO_PRICES, [], ["Coal", "Oil"]),
        (NO_PRICES, ["Coal"], ["Coal"]),
    ],
)
def test_what_a_file_of_prices_covers(admin, file, covers, covered):
    on_hub(admin, daily("Coal"), daily("Oil"))
    admin.load(prices("Coal", 2) + prices("Oil", 2))
    [receipt] = admin.load(file, since="2024-04-03", through="2024-04-03", covers=covers)
    assert [name.split()[0] for name, *days in status(admin, "covered") if days == [2, 3]] == covered
    admin.retract(receipt.load_id)
    assert list(status(admin, "covered")) == [("Coal prices", 2, 2), ("Oil prices", 2, 2)]


def test_covers_refuses_an_unknown_series(admin):
    on_hub(admin, daily("Coal"))
    with pytest.raises(Refusal, match="--covers Cole: the commodities of hub are hub, and its series are Coal"):
        admin.load(NO_PRICES, covers=["Cole"])


def test_a_mean_of_two_series_begins_when_both_have(admin):
    on_hub(admin, index("WEEK", "mean_of_prices", series=["Coal", "Oil"], period="week"))
    admin.load(prices("Oil", *range(1, 22)))
    assert not admin.run().ok
    admin.load(prices("Coal", *range(10, 22), price=70))
    assert admin.run().ok
    assert admin.values("WEEK") == {"2024-04-21": "60.0000"}


def test_a_series_that_a_change_brings_in_has_its_own_first_day(admin):
    change = '[[indices.WEEK.changes]]\nfrom = 2024-04-08\nseries = "Coal"\n'
    on_hub(admin, index("WEEK", "mean_of_prices", series="Oil", period="week"), change)
    admin.load(prices("Oil", *range(1, 8)), prices("Coal", *range(11, 22), price=55))
    admin.run()
    assert admin.values("WEEK") == {"2024-04-07": "50.0000", "2024-04-21": "55.0000"}


@pytest.mark.parametrize(
    ("absent", "hole"),
    [(range(1, 6), "04-01 to 2024-04-05"), (range(9, 14), "04-09 to 2024-04-13"), (range(9, 13), None)],
)
def test_a_mean_warns_of_more_than_four_days_without_a_price(admin, absent, hole):
    on_hub(admin, index("MONTH", "mean_of_prices", series="Oil"))
    admin.load(prices("Oil", *(day for day in range(1, 31) if day not in absent)), since="2024-04-01")
    assert [hole in text for text in admin.run().warnings["text"]] == ([True] if hole else [])


def test_a_weekly_price_is_not_late_within_its_week(admin, at):
    on_hub(admin, daily("Coal"))
    at("2024-04-08 20:00")
    admin.load(prices("Coal", 1, 8))
    admin.run()
    at("2024-04-15 12:00")
    assert late(admin) == []
    at("2024-04-15 20:00")
    assert late(admin) == [("Coal prices", "2024-04-15")]


@pytest.mark.parametrize(("weekend", "warnings"), [("", 0), ('weekend = ["Friday", "Saturday"]\n', 1)])
def test_a_series_that_lacks_a_working_sunday_is_named(admin, weekend, warnings):
    on_hub(admin, weekend, index("WEEK", "mean_of_prices", series="Oil", period="week"))
    admin.load(prices("Oil", 1, 2, 3, 4) + prices("Coal", 7))
    assert len(admin.run().warnings) == warnings
