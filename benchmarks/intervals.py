"""This module times prices by the interval: ten series of quarter hours, each with a base and a peak index.

Usage: python -m benchmarks.intervals
"""

import sys
import tempfile
from datetime import date, datetime, time
from pathlib import Path
from statistics import median

import polars as pl

from assets.core import zones
from assets.core.days import DAY, Span
from benchmarks.processes import HUBMARK, IMPORT_DAGSTER, Target, in_turns, print_targets, timed

_ZONE = "Europe/Berlin"
_SERIES = [f"Zone {number}" for number in range(10)]
_DECADE = Span(date(2015, 1, 1), date(2024, 12, 31))
_MONTH = Span(date(2024, 12, 1), _DECADE.last)
_DAILY_RUNS = 3
_SHAPES = {"BASE": "", "PEAK": 'hours = ["08:00-20:00"]\ndays = "weekdays"\n'}


def write_intervals(path: Path, days: Span) -> Path:
    """Write every quarter hour of the days for each series, on the local clock, so that one hour a year repeats."""
    ends = pl.Series([datetime.combine(day, time.min) for day in (days.first, days.last + DAY)]).to_frame("local")
    first, last = ends.select(zones.to_utc(pl.col("local"), _ZONE)).to_series()
    starts = pl.select(utc=pl.datetime_range(first, last, "15m", closed="left"))
    cents = (pl.struct("series", "utc").hash(1) % 20_000).cast(pl.Int64)
    pl.DataFrame({"series": _SERIES}).join(starts, how="cross", maintain_order="left_right").select(
        "series",
        starts_at=zones.to_local(pl.col("utc"), _ZONE),
        minutes=15,
        price=pl.format("{}.{}", cents // 100 - 20, (cents % 100).cast(pl.String).str.zfill(2)),
    ).write_csv(path, datetime_format="%Y-%m-%d %H:%M")
    return path


def _workspace(folder: Path) -> tuple[object, ...]:
    """Write the settings, and return the start of a command that uses them."""
    folder.mkdir()
    indices = (
        f'[indices.Z{number}-{name}]\nmarket = "power"\nmethod = "mean_of_intervals"\nseries = "{series}"\n'
        f'places = 2\nunit = "EUR/MWh"\n{shape}'
        for number, series in enumerate(_SERIES)
        for name, shape in _SHAPES.items()
    )
    (folder / "hubmark.toml").write_text(f'[markets.power]\ntimezone = "{_ZONE}"\n{"".join(indices)}', encoding="utf-8")
    return HUBMARK, "--home", folder


def targets(folder: Path) -> list[Target]:
    """Measure the targets for intervals."""
    print("Measuring prices by the interval", file=sys.stderr)
    decade, month, path = _workspace(folder / "decade"), _workspace(folder / "month"), folder / "intervals.csv"
    timings = [timed(*decade, "load", "power", write_intervals(path, _DECADE)), timed(*decade, "run")]
    [dagster] = in_turns(IMPORT_DAGSTER)
    timed(*month, "load", "power", write_intervals(path, _MONTH))
    timed(*month, "run")
    runs: dict[tuple[object, ...], list[float]] = {decade: [], month: []}
    for day in Span(_DECADE.last + DAY, _DECADE.last + DAY * _DAILY_RUNS):
        for home, seconds in runs.items():
            timed(*home, "load", "power", write_intervals(path, Span(day, day)))
            seconds.append(timed(*home, "run").seconds)
    return [
        Target(
            "`load` and `run` of 3.5 million intervals, over `import dagster`",
            45,
            sum(t.seconds for t in timings),
            dagster,
        ),
        Target("Their peak memory, in GB", 3, max(timing.gigabytes for timing in timings), 1),
        Target("A day's `run` on those ten years, over one on a month", 1.3, median(runs[decade]), median(runs[month])),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_targets(targets(Path(scratch)))
