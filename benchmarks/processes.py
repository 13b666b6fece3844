"""This module measures the time and memory that whole processes use, and prints the results."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import NamedTuple

HUBMARK = Path(sys.executable).parent / "hubmark"
Timer = Callable[[], float]


@dataclass(frozen=True)
class Timing:
    """This holds one process's elapsed time, processor time, peak memory and standard output."""

    seconds: float
    processor_seconds: float
    gigabytes: float
    out: str


def timed(*command: object) -> Timing:
    """Run a command and measure it. Exit if the command fails."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(map(str, command))} exited {process.returncode}:\n{err.read()}")
        gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        return Timing(seconds, usage.ru_utime + usage.ru_stime, gigabytes, out.read())


def median_timing(timings: Iterable[Timing]) -> Timing:
    """Return the timing with the median elapsed time."""
    in_order = sorted(timings, key=lambda timing: timing.seconds)
    return in_order[len(in_order) // 2]


def timer(*command: object) -> Timer:
    """Return a function that runs the command, and gives its seconds."""
    return lambda: timed(*command).seconds


def in_turns(*timers: Timer, rounds: int = 5) -> list[float]:
    """Run the timers one after another, in several rounds, and return the median seconds of each.

    Taking turns means that a period in which the machine is slow affects all of them equally.
    """
    return [median(seconds) for seconds in zip(*([one() for one in timers] for _ in range(rounds)), strict=True)]


IMPORT_DAGSTER = timer(sys.executable, "-c", "import dagster")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for line in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in line), "|")
    print(flush=True)


class Target(NamedTuple):
    """A target is met if `found`, divided by `base`, is at most `most`."""

    measure: str
    most: float
    found: float
    base: float


def print_targets(targets: Iterable[Target]) -> None:
    verdicts = [
        (name, f"{most:g}", found / base, f"{found:.2f} / {base:.2f}", "yes" if found / base <= most else "no")
        for name, most, found, base in targets
    ]
    print_table(("Measure", "At most", "Found", "Seconds", "Met"), verdicts)
