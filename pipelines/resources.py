"""Declares hubmark's only Dagster resource, which holds what the assets of one market share during a run."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.publishing.outcome import Outcome, nothing_due
from assets.publishing.request import Request
from assets.publishing.run import Run
from assets.workspace.home import Home
from pipelines import metadata, partitions, run_config
from pipelines.event_log import reusing_connections
from pipelines.index_assets import IndexEvents
from pipelines.instance import locking_for_run
from pipelines.run_log import log_outcome
from pipelines.run_tags import tag_if_own

Launch = Callable[[Request | None, dg.DagsterInstance], Outcome]
"""A function that runs the market's job in this process. No request means whatever is due."""


@dataclass
class Plan:
    """What a Dagster run was asked to do in one market, and the `Run` that does it."""

    request: Request
    run: Run | None
    """It is None if nothing is loaded into the market."""


@dataclass
class SharedRun:
    """The lock, the plan and the outcome that all the assets of a market share in one Dagster run."""

    home: Home
    market: Market
    config: Mapping[str, Any] = field(default_factory=dict)
    plan: Plan | None = None
    """`launch` locks the market and makes the plan itself, because it needs the plan to choose the assets."""
    announce: Callable[[str], None] = lambda _: None
    """This is called as each asset starts, with the asset's name."""
    outcome: Outcome | None = None
    has_published: bool = False
    index_events: IndexEvents = field(default_factory=IndexEvents)
    lock: ExitStack | None = None
    launch: Launch | None = None
    """This is set if no month was chosen. See `hand_over`."""

    def plan_for(self, context: dg.AssetExecutionContext) -> Plan:
        """Return the plan. The first asset to ask locks the market and makes it.

        This is not done when the run starts, because a team's own asset may first load files in the same run.
        """
        self.announce(context.asset_key.to_user_string())
        if self.plan is None:
            self.plan = self._make_plan(context)
        return self.plan

    def hand_over(self, context: dg.AssetExecutionContext) -> None:
        """Do the work of a run that has no months in a second run, which has them. Only the first call does anything.

        Dagster's launchpad allows such a run, but Dagster cannot start a step of it whose parents have partitions.
        """
        assert self.launch
        if self.outcome is None:
            request = self._request(context)
            self.outcome = Outcome(self.market, request)
            context.log.info("No month was chosen, so any work is done in a second run. This run skips its own steps.")
            log_outcome(context.log, self.launch(request, context.instance), self.home.path)

    def _request(self, context: dg.AssetExecutionContext) -> Request | None:
        request = run_config.request_of(self.config, partitions.chosen_days(context))
        if request and request.reason and request.action != "restate":
            context.log.warning("The config has a reason, but its action is not restate, so nothing is revised.")
        return request

    def _make_plan(self, context: dg.AssetExecutionContext) -> Plan:
        home, market, run_id = self.home.reloaded(), self.market, context.run.run_id
        request = self._request(context)
        assert request
        if not home.ledger(market.name).exists():
            return Plan(request, None)
        if self.lock is None:
            self.lock = ExitStack()
            self.lock.enter_context(locking_for_run(home, market.name, context.instance, run_id))
        chosen = context.run.asset_selection
        may_publish = not chosen or metadata.asset_key(market, INDICES.table) in chosen
        return Plan(request, home.plan_run(market, request, run_id, may_publish=may_publish))

    def forget_plan(self) -> None:
        """Let the next asset plan again, after a failure. The plan does not know what was published in spite of it."""
        if self.lock:
            self.plan = None

    def finish(self, log: Any) -> None:
        """Log the outcome, after the last asset, so that it includes the values of every journal."""
        ledger = self.home.ledger(self.market.name)
        if not (self.has_published and self.plan):
            return
        if not ledger.exists():
            log.warning("Nothing is loaded into %s, so nothing was published.", self.market.name)
            return
        request, run = self.plan.request, self.plan.run
        if run and run.calculation.span:
            self.outcome = run.outcome()
        else:
            self.outcome = nothing_due(ledger, self.market, request, run.earlier if run else ())
        log_outcome(log, self.outcome, self.home.path)


def ledger_resource(home: Home, market: Market, planned: SharedRun | None, launch: Launch) -> dg.ResourceDefinition:
    @dg.resource(
        config_schema=run_config.SCHEMA, description=f"{market.name}.duckdb. Only one run writes to it at a time."
    )
    def ledger(context: dg.InitResourceContext) -> Iterator[SharedRun]:
        assert context.instance
        assert context.run
        tag_if_own(home, context.instance, context.run)
        shared = planned or SharedRun(home, market, context.resource_config)
        if not partitions.has_months(context.run):
            _require_whole_job(market, context.run, context.log)
            shared.launch = launch
        try:
            with reusing_connections(context.instance):
                yield shared
                shared.finish(context.log)
        finally:
            if shared.lock:
                shared.lock.close()

    return ledger


def _require_whole_job(market: Market, run: dg.DagsterRun, log: Any) -> None:
    """Refuse a run without months, unless it is for exactly the assets of the market's job."""
    every = {metadata.asset_key(market, table) for table in metadata.tables_of(market)}
    job = metadata.job_name(market)
    if run.asset_selection != every and (run.asset_selection or run.job_name != job):
        log.error(sentence := f"Choose the months of this run. Only the whole job {job} can run without them.")
        raise dg.Failure(sentence, allow_retries=False)
