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
from dataclasses import dataclass, replace
from datetime import date
from itertools import count, pairwise
from pathlib import Path
from statistics import median

from assets.core.days import DAY, Span
from benchmarks import desk, intervals
from benchmarks.daily_record import at_once_and_daily
from benchmarks.markets import ems_gas, ngx_gas, write_trades
from benchmarks.processes import (
    HUBMARK,
    IMPORT_DAGSTER,
    Target,
    Timer,
    Timing,
    in_turns,
    median_timing,
    print_table,
    print_targets,
    timed,
    timer,
)

SIZES = (100_000, 1_000_000, 10_000_000)
DECADE = Span(date(2015, 1, 1), date(2024, 12, 31))
YEAR = Span(date(2024, 1, 1), date(2024, 12, 31))
THOUSAND_DAYS = DECADE & Span(DECADE.first, DECADE.first + DAY * 999)
REPEATS, ROUNDS_OF_SHORT_COMMANDS = 5, 15
_MOST_ROWS_OF_OTHERS = 1_000_000
_EVENTS_OF_A_BACKFILL = 11 * 120
"""The backfill reports each of 120 months for eight tables and three indices."""
_PROJECT = Path(__file__).parents[1]
_SHARED = _PROJECT.parent / "shared"
BASELINE = path if (path := _SHARED / "baseline.py").exists() else Path(__file__).with_name("baseline.py")
FLOOR = _SHARED / "floor.py"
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
    dagster: float
    """These are the seconds that `import dagster` took, between the other timings."""
    floor: Timing | None
    """It is None if the floor was not timed."""
    load: Timing
    backfill: Timing
    stages: Counter[str]

    @property
    def total(self) -> float:
        """Return the seconds that `load` and `backfill` took together."""
        return self.load.seconds + self.backfill.seconds

    @property
    def home(self) -> tuple[object, ...]:
        """Return the start of a command that runs hubmark in this result's workspace."""
        return HUBMARK, "--home", self.trades.with_name("home")


def run_baseline(trades: Path) -> Timing:
    timing = timed(sys.executable, BASELINE, trades)
    Path(f"{trades}.duckdb").unlink()
    return timing


def run_floor(trades: Path) -> Timing:
    timing = timed(sys.executable, FLOOR, trades)
    for suffix in (".copy", ".floor.duckdb"):
        Path(f"{trades}{suffix}").unlink()
    return timing


def measure(rows: int, folder: Path, scattered: bool = False) -> Result:
    """Generate `rows` trades, and time the baseline, the floor, `load` and `backfill` on them.

    The baseline and hubmark take turns, and the result has hubmark's median round. The floor does the same work
    whatever the prices are, so it is not timed on scattered trades. Exit if the baseline gives other values of FRMI.
    """
    print(f"Measuring {rows:,} trades", file=sys.stderr)
    trades = write_trades(folder / "trades.csv", ems_gas, DECADE, rows, scattered=scattered)
    home, times = ("--home", folder / "home"), folder / "times.json"
    floor = run_floor(trades) if FLOOR.exists() and not scattered else None

    def staged(stages: Counter[str], *words: object) -> Timing:
        timing = timed(sys.executable, "-m", "benchmarks.stages", times, *home, *words)
        stages.update(json.loads(times.read_text()))
        return timing

    def one_round() -> Result:
        shutil.rmtree(folder / "home", ignore_errors=True)
        baseline, dagster, stages = run_baseline(trades), IMPORT_DAGSTER(), Counter[str]()
        load = staged(stages, "load", "ems", trades)
        backfill = staged(stages, "backfill", "ems", "--from", DECADE.first, "--to", DECADE.last)
        return Result(rows, trades, baseline, dagster, floor, load, backfill, stages)

    rounds = sorted((one_round() for _ in range(REPEATS)), key=lambda result: result.total)
    shown = list(csv.DictReader(timed(HUBMARK, *home, "show", "FRMI", "--format", "csv").out.splitlines()))
    bare = json.loads(rounds[0].baseline.out)
    # The baseline works in floats, and does not round.
    if len(shown) != len(DECADE) or any(abs(float(row["value"]) - bare[row["date"]]) > 0.0000501 for row in shown):
        raise SystemExit(f"hubmark and the baseline give different FRMI on {rows:,} trades")
    baseline, dagster = median_timing(one.baseline for one in rounds), median(one.dagster for one in rounds)
    return replace(rounds[len(rounds) // 2], baseline=baseline, dagster=dagster)


def daily_run(result: Result) -> Timer:
    """Return a timer that loads the next day's trades into the result's workspace, and times the `run` after it."""
    numbers, a_day = count(1), max(result.rows // len(DECADE), 1)

    def run() -> float:
        day, path = DECADE.last + DAY * (number := next(numbers)), result.trades.with_name("day.csv")
        write_trades(path, ems_gas, Span(day, day), a_day, result.rows + number * a_day)
        timed(*result.home, "load", "ems", path)
        return timed(*result.home, "run", "ems").seconds

    return run


def targets(results: Sequence[Result], scattered: Result, folder: Path) -> list[Target]:
    """Measure each speed and memory target on trades."""
    small, large = results[0], results[-1]
    *runs, idle, show, usage, command, dagster = in_turns(
        *map(daily_run, [small] if small is large else [small, large]),
        timer(*small.home, "run"),
        timer(*large.home, "show", "--from", DECADE.last, "--to", DECADE.last),
        timer(HUBMARK, "--help"),
        timer(HUBMARK, "calculate", "ems", small.trades, "--format", "csv"),
        IMPORT_DAGSTER,
        rounds=ROUNDS_OF_SHORT_COMMANDS,
    )
    call, small_baseline = in_turns(
        lambda: float(timed(sys.executable, "-c", _CALCULATE, small.trades).out),
        lambda: run_baseline(small.trades).seconds,
    )
    print("Making a record of 1,000 days", file=sys.stderr)
    homes = at_once_and_daily(folder, THOUSAND_DAYS)
    at_once, daily = in_turns(*(timer(HUBMARK, "--home", home, "verify") for home in homes))
    gigabytes = max(timing.gigabytes for result in (large, scattered) for timing in (result.load, result.backfill))
    growth = max(
        ((b.total * 10 * a.rows / b.rows, a.total) for a, b in pairwise(results)),
        key=lambda pair: pair[0] / pair[1],
        default=(0, 1),
    )
    baseline, trades = large.baseline.seconds, f"{small.rows:,} trades"
    return [
        Target(f"`load` and `backfill` of {large.rows:,} calm trades, over the baseline", 4, large.total, baseline),
        Target("The same, scattered", 4, scattered.total, scattered.baseline.seconds),
        Target("Their peak memory, in GB", 4, gigabytes, 1),
        Target(f"`load` and `backfill` of {trades}, over `import dagster`", 8, small.total, small.dagster),
        Target("A day's `run`, over that import", 3, runs[0], dagster),
        Target("A `run` with nothing due, over that import", 1, idle, dagster),
        Target(f"The command `calculate` on {trades}, over that import", 2, command, dagster),
        Target("`hubmark.calculate` on the same, called again, over the baseline", 3, call, small_baseline),
        Target("`verify` after 1,000 daily runs, over the same values made at once", 2, daily, at_once),
        Target("Time for ten times the trades, at worst", 11, *growth),
        Target("A day's `run`, largest history over smallest", 1.3, runs[-1], runs[0]),
        Target("`show` of one day, over `import dagster`", 0.6, show, dagster),
        Target("`--help`, over `import dagster`", 0.6, usage, dagster),
    ]


def quick_tests() -> Target:
    print("Running the quick tests", file=sys.stderr)
    return Target("`make test`, in minutes", 5, timed("make", "--directory", _PROJECT, "test").seconds, 60)


def others(large: Result, folder: Path) -> dict[str, Timing]:
    """Time the commands that have no target."""
    rows, home = min(large.rows, _MOST_ROWS_OF_OTHERS), (HUBMARK, "--home", folder / "ngx")
    trades = write_trades(folder / "ngx.csv", ngx_gas, YEAR, rows)
    empty_run = (sys.executable, "-m", "benchmarks.empty_run", large.trades.with_name("home") / "dagster")
    return {
        "An empty Dagster run": median_timing(timed(*empty_run) for _ in range(REPEATS)),
        f"The same, with the {_EVENTS_OF_A_BACKFILL:,} events of a ten-year backfill": timed(
            *empty_run, _EVENTS_OF_A_BACKFILL
        ),
        f"`explain FRMI`, {large.rows:,} trades": timed(*large.home, "explain", "FRMI", DECADE.last),
        f"`verify`, {large.rows:,} trades": timed(*large.home, "verify"),
        f"`load`, an `ngx` year of {rows:,} trades": timed(*home, "load", "ngx", trades),
        "Its `backfill`": timed(*home, "backfill", "ngx", "--from", YEAR.first, "--to", YEAR.last),
    }


def print_times(results: Sequence[Result], scattered: Result) -> None:
    """Print the seconds of each program, and of each stage of `load` and `backfill`."""
    every, heads = [*results, scattered], [*(f"{result.rows:,}" for result in results), "Scattered"]
    wholes: dict[str, Sequence[object]] = {
        "Baseline": [result.baseline.seconds for result in every],
        "Floor": [result.floor.seconds if result.floor else "" for result in every],
        "`load`": [result.load.seconds for result in every],
        "`backfill`": [result.backfill.seconds for result in every],
    }
    parts = {stage: [float(one.stages[stage]) for one in every] for stage, _ in results[-1].stages.most_common()}
    busy: dict[str, Sequence[object]] = {
        "Processor time of the baseline": [result.baseline.processor_seconds for result in every],
        "Of the floor": [result.floor.processor_seconds if result.floor else "" for result in every],
        "Of `load` and `backfill`": [r.load.processor_seconds + r.backfill.processor_seconds for r in every],
    }
    rows: dict[str, Sequence[object]] = {**wholes, **parts, **busy}
    print_table(("Seconds", *heads), ((name, *row) for name, row in rows.items()))
    if not FLOOR.exists():
        print("The floor was not timed, because ../shared/floor.py is absent.\n")


def main(sizes: Sequence[int], folder: Path) -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    scattered = measure(max(sizes), Path(tempfile.mkdtemp(dir=folder)), scattered=True)
    shutil.rmtree(scattered.trades.parent)
    results = [measure(rows, Path(tempfile.mkdtemp(dir=folder))) for rows in sorted(sizes)]
    print_times(results, scattered)
    print_targets([*targets(results, scattered, folder), *intervals.targets(folder), quick_tests()])
    timings = others(results[-1], folder)
    print_table(("Command", "Seconds", "GB"), ((name, took.seconds, took.gigabytes) for name, took in timings.items()))
    desk.main(min(max(sizes), _MOST_ROWS_OF_OTHERS), folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main([int(rows) for rows in sys.argv[1:]] or SIZES, Path(scratch))
