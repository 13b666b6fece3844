"""Declares the jobs that materialise assets.

All the steps of a run share one lock and one plan, so they must run in one process.
"""

import dagster as dg
from dagster._core.definitions.unresolved_asset_job_definition import UnresolvedAssetJobDefinition

from assets.engine.market import Market
from assets.publishing.request import Request
from assets.workspace.home import Home
from pipelines import partitions
from pipelines.resources import run_config
from pipelines.run_tags import workspace_tags

SITE_JOB = "build_site"


def site_job(home: Home) -> UnresolvedAssetJobDefinition:
    return dg.define_asset_job(
        SITE_JOB,
        ["site"],
        description="Writes the static site.",
        run_tags=workspace_tags(home),
        executor_def=dg.in_process_executor,
    )


def job_name(market: Market) -> str:
    return f"publish_{market.identifier}"


def publish_job(home: Home, market: Market) -> UnresolvedAssetJobDefinition:
    return dg.define_asset_job(
        job_name(market),
        dg.AssetSelection.groups(market.identifier),
        description=f"Publishes the values of {market.title} for the run's months, or for the days in its config.",
        run_tags=workspace_tags(home),
        executor_def=dg.in_process_executor,
    )


def run_request(market: Market, request: Request) -> dg.RunRequest:
    """Convert a request into one Dagster run request, which covers every month of its span."""
    return dg.RunRequest(run_config=run_config(market, request), tags=partitions.range_tags(market, request.span))
