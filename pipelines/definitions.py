"""Everything that Dagster needs to know of a workspace."""

import dagster as dg

from pipelines.alerts.definitions import alert_definitions
from pipelines.inbox.definitions import inbox_definitions
from pipelines.market_definitions import market_definitions
from pipelines.site.definitions import site_definitions
from pipelines.workspace import Workspace

# A run's steps share one lock and one plan, so they share one process.
_ONE_PROCESS = dg.Definitions(executor=dg.in_process_executor)


def build_definitions(workspace: Workspace) -> dg.Definitions:
    return dg.Definitions.merge(
        _ONE_PROCESS,
        inbox_definitions(workspace),
        alert_definitions(workspace),
        site_definitions(workspace),
        *(market_definitions(workspace, market) for market in workspace.markets()),
    )


@dg.definitions
def defs() -> dg.Definitions:
    """The code location, on the workspace that HUBMARK_HOME names."""
    return build_definitions(Workspace.at())
