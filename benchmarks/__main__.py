"""This script runs the benchmarks, and prints the results as Markdown tables.

Usage: python -m benchmarks [ROWS...]. Ten million rows need about 4 GB of disk space.
"""

import csv
import json
import os
import platform
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import median

from assets.core.days import DAY, Span
from benchmarks import intervals
from benchmarks.daily_record import at_once_and_daily
from benchmarks.markets import ems_gas, ngx_gas, write_trades
from benchmarks.processes import (
    HUBMARK,
    Target,
    Timing,
    median_seconds,
    median_timing,
    print_table,
    print_targets,
    timed,
)

SIZES = (100_000, 1_000_000, 10_000_000)
DECADE = Span(date(2015, 1, 1), date(2024, 12, 31))
YEAR = Span(date(2024, 1, 1), date(2024, 12, 31))
THOUSAND_DAYS = DECADE & Span(DECADE.first, DECADE.first + DAY * 999)
REPEATS = 5
_SHARED_BASELINE = Path(__file__).parents[2] / "shared" / "baseline.py"
BASELINE = _SHARED_BASELINE if _SHARED_BASELINE.exists() else Path(__file__).with_name("baseline.py")
_CALCULATE = """
import sys, time, hubmark
for _ in range(2):
    started = time.perf_counter()
    hubmark.calculate("ems", sys.argv[1])
print(time.perf_counter() - started)
"""


@dataclass(frozen=True)
class Result:
    """This holds the timings for one generated file of trades."""

    rows: int
    trades: Path
    baseline: Timing
    load: Timing
    backfill: Timing
    stages: Counter[str]

    @property
    def total(self) -> float:
        """Return the seconds that `load` and `backfill` took together."""
        return self.load.seconds + self.backfill.seconds

    @property
    def baseline_seconds(self) -> float:
        """Return the seconds that the baseline took."""
        return self.baseline.seconds

    @property
    def home(self) -> tuple[object, ...]:
        """Return the start of a command that runs hubmark in this result's workspace."""
        return HUBMARK, "--home", self.trades.with_name("home")


def run_baseline(trades: Path) -> Timing:
    timing = timed(sys.executable, BASELINE, trades)
    Path(f"{trades}.duckdb").unlink()
    return timing


def measure(rows: int, folder: Path, scattered: bool = False) -> Result:
    """Generate `rows` trades, and time the baseline, `load` and `backfill` on them.

    Exit if hubmark and the baseline give different values of FRMI.
    """
    print(f"Measuring {rows:,} trades", file=sys.stderr)
    trades = write_trades(folder / "trades.csv", ems_gas, DECADE, rows, scattered=scattered)
    home, times = ("--home", folder / "home"), folder / "times.json"
    baselines = [run_baseline(trades) for _ in range(REPEATS if rows < SIZES[1] else 3)]
    stages: Counter[str] = Counter()

    def staged(*words: object) -> Timing:
        timing = timed(sys.executable, "-m", "benchmarks.stages", times, *home, *words)
        stages.update(json.loads(times.read_text()))
        return timing

    load = staged("load", "ems", trades)
    backfill = staged("backfill", "ems", "--from", DECADE.first, "--to", DECADE.last)
    shown = list(csv.DictReader(timed(HUBMARK, *home, "show", "FRMI", "--format", "csv").out.splitlines()))
    bare = json.loads(baselines[0].out)
    # The baseline works in floats, and does not round.
    if len(shown) != len(DECADE) or any(abs(float(row["value"]) - bare[row["date"]]) > 0.0000501 for row in shown):
        raise SystemExit(f"hubmark and the baseline give different FRMI on {rows:,} trades")
    return Result(rows, trades, median_timing(baselines), load, backfill, stages)


def daily_runs(results: Sequence[Result]) -> list[float]:
    """Return the median seconds of a day's `run` in each result's workspace.

    The workspaces take turns, so that a period in which the machine is slow affects all of them equally.
    """
    seconds: list[list[float]] = [[] for _ in results]
    for number in range(1, REPEATS + 1):
        for result, found in zip(results, seconds, strict=True):
            day, a_day = DECADE.last + DAY * number, max(result.rows // len(DECADE), 1)
            path = result.trades.with_name("day.csv")
            write_trades(path, ems_gas, Span(day, day), a_day, result.rows + number * a_day)
            timed(*result.home, "load", "ems", path)
            found.append(timed(*result.home, "run", "ems").seconds)
    return list(map(median, seconds))


def targets(
    results: Sequence[Result], scattered: Result, runs: Sequence[float], folder: Path
) -> list[tuple[str, float, float, float]]:
    """Measure each speed and memory target.

    Each row has the name of the measure, the highest ratio allowed, the measured figure, and the figure to divide it
    by.
    """
    small, large = results[0], results[-1]
    dagster = median_seconds(REPEATS, sys.executable, "-c", "import dagster")
    idle = median_seconds(REPEATS, *small.home, "run")
    show = median_seconds(REPEATS, *large.home, "show", "--from", DECADE.last, "--to", DECADE.last)
    command = median_seconds(REPEATS, HUBMARK, "calculate", "ems", small.trades, "--format", "csv")
    call = float(timed(sys.executable, "-c", _CALCULATE, small.trades).out)
    print("Making a record of 1,000 days", file=sys.stderr)
    at_once, daily = (
        median_seconds(3, HUBMARK, "--home", h, "verify") for h in at_once_and_daily(folder, THOUSAND_DAYS)
    )
    gigabytes = max(timing.gigabytes for result in (large, scattered) for timing in (result.load, result.backfill))
    growth = max(
        ((b.total * 10 * a.rows / b.rows, a.total) for a, b in pairwise(results)),
        key=lambda pair: pair[0] / pair[1],
        default=(0, 1),
    )
    return [
        (
            f"`load` and `backfill` of {large.rows:,} calm trades, over the baseline",
            4,
            large.total,
            large.baseline_seconds,
        ),
        ("The same, scattered", 4, scattered.total, scattered.baseline_seconds),
        ("Their peak memory, in GB", 4, gigabytes, 1),
        (f"`load` and `backfill` of {small.rows:,} trades, over `import dagster`", 8, small.total, dagster),
        ("A day's `run`, over that import", 3, runs[0], dagster),
        ("A `run` with nothing due, over that import", 1, idle, dagster),
        (
            f"`hubmark.calculate` on {small.rows:,} trades, called again, over the baseline",
            3,
            call,
            small.baseline_seconds,
        ),
        ("The same as a command, with its imports", 3, command, small.baseline_seconds),
        ("`verify` after 1,000 daily runs, over the same values made at once", 2, daily, at_once),
        ("Time for ten times the trades, at worst", 11, growth[0], growth[1]),
        ("A day's `run`, largest history over smallest", 1.3, runs[-1], runs[0]),
        ("`show` of one day, over `import dagster`", 0.6, show, dagster),
        ("`--help`, over `import dagster`", 0.6, median_seconds(REPEATS, HUBMARK, "--help"), dagster),
    ]


def others(large: Result, folder: Path) -> dict[str, Timing]:
    """Time the commands that have no target."""
    rows, home = min(large.rows, 1_000_000), (HUBMARK, "--home", folder / "ngx")
    trades = write_trades(folder / "ngx.csv", ngx_gas, YEAR, rows)
    empty_run = (sys.executable, "-m", "benchmarks.empty_run", large.trades.with_name("home") / "dagster")
    return {
        "An empty Dagster run": median_timing(timed(*empty_run) for _ in range(REPEATS)),
        f"`explain FRMI`, {large.rows:,} trades": timed(*large.home, "explain", "FRMI", DECADE.last),
        f"`verify`, {large.rows:,} trades": timed(*large.home, "verify"),
        f"`load`, an `ngx` year of {rows:,} trades": timed(*home, "load", "ngx", trades),
        "Its `backfill`": timed(*home, "backfill", "ngx", "--from", YEAR.first, "--to", YEAR.last),
    }


def main(sizes: Sequence[int], folder: Path) -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    scattered = measure(max(sizes), Path(tempfile.mkdtemp(dir=folder)), scattered=True)
    shutil.rmtree(scattered.trades.parent)
    results = [measure(rows, Path(tempfile.mkdtemp(dir=folder))) for rows in sorted(sizes)]
    every, heads = [*results, scattered], [*(f"{result.rows:,}" for result in results), "Scattered"]
    stages = [stage for stage, _ in results[-1].stages.most_common()]
    wholes = {
        "Baseline": [result.baseline_seconds for result in every],
        "`load`": [result.load.seconds for result in every],
        "`backfill`": [result.backfill.seconds for result in every],
    }
    busy = {
        "Processor time of the baseline": [result.baseline.processor_seconds for result in every],
        "Of `load` and `backfill`": [r.load.processor_seconds + r.backfill.processor_seconds for r in every],
    }
    parts = {stage: [float(result.stages[stage]) for result in every] for stage in stages}
    print_table(("Seconds", *heads), ((name, *row) for name, row in (wholes | parts | busy).items()))

    print_targets(Target(*row) for row in targets(results, scattered, daily_runs(results), folder))
    print_targets(intervals.targets(folder, median_seconds(REPEATS, sys.executable, "-c", "import dagster")))
    timings = others(results[-1], folder)
    print_table(("Command", "Seconds", "GB"), ((name, took.seconds, took.gigabytes) for name, took in timings.items()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main([int(rows) for rows in sys.argv[1:]] or SIZES, Path(scratch))
