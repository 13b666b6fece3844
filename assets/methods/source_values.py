"""The values of other indices, for an index that is built on them."""

from collections.abc import Sequence

import polars as pl

from assets.core.calculation import DETERMINED
from assets.core.days import DAY
from assets.core.market import Context, Index
from assets.methods.values import as_published, withhold


def since_files_begin(source: Index, context: Context, values: pl.DataFrame) -> pl.DataFrame:
    """As published, or as they would be. One from before the first covered day never would."""
    begun = (pl.col("date") >= source.due_dates(context.coverage).first) | DETERMINED
    return as_published(values.filter(begun), context, [source.id])


def for_same_date(user: Index, sources: Sequence[Index], context: Context, *tables: pl.DataFrame) -> pl.DataFrame:
    """The rows for an index that takes each source's value of its own date, from the tables that hold the sources."""
    values = pl.concat(tables)
    return pl.concat(_usable(user, source, context, values) for source in sources)


def _usable(user: Index, source: Index, context: Context, values: pl.DataFrame) -> pl.DataFrame:
    day, start, due = pl.col("date"), pl.col("window_start"), source.due_dates(context.coverage)
    rows = since_files_begin(source, context, values)
    if context.running_on:
        rows = rows.filter((start if source.runs_ahead else day) <= context.running_on)
    # The two may have different files. A run must skip the user's value just where it skips the source's.
    first = user.due_dates(context.coverage).first
    is_whole = (start >= due.first) | DETERMINED
    rows = rows.with_columns(window_start=pl.when(is_whole).then(start.clip(first)).otherwise(first - DAY))
    not_due = pl.when(day > due.last).then(pl.lit(f"its files end on {due.last}" if due else "it has no files"))
    return withhold(rows.with_columns(start.clip(None, day)), not_due).drop("ref")


def why_unusable() -> pl.Expr:
    """For each of those rows, why a value that is built on it must be withheld."""
    return pl.coalesce(
        pl.when(pl.struct("index", "date").is_duplicated()).then(
            pl.format("{} has values for several periods on {}", "index", "date")
        ),
        pl.format("{} is withheld: {}", "index", "withheld"),
    )
