"""Known intervals are written in every shape, around real clock changes, and must be read back as they were.

The files are written with Python's own time arithmetic, and share no code with the reader.
"""

import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cache

import pytest

from assets.core import zones
from assets.intake.layouts.settings import UserLayout
from tests.intake.reading import as_csv, market, read

ZONES = (
    *("Europe/Berlin", "Europe/London", "America/Edmonton", "Australia/Adelaide", "Australia/Lord_Howe"),
    *("America/Santiago", "America/Havana", "America/Nuuk", "Asia/Beirut", "Pacific/Chatham", "Antarctica/Troll"),
)
HOUR, DAY, INSTANT = timedelta(hours=1), timedelta(days=1), timedelta(microseconds=1)
SERIES = ("A", "B")


@cache
def changes(zone):
    return [o.since_utc.replace(tzinfo=UTC) for o in zones.offsets(zone) if 2016 <= o.since_utc.year <= 2025]


class Days:
    """These are three whole days around a clock change, cut into intervals."""

    def __init__(self, rng, shape):
        whole_hours = [zone for zone in ZONES if "Howe" not in zone and "Chatham" not in zone]
        self.name = rng.choice(whole_hours if "hour_ending" in shape else ZONES)
        self.zone, change = zones.zone(self.name), rng.choice(changes(self.name))
        lengths = [15, 30] if "Howe" in self.name else [15, 30, 60]
        self.minutes = 60 if "hour_ending" in shape else rng.choice(lengths)
        quarters = (change + timedelta(minutes=15 * n) for n in range(-240, 240))
        wanted = [self.local(change).date() + n * DAY for n in (-1, 0, 1)]
        inside = [at for at in quarters if self.local(at).date() in wanted]
        self.starts = inside[:: self.minutes // 15]
        self.length = timedelta(minutes=self.minutes)
        self.rng, self.old_clock = rng, rng.random() < 0.5
        self.form = rng.choice(["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M:%S", "%Y-%m-%dT%H:%M:%S"])

    def local(self, at):
        return at.astimezone(self.zone)

    def end(self, start):
        """Return an interval's end, on the clock before or after a change at that moment."""
        if self.old_clock:
            return self.local(start + self.length - INSTANT).replace(tzinfo=None) + INSTANT
        return self.local(start + self.length).replace(tzinfo=None)

    def text(self, wall):
        return wall.strftime(self.form)

    def hour_ending(self, start):
        local, end = self.local(start), self.local(start + self.length)
        is_new_clock = not self.old_clock and end.utcoffset() > local.utcoffset() and end.date() == local.date()
        return end.hour if is_new_clock else local.hour + 1

    def star(self, start):
        return "*" if self.local(start).fold else ""

    def number(self, start):
        day = self.local(start).date()
        return self.by_day()[day].index(start) + 1

    @cache  # noqa: B019
    def by_day(self):
        found = {}
        for start in self.starts:
            found.setdefault(self.local(start).date(), []).append(start)
        return found


def named(days, at):
    local = days.local(at)
    return days.text(local) + (f" ({local.tzname()})" if local.tzname().isalpha() else local.strftime("%z"))


def until_24(days, start):
    end = days.end(start)
    return [f"{end - DAY:%Y-%m-%d}", "24:00"] if f"{end:%H%M}" == "0000" else [f"{end:%Y-%m-%d}", f"{end:%H:%M}"]


DAY_AND_HOUR = {"day": "T1", "hour_ending": "T2"}
SHAPES = {
    "starts_at": ({"starts_at": "T1"}, lambda d, at: [d.text(d.local(at))]),
    "starts_at with stars": ({"starts_at": "T1"}, lambda d, at: [d.text(d.local(at)) + d.star(at)]),
    "starts_at with offsets": ({"starts_at": "T1"}, lambda d, at: [d.local(at).isoformat()]),
    "ends_at": ({"ends_at": "T1"}, lambda d, at: [d.text(d.end(at))]),
    "ends_at until 24:00": ({"ends_at": ["T1", "T2"]}, until_24),
    "range": ({"range": "T1"}, lambda d, at: [f"{d.text(d.local(at))} - {d.text(d.end(at))}"]),
    "range in one day": (
        {"range": ["T1", "T2"]},
        lambda d, at: [f"{d.local(at):%F}", f"{d.local(at):%R}-{d.end(at):%R}"],
    ),
    "range with names": ({"range": "T1"}, lambda d, at: [f"{named(d, at)} - {named(d, at + d.length)}"]),
    "two columns": ({"starts_at": "T1", "ends_at": "T2"}, lambda d, at: [d.text(d.local(at)), d.text(d.end(at))]),
    "interval": ({"day": "T1", "interval": "T2"}, lambda d, at: [d.local(at).date(), d.number(at)]),
    "hour_ending": (DAY_AND_HOUR, lambda d, at: [d.local(at).date(), f"{d.hour_ending(at):02}:00"]),
    "hour_ending with a flag": (
        DAY_AND_HOUR | {"repeated_hour": "T3"},
        lambda d, at: [d.local(at).date(), d.hour_ending(at), "NY"[d.local(at).fold]],
    ),
    "hour_ending with stars in one cell": (
        {"day": "T1", "hour_ending": "T1"},
        lambda d, at: [f"{d.local(at):%d/%m/%Y} {d.hour_ending(at):02}{d.star(at)}"],
    ),
}
IN_ANY_ORDER = ("stars", "offsets", "names", "flag", "interval")


def in_some_order(rng, shape, rows):
    if any(word in shape for word in IN_ANY_ORDER):
        return rng.sample(rows, len(rows))
    return rows[:: rng.choice([1, -1])]


def file_in_rows(days, shape, prices):
    columns, cells = SHAPES[shape]
    keys, rng = {"columns": columns}, days.rng
    if "range" not in columns and len(columns.keys() & {"starts_at", "ends_at"}) < 2:
        keys["constants"] = {"minutes": days.minutes}
    times = {at: cells(days, at) for at in days.starts}
    header = [f"T{n + 1}" for n in range(len(times[days.starts[0]]))]
    if rng.random() < 0.3:
        rows = [[*times[at], *(prices[series, at] for series in SERIES)] for at in days.starts]
        return [[*header, *SERIES], *in_some_order(rng, shape, rows)], keys | {"series_columns": {s: s for s in SERIES}}
    order = sorted(prices, key=rng.choice([lambda key: key, lambda key: key[::-1]]))
    rows = [[*times[at], series, prices[series, at]] for series, at in order]
    return [[*header, "series", "price"], *in_some_order(rng, shape, rows)], keys


def file_across(days, prices):
    width, rows = max(map(len, days.by_day().values())) + 1, []
    for series in SERIES:
        for day, starts in days.by_day().items():
            cells = [prices[series, at] for at in starts]
            rows.append([day, series, *cells[:2], *[""] * (width - len(cells)), *cells[2:], "99"])
    header = ["day", "series", *(f"P{n}" for n in range(width)), "Mean"]
    keys = {"across": ["P0", f"P{width - 1}"], "constants": {"minutes": days.minutes}}
    return [header, *days.rng.sample(rows, len(rows))], keys


def check(shape, seed, monkeypatch):
    rng = random.Random(f"{shape} {seed}")
    days = Days(rng, shape)
    blanks = 0 if shape == "across" else 0.1
    prices = {
        (s, at): "-" if rng.random() < blanks else f"{rng.randint(-99, 99)}.5" for s in SERIES for at in days.starts
    }
    rows, keys = file_across(days, prices) if shape == "across" else file_in_rows(days, shape, prices)
    content = as_csv(rows)
    # The file is cut into two batches near its middle, where the clocks change.
    monkeypatch.setattr("assets.intake.formats.delimited.BLOCK_CHARACTERS", int(len(content) * rng.uniform(0.3, 0.7)))
    timezone = rng.choice([days.name, "Europe/Paris"])
    layout = UserLayout(kind="interval_prices", timezone=days.name, date_order="dmy", **keys)
    found = read(content, market(timezone), layouts={"x": layout})

    def as_stored(at):
        return at.replace(tzinfo=None), at.astimezone(zones.zone(timezone)).replace(tzinfo=None), days.minutes

    stored = found.rows.select("series", "starts_at_utc", "starts_at", "minutes", "price").rows()
    assert sorted(stored) == [(s, *as_stored(at), Decimal(price)) for (s, at), price in prices.items() if price != "-"]
    assert sorted(found.reading.keys_left_out.rows()) == [
        (s, datetime.replace(at, tzinfo=None), days.minutes) for (s, at), price in prices.items() if price == "-"
    ]
    assert found.reading.warnings == ()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [*SHAPES, "across"])
def test_intervals_are_read_back(shape, seed, monkeypatch):
    check(shape, seed, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3, 24))
@pytest.mark.parametrize("shape", [*SHAPES, "across"])
def test_many_more_intervals_are_read_back(shape, seed, monkeypatch):
    check(shape, seed, monkeypatch)
