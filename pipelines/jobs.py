"""Each market's job, and the request that publishes what is due."""

import dagster as dg
from dagster._core.definitions.unresolved_asset_job_definition import UnresolvedAssetJobDefinition

from assets.core.market import Market
from assets.ledger import findings
from assets.ledger.publishing import Request
from pipelines import partitions
from pipelines.resources import run_config
from pipelines.workspace import Workspace


def job_name(market: Market) -> str:
    return f"publish_{market.identifier}"


def publish_job(market: Market) -> UnresolvedAssetJobDefinition:
    return dg.define_asset_job(
        job_name(market),
        dg.AssetSelection.groups(market.identifier),
        description=f"Publishes the values of {market.title} for the run's months, or for the days in its config.",
    )


def whatever_is_due(workspace: Workspace, market: Market) -> Request | None:
    """The ledger knows which dates are waiting, however many runs were missed."""
    if not workspace.ledger(market.name).exists():
        return None
    span = findings.waiting_span(market, workspace.snapshot(market))
    return Request("run", span) if span else None


def run_request(market: Market, request: Request) -> dg.RunRequest:
    return dg.RunRequest(run_config=run_config(market, request), tags=partitions.range_tags(market, request.span))
