"""Days off, other weekends, and the coverage of each series of prices."""

from datetime import UTC, datetime, timedelta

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


@pytest.fixture
def at(monkeypatch):
    return lambda text: monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(text).replace(tzinfo=UTC))


def prices(series, *days, price=50):
    return [{"series": series, "day": f"2024-04-{day:02}", "price": price} for day in days]


def daily(series):
    return index(series.upper(), "mean_of_prices", series=series, period="day", places=0)


def status(desk, state):
    rows = statuses(desk.workspace.snapshot(desk.market), desk.market)
    return {(row.subject, row.first.day, row.last.day): row.detail for row in rows if row.state == state}


def late(desk):
    found = overdue(desk.workspace.snapshot(desk.market), desk.market, timedelta(hours=1), clock.now())
    return [(one.subject, str(one.first)) for one in found]


def test_each_day_of_easter_is_due_when_it_closes_and_replays_as_then(desk, at):
    on_hub(desk, BUSINESS, ROLL)
    at("2024-03-29 18:00")
    desk.load([gas("T1", "2024-03-29 10:00", ("2024-03-29", "2024-04-02"), 1, 30)], since="2024-03-27")
    for now, last in (
        ("03-30 16:59", "03-29"),
        ("03-30 17:01", "03-30"),
        ("04-01 16:01", "04-01"),
        ("04-03 20:00", "04-01"),
    ):
        at(f"2024-{now}")
        assert desk.run().ok
        assert max(desk.values("ROLL")) == f"2024-{last}"
    assert late(desk) == [("hub", "2024-04-02")]
    on_hub(desk, ROLL)
    assert desk.faults() == []


def test_a_weekend_is_not_covered_without_its_friday(desk):
    on_hub(desk, BUSINESS, ROLL)
    desk.load([same_day(4, 30)])
    desk.load([same_day(8, 30)])
    assert list(status(desk, "gap")) == [("hub trades", 5, 7)]


def test_a_gap_of_days_off_suggests_the_setting_and_no_other_gap_does(desk):
    on_hub(desk, ROLL)
    for number in (5, 8, 10):
        desk.load([same_day(number, 30)])
    desk.run()
    assert "trading_days" in desk.findings("withheld")["ROLL", "2024-04-08"]
    assert {key: "trading_days" in advice for key, advice in status(desk, "gap").items()} == {
        ("hub trades", 6, 7): True,
        ("hub trades", 9, 9): False,
    }


def test_a_trade_on_a_day_off_counts_with_a_warning(desk):
    on_hub(desk, BUSINESS, ROLL, '[review]\nhold = "warnings"')
    [receipt] = desk.load([same_day(5, 30), same_day(6, 32)], since="2024-04-04")
    assert "2024-04-06" in receipt.warnings[0]
    [warning] = desk.run().warnings.to_dicts()
    assert (warning["check"], warning["subject"], list(desk.values("ROLL"))) == (
        "trades_on_days_off",
        "T046",
        ["2024-04-05"],
    )
    desk.clear(warning["warning"])
    desk.run()
    assert desk.values("ROLL")["2024-04-06"] == "31"


def test_a_weekend_of_friday_and_saturday(desk):
    desk.name = "hub"
    ahead = index("NEXT", "strip_vwap", strip="next_business_day", publish_on="next_business_day", minimum_trades=1)
    desk.configure(f'[markets.hub]\ntimezone = "Asia/Dubai"\nweekend = ["friday", "Saturday"]\n{ahead}')
    desk.load([gas("T1", "2024-04-04 10:00", "2024-04-07", 1, 30)], through="2024-04-07")
    desk.run()
    assert desk.values("NEXT", "publish_on") == {"2024-04-04": "2024-04-07"}
    assert (list(desk.findings("withheld")), desk.faults()) == ([("NEXT", "2024-04-07")], [])


def test_a_weekend_must_name_days(desk):
    desk.configure(f'{HUB}weekend = ["Fri"]')
    with pytest.raises(Refusal, match=r"markets.hub.weekend: found 'Fri', expected any of Monday"):
        desk.workspace.market("hub")


@pytest.mark.parametrize(
    ("more", "remarks"), [('"GB"', 1), ('"GB-ENG"', 0), ('"GB"\nextra_holidays = [2024-04-01]', 0)]
)
def test_a_run_remarks_on_a_holiday_that_the_calendar_lacks(desk, more, remarks):
    desk.name = "hub"
    desk.configure(f'[review]\nhold = "warnings"\n[markets.hub]\ntimezone = "Europe/London"\ncalendar = {more}\n{ROLL}')
    desk.load([same_day(2, 30)], since="2024-03-30")
    outcome = desk.run()
    said = [line for line in messages(outcome, desk.home) if "2024-04-01" in line and "GB-ENG, GB-NIR, GB-WLS" in line]
    assert (len(said), outcome.ok, desk.values("ROLL")) == (remarks, True, {"2024-04-02": "30"})


def test_each_series_has_its_own_coverage(desk, at):
    on_hub(desk, daily("Coal"), daily("Oil"), index("BOTH", "mean_of_prices", series=["Coal", "Oil"], period="day"))
    at("2024-04-04 20:00")
    desk.load(prices("Coal", 2, 3) + prices("Oil", 2, 3))
    desk.load(prices("Oil", 4))
    desk.run()
    assert list(status(desk, "covered")) == [("Coal prices", 2, 3), ("Oil prices", 2, 4)]
    assert desk.findings("withheld") == {("BOTH", "2024-04-04"): "no file of Coal prices covers 2024-04-04 or later"}
    assert late(desk) == [("Coal prices", "2024-04-04")]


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
def test_what_a_file_of_prices_covers(desk, file, covers, covered):
    on_hub(desk, daily("Coal"), daily("Oil"))
    desk.load(prices("Coal", 2) + prices("Oil", 2))
    [receipt] = desk.load(file, since="2024-04-03", through="2024-04-03", covers=covers)
    assert [name.split()[0] for name, *days in status(desk, "covered") if days == [2, 3]] == covered
    desk.retract(receipt.load_id)
    assert list(status(desk, "covered")) == [("Coal prices", 2, 2), ("Oil prices", 2, 2)]


def test_covers_refuses_an_unknown_series(desk):
    on_hub(desk, daily("Coal"))
    with pytest.raises(Refusal, match="--covers Cole: the commodities of hub are hub, and its series are Coal"):
        desk.load(NO_PRICES, covers=["Cole"])


def test_a_mean_of_two_series_begins_when_both_have(desk):
    on_hub(desk, index("WEEK", "mean_of_prices", series=["Coal", "Oil"], period="week"))
    desk.load(prices("Oil", *range(1, 22)))
    assert not desk.run().ok
    desk.load(prices("Coal", *range(10, 22), price=70))
    assert desk.run().ok
    assert desk.values("WEEK") == {"2024-04-21": "60.0000"}


def test_a_series_that_a_change_brings_in_has_its_own_first_day(desk):
    change = '[[indices.WEEK.changes]]\nfrom = 2024-04-08\nseries = "Coal"\n'
    on_hub(desk, index("WEEK", "mean_of_prices", series="Oil", period="week"), change)
    desk.load(prices("Oil", *range(1, 8)), prices("Coal", *range(11, 22), price=55))
    desk.run()
    assert desk.values("WEEK") == {"2024-04-07": "50.0000", "2024-04-21": "55.0000"}


@pytest.mark.parametrize(
    ("absent", "hole"),
    [(range(1, 6), "04-01 to 2024-04-05"), (range(9, 14), "04-09 to 2024-04-13"), (range(9, 13), None)],
)
def test_a_mean_warns_of_more_than_four_days_without_a_price(desk, absent, hole):
    on_hub(desk, index("MONTH", "mean_of_prices", series="Oil"))
    desk.load(prices("Oil", *(day for day in range(1, 31) if day not in absent)), since="2024-04-01")
    assert [hole in text for text in desk.run().warnings["text"]] == ([True] if hole else [])


def test_a_weekly_price_is_not_late_within_its_week(desk, at):
    on_hub(desk, daily("Coal"))
    at("2024-04-08 20:00")
    desk.load(prices("Coal", 1, 8))
    desk.run()
    at("2024-04-15 12:00")
    assert late(desk) == []
    at("2024-04-15 20:00")
    assert late(desk) == [("Coal prices", "2024-04-15")]
