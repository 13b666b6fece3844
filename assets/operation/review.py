"""Which of a run's candidates are held for approval, and why."""

from collections.abc import Sequence

import polars as pl

from assets.core.journals import INDICES, Journal
from assets.core.revisions import built_on
from assets.ledger import holds
from assets.operation.doubts import Doubts
from assets.operation.warnings import PREVIOUS

_REASONS = pl.Schema({"ref": pl.String(), "reason": pl.String(), "jumps": pl.Boolean(), "marked": pl.List(pl.String)})
_MOST_REASONS, _MOST_MARKED = 3, 200
_WITHOUT_DOUBT = {"always": "Every value waits for approval.", "warnings": "Its restatement waits as a whole."}


def doubted(journal: Journal, rows: pl.DataFrame, doubts: Sequence[Doubts], held: pl.DataFrame) -> pl.DataFrame:
    """The candidates that a doubt touches, or that are built on such a one or on one `held` on another date."""
    touched = pl.concat([_REASONS.to_frame(), *(found.touched() for found in doubts)], how="diagonal_relaxed")
    reasons = touched.group_by("ref").agg(
        pl.col("reason").unique(maintain_order=True).head(_MOST_REASONS).str.join("\n"),
        pl.col("jumps").any(),
        doubtful_trades=pl.col("marked").explode().drop_nulls().unique().sort().head(_MOST_MARKED),
    )
    rows = rows.select(journal.ref, "sources", "date", index=journal.name)
    origins = built_on([*reasons["ref"], *held["ref"]], rows)
    names = pl.concat(
        frame.select(origin="ref", reason=pl.format("It is built on {} of {}, which is held.", "index", "date"))
        for frame in (rows, held)
    )
    links = pl.DataFrame(list(origins.items()), {"ref": pl.String, "origin": pl.String}, orient="row")
    later = links.join(names.unique("origin"), on="origin").join(reasons, on="ref", how="anti").drop("origin")
    return pl.concat([reasons, later], how="diagonal")


def to_hold(
    journal: Journal, rows: pl.DataFrame, reasons: pl.DataFrame, published: pl.DataFrame, hold: str
) -> pl.DataFrame:
    """Candidates as the table `held` has them. `previous` is what a restatement replaces, or the value before."""
    figure = journal.figures[0]
    before = published.filter(status="final").select(journal.ref, replaced=figure)
    rows = rows.with_columns(journal.ref, holds.digests(journal, rows)).join(before, on="ref", how="left")
    previous = pl.lit(None, rows.schema[figure])
    if journal is INDICES:
        known = published.filter(status="final").join(rows, on=journal.key, how="anti")
        every = pl.concat(frame.select(*journal.key, "value") for frame in (known, rows)).sort(journal.key)
        rows = rows.join(every.select(*journal.key, before=PREVIOUS), on=journal.key, how="left")
        previous = pl.col("before")
    return rows.join(reasons, on="ref", how="left").select(
        *("ref", "date", "window_start", "places", "sources", "digest", "doubtful_trades"),
        series="index",
        index=journal.name,
        period_start=journal.period,
        period_end="period_end" if journal is INDICES else journal.period,
        value=figure,
        previous=pl.coalesce("replaced", previous),
        reason=pl.col("reason").fill_null(_WITHOUT_DOUBT[hold]),
        jumps=pl.col("jumps").fill_null(False),
    )
