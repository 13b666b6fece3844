"""The one resource: a market's ledger, held for the length of a run."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import date
from typing import Any, get_args

import dagster as dg

from assets.core.days import Span
from assets.core.errors import Refusal
from assets.core.market import Market
from assets.ledger.publisher import Action, Built, Published, Publisher, Request
from assets.operation.settings import WarningSettings
from pipelines import partitions
from pipelines.instance import sole_run
from pipelines.second_look import Warnings
from pipelines.workspace import Workspace

_CONFIG = {
    "action": dg.Field(
        dg.Enum("Action", [dg.EnumValue(action) for action in get_args(Action)]),
        default_value="backfill",
        description="`run` skips windows that reach back before the first covered day. `restate` adds revisions.",
    ),
    "first_day": dg.Field(str, is_required=False, description="By default, the first day of the run's partitions."),
    "last_day": dg.Field(str, is_required=False, description="By default, the last day of the run's partitions."),
    "reason": dg.Field(str, is_required=False, description="Why values are restated."),
}


@dataclass
class MarketRun:
    """What the assets of one run share."""

    thresholds: WarningSettings
    publisher: Publisher | None = None
    announce: Callable[[str], None] = lambda _: None
    """Hears each asset's name as it starts."""
    built: dict[str, Built] = field(default_factory=dict)
    published: list[Published] = field(default_factory=list)
    warnings: list[Warnings] = field(default_factory=list)
    plan: Callable[[Span], Publisher] | None = None

    def begin(self, context: dg.AssetExecutionContext) -> Publisher:
        self.announce(context.asset_key.to_user_string())
        if self.publisher is None:
            assert self.plan
            self.publisher = self.plan(partitions.days_of(context.partition_time_window))
        return self.publisher


def resource_key(market: Market) -> str:
    return f"{market.identifier}_ledger"


def run_config(market: Market, request: Request) -> dict[str, Any]:
    config = {"action": request.action, "first_day": str(request.span.first), "last_day": str(request.span.last)}
    return {
        "resources": {resource_key(market): {"config": config | ({"reason": request.reason} if request.reason else {})}}
    }


def ledger_resource(workspace: Workspace, market: Market, prepared: MarketRun | None) -> dg.ResourceDefinition:
    """The command line plans its run first, holding the market itself, and passes it as `prepared`."""

    @dg.resource(config_schema=_CONFIG, description=f"{market.name}.duckdb, which one run writes at a time.")
    def ledger(context: dg.InitResourceContext) -> Iterator[MarketRun]:
        assert context.instance
        assert context.run
        run_id = context.run.run_id

        def plan(months: Span) -> Publisher:
            workspace.require_data(market)
            return Publisher(workspace.ledger(market.name), market, _request(context.resource_config, months), run_id)

        with nullcontext() if prepared else sole_run(workspace, market.name, context.instance, run_id):
            yield prepared or MarketRun(workspace.settings.warnings, plan=plan)

    return ledger


def _request(config: dict[str, Any], months: Span) -> Request:
    if config["action"] == "restate" and not config.get("reason", "").strip():
        raise Refusal("A restatement needs a `reason` in the run's config.")
    first = date.fromisoformat(config["first_day"]) if "first_day" in config else months.first
    last = date.fromisoformat(config["last_day"]) if "last_day" in config else months.last
    return Request(config["action"], Span(first, last), config.get("reason"))
