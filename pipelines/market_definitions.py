"""One market in Dagster. The command line needs no more than this to start a run."""

import dagster as dg

from assets.core.market import Market
from pipelines.jobs import publish_job
from pipelines.market_assets import market_assets
from pipelines.resources import RunFor, ledger_resource, resource_key
from pipelines.schedules import daily_schedule
from pipelines.workspace import Workspace


def market_definitions(workspace: Workspace, market: Market, planned: RunFor | None = None) -> dg.Definitions:
    return dg.Definitions(
        assets=market_assets(market),
        jobs=[publish_job(market)],
        schedules=[daily_schedule(workspace, market)],
        resources={resource_key(market): ledger_resource(workspace, market, planned)},
    )
