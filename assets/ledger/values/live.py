"""This module calculates running values, for a day, month or interval that is still open.

Running values are not published.
"""

from collections.abc import Iterator
from datetime import date

import polars as pl

from assets.core.coverage import Feed
from assets.core.days import DAY, Span
from assets.engine.calculation import Calculation
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.ledger.snapshot import Snapshot

_DAYS_TO_THE_END_OF_NEXT_MONTH = 62


def running_values(snapshot: Snapshot, market: Market, day: date) -> pl.DataFrame:
    """Calculate each value whose window is open on `day`, from the inputs up to and including that day."""
    so_far = snapshot.running(day, _active_feeds(snapshot, market, day))
    ahead = [index.id for index in market.indices.values() if index.runs_ahead]
    windows = [step.lookback_days for step in market.steps if any(series.id in ahead for series in step.series)]
    span = Span(day, day + DAY * max(_DAYS_TO_THE_END_OF_NEXT_MONTH, *windows) if ahead else day)
    calculation = Calculation.plan(market, so_far.record, span, only=market.indices)
    is_open = (pl.col("date") == day) | (pl.col("index").is_in(ahead) & (pl.col("window_start") <= day))
    values = calculation.values(INDICES, calculation.in_memory(so_far))
    return values.filter(is_open).with_columns(status=pl.lit("running"), revision=None).sort(INDICES.key)


def _active_feeds(snapshot: Snapshot, market: Market, day: date) -> Iterator[Feed]:
    """Yield each feed of a commodity that has a row observed on `day`."""
    for kind in market.kinds:
        if kind.has_products and kind.observed:
            rows = snapshot.read(kind.table.only("product", kind.observed), Span(day, day))
            products = rows.filter(pl.col(kind.observed).dt.date() == day)["product"]
            yield from (Feed(kind.name, c.name) for c in market.commodities if products.is_in(c.products).any())
