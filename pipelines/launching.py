"""Starting a market's job in this process, as the command line does."""

import uuid
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import dagster as dg

from assets.core.days import NO_DAYS, Span
from assets.core.market import Market
from assets.ledger.publisher import CheckFailed, Published, Publisher, Request
from pipelines import jobs, metadata, partitions
from pipelines.instance import open_instance, sole_run
from pipelines.market_definitions import market_definitions
from pipelines.resources import MarketRun, run_config
from pipelines.second_look import Warnings
from pipelines.workspace import Workspace

# Errors reach the user as exceptions, and the whole log is in the UI.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Outcome:
    span: Span
    """The dates that were due, and were worked out."""
    published: list[Published]
    warnings: Sequence[Warnings] = ()


def launch(
    workspace: Workspace,
    market: Market,
    request: Request | None,
    announce: Callable[[str, int], None] = lambda *_: None,
    instance: dg.DagsterInstance | None = None,
) -> Outcome:
    """With no request, publish whatever is due. `announce` hears of each asset, and how many there are."""
    run_id = str(uuid.uuid4())
    workspace.require_data(market)
    records = nullcontext(instance) if instance else open_instance(workspace)
    with records as instance, sole_run(workspace, market.name, instance, run_id):
        request = request or jobs.whatever_is_due(workspace, market)
        if request is None:
            return Outcome(NO_DAYS, [])
        publisher = Publisher(workspace.ledger(market.name), market, request, run_id)
        calculation = publisher.calculation
        if not calculation.span:
            return Outcome(NO_DAYS, [])

        # Assets that no index in use needs are left out: each costs Dagster time for every month.
        tables = [*(kind.table for kind in market.kinds), *(step.table for step in market.steps)]
        needed = [table for table in tables if table.name in calculation.spans]
        needed += [journal.table for journal in market.journals_in_use(publisher.snapshot.coverage)]
        run = MarketRun(workspace.settings.warnings, publisher, lambda name: announce(name, len(needed)))
        job = market_definitions(workspace, market, run).resolve_job_def(jobs.job_name(market))
        try:
            job.execute_in_process(
                run_config=run_config(market, request) | _QUIET,
                instance=instance,
                run_id=run_id,
                asset_selection=[metadata.asset_key(market, table) for table in needed],
                tags=partitions.range_tags(market, calculation.span),
            )
        except dg.DagsterError:
            for name, built in run.built.items():
                if not built.passed:
                    raise CheckFailed(name, built) from None
            raise
        return Outcome(calculation.span, run.published, run.warnings)
