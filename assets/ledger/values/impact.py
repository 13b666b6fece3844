"""This module finds the published values that would change, with today's inputs or under a proposal.

It writes nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from assets.core.days import ALL_DAYS, Span, spanning
from assets.core.inputs import RULINGS
from assets.core.refusals import Refusal
from assets.engine.calculation import Inputs, WithRulings
from assets.engine.market import Market
from assets.engine.restatement import Additions, plan_restatement
from assets.engine.revisions import Comparison
from assets.engine.sources import built_on
from assets.ledger.snapshot import Snapshot, named_trades
from assets.ledger.values import findings, immaterial


def without_trades(snapshot: Snapshot, trade_ids: Sequence[str], since: date = ALL_DAYS.first) -> Inputs:
    """Return the inputs as they would be if these trades were excluded from the date `since`."""

    def with_exclusions(rulings: pl.DataFrame) -> pl.DataFrame:
        proposed = pl.DataFrame({"trade_id": trade_ids}).with_columns(
            *(pl.lit(since).alias(name) for name in ("from", "first_day", "last_day")),
            action=pl.lit("exclude"),
            reason=pl.lit("proposed"),
            version=1,
            load_id=snapshot.load_id + 1,
            line=1,
        )
        overruled = pl.col("trade_id").is_in(trade_ids).fill_null(False) & (pl.col("from") >= since)
        return pl.concat([rulings.filter(~overruled), RULINGS.table.conform(proposed)])

    return WithRulings(snapshot, with_exclusions) if trade_ids else snapshot


def impact(
    snapshot: Snapshot,
    market: Market,
    exclude: Sequence[str] = (),
    since: date | None = None,
    first: date | None = None,
) -> tuple[Comparison, ...]:
    """Return, for each journal, what a restatement of every published date from `first` on would find.

    The trades in `exclude` are treated as excluded from the date `since`.
    """
    with snapshot.ledger.reading() as connection:
        known = named_trades(connection, pl.DataFrame({"trade_id": exclude}, {"trade_id": pl.String}))["trade_id"]
    if unknown := [trade_id for trade_id in exclude if trade_id not in known]:
        raise Refusal(f"--exclude {unknown[0]}: no such trade is loaded into {market.name}")
    published = spanning(day for rows in snapshot.histories.values() for day in rows["date"].unique())
    published &= Span(first or ALL_DAYS.first, ALL_DAYS.last)
    inputs = without_trades(snapshot, exclude, since or ALL_DAYS.first)
    additions = Additions(findings.calculated_dates(snapshot.ledger))
    revising = plan_restatement(market, snapshot.record, inputs, published, additions)
    if findings.accepted(snapshot.ledger).is_empty():
        return revising.comparisons
    drift = immaterial.drift(snapshot, market, published, inputs)
    return tuple(replace(one, immaterial=_immaterial(one, drift)) for one in revising.comparisons)


def _immaterial(comparison: Comparison, drift: pl.DataFrame) -> frozenset[str]:
    """Return the refs of the values with accepted drift, and of the values that are built on them.

    A value is left out if it also has drift that is not accepted, or is built on such drift.
    """
    ref = comparison.journal.ref
    values = pl.concat(rows.select(ref, "sources") for rows in (comparison.published, comparison.differing))
    accepted, other = (set(drift.filter(accepted=side)["ref"]) for side in (True, False))
    return frozenset({*accepted, *built_on(accepted, values)} - {*other, *built_on(other, values)})
