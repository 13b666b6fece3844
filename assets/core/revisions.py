"""How values worked out today stand against those published, and which of them a restatement revises."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import polars as pl

from assets.core.calculation import DETERMINED, Calculation, Inputs, Standing
from assets.core.days import Span, hull
from assets.core.journals import Journal
from assets.core.market import Market

MOVES = ("index", "date", "period_start", "published", "value", "places")


@dataclass(frozen=True)
class Comparison:
    journal: Journal
    fresh: pl.DataFrame
    """Not yet published, and free to go out."""
    withheld: pl.DataFrame
    differing: pl.DataFrame
    """Values that only a restatement may publish, because they replace or add to published ones."""
    vanished: pl.DataFrame
    """Published values for which today's inputs give none."""
    published: pl.DataFrame

    def moves(self) -> pl.DataFrame:
        """The drift, as MOVES with each row's `ref`."""
        journal, figure = self.journal, self.journal.figures[0]
        gone = self.vanished.with_columns(pl.lit(None, self.vanished.schema[figure]).alias(figure))
        before = self.published.select(journal.ref, published=figure)
        rows = [
            frame.select("date", "places", journal.ref, index=journal.name, period_start=journal.period, value=figure)
            for frame in (self.differing, gone)
        ]
        return pl.concat(rows).join(before, on="ref", how="left").select(*MOVES, "ref").sort("index", "date", "ref")


def compare(calculation: Calculation, journal: Journal, values: pl.DataFrame, published: pl.DataFrame) -> Comparison:
    """`values` are the calculation's, and `published` holds the latest revisions."""
    key, span = list(journal.key), calculation.span
    published = published.filter(pl.col("date").is_between(span.first, span.last))
    worked = values.filter(pl.col("withheld").is_null())
    final = published.filter(pl.col("status") == "final")
    withheld = values.filter(pl.col("withheld").is_not_null())
    # While an input is missing, nothing is known against what was published.
    vanished = (
        final.filter(calculation.is_due())
        .join(worked, on=key, how="anti")
        .join(withheld, on=journal.together, how="anti")
    )
    same = worked.join(final, on=list(dict.fromkeys([*key, *journal.figures])), how="semi", nulls_equal=True)
    unseen = worked.join(published, on=journal.together, how="anti")
    # Where a setting moves a value's period or date, the new key takes the old one's place.
    slot = _slot(calculation.market, journal)
    fresh = unseen.filter(~slot.is_in(vanished.select(slot).to_series().implode()))
    return Comparison(
        journal,
        fresh=fresh,
        withheld=withheld.join(published, on=journal.together, how="anti"),
        differing=worked.join(same, on=key, how="anti").join(fresh, on=key, how="anti"),
        vanished=vanished,
        published=published,
    )


def _slot(market: Market, journal: Journal) -> pl.Expr:
    once_a_period = pl.col("index").is_in([index.id for index in market.indices.values() if index.runs_ahead])
    return pl.format("{} {}", journal.name, pl.when(once_a_period).then(journal.period).otherwise("date"))


def whole_windows(calculation: Calculation) -> pl.Expr:
    """The value needs no day from before the first covered one."""
    return (pl.col("window_start") >= calculation.first_due_date()) | DETERMINED


@dataclass(frozen=True)
class Restatement:
    refs: frozenset[str]
    """The values to revise, withdraw or add."""
    span: Span
    comparisons: tuple[Comparison, ...]


def restatement(
    market: Market, standing: Standing, inputs: Inputs, asked: Span, worked: Collection[date]
) -> Restatement:
    """The values in `asked` that today's inputs change, and the later ones that change by being built on those.

    A value that was missing on a date already `worked` is added, since others may now be built on it.
    """
    dates = [rows["date"] for rows in standing.published.values() if len(rows)]
    reach = hull([asked, *(Span(asked.first, max(days)) for days in dates)])
    # Start from everything that might move. A value that then stays is used as published, which can stay others.
    refs = frozenset(
        ref
        for journal, rows in standing.published.items()
        for ref in rows.filter(pl.col("date") >= asked.first).select(journal.ref).to_series()
    )
    while True:
        calculation = Calculation.plan(market, standing.without(refs), reach)
        tables = calculation.in_memory(inputs)
        comparisons = tuple(
            compare(calculation, journal, calculation.values(journal, tables), standing.published[journal])
            for journal in market.journals
        )
        moved = pl.concat(_moved(comparison, calculation, asked, worked) for comparison in comparisons)
        reached = _reached(moved, asked)
        if frozenset(reached["ref"]) == refs:
            return Restatement(refs, hull([asked, *(Span(day, day) for day in reached["date"].unique())]), comparisons)
        refs = frozenset(reached["ref"])


def _moved(comparison: Comparison, calculation: Calculation, asked: Span, worked: Collection[date]) -> pl.DataFrame:
    """Each value that differs, with the sources that it had and those that it would have."""
    journal = comparison.journal
    missing = comparison.fresh.filter(
        pl.col("date").is_between(asked.first, asked.last),
        pl.col("date").is_in(pl.Series(list(worked), dtype=pl.Date).implode()),
        whole_windows(calculation),
    )
    replaced = comparison.published.join(comparison.differing, on=journal.key, how="semi")
    frames = (missing, comparison.differing, replaced, comparison.vanished)
    return pl.concat(frame.select(journal.ref, "date", "sources") for frame in frames)


def _reached(moved: pl.DataFrame, asked: Span) -> pl.DataFrame:
    """The rows in `asked`, and those that can be reached from them through `sources`."""
    built_on: defaultdict[str, list[str]] = defaultdict(list)
    for ref, sources in moved.filter(pl.col("date") > asked.last).select("ref", "sources").rows():
        for source in sources or ():
            built_on[source].append(ref)
    reached = set(moved.filter(pl.col("date") <= asked.last)["ref"])
    waiting = list(reached)
    while waiting:
        later = set(built_on.pop(waiting.pop(), ())) - reached
        reached |= later
        waiting += later
    return moved.filter(pl.col("ref").is_in(list(reached)))
