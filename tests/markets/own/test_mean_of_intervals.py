"""A mean of intervals through the whole product: when it is due, and how it is held, corrected and explained."""

from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

import hubmark
from assets.core import clock
from assets.core.refusals import Refusal
from assets.publishing.overdue import overdue
from tests.desk import ruling
from tests.markets.own.hub import explained, has_formulas, index, on_hub, running, same_day


def power(name="BASE", **keys):
    return index(name, "mean_of_intervals", **{"series": "DA", "places": 2} | keys)


def blocks(day, *prices, minutes=None, first_hour=0, **more):
    """The intervals of a day in April 2024. By default they are of one length, and fill the day."""
    minutes, start = minutes or 1440 // len(prices), datetime(2024, 4, day, first_hour)
    return [
        {"series": "DA", "starts_at": start + timedelta(minutes=minutes * n), "minutes": minutes, "price": price} | more
        for n, price in enumerate(prices)
    ]


@pytest.fixture
def at(monkeypatch):
    return lambda text: monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(text).replace(tzinfo=UTC))


def test_tomorrows_prices_load_today_and_each_value_waits_for_its_date(desk, at):
    on_hub(desk, power(), power("AHEAD", days_ahead=1), index("GAP", "combination", terms={"AHEAD": 1, "BASE": -1}))
    at("2024-04-02 11:00")
    [receipt] = desk.load(blocks(2, 40, 50) + blocks(3, 60, 70))
    assert (receipt.warnings, desk.run().ok) == ((), True)
    assert (desk.values("BASE"), desk.values("AHEAD")) == (
        {"2024-04-02": "45.00"},
        {"2024-04-01": "45.00", "2024-04-02": "65.00"},
    )
    assert desk.values("GAP") == {"2024-04-02": "20.0000"}
    at("2024-04-02 22:01")
    desk.run()
    assert (desk.values("BASE")["2024-04-03"], desk.faults()) == ("65.00", [])
    at("2024-04-03 18:00")
    late = overdue(desk.workspace.snapshot(desk.market), desk.market, timedelta(hours=1), clock.now())
    assert [(one.subject, str(one.first)) for one in late] == [("DA interval_prices", "2024-04-03")]


def test_a_day_is_not_due_until_its_last_interval_has_come(desk):
    on_hub(desk, power(hours="08:00-10:00"), power("OTHER", series="Other"))
    desk.load(blocks(1, 10) + blocks(2, 20, minutes=720) + blocks(1, 5, series="Other") + blocks(2, 5, series="Other"))
    assert (desk.run().ok, list(desk.values("BASE"))) == (True, ["2024-04-01"])
    desk.load(blocks(2, 30, minutes=720, first_hour=12))
    desk.run()
    assert desk.values("BASE")["2024-04-02"] == "20.00"


def test_a_period_that_begins_before_the_first_interval_is_a_short_window(desk):
    on_hub(desk, power(), power("WEEK", period="week"))
    desk.load(blocks(2, 10, minutes=720, first_hour=12) + [row for day in range(3, 8) for row in blocks(day, 21)])
    outcome = desk.run()
    assert (outcome.ok, sorted(outcome.in_state("skipped")["index"]), desk.values("WEEK")) == (
        True,
        ["BASE", "WEEK"],
        {},
    )
    desk.backfill()
    assert (desk.values("BASE")["2024-04-02"], desk.values("WEEK"), desk.faults()) == (
        "10.00",
        {"2024-04-07": "20.00"},
        [],
    )


def test_a_weekend_that_closes_later_is_still_published(desk, at):
    on_hub(desk, 'trading_days = "business"\n', power(), index("GAS", "rolling_vwap", window=1, carry=True))
    at("2024-04-06 08:00")
    desk.load([same_day(5, 30)], blocks(5, 40) + blocks(6, 41))
    desk.run()
    assert desk.workspace.request_for_due_dates(desk.market) is None
    at("2024-04-06 17:00")
    desk.run()
    assert list(desk.values("GAS")) == ["2024-04-05", "2024-04-06"]


def test_a_weight_by_volume_needs_volumes(desk):
    on_hub(desk, power(weight="volume"))
    desk.load(
        blocks(1, 10, minutes=720, volume=5) + blocks(1, 20, minutes=720, first_hour=12) + blocks(2, 10, volume=0)
    )
    desk.run()
    assert list(desk.findings("withheld").values()) == [
        "DA has no volume at 2024-04-01 12:00+02:00",
        "every volume of DA in the period is zero",
    ]
    desk.load([ruling("determine", "2024-04-01", index="BASE", value=15)])
    desk.run()
    assert desk.values("BASE", "basis") == {"2024-04-01": "determined"}


@pytest.mark.parametrize(
    "other", [blocks(1, 1, minutes=15), blocks(1, 1, minutes=61, first_hour=11), blocks(1, 1, minutes=5, first_hour=23)]
)
def test_overlapping_intervals_are_refused(desk, other):
    on_hub(desk, power())
    with pytest.raises(Refusal, match=r"does not overlap .*line \d"):
        desk.load(blocks(1, 40, 50) + other)
    desk.load(blocks(1, 40, 50))
    with pytest.raises(Refusal, match=r"line 2.*does not overlap the one of DA that starts at 2024-04-01.*--replace"):
        desk.load(other)


def test_quarters_replace_halves_and_a_retraction_brings_them_back(desk):
    on_hub(desk, power())
    desk.load(blocks(1, 40, 50) + blocks(2, 40, 50))
    desk.run()
    [quarters] = desk.load(blocks(2, 10, 20, 30, 40), replace=True)
    desk.restate()
    assert (quarters.removed, list(desk.values("BASE").values())) == (2, ["45.00", "25.00"])
    [amended] = desk.load(blocks(2, 14, minutes=360))
    with pytest.raises(Refusal, match=f"would overlap at 2024-04-02.*Retract load {amended.load_id} first"):
        desk.retract(quarters.load_id)
    desk.retract(amended.load_id)
    desk.retract(quarters.load_id)
    desk.restate()
    assert (list(desk.values("BASE").values()), desk.faults()) == (["45.00", "45.00"], [])


def test_a_part_of_a_day_that_replaced_it_still_does_after_another_retraction(desk):
    on_hub(desk, power())
    desk.load(blocks(1, 40, 50))
    [amended] = desk.load(blocks(1, 41, 51))
    desk.load(blocks(1, 9, minutes=15), replace=True)
    desk.retract(amended.load_id)
    assert desk.sql("SELECT minutes FROM interval_prices") == [(15,)]


@pytest.mark.parametrize(
    ("own", "general", "held"),
    [({}, "", []), ({"jump_percent": 50}, "", ["BASE", "EVENING"]), ({}, "jump_percent = 20", ["BASE", "EVENING"])],
)
def test_a_spike_is_held_only_if_the_settings_give_a_threshold(desk, own, general, held):
    shapes = power(**own), power("EVENING", hours="12:00-24:00", jump_percent=900)
    on_hub(desk, *shapes, f'[review]\nhold = "warnings"\n[warnings]\n{general}')
    desk.load(blocks(1, 40, 50) + blocks(2, 4000, 50))
    desk.run()
    assert sorted(desk.held()["index"]) == held
    desk.load(blocks(2, 40, minutes=720))
    desk.run()
    assert (len(desk.held()), desk.values("BASE")["2024-04-02"]) == (0, "45.00" if held else "2025.00")


@pytest.mark.parametrize(("before", "after", "dates"), [(0, 1, [1, 2, 3, 3, 4]), (1, 0, [31, 1, 2, 4, 5])])
def test_each_day_has_one_value_when_a_change_moves_its_date(desk, before, after, dates):
    on_hub(desk, power(days_ahead=before), f"[[indices.BASE.changes]]\nfrom = 2024-04-03\ndays_ahead = {after}")
    desk.load([row for day in range(1, 6) for row in blocks(day, day)])
    desk.run()
    assert [(int(row["date"][-2:]), row["value"]) for row in desk.show("BASE")] == [
        (day, f"{n}.00") for n, day in enumerate(dates, 1)
    ]
    assert desk.faults() == []


@pytest.mark.parametrize("keys", [{}, {"weight": "volume", "above": 45}, {"tick": "0.25"}])
def test_explain_lists_the_intervals_and_its_workbook_calculates_the_value(desk, keys):
    on_hub(desk, power(hours=["07:00-13:00"], **keys))
    desk.load(blocks(1, 41, 50, 99, volume=7))
    desk.run()
    rows = explained(desk, "BASE", "2024-04-01")["intervals"]
    assert [(row["starts_at"], int(row["minutes_inside"])) for row in rows] == [
        ("2024-04-01 00:00+02:00", 60),
        ("2024-04-01 08:00+02:00", 300),
    ]
    assert has_formulas(desk, "BASE", "2024-04-01")


def test_live_gives_the_week_so_far(desk):
    on_hub(desk, power("WEEK", period="week"), power("AHEAD", days_ahead=1))
    desk.load(blocks(1, 10) + blocks(2, 20) + blocks(3, 60))
    assert running(desk, "2024-04-02") == {"WEEK": "15.00", "AHEAD": "60.00"}


def test_a_misspelt_series_is_named(desk):
    on_hub(desk, power(series="Day-ahead"))
    desk.load(blocks(1, 10))
    desk.run()
    assert list(desk.findings("missing").values()) == ["no price of Day-ahead has been loaded, and no index uses DA"]


def test_calculate_takes_a_frame_on_a_built_in_market():
    settings = {"indices": {"P": {"market": "ngx", "method": "mean_of_intervals", "series": "DA", "unit": "CAD"}}}
    assert hubmark.calculate("ngx", pl.DataFrame(blocks(1, 10, 21)), settings=settings)["value"].to_list() == [15.5]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"hours": ["23:00-07:00"]}, "hours: found '23:00-07:00'.*Write a night as two ranges"),
        ({"hours": ["8-20"]}, "hours: found '8-20', expected a range"),
        ({"hours": ["08:00-20:00", "19:00-21:00"]}, "hours: expected ranges that do not overlap"),
        ({"outside": True}, "outside: `hours` and `days` leave nothing out"),
        ({"tick": "0.005"}, "tick: found 0.005, which has more decimal places than places = 2"),
    ],
)
def test_a_mistake_in_the_settings(desk, keys, said):
    on_hub(desk, power(**keys))
    with pytest.raises(Refusal, match=said):
        desk.workspace.market("hub")
