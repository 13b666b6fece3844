"""Describes each month of a table, for the event that Dagster's UI shows on that month's partition."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import polars as pl

from assets.core.days import Span, enclosing_span, merge
from assets.core.tables import Role, Table
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.ledger.storage.frames import fetch_all
from assets.ledger.values import findings
from assets.ledger.values.building import PREVIEW_ROWS, BuildResult
from assets.ledger.values.working_tables import WorkingTables
from assets.publishing.run import Run
from pipelines import metadata, partitions

ByMonth = dict[str, dict[str, Any]]
"""The metadata of each month, by its partition key."""
ROW_COUNT = "dagster/row_count"
_SUBJECTS = ("index", "series", "commodity")
_LONGEST_PERIOD_DAYS, _MOST_ROWS_READ_AGAIN = 370, 100_000


def of_table(run: Run, table: Table, built: BuildResult) -> ByMonth:
    """Count the table's rows that affect each month that the run calculated. The last month also gets a preview."""
    keys = partitions.keys_of(run.market, run.calculation.span)
    if built.span is None:
        return {key: {ROW_COUNT: 0, "days": "none: no index in use needs it"} for key in keys}
    if table.days is None:
        months = {key: {ROW_COUNT: built.rows, "days": "all"} for key in keys}
    else:
        whole = enclosing_span([run.calculation.span, *map(partitions.days_of, keys)])
        by_days = WorkingTables(run.snapshot).count_by_days(table, whole)
        counts = _count_by_month(
            run.market, by_days.with_columns(pl.col("first", "last").clip(whole.first, whole.last))
        )
        months = {key: {ROW_COUNT: counts[key], "days": _days_calculated(run, key)} for key in keys}
    months[keys[-1]]["preview"] = metadata.preview(_preview_rows(run, table, built))
    return months


def of_journal(run: Run, journal: Journal, revisions: pl.DataFrame) -> ByMonth:
    """Count a journal's values in each month that the run calculated, by their state. The last month gets a preview."""
    keys = partitions.keys_of(run.market, run.calculation.span)
    history = pl.concat([journal.table.conform(run.snapshot.histories[journal]), revisions])
    standing = history.unique(journal.key, keep="last", maintain_order=True)
    with run.ledger.reading() as connection:
        found = fetch_all(connection, "findings").filter(journal=journal.history)
        found = found.join(findings.accepted(run.ledger), on=findings.MOVE, how="anti")
    states = {
        ROW_COUNT: standing,
        "revisions added": revisions,
        "withheld": found.filter(finding=findings.WITHHELD),
        "drifting": found.filter(finding=findings.DRIFT),
        "held": run.decision.all_held.filter(journal=journal.history),
    }
    counts = {
        name: _count_by_month(run.market, rows.group_by(first="date", last="date").len("rows"))
        for name, rows in states.items()
    }
    months: ByMonth = {key: {name: counts[name][key] for name in counts} for key in keys}
    for key in keys:
        months[key]["days"] = _days_calculated(run, key)
    shown = standing.filter(pl.col("date") <= run.calculation.span.last).sort("date", *journal.key)
    months[keys[-1]]["preview"] = metadata.preview(_last_of_each(shown, "index").drop("hash"))
    return months


def with_notes(run: Run | None, calculated: ByMonth, chosen: Sequence[str]) -> ByMonth:
    """Add the `chosen` months that were not calculated, and say why. Also mark each month that no file covers."""
    months = {key: calculated.get(key) or {ROW_COUNT: 0, "days": "none"} for key in sorted({*calculated, *chosen})}
    covered: set[str] = set()
    if run:
        for span in merge(span for spans in run.snapshot.coverage.covered.values() for span in spans):
            covered.update(partitions.keys_of(run.market, span))
    for key, facts in months.items():
        if key not in covered:
            facts["note"] = "No file covers this month."
        elif key not in calculated:
            facts["note"] = "None of the run's days in this month is due, so nothing was calculated."
    return months


def _days_calculated(run: Run, key: str) -> str:
    return str(run.calculation.span & partitions.days_of(key) or run.calculation.span)


def _count_by_month(market: Market, by_days: pl.DataFrame) -> Counter[str]:
    """Add up numbers of `rows` by partition key. They count in each month from their `first` day to their `last`."""
    counts = Counter[str]()
    ends = by_days.group_by(pl.col("first", "last").dt.month_start()).agg(pl.sum("rows"))
    for start, end, number in ends.drop_nulls().rows():
        counts.update(dict.fromkeys(partitions.keys_of(market, Span(start, end)), number))
    return counts


def _preview_rows(run: Run, table: Table, built: BuildResult) -> pl.DataFrame:
    """Choose the last rows of each index in the table, or else of each series or commodity."""
    assert built.span is not None
    subject = next((name for name in _SUBJECTS if name in table.names), None)
    if subject is None or (table.role is not Role.VALUES and built.rows > _MOST_ROWS_READ_AGAIN):
        return built.preview
    days = built.span
    if table.role is Role.VALUES:  # A run of one day must also show an index that has one value a month, or a year.
        days = enclosing_span([days, Span(days.last, days.last).reaching_back(_LONGEST_PERIOD_DAYS)])
    rows = WorkingTables(run.snapshot).read(table, days)
    return _last_of_each(rows.sort(table.days[0], maintain_order=True) if table.days else rows, subject)


def _last_of_each(rows: pl.DataFrame, subject: str) -> pl.DataFrame:
    each = max(PREVIEW_ROWS // max(rows[subject].n_unique(), 1), 1)
    return rows.filter(pl.int_range(pl.len()).reverse().over(subject) < each).sort(subject, maintain_order=True)
