"""Declares the jobs that materialise assets.

All the steps of a run share one lock and one plan, so they must run in one process.
"""

import dagster as dg
from dagster._core.definitions.unresolved_asset_job_definition import UnresolvedAssetJobDefinition

from assets.engine.market import Market
from assets.publishing.request import Request
from assets.workspace.home import Home
from pipelines import metadata, partitions
from pipelines.run_config import config_of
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


def publish_job(home: Home, market: Market) -> UnresolvedAssetJobDefinition:
    return dg.define_asset_job(
        metadata.job_name(market),
        [metadata.asset_key(market, table) for table in metadata.tables_of(market)],
        description=f"Publishes the values of {metadata.plain_markdown(market.title)} for the chosen months. In the "
        "config, `first_day` and `last_day` give exact dates. `action: backfill` also publishes values with short "
        "windows, and `action: restate` with a `reason` revises published values.",
        run_tags=workspace_tags(home),
        executor_def=dg.in_process_executor,
    )


def run_request(market: Market, request: Request) -> dg.RunRequest:
    """Convert a request into one Dagster run request, which covers every month of its span."""
    return dg.RunRequest(run_config=config_of(market, request), tags=partitions.range_tags(market, request.span))
