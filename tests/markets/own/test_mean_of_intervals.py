"""A mean of intervals through the whole product: when it is due, and how it is held, corrected and explained."""

from datetime import timedelta

import polars as pl
import pytest

import hubmark
from assets.core import clock
from assets.core.refusals import Refusal
from assets.publishing.overdue import overdue
from tests.admin import ruling
from tests.markets.own.hub import blocks, explained, has_formulas, index, on_hub, power, running, same_day


def test_tomorrows_prices_load_today_and_each_value_waits_for_its_date(admin, at):
    on_hub(admin, power(), power("AHEAD", days_ahead=1), index("GAP", "combination", terms={"AHEAD": 1, "BASE": -1}))
    at("2024-04-02 11:00")
    [receipt] = admin.load(blocks(2, 40, 50) + blocks(3, 60, 70))
    assert (receipt.warnings, admin.run().ok) == ((), True)
    assert (admin.values("BASE"), admin.values("AHEAD")) == (
        {"2024-04-02": "45.00"},
        {"2024-04-01": "45.00", "2024-04-02": "65.00"},
    )
    assert admin.values("GAP") == {"2024-04-02": "20.0000"}
    at("2024-04-02 22:01")
    admin.run()
    assert (admin.values("BASE")["2024-04-03"], admin.faults()) == ("65.00", [])
    at("2024-04-03 18:00")
    late = overdue(admin.workspace.snapshot(admin.market), admin.market, timedelta(hours=1), clock.now())
    assert [(one.subject, str(one.first)) for one in late] == [("DA interval_prices", "2024-04-03")]


def test_a_day_is_not_due_until_its_last_interval_has_come(admin):
    on_hub(admin, power(hours="08:00-10:00"), power("OTHER", series="Other"))
    admin.load(blocks(1, 10) + blocks(2, 20, minutes=720) + blocks(1, 5, series="Other") + blocks(2, 5, series="Other"))
    assert (admin.run().ok, list(admin.values("BASE"))) == (True, ["2024-04-01"])
    admin.load(blocks(2, 30, minutes=720, first_hour=12))
    admin.run()
    assert admin.values("BASE")["2024-04-02"] == "20.00"


def test_a_period_that_begins_before_the_first_interval_is_a_short_window(admin):
    on_hub(admin, power(), power("WEEK", period="week"))
    admin.load(blocks(2, 10, minutes=720, first_hour=12) + [row for day in range(3, 8) for row in blocks(day, 21)])
    outcome = admin.run()
    assert (outcome.ok, sorted(outcome.in_state("skipped")["index"]), admin.values("WEEK")) == (
        True,
        ["BASE", "WEEK"],
        {},
    )
    admin.backfill()
    assert (admin.values("BASE")["2024-04-02"], admin.values("WEEK"), admin.faults()) == (
        "10.00",
        {"2024-04-07": "20.00"},
        [],
    )


def test_a_weekend_that_closes_later_is_still_published(admin, at):
    on_hub(admin, 'trading_days = "business"\n', power(), index("GAS", "rolling_vwap", window=1, carry=True))
    at("2024-04-06 08:00")
    admin.load([same_day(5, 30)], blocks(5, 40) + blocks(6, 41))
    admin.run()
    assert admin.workspace.request_for_due_dates(admin.market) is None
    at("2024-04-06 17:00")
    admin.run()
    assert list(admin.values("GAS")) == ["2024-04-05", "2024-04-06"]


def test_a_weight_by_volume_needs_volumes(admin):
    on_hub(admin, power(weight="volume"))
    admin.load(
        blocks(1, 10, minutes=720, volume=5) + blocks(1, 20, minutes=720, first_hour=12) + blocks(2, 10, volume=0)
    )
    admin.run()
    assert list(admin.findings("withheld").values()) == [
        "DA has no volume at 2024-04-01 12:00+02:00",
        "every volume of DA in the period is zero",
    ]
    admin.load([ruling("determine", "2024-04-01", index="BASE", value=15)])
    admin.run()
    assert admin.values("BASE", "basis") == {"2024-04-01": "determined"}


@pytest.mark.parametrize(
    "other", [blocks(1, 1, minutes=15), blocks(1, 1, minutes=61, first_hour=11), blocks(1, 1, minutes=5, first_hour=23)]
)
def test_overlapping_intervals_are_refused(admin, other):
    on_hub(admin, power())
    with pytest.raises(Refusal, match=r"does not overlap .*line \d"):
        admin.load(blocks(1, 40, 50) + other)
    admin.load(blocks(1, 40, 50))
    with pytest.raises(Refusal, match=r"line 2.*does not overlap the one of DA that starts at 2024-04-01.*--replace"):
        admin.load(other)


def test_quarters_replace_halves_and_a_retraction_brings_them_back(admin):
    on_hub(admin, power())
    admin.load(blocks(1, 40, 50) + blocks(2, 40, 50))
    admin.run()
    [quarters] = admin.load(blocks(2, 10, 20, 30, 40), replace=True)
    admin.restate()
    assert (quarters.removed, list(admin.values("BASE").values())) == (2, ["45.00", "25.00"])
    [amended] = admin.load(blocks(2, 14, minutes=360))
    with pytest.raises(Refusal, match=f"would overlap at 2024-04-02.*Retract load {amended.load_id} first"):
        admin.retract(quarters.load_id)
    admin.retract(amended.load_id)
    admin.retract(quarters.load_id)
    admin.restate()
    assert (list(admin.values("BASE").values()), admin.faults()) == (["45.00", "45.00"], [])


def test_a_part_of_a_day_that_replaced_it_still_does_after_another_retraction(admin):
    on_hub(admin, power())
    admin.load(blocks(1, 40, 50))
    [amended] = admin.load(blocks(1, 41, 51))
    admin.load(blocks(1, 9, minutes=15), replace=True)
    admin.retract(amended.load_id)
    assert admin.sql("SELECT minutes FROM interval_prices") == [(15,)]


@pytest.mark.parametrize(
    ("own", "general", "held"),
    [({}, "", []), ({"jump_percent": 50}, "", ["BASE", "EVENING"]), ({}, "jump_percent = 20", ["BASE", "EVENING"])],
)
def test_a_spike_is_held_only_if_the_settings_give_a_threshold(admin, own, general, held):
    shapes = power(**own), power("EVENING", hours="12:00-24:00", jump_percent=900)
    on_hub(admin, *shapes, f'[review]\nhold = "warnings"\n[warnings]\n{general}')
    admin.load(blocks(1, 40, 50) + blocks(2, 4000, 50))
    admin.run()
    assert sorted(admin.held()["index"]) == held
    admin.load(blocks(2, 40, minutes=720))
    admin.run()
    assert (len(admin.held()), admin.values("BASE")["2024-04-02"]) == (0, "45.00" if held else "2025.00")


@pytest.mark.parametrize(("before", "after", "dates"), [(0, 1, [1, 2, 3, 3, 4]), (1, 0, [31, 1, 2, 4, 5])])
def test_each_day_has_one_value_when_a_change_moves_its_date(admin, before, after, dates):
    on_hub(admin, power(days_ahead=before), f"[[indices.BASE.changes]]\nfrom = 2024-04-03\ndays_ahead = {after}")
    admin.load([row for day in range(1, 6) for row in blocks(day, day)])
    admin.run()
    assert [(int(row["date"][-2:]), row["value"]) for row in admin.show("BASE")] == [
        (day, f"{n}.00") for n, day in enumerate(dates, 1)
    ]
    assert admin.faults() == []


@pytest.mark.parametrize("keys", [{}, {"weight": "volume", "above": 45}, {"tick": "0.25"}])
def test_explain_lists_the_intervals_and_its_workbook_calculates_the_value(admin, keys):
    on_hub(admin, power(hours=["07:00-13:00"], **keys))
    admin.load(blocks(1, 41, 50, 99, volume=7))
    admin.run()
    rows = explained(admin, "BASE", "2024-04-01")["intervals"]
    assert [(row["starts_at"], int(row["minutes_inside"])) for row in rows] == [
        ("2024-04-01 00:00+02:00", 60),
        ("2024-04-01 08:00+02:00", 300),
    ]
    assert has_formulas(admin, "BASE", "2024-04-01")


def test_live_gives_the_week_so_far(admin):
    on_hub(admin, power("WEEK", period="week"), power("AHEAD", days_ahead=1))
    admin.load(blocks(1, 10) + blocks(2, 20) + blocks(3, 60))
    assert running(admin, "2024-04-02") == {"WEEK": "15.00", "AHEAD": "60.00"}


def test_a_misspelt_series_is_named(admin):
    on_hub(admin, power(series="Day-ahead"))
    admin.load(blocks(1, 10))
    admin.run()
    assert list(admin.findings("missing").values()) == ["no price of Day-ahead has been loaded, and no index uses DA"]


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
def test_a_mistake_in_the_settings(admin, keys, said):
    on_hub(admin, power(**keys))
    with pytest.raises(Refusal, match=said):
        admin.workspace.market("hub")
