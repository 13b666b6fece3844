"""This module finds the values that a restatement revises."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from assets.core.days import NO_DAYS, Span, enclosing_span, spanning
from assets.engine.calculation import DETERMINED, Calculation, Inputs, LedgerState
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.engine.revisions import Comparison, compare, has_full_window
from assets.engine.sources import built_on, unpublished_sources


@dataclass(frozen=True)
class Restatement:
    """The plan of a restatement: the values that it changes, and the calculation that gives their figures."""

    refs: frozenset[str]
    """The refs of the values to revise, withdraw or add."""
    span: Span
    calculation: Calculation
    """The calculation of every date that was examined, as it will be after the values are revised.

    `comparisons` and `near_misses` describe the same dates in the same state.
    """
    comparisons: tuple[Comparison, ...]
    near_misses: Mapping[Journal, pl.DataFrame]


@dataclass(frozen=True)
class Additions:
    """These options say which unpublished values a restatement may add."""

    worked: Collection[date]
    """The dates that a run has already calculated.

    The restatement adds a value that a run found missing on one of them, because other values may now be built on it.
    """
    short: Collection[str] = ()
    """The refs of the values that the restatement may add although their window is short."""
    with_sources: bool = False
    """If this is true, the restatement also adds the unpublished values that its own values are built on.

    It then never has to wait for another proposal.
    """


def plan_restatement(
    market: Market, record: LedgerState, inputs: Inputs, asked: Span, additions: Additions, also: Span = NO_DAYS
) -> Restatement:
    """Find the values in `asked` that today's inputs change, and the later values that change as a result.

    For example, an amended trade changes Monday's value, and Tuesday's value was carried forward from Monday. If
    `asked` is Monday, both values are revised. The dates of `also` are calculated and compared too.
    """
    dates = [rows["date"] for rows in record.published.values() if len(rows)]
    reach = enclosing_span([asked, also, *(Span(asked.first, max(days)) for days in dates)])
    # Start with every value that might change. A value that is not revised is used as published in the next pass, so
    # the values built on it may need no revision either. Repeat until the set of values stays the same.
    refs = frozenset(
        ref
        for journal, rows in record.published.items()
        for ref in rows.filter(pl.col("date") >= asked.first).select(journal.ref).to_series()
    )
    while True:
        calculation = Calculation.plan(market, record.without(refs), reach)
        tables = calculation.in_memory(inputs)
        values = {journal: calculation.values(journal, tables) for journal in market.journals}
        comparisons = [compare(calculation, j, rows, record.published[j]) for j, rows in values.items()]
        reached = _asked_and_dependants(
            pl.concat(_values_that_may_change(comparison, calculation, asked, additions) for comparison in comparisons)
        )
        if frozenset(reached["ref"]) == refs:
            if additions.with_sources:
                revised = pl.concat(rows.select(j.ref, "sources", "basis") for j, rows in values.items())
                revised = revised.filter(pl.col("ref").is_in(list(refs)), ~DETERMINED)
                below = unpublished_sources(market, calculation.record, inputs, revised)
                below = below.filter(calculation.is_due(), _may_be_added(calculation, additions, pl.col("ref")))
                if len(earlier := below.filter(pl.col("date") < reach.first)):
                    return plan_restatement(
                        market, record, inputs, asked, additions, enclosing_span([also, spanning(earlier["date"])])
                    )
                reached = pl.concat(rows.select("ref", "date") for rows in (reached, below))
                refs = frozenset(reached["ref"])
            span = enclosing_span([asked, spanning(reached["date"].unique())])
            missed = {journal: calculation.near_misses(journal, tables, rows) for journal, rows in values.items()}
            return Restatement(refs, span, calculation, tuple(c.withdrawing(refs) for c in comparisons), missed)
        refs = frozenset(reached["ref"])


def _may_be_added(calculation: Calculation, additions: Additions, ref: pl.Expr) -> pl.Expr:
    return has_full_window(calculation) | ref.is_in(list(additions.short))


def _values_that_may_change(
    comparison: Comparison, calculation: Calculation, asked: Span, additions: Additions
) -> pl.DataFrame:
    """List each value that may change, with the sources that it had and the sources that it would have.

    The column `asked` is true if the value is restated for its own sake, and not only because a source changes.
    """
    journal, in_range = comparison.journal, pl.col("date").is_between(asked.first, asked.last)
    was_worked = pl.col("date").is_in(pl.Series(list(additions.worked), dtype=pl.Date).implode())
    missing = comparison.fresh.filter(in_range, was_worked, _may_be_added(calculation, additions, journal.ref))
    replaced = comparison.published.join(comparison.differing, on=journal.key, how="semi")
    lacks_a_source = journal.ref.is_in(_published_before_a_source(comparison, in_range).implode())
    frames = (
        (missing, in_range),
        (comparison.differing, in_range | lacks_a_source),
        (replaced, in_range),
        (comparison.vanished, in_range),
        (comparison.unconfirmed, pl.lit(False)),
    )
    return pl.concat(frame.select(journal.ref, "date", "sources", asked=itself) for frame, itself in frames)


def _published_before_a_source(comparison: Comparison, in_range: pl.Expr) -> pl.Series:
    """Find the refs of values that were published without one of their sources.

    Only a source that is in the range, and that a run has published since, counts.
    """
    journal = comparison.journal
    sources = comparison.published.filter(in_range).select(source=journal.ref, source_seq="seq")
    return (
        comparison.differing.select(journal.ref, source="sources")
        .explode("source")
        .join(sources, on="source")
        .join(comparison.published.select(journal.ref, "seq", "sources"), on="ref")
        .filter(
            pl.col("source_seq") > pl.col("seq"), ~pl.col("sources").list.contains(pl.col("source")).fill_null(False)
        )
    )["ref"]


def _asked_and_dependants(moved: pl.DataFrame) -> pl.DataFrame:
    """Return the rows marked `asked`, and the rows that are built on them, directly or through other values."""
    asked = set(moved.filter("asked")["ref"])
    return moved.filter(pl.col("ref").is_in([*asked, *built_on(asked, moved)]))
