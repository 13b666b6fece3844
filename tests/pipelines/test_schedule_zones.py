"""Schedules and partitions where the system's zone rules are not the pinned ones."""

import zoneinfo
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

import pytest

from assets.core import clock
from assets.core.zones import zone
from assets.engine.market import Commodity
from pipelines import partitions, schedules

AT = [time(0, 5)]


@pytest.fixture(autouse=True)
def _in_december_2026(monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2026, 12, 1, tzinfo=UTC))


def test_the_markets_zone_stays_where_the_rules_agree(monkeypatch):
    monkeypatch.setattr(schedules, "ZoneInfo", zone)
    assert schedules.cron_in_zone(AT, "America/Edmonton") == (["5 0 * * *"], "America/Edmonton")


def test_a_system_that_still_turns_albertas_clocks_back_is_not_followed(monkeypatch):
    monkeypatch.setattr(schedules, "ZoneInfo", lambda _: zone("America/Denver"))
    assert schedules.cron_in_zone(AT, "America/Edmonton") == (["5 6 * * *"], "UTC")


@pytest.mark.parametrize(("month", "fires"), [(1, [False, True]), (7, [True, False])])
def test_of_a_line_for_each_offset_one_fires_a_day(admin, monkeypatch, month, fires):
    monkeypatch.setattr(schedules, "ZoneInfo", lambda _: UTC)
    assert schedules.cron_in_zone(AT, "Europe/Amsterdam") == (["5 22 * * *", "5 23 * * *"], "UTC")
    ticks = [datetime(2027, month, 9, hour, 5, tzinfo=UTC) for hour in (22, 23)]
    admin.configure('[markets.hub]\ntimezone = "Europe/Amsterdam"')
    assert [schedules.is_daily_run_time(tick, admin.workspace.market("hub")) for tick in ticks] == fires


def test_a_close_that_is_to_move_has_a_line_of_its_own_from_its_date(admin, monkeypatch):
    monkeypatch.setattr(schedules, "ZoneInfo", zone)
    moves = (("2020-01-01", "19:00:00"), ("2027-01-10", "21:00:00"))
    admin.configure("".join(f"[[ems.changes]]\nfrom = {since}\ncarbon_close = {close}\n" for since, close in moves))
    market = admin.market
    assert schedules.daily_schedule(admin.workspace, market).cron_schedule == ["5 19 * * *", "5 21 * * *"]
    ticks = [datetime(2027, 1, day, hour, 5, tzinfo=zone(market.timezone)) for day in (9, 10) for hour in (19, 21)]
    assert [schedules.is_daily_run_time(tick, market) for tick in ticks] == [True, False, False, True]


def test_the_run_waits_for_trades_that_may_be_reported_after_the_close(admin, monkeypatch):
    monkeypatch.setattr(schedules, "ZoneInfo", zone)
    crude = Commodity("crude", time(15), (), grace=timedelta(minutes=30))
    market = replace(admin.market, commodities=(Commodity("gas", time(15), ()), crude))
    assert schedules.daily_schedule(admin.workspace, market).cron_schedule == "35 15 * * *"
    assert [crude.last_closed_day(datetime(2027, 1, 9, 15, minute)).day for minute in (30, 31)] == [8, 9]


def test_a_system_without_zones_has_partitions_and_schedules(admin):
    zoneinfo.reset_tzpath([])
    zoneinfo.ZoneInfo.clear_cache()
    try:
        assert partitions.monthly(admin.market).get_first_partition_key() == "2013-01-01"
        assert schedules.daily_schedule(admin.workspace, admin.market).execution_timezone == "Pacific/Auckland"
    finally:
        zoneinfo.reset_tzpath()
        zoneinfo.ZoneInfo.clear_cache()
