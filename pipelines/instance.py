"""Sets up and opens the Dagster instance, which stores Dagster's own records of runs."""

import logging
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import dagster as dg

from assets.core.refusals import Refusal, causes, message_for_user
from assets.ledger.storage.locks import Busy, locking
from assets.workspace.home import Home
from pipelines.event_log import reusing_connections

_CONFIG = """\
telemetry:
  enabled: false
nux:
  enabled: false
# hubmark's own lock allows one run at a time in each market. With a limit here, a killed run would keep its slot.
concurrency:
  runs:
    max_concurrent_runs: -1
# The UI shows every event. Without this setting, Dagster also prints each one on the terminal.
python_logs:
  python_log_level: INFO
retention:
  sensor:
    purge_after_days:
      skipped: 7
"""
NO_COMPUTE_LOGS = {"module": "dagster.core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"}


def dagster_home(home: Home) -> Path:
    """Return the instance's folder: DAGSTER_HOME if it is set, or else `dagster/` in the workspace.

    The folder is created on first use.
    """
    if chosen := os.environ.get("DAGSTER_HOME"):
        folder = Path(chosen).expanduser().resolve()
        folder.mkdir(parents=True, exist_ok=True)
        return folder
    folder = home.path / "dagster"
    with _setting_up(home):
        if not folder.exists():
            # The folder is built under another name, so that a killed process cannot leave half of Dagster's tables.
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
    with _refusing_if_unusable(folder, opening=True), _setting_up(home):
        # To capture what a run prints, Dagster would start four processes and redirect this process's output.
        # hubmark's runs print nothing, so that is switched off.
        overrides = {} if os.environ.get("DAGSTER_HOME") else {"compute_logs": NO_COMPUTE_LOGS}
        instance = dg.DagsterInstance.local_temp(str(folder), overrides)
        _create_tables(instance)
    with _refusing_if_unusable(folder, opening=False), instance, reusing_connections(instance):
        yield instance


@contextmanager
def locking_for_run(home: Home, market: str, instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Lock the market for one run, until the block ends.

    If the process of the previous run was killed, Dagster still shows that run as running. Mark it as failed.
    """
    marker = home.path / "locks" / f"{market}.run"
    with home.ledger(market).exclusively():
        last_id = marker.read_text(encoding="utf-8") if marker.exists() else run_id
        if last_id != run_id and (killed := instance.get_run_by_id(last_id)) and not killed.is_finished:
            instance.report_run_failed(killed, "Its process ended before the run did. Nothing was half published.")
        marker.write_text(run_id, encoding="utf-8")
        yield
        marker.unlink()


def _setting_up(home: Home) -> AbstractContextManager[None]:
    """Take the lock that lets only one process at a time set up the instance."""
    return locking(home.path / "locks" / "dagster.setup", "another command to set up Dagster's records")


def _create_tables(instance: dg.DagsterInstance) -> None:
    """Make Dagster create its tables, while the caller has the setup lock.

    Dagster creates them on first use, which is not safe if two processes do it at once.
    """
    instance.has_run("")
    instance.has_asset_key(dg.AssetKey("none"))


@contextmanager
def _refusing_if_unusable(folder: Path, opening: bool) -> Iterator[None]:
    """Turn a failure of Dagster's storage, such as a Postgres server that is down, into a refusal of one line.

    While the instance is `opening`, any error is such a failure. Afterwards, only an error from Postgres is.
    """

    def is_not_a_retry(record: logging.LogRecord) -> bool:
        return "dagster_postgres" not in record.pathname

    logging.root.addFilter(is_not_a_retry)
    try:
        yield
    except Exception as error:
        from_postgres = [cause for cause in causes(error) if type(cause).__module__.startswith("psycopg")]
        if not from_postgres and (not opening or isinstance(error, Busy) or message_for_user(error)):
            raise
        cause = _describe(from_postgres[0] if from_postgres else error)
        advice = "Nothing was published" if opening else "`hubmark status` shows what was published"
        raise Refusal(f"Dagster's records cannot be used: {cause}. See {folder / 'dagster.yaml'}. {advice}.") from None
    finally:
        logging.root.removeFilter(is_not_a_retry)


def _describe(error: BaseException) -> str:
    """Give the cause of an error in one line, without the password of any URL."""
    for cause in causes(error):
        if isinstance(cause, ModuleNotFoundError):
            return f"the module {cause.name} is not installed. For Postgres, install hubmark's extra `postgres`"
    text = str(error)
    if isinstance(error, dg.DagsterInvalidConfigError) and error.errors:
        mistake = error.errors[0]
        inner = getattr(mistake.error_data, "message", None)  # This says, for example, which variable is not set.
        text = inner.partition(": ")[2] if inner else mistake.message
    first_line = text.strip().partition("\n")[0].rstrip(". ") or type(error).__name__
    return re.sub(r"://\S*@", "://", first_line)
