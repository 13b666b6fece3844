"""Schedules and partitions where the system's zone rules are not the pinned ones."""

import zoneinfo
from datetime import UTC, datetime, time

import pytest

from assets.core import clock
from assets.core.zones import zone
from pipelines import partitions, schedules

AT = time(0, 5)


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
def test_of_a_line_for_each_offset_one_fires_a_day(monkeypatch, month, fires):
    monkeypatch.setattr(schedules, "ZoneInfo", lambda _: UTC)
    assert schedules.cron_in_zone(AT, "Europe/Amsterdam") == (["5 22 * * *", "5 23 * * *"], "UTC")
    ticks = [datetime(2027, month, 9, hour, 5, tzinfo=UTC) for hour in (22, 23)]
    assert [schedules.is_time(tick, AT, "Europe/Amsterdam") for tick in ticks] == fires


def test_a_system_without_zones_has_partitions_and_schedules(desk):
    zoneinfo.reset_tzpath([])
    zoneinfo.ZoneInfo.clear_cache()
    try:
        assert partitions.monthly(desk.market).get_first_partition_key() == "2013-01-01"
        assert schedules.daily_schedule(desk.workspace, desk.market).execution_timezone == "Pacific/Auckland"
    finally:
        zoneinfo.reset_tzpath()
        zoneinfo.ZoneInfo.clear_cache()
