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

_FINISHED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
_JOB = "delete_old_runs"


def retention_definitions(home: Home, own: dg.Definitions) -> dg.Definitions:
    """Define the job that deletes Dagster's records of old runs, and the sensor that starts it.

    Only the runs of this job, and of the jobs and assets in `own`, are deleted, because other code locations may share
    the instance.
    """
    jobs = {_JOB, *(job.name for job in own.jobs or ())}
    assets = {key for asset in own.assets or () if isinstance(asset, dg.AssetsDefinition) for key in asset.keys}

    def old_runs(instance: dg.DagsterInstance) -> Iterator[str]:
        if (days := home.reloaded().settings.service.keep_runs_days) is None:
            return
        old = dg.RunsFilter(statuses=_FINISHED, updated_before=clock.now() - timedelta(days=days))
        for record in instance.get_run_records(old, ascending=True):
            run = record.dagster_run
            if run.job_name in jobs or (run.asset_selection and run.asset_selection <= assets):
                yield run.run_id

    @dg.op
    def delete_runs(context: dg.OpExecutionContext) -> None:
        run_ids = list(old_runs(context.instance))
        for run_id in run_ids:
            context.instance.delete_run(run_id)
            _delete_files(home, run_id)
        context.log.info("Deleted Dagster's records of %s.", counted(len(run_ids), "run"))

    @dg.job(
        name=_JOB,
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
