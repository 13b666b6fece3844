"""Everything that Dagster needs to know of a workspace."""

import dagster as dg

from assets.core.market import Market
from pipelines.jobs import publish_job
from pipelines.market_assets import market_assets
from pipelines.resources import MarketRun, ledger_resource, resource_key
from pipelines.schedules import daily_schedule
from pipelines.site.definitions import site_definitions
from pipelines.workspace import Workspace

# A run's steps share one lock and one plan, so they share one process.
_ONE_PROCESS = dg.Definitions(executor=dg.in_process_executor)


def build_definitions(workspace: Workspace) -> dg.Definitions:
    return dg.Definitions.merge(
        _ONE_PROCESS,
        site_definitions(workspace),
        *(market_definitions(workspace, market) for market in workspace.markets()),
    )


def market_definitions(workspace: Workspace, market: Market, prepared: MarketRun | None = None) -> dg.Definitions:
    return dg.Definitions(
        assets=market_assets(market),
        jobs=[publish_job(market)],
        schedules=[daily_schedule(workspace, market)],
        resources={resource_key(market): ledger_resource(workspace, market, prepared)},
    )


@dg.definitions
def defs() -> dg.Definitions:
    """The code location, on the workspace that HUBMARK_HOME names."""
    return build_definitions(Workspace.at())
