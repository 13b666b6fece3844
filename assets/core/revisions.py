"""How values worked out today stand against those published."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import polars as pl

from assets.core.calculation import DETERMINED, Calculation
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
    unconfirmed: pl.DataFrame
    """Published values that today's inputs would withhold, each with that reason as `withheld`."""
    published: pl.DataFrame

    def withdrawing(self, refs: Collection[str]) -> "Comparison":
        """An unconfirmed value stands, unless a restatement changes what it was built on and so names it."""
        named = self.journal.ref.is_in(list(refs))
        gone = self.unconfirmed.filter(named)
        return replace(
            self,
            vanished=pl.concat([self.vanished, gone.drop("withheld")]),
            unconfirmed=self.unconfirmed.filter(~named),
            withheld=pl.concat([self.withheld, gone], how="diagonal").select(self.withheld.columns),
        )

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
        withheld=withheld.join(final, on=journal.together, how="anti"),
        differing=worked.join(same, on=key, how="anti").join(fresh, on=key, how="anti"),
        vanished=vanished,
        unconfirmed=final.join(withheld.group_by(journal.together).agg(pl.min("withheld")), on=journal.together),
        published=published,
    )


def _slot(market: Market, journal: Journal) -> pl.Expr:
    once_a_period = pl.col("index").is_in([index.id for index in market.indices.values() if index.runs_ahead])
    return pl.format("{} {}", journal.name, pl.when(once_a_period).then(journal.period).otherwise("date"))


def whole_windows(calculation: Calculation) -> pl.Expr:
    """The value needs no day from before the first covered one."""
    return (pl.col("window_start") >= calculation.first_due_date()) | DETERMINED
