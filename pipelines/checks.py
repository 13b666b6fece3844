"""Declares the asset checks.

A failed check on a table blocks the assets that are built on it. A failed check on new values only warns.
"""

from collections.abc import Iterator
from typing import Any

import dagster as dg
import polars as pl

from assets.checks.registry import checks_of
from assets.core.tables import Table
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.ledger.values.building import SCHEMA_CHECK, SECOND_CALCULATION, BuildResult
from pipelines import metadata

_CHECKS = {
    SCHEMA_CHECK: "pandera: every row has the declared types and meets the table's expectations.",
    SECOND_CALCULATION: "A SQL query recalculates each average from the raw trades. It shares no code with the rule.",
}
_OFFENDERS_SHOWN, _WARNINGS_SHOWN = 50, 200


def of_table(market: Market, table: Table) -> list[dg.AssetCheckSpec]:
    """Declare a table's blocking checks: the schema check, and the second calculation if its step has one."""
    key, twice = metadata.asset_key(market, table), any(step.check for step in market.steps if step.table is table)
    names = [SCHEMA_CHECK, SECOND_CALCULATION] if twice else [SCHEMA_CHECK]
    return [dg.AssetCheckSpec(name, asset=key, description=_CHECKS[name], blocking=True) for name in names]


def of_journal(market: Market, journal: Journal) -> list[dg.AssetCheckSpec]:
    """Declare an asset check for each check in `assets.checks` that applies to a journal."""
    key = metadata.asset_key(market, journal.table)
    return [dg.AssetCheckSpec(one.name, asset=key, description=one.description) for one in checks_of(market, journal)]


def table_results(specs: list[dg.AssetCheckSpec], built: BuildResult) -> Iterator[dg.AssetCheckResult]:
    """Yield the result of each check on a table, with a preview of the rows that failed it.

    For a failed schema check, those rows are pandera's failure cases.
    """
    for spec in specs:
        offenders = built.objections.get(spec.name, pl.DataFrame())
        found: dict[str, Any] = {"offending rows": len(offenders)}
        if len(offenders):
            found["rows"] = metadata.preview(offenders.head(_OFFENDERS_SHOWN))
        yield dg.AssetCheckResult(check_name=spec.name, passed=offenders.is_empty(), metadata=found)


def warning_result(spec: dg.AssetCheckSpec, warnings: pl.DataFrame) -> dg.AssetCheckResult:
    """Show one check's part of the warnings that a run reports."""
    own = warnings.filter(check=spec.name).sort("date", descending=True)
    found: dict[str, Any] = {"warnings": len(own)}
    if len(own):
        found["rows"] = metadata.preview(own.head(_WARNINGS_SHOWN).select(warning="text", id="warning"))
    return dg.AssetCheckResult(
        check_name=spec.name, passed=own.is_empty(), severity=dg.AssetCheckSeverity.WARN, metadata=found
    )
