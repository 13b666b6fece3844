"""usage: python -m benchmarks [ROWS...]. It prints Markdown tables. Ten million rows need about 4 GB of disk."""

import csv
import json
import os
import platform
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import median

from assets.core.days import DAY, Span
from benchmarks.markets import ems_gas, ngx_gas, write_trades
from benchmarks.processes import HUBMARK, Timing, median_seconds, timed
from benchmarks.stages import RULE

SIZES = (100_000, 1_000_000, 10_000_000)
DECADE = Span(date(2015, 1, 1), date(2024, 12, 31))
YEAR = Span(date(2024, 1, 1), date(2024, 12, 31))
REPEATS = 7


@dataclass(frozen=True)
class Result:
    rows: int
    baseline: float
    baseline_query: float
    load: Timing
    backfill: Timing
    stages: Counter[str]
    folder: Path
    show: float
    explain: Timing
    verify: Timing

    @property
    def total(self) -> float:
        return self.load.seconds + self.backfill.seconds


def measure(rows: int, folder: Path) -> Result:
    trades = write_trades(folder / "trades.csv", ems_gas, DECADE, rows)
    home, times = ("--home", folder / "home"), folder / "times.json"
    baseline = timed(
        sys.executable, "-m", "benchmarks.baseline", trades, folder / "bare.duckdb", DECADE.first, DECADE.last
    )
    stages: Counter[str] = Counter()

    def staged(*words: object) -> Timing:
        timing = timed(sys.executable, "-m", "benchmarks.stages", times, *home, *words)
        stages.update(json.loads(times.read_text()))
        return timing

    load = staged("load", "ems", trades)
    backfill = staged("backfill", "ems", "--from", DECADE.first, "--to", DECADE.last)
    shown = timed(HUBMARK, *home, "show", "FRMI", "--format", "csv").out
    bare = json.loads(baseline.out)
    if {row["date"]: row["value"] for row in csv.DictReader(shown.splitlines())} != bare["frmi"]:
        raise SystemExit(f"hubmark and the baseline give different FRMI on {rows:,} trades")

    return Result(
        rows,
        baseline.seconds,
        bare["query"],
        load,
        backfill,
        stages,
        folder,
        show=median_seconds(REPEATS, HUBMARK, *home, "show", "--from", DECADE.last, "--to", DECADE.last),
        explain=timed(HUBMARK, *home, "explain", "FRMI", DECADE.last),
        verify=timed(HUBMARK, *home, "verify"),
    )


def daily_runs(results: Sequence[Result]) -> list[float]:
    """The median for each history. They take turns, so that a slow spell of the machine falls on all alike."""
    seconds: list[list[float]] = [[] for _ in results]
    for number in range(1, REPEATS + 1):
        for result, found in zip(results, seconds, strict=True):
            day, a_day = DECADE.last + DAY * number, max(result.rows // len(DECADE), 1)
            trades = write_trades(
                result.folder / "day.csv", ems_gas, Span(day, day), a_day, result.rows + number * a_day
            )
            timed(HUBMARK, "--home", result.folder / "home", "load", "ems", trades)
            found.append(timed(HUBMARK, "--home", result.folder / "home", "run", "ems").seconds)
    return list(map(median, seconds))


def measure_ngx(rows: int, folder: Path) -> tuple[Timing, Timing]:
    home = ("--home", folder / "home")
    load = timed(HUBMARK, *home, "load", "ngx", write_trades(folder / "trades.csv", ngx_gas, YEAR, rows))
    return load, timed(HUBMARK, *home, "backfill", "ngx", "--from", YEAR.first, "--to", YEAR.last)


def targets(results: Sequence[Result], runs: Sequence[float]) -> list[tuple[str, float, float]]:
    """Each measure, its target, and what was found."""
    large = results[-1]
    dagster = median_seconds(REPEATS, sys.executable, "-c", "import dagster")
    growth = max((b.total / a.total * 10 * a.rows / b.rows for a, b in pairwise(results)), default=0)
    rules = sum(seconds for stage, seconds in large.stages.items() if stage.startswith(RULE))
    return [
        ("`load` and `backfill`, over the baseline", 8, large.total / large.baseline),
        ("Their peak memory, in GB", 4, max(large.load.gigabytes, large.backfill.gigabytes)),
        ("The Polars rules, over the baseline's query", 0.5, rules / large.baseline_query),
        ("Time for ten times the trades, at worst", 11, growth),
        ("One day's `run`, largest history over smallest", 1.3, runs[-1] / runs[0]),
        (f"`show` of one day, over `import dagster` ({dagster:.2f} s)", 0.6, large.show / dagster),
        ("`--help`, over `import dagster`", 0.6, median_seconds(REPEATS, HUBMARK, "--help") / dagster),
    ]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    for line in lines:
        print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in line), "|")
    print(flush=True)


def main(sizes: Sequence[int]) -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in sorted(sizes):
            print(f"Measuring {rows:,} trades", file=sys.stderr)
            results.append(measure(rows, Path(tempfile.mkdtemp(dir=folder))))
        runs = daily_runs(results)
    verdicts = [
        (name, f"{most:g}", found, "yes" if found <= most else "no") for name, most, found in targets(results, runs)
    ]
    print_table(("Measure", "At most", "Found", "Met"), verdicts)

    by_size = [f"{result.rows:,}" for result in results]
    seconds = {
        "Baseline": [result.baseline for result in results],
        "Its query": [result.baseline_query for result in results],
        "`load`": [result.load.seconds for result in results],
        "`backfill`": [result.backfill.seconds for result in results],
        "One day's `run`": runs,
        "`show` of one day": [result.show for result in results],
        "`explain FRMI`": [result.explain.seconds for result in results],
        "`verify`": [result.verify.seconds for result in results],
    }
    print_table(("Seconds", *by_size), ((name, *row) for name, row in seconds.items()))
    stages = [stage for stage, _ in results[-1].stages.most_common()]
    print_table(("Seconds of `load` and `backfill`", *by_size), ((s, *(r.stages[s] for r in results)) for s in stages))

    rows = min(max(sizes), 1_000_000)
    with tempfile.TemporaryDirectory() as folder:
        load, backfill = measure_ngx(rows, Path(folder))
    others = {
        f"`explain FRMI`, {by_size[-1]} trades": results[-1].explain,
        f"`verify`, {by_size[-1]} trades": results[-1].verify,
        f"`load`, an `ngx` year of {rows:,} trades": load,
        "Its `backfill`": backfill,
    }
    print_table(("Command", "Seconds", "GB"), ((name, took.seconds, took.gigabytes) for name, took in others.items()))


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or SIZES)
