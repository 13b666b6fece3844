"""Means of intervals against exact fractions that are added up minute by minute, on the clock that `zoneinfo` gives."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

from assets.core import zones
from assets.core.coverage import Coverage
from assets.core.days import DAY, Span
from assets.core.inputs import RULINGS
from assets.engine.journals import INDICES
from tests.markets.own.hub import index

ZONES = (
    "Europe/Berlin",
    "America/Edmonton",
    "Australia/Lord_Howe",
    "America/Santiago",
    "America/Havana",
    "Asia/Kathmandu",
    "Africa/Cairo",
    "America/St_Johns",
    "Antarctica/Troll",
)
MINUTE = timedelta(minutes=1)


class Case:
    """Nine days of intervals around a change of the clock, if the zone has one, and indices of several shapes."""

    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.zone = ZONES[seed % len(ZONES)]
        changes = [one.since_utc for one in zones.offsets(self.zone) if 2006 <= one.since_utc.year <= 2025]
        middle = chance.choice(changes or [datetime(2024, 5, 5)]).replace(tzinfo=UTC)
        monday = (middle - DAY * middle.weekday()).date()
        self.days = Span(monday - DAY, monday + DAY * 7)
        self.holiday = monday + DAY * chance.randrange(5)
        start = middle.replace(hour=0, minute=0, second=0) - DAY * (middle.weekday() + 3)
        lengths = chance.choice([[60], [15, 30], [240], [5, 45, 70, 333, 1500]])
        self.intervals, self.minutes = [], []
        while self.local(start).date() <= self.days.last:
            length = chance.choice(lengths)
            row = {"starts_at": start, "minutes": length, "price": self.amount(-100, 900), "volume": self.amount(1, 50)}
            is_missing = len(self.intervals) > 1 and chance.random() < length / 30_000
            self.intervals += [] if is_missing else [row]
            self.minutes += [(self.local(start + MINUTE * n), None if is_missing else row) for n in range(length)]
            start += MINUTE * length
        self.indices = {f"I{number}": self.shape() for number in range(4)}

    def local(self, instant):
        return instant.astimezone(zones.zone(self.zone))

    def amount(self, low, high):
        return Decimal(self.chance.randint(low * 1000, high * 1000)).scaleb(-3)

    def shape(self):
        chance = self.chance
        edges = sorted(chance.sample([*range(0, 240, 10), *range(240, 1440, 60), 1410, 1440], chance.choice([0, 2, 4])))
        clock = [f"{edge // 60:02}:{edge % 60:02}" for edge in edges]
        keys = {"period": chance.choice(["day", "day", "week"]), "days": chance.choice(["all", "weekdays", "business"])}
        keys |= {
            "weight": chance.choice(["time", "volume"]),
            "days_ahead": chance.choice([0, 1, 3]),
            "places": chance.choice([2, 6]),
        }
        keys |= {"hours": list(map("-".join, zip(clock[::2], clock[1::2], strict=True)))} if clock else {}
        keys |= {"outside": True} if chance.random() < 0.4 and clock and clock != ["00:00", "24:00"] else {}
        return keys | chance.choice([{}, {}, {"above": 300}, {"tick": "0.25"}])

    @property
    def settings(self):
        market = f'[markets.hub]\ntimezone = "{self.zone}"\nextra_holidays = [{self.holiday}]\n'
        return market + "".join(
            index(name, "mean_of_intervals", series="S", **keys) for name, keys in self.indices.items()
        )

    def expected(self, name):
        """By the first day of each whole period: its date and figures, or the first time that has no price."""
        keys, periods = self.indices[name], {}
        for at, row in self.minutes:
            day, clock = at.date(), f"{at:%H:%M}"
            on_its_day = keys["days"] == "all" or (
                day.weekday() < 5 and (keys["days"], day) != ("business", self.holiday)
            )
            inside = on_its_day and any(one[:5] <= clock < one[6:] for one in keys.get("hours", ["00:00-24:00"]))
            first, days = (day, 1) if keys["period"] == "day" else (day - DAY * day.weekday(), 7)
            if inside != keys.get("outside", False) and first in self.days and first + DAY * (days - 1) in self.days:
                periods.setdefault((first, first + DAY * (days - 1 - keys["days_ahead"])), []).append((at, row))
        return {key: self.figures(keys, minutes) for key, minutes in periods.items()}

    @staticmethod
    def figures(keys, minutes):
        if missing := [at for at, row in minutes if row is None]:
            return f"S has no price at {missing[0].isoformat(' ', 'minutes')}"
        rows = Counter((row["price"], row["volume"], row["minutes"]) for _, row in minutes)
        total = weights = volume = Fraction(0)
        for (price, whole, length), number in rows.items():
            volume += (share := Fraction(whole) * number / length)
            weights += (weight := share if keys["weight"] == "volume" else number)
            total += weight * Fraction(max(price - 300, 0) if "above" in keys else price)
        prices = [price for price, _, _ in rows]
        unit = Fraction(keys.get("tick", f"1e-{keys['places']}"))
        return rounded(total / weights, unit), rounded(volume, Fraction("1e-6")), max(prices), min(prices)


def rounded(amount, unit):
    return int(abs(amount) / unit + Fraction(1, 2)) * unit * (1 if amount > 0 else -1)


def found(values, case):
    values = values.filter(pl.col("period_start") >= case.days.first, pl.col("period_end") <= case.days.last)
    return {
        (row["period_start"], row["date"]): row.get("withheld")
        or tuple(Fraction(row[name]) for name in ("value", "volume", "high", "low"))
        for row in values.iter_rows(named=True)
    }


@pytest.mark.parametrize("seed", range(27))
def test_the_rule(admin, seed):
    case, admin.name = Case(seed), "hub"
    admin.configure(case.settings)
    market, days = admin.market, case.days.reaching_back(3)
    rows = pl.DataFrame(
        row | {"starts_at_utc": row["starts_at"].replace(tzinfo=None), "last_day": case.local(row["starts_at"]).date()}
        for row in case.intervals
    )
    for name, one in market.indices.items():
        step, coverage = market.step_of(name), Coverage({one.feed: (days,)}, frozenset(one.needs))
        values = step.rule(
            market.context(days, coverage, INDICES.table.empty()), step.inputs[0].conform(rows), RULINGS.table.empty()
        )
        assert found(values, case) == case.expected(name)


@pytest.mark.parametrize("seed", range(100, 109))
@pytest.mark.tables
def test_a_file_is_published_and_the_second_calculation_agrees(admin, seed):
    case, admin.name = Case(seed), "hub"
    admin.configure(case.settings)
    admin.load([row | {"series": "S", "starts_at": row["starts_at"].isoformat()} for row in case.intervals])
    admin.backfill()
    published = admin.workspace.snapshot(admin.market).latest[INDICES]
    for name in case.indices:
        expected = {key: figures for key, figures in case.expected(name).items() if isinstance(figures, tuple)}
        assert found(published.filter(index=name), case) == expected
