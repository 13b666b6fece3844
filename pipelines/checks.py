"""Asset checks. Those on tables block what is built on them, and those on new values warn."""

from collections.abc import Iterator
from typing import Any

import dagster as dg
import polars as pl

from assets.core.journals import Journal
from assets.core.market import Market
from assets.core.tables import Table
from assets.ledger.building import SCHEMA_CHECK, SECOND_CALCULATION, Built
from assets.operation import doubts
from pipelines import metadata

_CHECKS = {
    SCHEMA_CHECK: "pandera: every row has the declared types and meets the table's expectations.",
    SECOND_CALCULATION: "A SQL query works each average out again from the raw trades, sharing no code with the rule.",
}
_OFFENDERS_SHOWN = 50


def of_table(market: Market, table: Table) -> list[dg.AssetCheckSpec]:
    key, twice = metadata.asset_key(market, table), any(step.check for step in market.steps if step.table is table)
    names = [SCHEMA_CHECK, SECOND_CALCULATION] if twice else [SCHEMA_CHECK]
    return [dg.AssetCheckSpec(name, asset=key, description=_CHECKS[name], blocking=True) for name in names]


def of_journal(market: Market, journal: Journal) -> list[dg.AssetCheckSpec]:
    key, names = metadata.asset_key(market, journal.table), doubts.checks_of(market, journal)
    return [dg.AssetCheckSpec(name, asset=key, description=doubts.DESCRIPTIONS[name]) for name in names]


def table_results(specs: list[dg.AssetCheckSpec], built: Built) -> Iterator[dg.AssetCheckResult]:
    """The page of a failed schema check lists pandera's failure cases."""
    for spec in specs:
        offenders = built.objections.get(spec.name, pl.DataFrame())
        found: dict[str, Any] = {"offending rows": len(offenders)}
        if len(offenders):
            found["rows"] = metadata.preview(offenders.head(_OFFENDERS_SHOWN))
        yield dg.AssetCheckResult(check_name=spec.name, passed=offenders.is_empty(), metadata=found)


def warning_result(made: doubts.Doubts) -> dg.AssetCheckResult:
    found: dict[str, Any] = {"warnings": made.total}
    if made.total:
        found["rows"] = metadata.preview(pl.DataFrame({"warning": made.sentences}))
    return dg.AssetCheckResult(
        check_name=made.check, passed=not made.total, severity=dg.AssetCheckSeverity.WARN, metadata=found
    )
