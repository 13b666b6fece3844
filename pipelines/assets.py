"""Declares the assets: one for each input, step and journal of a market, and one for the site."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg
import polars as pl

from assets.core.tables import Table
from assets.engine.journals import INDICES, Journal
from assets.engine.market import Market
from assets.ledger.storage.connections import reading_copies
from assets.ledger.values import findings
from assets.ledger.values.building import PREVIEW_ROWS
from assets.publishing.run import Run
from assets.workspace.home import Home
from pipelines import checks, metadata, partitions
from pipelines.resources import RunFor, resource_key
from pipelines.run_log import log_outcome
from pipelines.run_tags import tag_if_own

# Dagster would show the user this beta warning once for every asset. Hiding it is safe: Dagster's version is pinned.
warnings.filterwarnings("ignore", message="Parameter `backfill_policy`", category=dg.BetaWarning)

Result = dg.MaterializeResult[None]
Work = Callable[[Run], Result]


def market_assets(market: Market) -> list[dg.AssetsDefinition]:
    inputs = [_table_asset(market, kind.table, ()) for kind in market.kinds]
    steps = [_table_asset(market, step.table, step.inputs) for step in market.steps]
    return [*inputs, *steps, *(_journal_asset(market, journal) for journal in market.journals)]


def site_asset(home: Home) -> dg.AssetsDefinition:
    @dg.asset(
        deps=[metadata.asset_key(market, INDICES.table) for market in home.markets()],
        group_name="for_readers",
        kinds={"html"},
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


def _table_asset(market: Market, table: Table, inputs: Sequence[Table]) -> dg.AssetsDefinition:
    """Define the asset that builds and checks the table of an input or a step."""
    specs = checks.of_table(market, table)

    def build(run: Run) -> Result:
        built = run.build(table.name)
        found: dict[str, Any] = {
            "dagster/row_count": built.rows,
            "days": "all" if table.days is None else str(built.span or "none: no index in use needs it"),
            "preview": metadata.preview(built.preview),
        }
        return dg.MaterializeResult(metadata=found, check_results=list(checks.table_results(specs, built)))

    return _asset(market, table, inputs, build, specs)


def _journal_asset(market: Market, journal: Journal) -> dg.AssetsDefinition:
    """Define the asset that publishes a journal's new revisions."""

    def publish(run: Run) -> Result:
        revisions, decision = run.publish(journal), run.decision
        comparison = decision.candidates[journal].comparison
        history = pl.concat([journal.table.conform(run.snapshot.histories[journal]), revisions])
        found: dict[str, Any] = {
            "dagster/row_count": history.n_unique(journal.key),
            "days": str(run.calculation.span or "none is due"),
            "revisions added": len(revisions),
            "withheld": len(comparison.withheld),
            "drifting": len(findings.unaccepted_refs(run.ledger, comparison)),
            "held": len(decision.held.filter(journal=journal.history)),
            "preview": metadata.preview(history.tail(PREVIEW_ROWS).drop("hash")),
        }
        results = [checks.warning_result(spec, decision.warnings.filter("is_reported")) for spec in specs]
        return dg.MaterializeResult(metadata=found, check_results=results)

    specs = checks.of_journal(market, journal)
    return _asset(market, journal.table, [step.table for step in market.steps_publishing_to(journal)], publish, specs)


def _asset(
    market: Market, table: Table, inputs: Sequence[Table], work: Work, specs: Sequence[dg.AssetCheckSpec]
) -> dg.AssetsDefinition:
    @dg.asset(
        key=metadata.asset_key(market, table),
        deps=[metadata.asset_key(market, source) for source in inputs],
        description=table.description,
        metadata=metadata.declared(market, table, inputs),
        group_name=market.identifier,
        kinds={"duckdb", "polars"} if inputs else {"duckdb"},
        check_specs=specs,
        partitions_def=partitions.monthly(market),
        backfill_policy=dg.BackfillPolicy.single_run(),
        required_resource_keys={resource_key(market)},
    )
    def materialise(context: dg.AssetExecutionContext) -> Iterator[Result]:
        run_for: RunFor = getattr(context.resources, resource_key(market))
        run, further_months = run_for(context)
        result = work(run)
        if table is INDICES.table:
            log_outcome(context.log, run.outcome(), run.ledger.home)
        # The counts and the preview are attached only to the last month. Otherwise Dagster stores them for each month.
        found = dict(result.metadata or {})
        for month in further_months:
            context.log_event(dg.AssetMaterialization(context.asset_key, None, {"days": found["days"]}, month))
        context.add_asset_metadata(found, partition_key=context.partition_key_range.end)
        yield dg.MaterializeResult(metadata={"days": found["days"]}, check_results=result.check_results)

    return materialise
