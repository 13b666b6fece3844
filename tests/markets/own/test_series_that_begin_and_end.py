"""No value is made from part of its period when a series begins late, stops early, or replaces another."""

import polars as pl
import pytest

import hubmark
from tests.markets.own.hub import blocks, index, on_hub, power, same_day

WEEK = index("WEEK", "mean_of_daily", of="BASE", period="week")


def days(first, last, **more):
    return [row for day in range(first, last + 1) for row in blocks(day, day, **more)]


def new_series(day):
    return f'[[indices.BASE.changes]]\nfrom = 2024-04-{day:02}\nseries = "NEW"\n'


def test_a_mean_waits_for_the_last_days_of_the_old_series(admin):
    on_hub(admin, power(), new_series(8), WEEK)
    admin.load(days(1, 4) + days(8, 8, series="NEW"))
    admin.run()
    assert admin.values("WEEK") == {}
    admin.load(days(5, 7))
    admin.run()
    assert (admin.values("WEEK"), admin.faults()) == ({"2024-04-07": "4.0000"}, [])


@pytest.mark.parametrize("action", ["run", "backfill"])
def test_a_mean_takes_both_series_of_its_source(admin, action):
    on_hub(admin, power(), new_series(4), WEEK)
    admin.load(days(1, 3) + days(4, 7, series="NEW"))
    getattr(admin, action)()
    assert (admin.values("WEEK"), admin.faults()) == ({"2024-04-07": "4.0000"}, [])


def test_part_of_a_first_day_has_no_value_in_calculate():
    settings = {"indices": {"B": {"market": "ngx", "method": "mean_of_intervals", "series": "B", "unit": "CAD"}}}
    rows = pl.DataFrame(blocks(1, 10) + blocks(1, 99, minutes=60, series="B"))
    assert hubmark.calculate("ngx", rows, settings=settings)["value"].drop_nulls().to_list() == []


def test_part_of_a_first_day_does_not_stop_a_run(admin):
    on_hub(admin, power(), power("B", series="B"))
    admin.load(blocks(1, 10) + blocks(1, 99, minutes=60, series="B"))
    admin.run()
    assert (admin.values("BASE"), admin.values("B")) == ({"2024-04-01": "10.00"}, {})


def test_a_mean_of_a_spread_is_short_until_both_terms_have_begun(admin):
    spark = index("SPARK", "combination", terms={"BASE": 1, "GAS": -1})
    on_hub(admin, power(), index("GAS", "strip_vwap", strip="same_day"), spark, WEEK.replace("BASE", "SPARK"))
    admin.load([same_day(day, 1) for day in range(1, 8)], days(5, 7))
    admin.run()
    assert (admin.values("WEEK"), len(admin.values("SPARK"))) == ({}, 3)


def test_a_hole_after_the_first_interval_withholds(admin):
    on_hub(admin, power("WEEK", period="week"))
    admin.load(blocks(1, 1000, minutes=720))
    admin.load(days(2, 7))
    admin.backfill()
    assert admin.values("WEEK") == {}


def test_tables_are_built_again_when_a_day_off_closes(admin, at):
    on_hub(admin, 'trading_days = "business"\n', power(), index("GAS", "rolling_vwap", window=1, carry=True))
    at("2024-04-05 19:00")
    admin.load([same_day(5, 30)], blocks(5, 40) + blocks(6, 41))
    for now in ("2024-04-05 19:00", "2024-04-06 08:00", "2024-04-06 17:00"):
        at(now)
        admin.run()
    assert list(admin.values("GAS")) == ["2024-04-05", "2024-04-06"]


def test_part_of_the_next_day_makes_a_day_due(admin):
    on_hub(admin, power(), power("MORNING", hours="08:00-10:00"))
    admin.load(blocks(1, 10) + blocks(2, 20, minutes=720))
    admin.run()
    admin.load(blocks(3, 5, minutes=60))
    admin.run()
    assert admin.values("MORNING") == {"2024-04-01": "10.00", "2024-04-02": "20.00"}
    assert admin.findings("withheld") == {("BASE", "2024-04-02"): "DA has no price at 2024-04-02 12:00+02:00"}
    assert admin.faults() == []
