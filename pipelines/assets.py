"""Declares the assets that have a step: one for each input, step and journal of a market, and one for the site."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import dagster as dg

from assets.checks.check import WARNINGS
from assets.core.refusals import Refusal
from assets.core.tables import Table
from assets.engine.journals import INDICES, Journal
from assets.engine.market import Market
from assets.ledger.storage.connections import reading_copies
from assets.ledger.values.building import BuildResult, CheckFailed
from assets.publishing.outcome import Outcome
from assets.publishing.run import Run
from assets.workspace.home import Home
from pipelines import checks, metadata, monthly_metadata, partitions
from pipelines.event_log import committing_together
from pipelines.resources import SharedRun
from pipelines.run_config import resource_key
from pipelines.run_log import log_outcome
from pipelines.run_tags import tag_if_own

# Dagster would show the user this beta warning once for every asset. Hiding it is safe: Dagster's version is pinned.
warnings.filterwarnings("ignore", message="Parameter `backfill_policy`", category=dg.BetaWarning)

Event = dg.MaterializeResult[None] | dg.AssetMaterialization | dg.AssetObservation | dg.AssetCheckResult
_EVENTS_AT_ONCE = 200
"""At most this many events of the indices share a commit, because other processes must wait for it."""


class Done(NamedTuple):
    """The result of one asset's work."""

    months: monthly_metadata.ByMonth
    check_results: Sequence[dg.AssetCheckResult]
    failure: CheckFailed | None = None


Work = Callable[[Run | None], Done]
"""An asset's work. It receives None if the run has no date to calculate."""


def market_assets(market: Market, upstream: Sequence[dg.AssetKey], owners: Sequence[str]) -> list[dg.AssetsDefinition]:
    """Define a market's assets. `upstream` assets are parents of every input, so that no step starts before them."""
    inputs = [_table_asset(market, kind.table, (), upstream, owners) for kind in market.kinds]
    steps = [_table_asset(market, step.table, step.inputs, (), owners) for step in market.steps]
    return [*inputs, *steps, *(_journal_asset(market, journal, owners) for journal in market.journals)]


def site_asset(home: Home, owners: Sequence[str]) -> dg.AssetsDefinition:
    @dg.asset(
        deps=[metadata.asset_key(market, INDICES.table) for market in home.markets()],
        group_name="for_readers",
        kinds={"html"},
        owners=owners,
        description="The static site, with every value whose publish_on day has come.",
    )
    def site(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        from pipelines.site.building import build_site

        tag_if_own(home, context.instance, context.run)
        # The site shows every market. A locked database is read from a copy, so that it does not delay the others.
        with reading_copies():
            built = build_site(home.reloaded())
        return dg.MaterializeResult(
            metadata={"path": dg.MetadataValue.path(built.front_page), "indices": built.indices}
        )

    return site


def _table_asset(
    market: Market, table: Table, inputs: Sequence[Table], upstream: Sequence[dg.AssetKey], owners: Sequence[str]
) -> dg.AssetsDefinition:
    """Define the asset that builds and checks the table of an input or a step."""
    specs = checks.of_table(market, table)

    def build(run: Run | None) -> Done:
        built = run.build(table.name) if run else BuildResult(None, table.empty())
        months = monthly_metadata.of_table(run, table, built) if run else {}
        failure = None if built.passed else CheckFailed(table.name, built)
        return Done(months, list(checks.table_results(specs, built)), failure)

    return _asset(market, table, inputs, build, specs, upstream, owners)


def _journal_asset(market: Market, journal: Journal, owners: Sequence[str]) -> dg.AssetsDefinition:
    """Define the asset that publishes a journal's new revisions."""
    specs = checks.of_journal(market, journal)

    def publish(run: Run | None) -> Done:
        months = monthly_metadata.of_journal(run, journal, run.publish(journal)) if run else {}
        reported = run.decision.warnings.filter("is_reported") if run else WARNINGS.empty()
        return Done(months, [checks.warning_result(spec, reported) for spec in specs])

    inputs = [step.table for step in market.steps_publishing_to(journal)]
    return _asset(market, journal.table, inputs, publish, specs, (), owners)


def _asset(
    market: Market,
    table: Table,
    inputs: Sequence[Table],
    work: Work,
    specs: Sequence[dg.AssetCheckSpec],
    upstream: Sequence[dg.AssetKey],
    owners: Sequence[str],
) -> dg.AssetsDefinition:
    @dg.asset(
        key=metadata.asset_key(market, table),
        deps=[*upstream, *(metadata.asset_key(market, source) for source in inputs)],
        description=table.description,
        metadata=metadata.declared(market, table, inputs),
        group_name=market.identifier,
        kinds={"duckdb", "polars"} if inputs else {"duckdb"},
        owners=owners,
        check_specs=specs,
        output_required=bool(inputs),  # An input's asset has no output in a run without months.
        partitions_def=partitions.monthly(market),
        backfill_policy=dg.BackfillPolicy.single_run(),
        required_resource_keys={resource_key(market)},
    )
    def materialise(context: dg.AssetExecutionContext) -> Iterator[Event]:
        shared: SharedRun = getattr(context.resources, resource_key(market))
        try:
            if shared.launch:
                shared.hand_over(context)
                yield from work(None).check_results  # Dagster requires them even without an output.
                return
            run = shared.plan_for(context).run
            if run and run.calculation.span:
                with run.one_connection():
                    done = work(run)
            else:
                done = work(None)
        except Exception as error:
            yield from _after_failure(context, shared, error)
            if isinstance(error, Refusal):
                raise dg.Failure(str(error), allow_retries=False) from error
            raise
        if done.failure:
            yield from _after_failure(context, shared, done.failure)
        shared.has_published |= any(table is journal.table for journal in market.journals)
        if run and table is INDICES.table:
            events = list(shared.index_events.new(run.ledger, market, context.run.run_id))
            for first in range(0, len(events), _EVENTS_AT_ONCE):
                with committing_together():
                    yield from events[first : first + _EVENTS_AT_ONCE]

        chosen = partitions.chosen_keys(context)
        with committing_together():
            for key, facts in monthly_metadata.with_notes(run, done.months, chosen).items():
                if key in chosen:
                    context.add_asset_metadata(facts, partition_key=key)
                else:  # The run calculated this month too, although it was not chosen.
                    yield dg.AssetMaterialization(context.asset_key, None, facts, key)
        yield dg.MaterializeResult(check_results=done.check_results)

    return materialise


def _after_failure(context: dg.AssetExecutionContext, shared: SharedRun, error: Exception) -> Iterator[Event]:
    """Report a failed check, and the values of other commodities that were published in spite of a failure."""
    plan = shared.plan
    if plan is None or plan.run is None:
        return
    if isinstance(error, CheckFailed):
        log_outcome(context.log, Outcome(shared.market, plan.request, failure=str(error)), shared.home.path)
    yield from shared.index_events.new(plan.run.ledger, shared.market, context.run.run_id)
    shared.forget_plan()
