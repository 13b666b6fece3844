"""Tags hubmark's runs with their workspace.

Several code locations and workspaces may share one Dagster instance, and a job's name is unique only in its code
location. So only this tag says whose a run is.
"""

import dagster as dg

from assets.workspace.home import Home
from pipelines.metadata import own_keys

WORKSPACE_TAG = "hubmark/workspace"
FINISHED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]


def workspace_tags(home: Home) -> dict[str, str]:
    return {WORKSPACE_TAG: str(home.path)}


def tag_if_own(home: Home, instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """Tag a run that was started from a selection of assets, if all of them are hubmark's.

    Such a run belongs to none of hubmark's jobs, so it has no tag yet.
    """
    if WORKSPACE_TAG not in run.tags and run.asset_selection and run.asset_selection <= own_keys(home.markets()):
        instance.add_run_tags(run.run_id, workspace_tags(home))
