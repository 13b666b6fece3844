"""Runs a market's job in this process. The API and the inbox both use it."""

import uuid
from collections.abc import Callable, Sequence
from contextlib import nullcontext

import dagster as dg

from assets.core.days import Span
from assets.engine.market import Market
from assets.ledger.values.building import CheckFailed
from assets.publishing.outcome import Outcome, nothing_due
from assets.publishing.request import Request
from assets.publishing.run import Run
from assets.workspace.home import Home
from pipelines import jobs, metadata, partitions
from pipelines.assets import market_assets
from pipelines.index_assets import IndexEvents
from pipelines.instance import locking_for_run, open_instance
from pipelines.resources import Plan, SharedRun, ledger_resource
from pipelines.run_config import config_of, resource_key
from pipelines.waiting import nothing_waits

# Dagster's console log is not needed: errors reach the user as exceptions, and the UI has the whole log.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def market_definitions(
    home: Home,
    market: Market,
    upstream: Sequence[dg.AssetKey] = (),
    owners: Sequence[str] = (),
    planned: SharedRun | None = None,
) -> dg.Definitions:
    """Return the assets, the check, the job and the resource that a run of one market needs."""

    def launch_another(request: Request | None, instance: dg.DagsterInstance) -> Outcome:
        return launch(home.reloaded(), market, request, instance=instance)

    return dg.Definitions(
        assets=market_assets(market, upstream, owners),
        asset_checks=[nothing_waits(home, market)],
        jobs=[jobs.publish_job(home, market)],
        resources={resource_key(market): ledger_resource(home, market, planned, launch_another)},
    )


def launch(
    home: Home,
    market: Market,
    request: Request | None,
    announce: Callable[[str, int], None] = lambda *_: None,
    instance: dg.DagsterInstance | None = None,
    planned: Run | None = None,
) -> Outcome:
    """Run the market's job in this process, and return its outcome.

    If `request` is None, publish whatever is due. `announce` is called as each asset starts, with the asset's name and
    the number of assets in the run. Raise `CheckFailed` if a table fails its checks. `planned` is the request's run, if
    the caller has already locked the market and planned it.
    """
    run_id = planned.run_id if planned and planned.run_id else str(uuid.uuid4())
    home.require_data(market)
    records = nullcontext(instance) if instance else open_instance(home)
    with records as instance, locking_for_run(home, market.name, instance, run_id):
        asked, request = request, request or home.request_for_due_dates(market)
        if request is None:
            return nothing_due(home.ledger(market.name), market, None)
        run = planned or home.plan_run(market, request, run_id)
        calculation = run.calculation
        if not calculation.span:
            for event in IndexEvents().new(run.ledger, market, run_id):  # It may have finished a restatement.
                instance.report_runless_asset_event(event)
            return nothing_due(run.ledger, market, asked, run.earlier)

        # Select only the assets that the indices in use need. Dagster spends time on each asset for every month.
        needed = [*calculation.tables, *(journal.table for journal in run.snapshot.journals_in_use(market))]

        # Dagster plans an event for each asset, check and month that a run names. So the run names only its last
        # month at first, and each asset reports the others.
        selection = [metadata.asset_key(market, table) for table in needed]
        shared = SharedRun(home, market, plan=Plan(request, run), announce=lambda name: announce(name, len(needed)))
        job = market_definitions(home, market, planned=shared).resolve_job_def(metadata.job_name(market))
        try:
            job.execute_in_process(
                run_config=config_of(market, request) | _QUIET,
                instance=instance,
                run_id=run_id,
                asset_selection=selection,
                tags=partitions.range_tags(market, Span(calculation.span.last, calculation.span.last)),
            )
        except dg.DagsterError:
            for name, built in run.built.items():
                if not built.passed:
                    raise CheckFailed(name, built) from None
            raise
        instance.add_run_tags(run_id, partitions.range_tags(market, calculation.span))
        return shared.outcome or run.outcome()
