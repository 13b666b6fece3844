"""This script runs a hubmark command, and writes the seconds spent in each stage to a JSON file.

Usage: python -m benchmarks.stages TIMES.json WORDS...
"""

import json
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubmark.cli.startup import tune_the_process

OTHER = "starting and other"
_WAITING = "waiting for the second thread"
_seconds: defaultdict[str, float] = defaultdict(float)


class _Stages(threading.local):
    """This has the stages that one thread is inside, and the time at which the innermost began or continued."""

    def __init__(self) -> None:
        self.running, self.since = [OTHER], time.perf_counter()


_stages = _Stages()


def _switch() -> None:
    """Add the time since this thread's last call to the stage that it is running."""
    _seconds[_stages.running[-1]] += (now := time.perf_counter()) - _stages.since
    _stages.since = now


def _timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap `function` so that its time counts for `stage`.

    Time that it spends inside another timed function counts only for that function's stage. Work in a pool of threads
    counts for the stage that waits for it. The second thread of a long backfill is timed too, so stages can overlap.
    """

    def timed(*arguments: Any, **options: Any) -> Any:
        if threading.current_thread().name.startswith("ThreadPoolExecutor"):
            return function(*arguments, **options)
        _switch()
        _stages.running.append(stage)
        try:
            return function(*arguments, **options)
        finally:
            _switch()
            _stages.running.pop()

    return timed


def _watch(stage: str, owner: object, *names: str) -> None:
    """Replace the named functions of a module or class with versions that are timed as `stage`."""
    for name in names:
        setattr(owner, name, _timed(stage, getattr(owner, name)))


def _watch_loading() -> None:
    from assets.workspace import loading

    _watch("copying, reading, checking and storing the file", loading, "load")


def _watch_publishing() -> None:
    from assets.core import guards
    from assets.engine.market import Market
    from assets.ledger import snapshot
    from assets.ledger.values import building, working_tables
    from assets.publishing import run, working_ahead
    from assets.workspace import catalogue
    from hubmark.api import publishing

    def with_timed_rules(recipe: str, rebuild: Callable[[str], Market] = catalogue.rebuild_market) -> Market:
        market = rebuild(recipe)
        return replace(market, steps=tuple(replace(step, rule=_timed("the rules", step.rule)) for step in market.steps))

    vars(catalogue)["rebuild_market"] = with_timed_rules
    _watch("importing Dagster, and its bookkeeping", publishing.Publishing, "_launch")
    _watch(_WAITING, working_ahead.WorkAhead, "wait")
    _watch("storing the tables and values", building.Builder, "build")
    _watch("storing the tables and values", run.Run, "__init__", "publish")
    _watch("reading tables", working_tables.WorkingTables, "read", "read_unchecked", "count_by_days")
    _watch("reading tables", snapshot.Snapshot, "read")
    _watch("checks and holds", run, "decide")
    _watch("pandera checks", guards, "failures")
    _watch("SQL checks", working_tables.WorkingTables, "disagreements", "sums")


def main(times: str, *words: str) -> None:
    from hubmark.cli import main as hubmark

    tune_the_process()
    _watch_loading() if "load" in words else _watch_publishing()
    try:
        hubmark(list(words))
    finally:
        _switch()
        _seconds.pop(_WAITING, None)
        Path(times).write_text(json.dumps(_seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
