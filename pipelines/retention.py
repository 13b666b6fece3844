"""Deletes Dagster's records of old runs. hubmark's own record is never deleted."""

import shutil
import uuid
from collections.abc import Iterator
from datetime import timedelta

import dagster as dg

from assets.core import clock
from assets.core.figures import counted
from assets.workspace.home import Home
from pipelines.instance import dagster_home
from pipelines.run_tags import FINISHED, workspace_tags


def retention_definitions(home: Home) -> dg.Definitions:
    """Define the job that deletes Dagster's records of this workspace's old runs, and the sensor that starts it."""

    def old_runs(instance: dg.DagsterInstance) -> Iterator[str]:
        if (days := home.reloaded().settings.service.keep_runs_days) is None:
            return
        limit = clock.now() - timedelta(days=days)
        yield from instance.get_run_ids(
            dg.RunsFilter(statuses=FINISHED, updated_before=limit, tags=workspace_tags(home))
        )

    @dg.op
    def delete_runs(context: dg.OpExecutionContext) -> None:
        run_ids = list(old_runs(context.instance))
        for run_id in run_ids:
            context.instance.delete_run(run_id)
            _delete_files(home, run_id)
        context.log.info("Deleted Dagster's records of %s.", counted(len(run_ids), "run"))

    @dg.job(
        name="delete_old_runs",
        run_tags=workspace_tags(home),
        description="Deletes Dagster's records of runs that ended over `service.keep_runs_days` ago.",
        executor_def=dg.in_process_executor,
    )
    def job() -> None:
        delete_runs()

    @dg.sensor(
        job=job,
        minimum_interval_seconds=86_400,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Once a day, starts a run if any of Dagster's records are older than `service.keep_runs_days`.",
    )
    def runs_are_old(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        return dg.RunRequest() if any(old_runs(context.instance)) else dg.SkipReason("No run is due for deletion.")

    return dg.Definitions(jobs=[job], sensors=[runs_are_old])


def _delete_files(home: Home, run_id: str) -> None:
    """Delete the files that Dagster leaves when it deletes a run: its empty SQLite file and its captured logs."""
    folder, name = dagster_home(home), str(uuid.UUID(run_id))
    for path in folder.glob(f"history/runs/{name}.db*"):
        path.unlink(missing_ok=True)
    shutil.rmtree(folder / "storage" / name, ignore_errors=True)
