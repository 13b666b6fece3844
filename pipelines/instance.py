"""Dagster's own records of runs."""

import os
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import dagster as dg

from assets.home import Home
from assets.ledger.locks import holding
from pipelines.event_log import kept_connections

_CONFIG = """\
telemetry:
  enabled: false
nux:
  enabled: false
# hubmark's own lock makes a market's runs take turns. A limit here would let a killed run keep its slot.
concurrency:
  runs:
    max_concurrent_runs: -1
# Every event is in the UI. Left alone, Dagster prints each on the terminal too.
python_logs:
  python_log_level: INFO
retention:
  sensor:
    purge_after_days:
      skipped: 7
"""
NO_COMPUTE_LOGS = {"module": "dagster.core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"}


def dagster_home(home: Home) -> Path:
    """DAGSTER_HOME if it is set, or else a folder in the workspace, made on first use."""
    if chosen := os.environ.get("DAGSTER_HOME"):
        folder = Path(chosen).expanduser().resolve()
        folder.mkdir(parents=True, exist_ok=True)
        return folder
    folder = home.path / "dagster"
    with _setting_up(home):
        if not folder.exists():
            # Made under another name, so that a kill cannot leave half of Dagster's tables.
            draft = folder.with_suffix(".new")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            (draft / "dagster.yaml").write_text(_CONFIG, encoding="utf-8")
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                _create_tables(instance)
            draft.rename(folder)
    return folder


@contextmanager
def open_instance(home: Home) -> Iterator[dg.DagsterInstance]:
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    folder = dagster_home(home)
    with _setting_up(home):
        # To capture a run's output, Dagster would start four processes and take over this one's. hubmark prints none.
        overrides = {} if os.environ.get("DAGSTER_HOME") else {"compute_logs": NO_COMPUTE_LOGS}
        instance = dg.DagsterInstance.local_temp(str(folder), overrides)
        _create_tables(instance)
    with instance, kept_connections(instance):
        yield instance


@contextmanager
def sole_run(home: Home, market: str, instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Hold the market for one run. If the last holder was killed, Dagster still thinks it is running: tell it."""
    marker = home.path / "locks" / f"{market}.run"
    with home.ledger(market).exclusively():
        last_id = marker.read_text(encoding="utf-8") if marker.exists() else run_id
        if last_id != run_id and (killed := instance.get_run_by_id(last_id)) and not killed.is_finished:
            instance.report_run_failed(killed, "Its process ended before the run did. Nothing was half published.")
        marker.write_text(run_id, encoding="utf-8")
        yield
        marker.unlink()


def _setting_up(home: Home) -> AbstractContextManager[None]:
    return holding(home.path / "locks" / "dagster.setup", "another command to set up Dagster's records")


def _create_tables(instance: dg.DagsterInstance) -> None:
    """Dagster makes them on first use, which is not safe from two processes at once."""
    instance.has_run("")
    instance.has_asset_key(dg.AssetKey("none"))
