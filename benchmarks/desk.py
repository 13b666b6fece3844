"""This script times the desk's pages Today and Review, with many trades in the record and a mis-keyed price held.

Usage: python -m benchmarks.desk [ROWS]. The default is a million trades, over ten years.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from http.cookiejar import CookieJar
from pathlib import Path
from statistics import median
from urllib.request import HTTPCookieProcessor, OpenerDirector, ProxyHandler, build_opener

import polars as pl

import hubmark
from assets.core.days import DAY, Span
from benchmarks.markets import ems_gas, write_trades
from benchmarks.processes import HUBMARK

_DECADE = Span(date(2015, 1, 1), date(2024, 12, 31))
_HOLD = '[review]\nhold = "warnings"\n'
_REPEATS, _TARGET_SECONDS = 5, 1
_PAGES = {"Today": ("", "Review them"), "Review": ("review", "Exclude and publish")}
"""This gives each page's address, and some words that show that the page is complete."""


def make_workspace(rows: int, folder: Path) -> Path:
    """Publish ten years of trades. Then load one more day, in which one price is far too high, so that it is held."""
    workspace, day = hubmark.Workspace(folder / "desk"), _DECADE.last + DAY
    workspace.load("ems", write_trades(folder / "desk.csv", ems_gas, _DECADE, rows))
    workspace.backfill("ems", _DECADE.first, _DECADE.last)
    (workspace.home / "hubmark.toml").write_text(_HOLD, encoding="utf-8")
    path = write_trades(folder / "desk.csv", ems_gas, Span(day, day), max(rows // len(_DECADE), 20), rows)
    trades, is_for_today = pl.read_csv(path, infer_schema=False), pl.col("delivery_end") == str(day)
    mistake = pl.when(is_for_today, is_for_today.is_first_distinct()).then(pl.lit("850.00")).otherwise("price")
    workspace.load("ems", trades.with_columns(price=mistake))
    workspace.run()
    return workspace.home


@contextmanager
def signed_in(home: Path) -> Iterator[tuple[OpenerDirector, str]]:
    """Start the command `hubmark desk`. Yield a client that keeps cookies, and the link that signs in."""
    command = [str(HUBMARK), "--home", str(home), "desk", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout
        try:
            yield build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar())), process.stdout.readline().strip()
        finally:
            process.terminate()


def seconds_to_open(client: OpenerDirector, address: str, words: str) -> float:
    """Time a page until it is complete. A page that shows its progress is asked for again."""
    started = time.perf_counter()
    while words not in (text := client.open(address).read().decode()):
        if "<progress" not in text:
            raise SystemExit(f"The desk's page lacks the words {words!r}")
    return time.perf_counter() - started


def main(rows: int, folder: Path) -> None:
    """Print a table of the seconds that each page takes."""
    print(f"Making a record of {rows:,} trades for the desk", file=sys.stderr)
    home, seconds = make_workspace(rows, folder), {name: list[float]() for name in _PAGES}
    with signed_in(home) as (client, link):
        for number in range(1 + _REPEATS):
            # The desk keeps a calculation until the workspace changes. A new comment makes it calculate again.
            (home / "hubmark.toml").write_text(f"{_HOLD}# {number}\n", encoding="utf-8")
            for name, (page, words) in _PAGES.items():
                address = link.partition("?")[0] + page if seconds["Today"] else link
                seconds[name].append(seconds_to_open(client, address, words))
    print(f"| The desk, with {rows:,} trades | First opening | Later, the median | Within {_TARGET_SECONDS} s |")
    print("| --- | --- | --- | --- |")
    for name, (first, *later) in seconds.items():
        print(f"| {name} | {first:.2f} | {median(later):.2f} | {'yes' if median(later) <= _TARGET_SECONDS else 'no'} |")
    print(f"\nThe load average was {os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores.\n", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000, Path(scratch))
