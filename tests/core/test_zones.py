"""The pinned table, as Polars expressions, agrees with `zoneinfo` on the same table."""

from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from assets.core import zones


def converted(convert, moments, name):
    return pl.DataFrame({"at": moments}, {"at": pl.Datetime("us")}).select(convert(pl.col("at"), name))["at"].to_list()


@pytest.mark.parametrize("name", ["Pacific/Auckland", "America/Edmonton", "Australia/Lord_Howe", "Europe/Dublin"])
def test_both_ways_around_every_change(name):
    zone = zones.zone(name)
    steps = [timedelta(seconds=s) for s in (-7200, -3601, -3600, -1801, -1800, -1, 0, 1, 1800, 3600)]
    instants = [offset.since_utc + step for offset in zones.offsets(name)[1:] for step in steps]
    assert len(instants) > 500
    walls = [at.replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None) for at in instants]
    assert converted(zones.to_local, instants, name) == walls

    walls = [offset.since_local + step for offset in zones.offsets(name)[1:] for step in steps]
    first, second = ([at - zone.utcoffset(at.replace(fold=fold)) for at in walls] for fold in (0, 1))
    assert converted(zones.to_utc, walls, name) == first
    assert converted(zones.to_utc_if_unambiguous, walls, name) == [
        a if a == b else None for a, b in zip(first, second, strict=True)
    ]


def test_alberta_stays_six_hours_behind():
    noons = [datetime(2026, 1, 15, 12), None, datetime(2027, 1, 15, 12)]
    assert [at and at.hour for at in converted(zones.to_local, noons, "America/Edmonton")] == [5, None, 6]


@pytest.mark.parametrize("moments", [[], [None], [None, datetime(2024, 1, 1)]])
@pytest.mark.parametrize("name", ["UTC", "Pacific/Auckland"])
def test_blanks_stay_blank(moments, name):
    assert converted(zones.to_local, converted(zones.to_utc, moments, name), name) == moments


def test_an_unknown_zone_is_named():
    with pytest.raises(ValueError, match="'Mars/Olympus' is not a known time zone"):
        zones.zone("Mars/Olympus")
