"""A market's graph as Dagster assets: one for each input, each step and each journal."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg
import polars as pl

from assets.core.journals import Journal
from assets.core.market import Market
from assets.core.tables import Table
from assets.ledger.building import SCHEMA_CHECK, SECOND_CALCULATION
from assets.operation import doubts
from assets.operation.run import Run
from pipelines import metadata, partitions
from pipelines.resources import RunFor, resource_key

# Dagster says so once for every asset, on the user's screen. Its version is pinned.
warnings.filterwarnings("ignore", message="Parameter `backfill_policy`", category=dg.BetaWarning)

_CHECKS = {
    SCHEMA_CHECK: "pandera: every row has the declared types and meets the table's expectations.",
    SECOND_CALCULATION: "A SQL query works each average out again from the raw trades, sharing no code with the rule.",
}
_OFFENDERS_SHOWN = 50
Result = dg.MaterializeResult[None]
Work = Callable[[Run], Result]


def market_assets(market: Market) -> list[dg.AssetsDefinition]:
    inputs = [_table_asset(market, kind.table, (), [SCHEMA_CHECK]) for kind in market.kinds]
    steps = [
        _table_asset(
            market, step.table, step.inputs, [SCHEMA_CHECK, SECOND_CALCULATION] if step.check else [SCHEMA_CHECK]
        )
        for step in market.steps
    ]
    return [*inputs, *steps, *(_journal_asset(market, journal) for journal in market.journals)]


def _table_asset(market: Market, table: Table, inputs: Sequence[Table], checks: Sequence[str]) -> dg.AssetsDefinition:
    def build(run: Run) -> Result:
        built = run.build(table.name)
        found: dict[str, Any] = {
            "dagster/row_count": built.rows,
            "days": "all" if table.days is None else str(built.span or "none: no index in use needs it"),
            "preview": metadata.preview(built.preview),
        }
        results = [_check_result(name, built.objections.get(name, table.empty())) for name in checks]
        return dg.MaterializeResult(metadata=found, check_results=results)

    key = metadata.asset_key(market, table)
    specs = [dg.AssetCheckSpec(name, asset=key, description=_CHECKS[name], blocking=True) for name in checks]
    return _asset(market, table, inputs, build, specs)


def _journal_asset(market: Market, journal: Journal) -> dg.AssetsDefinition:
    def publish(run: Run) -> Result:
        published = run.publish(journal)
        decision = published.decision
        found: dict[str, Any] = {
            "dagster/row_count": published.total,
            "days": str(run.calculation.span or "none is due"),
            "revisions added": len(published.revisions),
            "withheld": len(decision.candidates.comparison.withheld),
            "drifting": len(decision.candidates.comparison.moves()),
            "held": len(decision.held),
            "preview": metadata.preview(published.latest.drop("hash")),
        }
        return dg.MaterializeResult(metadata=found, check_results=list(map(_warning_result, decision.doubts)))

    key = metadata.asset_key(market, journal.table)
    specs = [
        dg.AssetCheckSpec(name, asset=key, description=doubts.DESCRIPTIONS[name])
        for name in doubts.checks_of(market, journal)
    ]
    return _asset(market, journal.table, [step.table for step in market.steps_into(journal)], publish, specs)


def _warning_result(made: doubts.Doubts) -> dg.AssetCheckResult:
    found: dict[str, Any] = {"warnings": made.total}
    if made.total:
        found["rows"] = metadata.preview(pl.DataFrame({"warning": made.sentences}))
    return dg.AssetCheckResult(
        check_name=made.check, passed=not made.total, severity=dg.AssetCheckSeverity.WARN, metadata=found
    )


def _check_result(name: str, offenders: pl.DataFrame) -> dg.AssetCheckResult:
    found: dict[str, Any] = {"offending rows": len(offenders)}
    if len(offenders):
        found["rows"] = metadata.preview(offenders.head(_OFFENDERS_SHOWN))
    return dg.AssetCheckResult(check_name=name, passed=offenders.is_empty(), metadata=found)


def _asset(
    market: Market, table: Table, inputs: Sequence[Table], work: Work, checks: Sequence[dg.AssetCheckSpec]
) -> dg.AssetsDefinition:
    @dg.asset(
        key=metadata.asset_key(market, table),
        deps=[metadata.asset_key(market, source) for source in inputs],
        description=table.description,
        metadata=metadata.declared(market, table, inputs),
        group_name=market.identifier,
        kinds={"duckdb", "polars"} if inputs else {"duckdb"},
        check_specs=checks,
        partitions_def=partitions.monthly(market),
        backfill_policy=dg.BackfillPolicy.single_run(),
        required_resource_keys={resource_key(market)},
    )
    def materialise(context: dg.AssetExecutionContext) -> Iterator[Result]:
        run_for: RunFor = getattr(context.resources, resource_key(market))
        result = work(run_for(context))
        # A run's figures and preview go with its last month. Dagster would store them again for every other.
        found = dict(result.metadata or {})
        context.add_asset_metadata(found, partition_key=context.partition_key_range.end)
        yield dg.MaterializeResult(metadata={"days": found["days"]}, check_results=result.check_results)

    return materialise
