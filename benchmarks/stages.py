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
_seconds: defaultdict[str, float] = defaultdict(float)
_running = [OTHER]
_since = time.perf_counter()


def _switch() -> None:
    """Add the time since the last call to the stage that is running."""
    global _since
    _seconds[_running[-1]] += (now := time.perf_counter()) - _since
    _since = now


def _timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap `function` so that its time counts for `stage`.

    Time that it spends inside another timed function counts only for that function's stage. Only the main
    thread is timed, so work in another thread counts for the stage that waits for it.
    """

    def timed(*arguments: Any, **options: Any) -> Any:
        if threading.current_thread() is not threading.main_thread():
            return function(*arguments, **options)
        _switch()
        _running.append(stage)
        try:
            return function(*arguments, **options)
        finally:
            _switch()
            _running.pop()

    return timed


def _watch(stage: str, owner: object, *names: str) -> None:
    """Replace the named functions of a module or class with versions that are timed as `stage`."""
    for name in names:
        setattr(owner, name, _timed(stage, getattr(owner, name)))


def _watch_loading() -> None:
    from assets.workspace import loading

    _watch("reading and checking the file", loading, "read", "file_coverage")
    _watch("copying, storing and digesting the file", loading, "load")


def _watch_publishing() -> None:
    from assets.core import guards
    from assets.engine.market import Market
    from assets.ledger import snapshot
    from assets.ledger.values import working_tables
    from assets.publishing import run
    from assets.workspace import catalogue
    from pipelines import runs

    def with_timed_rules(recipe: str, rebuild: Callable[[str], Market] = catalogue.rebuild_market) -> Market:
        market = rebuild(recipe)
        return replace(market, steps=tuple(replace(step, rule=_timed("the rules", step.rule)) for step in market.steps))

    vars(catalogue)["rebuild_market"] = with_timed_rules
    _watch("Dagster's bookkeeping", runs, "launch")
    _watch("storing the tables and values", run.Run, "__init__", "build", "publish")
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
        Path(times).write_text(json.dumps(_seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
