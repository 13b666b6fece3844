"""Declares hubmark's only Dagster resource: a market's ledger, which is locked for the whole of a run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from datetime import date
from functools import cache
from typing import Any, get_args

import dagster as dg

from assets.core.days import Span
from assets.core.refusals import Refusal
from assets.engine.market import Market
from assets.publishing.request import Action, Request
from assets.publishing.run import Run
from assets.workspace.home import Home
from pipelines import partitions
from pipelines.instance import locking_for_run
from pipelines.run_tags import tag_if_own

RunFor = Callable[[dg.AssetExecutionContext], tuple[Run, Sequence[str]]]
"""A function that returns the run which all the assets share.

It also returns the partition keys of any months that the run calculates but Dagster's run does not name.
"""
_CONFIG = {
    "action": dg.Field(
        dg.Enum("Action", [dg.EnumValue(action) for action in get_args(Action)]),
        default_value="backfill",
        description="`backfill` publishes new values. `run` does too, but skips a value whose window starts before "
        "the first covered day. `restate` revises published values, and needs a `reason`.",
    ),
    "first_day": dg.Field(
        str, is_required=False, description="The first date, as YYYY-MM-DD. By default, the partitions' first day."
    ),
    "last_day": dg.Field(
        str, is_required=False, description="The last date, as YYYY-MM-DD. By default, the partitions' last day."
    ),
    "reason": dg.Field(str, is_required=False, description="Why values are restated."),
}


def resource_key(market: Market) -> str:
    return f"{market.identifier}_ledger"


def run_config(market: Market, request: Request) -> dict[str, Any]:
    """Convert a request into the run config of the market's job."""
    config = {"action": request.action, "first_day": str(request.span.first), "last_day": str(request.span.last)}
    return {
        "resources": {resource_key(market): {"config": config | ({"reason": request.reason} if request.reason else {})}}
    }


def ledger_resource(home: Home, market: Market, planned: RunFor | None) -> dg.ResourceDefinition:
    """Define the resource that locks a market and plans its run.

    `launch` passes `planned`, and the resource then does neither. `launch` locks the market and plans the run itself,
    because it needs the plan to choose the assets.
    """

    @dg.resource(config_schema=_CONFIG, description=f"{market.name}.duckdb. Only one run writes to it at a time.")
    def ledger(context: dg.InitResourceContext) -> Iterator[RunFor]:
        assert context.instance
        assert context.run
        run_id = context.run.run_id
        tag_if_own(home, context.instance, context.run)

        @cache
        def plan(months: Span) -> Run:
            return home.reloaded().plan_run(market, _request(context.resource_config, months), run_id)

        with nullcontext() if planned else locking_for_run(home, market.name, context.instance, run_id):
            yield planned or (lambda asset: (plan(partitions.days_of(asset.partition_time_window)), ()))

    return ledger


def _request(config: dict[str, Any], months: Span) -> Request:
    if config["action"] == "restate" and not config.get("reason", "").strip():
        raise Refusal("A restatement needs a `reason` in the run's config. Add one and launch the run again.")
    first = date.fromisoformat(config["first_day"]) if "first_day" in config else months.first
    last = date.fromisoformat(config["last_day"]) if "last_day" in config else months.last
    return Request(config["action"], Span(first, last), config.get("reason"))
