"""This module gives the warnings about benchmark prices that are being published."""

from collections.abc import Iterator, Sequence

import polars as pl

from assets.core.days import DAY, Span, spanning
from assets.core.figures import counted
from assets.core.inputs import TRADES
from assets.engine.market import Caution, Read
from assets.markets.gsh.catalogue import DAY_AHEAD, Benchmark
from assets.markets.gsh.eligibility import TRADING_DAY
from assets.markets.gsh.opening import BUILT_ON_THE_PREVIOUS, default_cautions

_STRIPS = TRADES.table.only("traded_at", "product", "location", "delivery_start", "delivery_end", "venue", "status")


def cautions(indices: Sequence[Benchmark], revisions: pl.DataFrame, read: Read) -> Iterator[Caution]:
    """Warn about prices that start from the default, and about days whose trades were for too many delivery days."""
    yield from default_cautions(indices, revisions, read)
    yield from _longer_strips(indices, revisions, read)


def _longer_strips(indices: Sequence[Benchmark], revisions: pl.DataFrame, read: Read) -> Iterator[Caution]:
    """Warn if a price was set without trades, although a trade for a longer strip includes its gas day.

    Step 2 always gives a price, so without this warning nobody would notice a file with the wrong delivery days.
    """
    untraded = revisions.filter(pl.col("basis").is_in([*BUILT_ON_THE_PREVIOUS, "crossed"]))
    if untraded.is_empty():
        return
    strips = read(_STRIPS, spanning(untraded["date"])).filter(
        (TRADING_DAY + DAY).is_between("delivery_start", "delivery_end"),
        pl.col("delivery_start") < pl.col("delivery_end"),
        product=DAY_AHEAD,
        venue="screen",
        status="ok",
    )
    for index in indices:
        missed = (
            strips.filter(pl.col("location").is_in(index.locations))
            .select("delivery_start", "delivery_end", date=TRADING_DAY)
            .join(untraded.filter(index=index.id), on="date", how="semi")
            .sort("date", "delivery_start", "delivery_end")
        )
        if len(missed):
            start, end, day = missed.row(0)
            later = missed["date"].n_unique() - 1
            yield Caution(
                f"{index.id} of {day} is set without trades, although that day has a trade for {Span(start, end)}. "
                f"Only one for {day + DAY} alone counts."
                + (f" The same holds on {counted(later, 'later date')}, to {missed['date'][-1]}." if later else ""),
                index.id,
                missed["date"].to_list(),
            )
