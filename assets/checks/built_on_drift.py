"""Warns of a new value that is built on a published one that today's inputs would change."""

import polars as pl

from assets.checks.check import Check
from assets.checks.examination import Examination, span_of_dates
from assets.checks.on_values import FOUND, ValueCheck
from assets.core.commands import Command, command_words
from assets.core.days import spanning
from assets.core.figures import counted
from assets.engine.calculation import Calculation
from assets.engine.journals import REF_SEPARATOR
from assets.engine.market import Row
from assets.engine.revisions import Comparison, compare
from assets.engine.sources import built_on
from assets.ledger.values import findings

NAME = "built_on_drift"


def _find(exam: Examination, values: pl.DataFrame) -> pl.DataFrame:
    published = pl.concat(
        rows.select(
            journal.ref,
            "date",
            sources=journal.built_on,
            name=journal.name,
        )
        for journal, rows in exam.snapshot.record.published.items()
    ).filter(~pl.col("ref").is_in(exam.replaced.implode()))
    if not published["ref"].is_in(values["built_on"].explode().implode()).any():
        return FOUND.to_frame()
    drifting = _drifting(exam, published).join(published, on="ref")
    every = pl.concat([values.select("ref", sources="built_on"), published.select("ref", "sources")])
    origins = built_on(drifting["ref"], every)
    origin = pl.col("ref").replace_strict(origins, default=None, return_dtype=pl.String)
    causes = drifting.select(
        origin="ref",
        cause=pl.concat_str("ref", "figures", separator=REF_SEPARATOR, ignore_nulls=True),
        source=pl.format("{} of {}", "name", "date"),
    )
    return values.select("ref", subject="index", origin=origin).join(causes, on="origin").drop("origin")


def _drifting(exam: Examination, published: pl.DataFrame) -> pl.DataFrame:
    """Give the `ref` and `figures` of each published value that has drifted, unless its drift is accepted.

    Earlier runs found some of it. The dates that a load has changed since then are calculated here.
    """
    comparisons, record = list(exam.comparisons), exam.snapshot.record
    found = exam.earlier_findings.filter(pl.col("finding").is_in([findings.DRIFT, findings.UNCONFIRMED]))
    stale = spanning(day for day in exam.waiting_dates if day < exam.calculation.span.first) & span_of_dates(published)
    if stale:
        earlier = Calculation.plan(exam.market, record, stale)
        tables = earlier.in_memory(exam.snapshot)
        comparisons += [compare(earlier, j, earlier.values(j, tables), rows) for j, rows in record.published.items()]
        found = found.filter(~pl.col("date").is_between(stale.first, stale.last))
    every = pl.concat([found.select(findings.MOVE), *map(_moves, comparisons)]).drop_nulls("ref")
    return every.join(findings.accepted(exam.snapshot.ledger), on=findings.MOVE, how="anti").unique("ref")


def _moves(comparison: Comparison) -> pl.DataFrame:
    unconfirmed = comparison.unconfirmed.select(comparison.journal.ref, figures=pl.lit(None, pl.String))
    return pl.concat([comparison.moves().select(findings.MOVE), unconfirmed])


def _describe(rows: pl.DataFrame) -> str:
    values = f"{rows['subject'][0]}, {counted(len(rows), 'value')}, {span_of_dates(rows)}"
    return f"{values}: built on {rows['source'][0]}, which has drifted."


def _remedy(market: str, warning: Row) -> tuple[str, Command]:
    day = warning["cause"].split(REF_SEPARATOR)[1]
    return "To revise that value", command_words("restate", market, first=day, last=day, reason="its inputs changed")


CHECK = Check(
    NAME,
    "No new value is built on a published one that today's inputs would change.",
    ValueCheck(NAME, _find, _describe, ends_with_its_cause=True).look,
    remedy=_remedy,
)
