"""This module compares the values that today's inputs give with the values that are published."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal

import polars as pl

from assets.core.figures import trimmed
from assets.engine.calculation import DETERMINED, Calculation, LedgerState
from assets.engine.journals import Journal
from assets.engine.market import Market, Row

MOVES = ("index", "date", "period_start", "published", "value", "places")
WAS_SHORT = (pl.col("window_start") < pl.col("first_covered")) & ~DETERMINED
"""The value was published on a short window. `with_first_covered_day` adds the column that this needs."""


@dataclass(frozen=True)
class Comparison:
    """The values of one journal, grouped by how today's results differ from what is published."""

    journal: Journal
    fresh: pl.DataFrame
    """Values that are not published yet, and that need no restatement to be published."""
    withheld: pl.DataFrame
    """Values that today's inputs withhold, and that have no published figure or are to lose it."""
    differing: pl.DataFrame
    """Values that only a restatement may publish, because they replace or add to published ones."""
    vanished: pl.DataFrame
    """Published values for which today's inputs give no value."""
    unconfirmed: pl.DataFrame
    """Published values that today's inputs would withhold, each with that reason as `withheld`."""
    published: pl.DataFrame
    immaterial: frozenset[str] = frozenset()
    """The refs of the drifting values that `impact` marks as accepted."""

    def withdrawing(self, refs: Collection[str]) -> "Comparison":
        """Return the comparison with the unconfirmed values among `refs` marked to be withdrawn.

        An unconfirmed value remains published, unless a restatement changes one of its sources and so has it in `refs`.
        """
        return self.withdraw_unconfirmed(self.journal.ref.is_in(list(refs)))

    def withdraw_unconfirmed(self, chosen: pl.Expr) -> "Comparison":
        """Move the chosen values from `unconfirmed` to both `vanished` and `withheld`."""
        gone = self.unconfirmed.filter(chosen)
        return replace(
            self,
            vanished=pl.concat([self.vanished, gone.drop("withheld")]),
            unconfirmed=self.unconfirmed.filter(~chosen),
            withheld=pl.concat([self.withheld, gone], how="diagonal").select(self.withheld.columns),
        )

    def moves(self) -> pl.DataFrame:
        """List the drift: each value that a restatement would revise, withdraw or add to published ones.

        The result has the columns in `MOVES`, and `ref`. It also says what would change: `detail` in words, and
        `figures` as JSON.
        """
        journal, figures = self.journal, list(self.journal.figures)
        gone = self.vanished.with_columns(pl.lit(None, self.vanished.schema[name]).alias(name) for name in figures)
        named = (
            "date",
            "places",
            journal.ref,
            journal.name.alias("index"),
            pl.col(journal.period).alias("period_start"),
        )
        rows = (
            pl.concat(frame.select(*named, now=pl.struct(figures)) for frame in (self.differing, gone))
            .join(self.published.select(journal.ref, was=pl.struct(figures)), on="ref", how="left")
            .sort("index", "date", "ref")
        )
        details = [_what_changes(figures, *row) for row in rows.select("was", "now", "places").iter_rows()]
        mark = pl.when(pl.col("ref").is_in(list(self.immaterial))).then(pl.lit("accepted as immaterial"))
        return rows.with_columns(
            published=pl.col("was").struct[0],
            value=pl.col("now").struct[0],
            detail=pl.concat_str(mark, pl.Series(details, dtype=pl.String), separator=": ", ignore_nulls=True),
            figures=pl.Series([_as_text(*row) for row in rows.select("was", "now").iter_rows()], dtype=pl.String),
        ).select(*MOVES, "ref", "detail", "figures")


def compare(calculation: Calculation, journal: Journal, values: pl.DataFrame, published: pl.DataFrame) -> Comparison:
    """Compare the calculation's `values` with `published`, which holds the latest revisions."""
    key, span = list(journal.key), calculation.span
    published = published.filter(pl.col("date").is_between(span.first, span.last))
    worked = values.filter(pl.col("withheld").is_null())
    final = published.filter(pl.col("status") == "final")
    withheld = values.filter(pl.col("withheld").is_not_null())
    worked = _without_shortened(calculation, journal, worked, final)
    undone = calculation.record.affected_by_retraction
    vanished = (
        final.filter(calculation.is_due() | (undone & pl.col("index").is_in(list(calculation.series))))
        .join(worked, on=key, how="anti")
        .join(withheld, on=journal.together, how="anti")
    )
    same = worked.join(final, on=list(dict.fromkeys([*key, *journal.figures])), how="semi", nulls_equal=True)
    unseen = worked.join(published, on=journal.together, how="anti")
    # If a setting moves a value's period or date, the value with the new key replaces the old one, so is not fresh.
    slot = _slot(calculation.market, journal)
    fresh = unseen.filter(~slot.is_in(vanished.select(slot).to_series().implode()))
    return Comparison(
        journal,
        fresh=fresh,
        withheld=withheld.join(final, on=journal.together, how="anti"),
        differing=worked.join(same, on=key, how="anti").join(fresh, on=key, how="anti"),
        vanished=vanished,
        unconfirmed=final.join(withheld.group_by(journal.together).agg(pl.min("withheld")), on=journal.together),
        published=published,
    ).withdraw_unconfirmed(undone)


def _without_shortened(
    calculation: Calculation, journal: Journal, worked: pl.DataFrame, final: pl.DataFrame
) -> pl.DataFrame:
    """Leave out the values that were published on a full window, which a retraction has since made short."""
    if not calculation.record.retraction_reaches:
        return worked
    affected = final.filter(calculation.record.affected_by_retraction).select(*journal.key, "batch_id")
    short = worked.filter(~has_full_window(calculation)).join(affected, on=journal.key)
    shortened = with_first_covered_day(calculation.market, calculation.record, short).filter(~WAS_SHORT)
    return worked.join(shortened, on=journal.key, how="anti")


def with_first_covered_day(market: Market, record: LedgerState, revisions: pl.DataFrame) -> pl.DataFrame:
    """Add `first_covered`: the first day that files covered for each revision's index, when its batch was published."""
    assert record.coverage_at
    firsts = [
        (name, batch_id, market.series[name].due_dates(record.coverage_at(batch_id)).first)
        for name, batch_id in revisions.select("index", "batch_id").unique().rows()
        if name in market.series
    ]
    known = pl.DataFrame(firsts, {"index": pl.String, "batch_id": pl.Int64, "first_covered": pl.Date}, orient="row")
    return revisions.join(known, on=["index", "batch_id"], how="left", maintain_order="left")


def has_full_window(calculation: Calculation) -> pl.Expr:
    """Select the values that need no day before the first covered day, and those that are determined."""
    return (pl.col("window_start") >= calculation.first_due_date()) | DETERMINED


def _slot(market: Market, journal: Journal) -> pl.Expr:
    """Write a key that identifies a value even after a setting has moved its period or its date.

    The key has the period for an index that `runs_ahead`, and the date for any other series.
    """
    once_a_period = pl.col("index").is_in([index.id for index in market.indices.values() if index.runs_ahead])
    return pl.format("{} {}", journal.name, pl.when(once_a_period).then(journal.period).otherwise("date"))


def _as_text(was: Row | None, now: Row) -> str:
    """Write a value's published figures and today's figures as JSON.

    Accepted drift is stored and recognised in this form, so the form must not change between releases.
    """

    def plain(row: Row) -> dict[str, str]:
        given = {name: figure for name, figure in row.items() if figure is not None}
        return {name: f"{trimmed(cell):f}" if isinstance(cell, Decimal) else str(cell) for name, cell in given.items()}

    return json.dumps({"published": plain(was or {}), "today": plain(now)}, sort_keys=True)


def _what_changes(figures: list[str], was: Row | None, now: Row, places: int) -> str:
    """Describe in words how the main figure would change or, if it would not, how the other figures would."""

    def written(row: Row | None, name: str, places: int = 0) -> str:
        figure = row[name] if row else None
        return f"{trimmed(figure, places):f}" if isinstance(figure, Decimal) else str(figure).replace("None", "none")

    before, after = (written(row, figures[0], places) for row in (was, now))
    if before != after:
        return f"published {before}, today's inputs give {after}"
    others = [(name, written(was, name), written(now, name)) for name in figures[1:]]
    changes = [f"{name} {old} would be {new}" for name, old, new in others if old != new]
    return f"{before} stands, but {', '.join(changes)}"
