"""This module supplies the values of source indices to an index that is built on them."""

from collections.abc import Iterable, Sequence
from datetime import date

import polars as pl

from assets.core.days import DAY
from assets.engine.calculation import DETERMINED, NEAR_MISSES
from assets.engine.market import Context
from assets.engine.series import Index
from assets.methods.values import as_published, withhold


def publishable_values(source: Index, context: Context, values: pl.DataFrame) -> pl.DataFrame:
    """Return the source's published values, and the calculated values that could still be published.

    A calculated value from before the first covered day is never published, so it is left out unless it is determined.
    """
    begun = (pl.col("date") >= context.due_dates(source).first) | DETERMINED
    return as_published(values.filter(begun), context, [source.id])


def for_same_date(user: Index, sources: Sequence[Index], context: Context, *tables: pl.DataFrame) -> pl.DataFrame:
    """Collect the source values for an index, `user`, that needs each source's value of the same date.

    `tables` are the tables that hold the sources' values.
    """
    values = pl.concat(tables)
    return pl.concat(_usable(user, source, context, values) for source in sources)


def _usable(user: Index, source: Index, context: Context, values: pl.DataFrame) -> pl.DataFrame:
    """Prepare one source's values for `user`. Withhold those that are dated after the source's files end."""
    day, start, due = pl.col("date"), pl.col("window_start"), source.due_dates(context.coverage)
    rows = publishable_values(source, context, values)
    if context.running_on:
        rows = rows.filter((start if source.runs_ahead else day) <= context.running_on)
    # A run skips a value whose window starts before its index's first covered day, and the two indices may have
    # different files. So `window_start` is moved, to make a run skip `user`'s value exactly when it skips the source's.
    first = user.due_dates(context.coverage).first
    is_whole = (start >= due.first) | DETERMINED
    rows = rows.with_columns(window_start=pl.when(is_whole).then(start.clip(first)).otherwise(first - DAY))
    not_due = pl.when(day > due.last).then(pl.lit(f"its files end on {due.last}" if due else "it has no files"))
    return withhold(rows.with_columns(start.clip(None, day)), not_due).drop("ref")


def why_unusable() -> pl.Expr:
    """Say, for each row of `for_same_date`, why a value built on it must be withheld. Give null if it is usable."""
    return pl.coalesce(
        pl.when(pl.struct("index", "date").is_duplicated()).then(
            pl.format("{} has values for several periods on {}", "index", "date")
        ),
        pl.format("{} is withheld: {}", "index", "withheld"),
    )


def after_retirement(
    user: Index, sources: Sequence[str], context: Context, values: Iterable[tuple[date, date]]
) -> pl.DataFrame:
    """Report the values of `user` that cannot exist because a source is retired, as `Step.near_misses` does.

    Each of `values` is a date, and the first day on which the value would need its sources.
    """
    rows = []
    if retired := [(context.retired[name], name) for name in sources if name in context.retired]:
        last, name = min(retired)
        detail = f"it is built on {name}, which is retired after {last}. Retire {user.id} too, or change its settings"
        rows = [(user.id, dated, first, detail) for dated, first in values if first > last]
    return pl.DataFrame(rows, NEAR_MISSES, orient="row")
