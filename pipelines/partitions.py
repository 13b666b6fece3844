"""Declares the monthly partitions. The exact days of a run are in its config."""

import dagster as dg

from assets.core.days import DAY, Span, months_touching
from assets.engine.market import Market


def monthly(market: Market) -> dg.MonthlyPartitionsDefinition:
    # The offset adds the month in progress.
    return dg.MonthlyPartitionsDefinition(
        start_date=str(market.first_partition), timezone=market.timezone, end_offset=1
    )


def keys_of(market: Market, span: Span) -> list[str]:
    """Return the partition keys of the months that a span touches, in order.

    A month before the market's first partition counts as that partition.
    """
    return sorted({str(max(month.first, market.first_partition)) for month in months_touching(span)})


def range_tags(market: Market, span: Span) -> dict[str, str]:
    """Return the tags that make one run materialise every month of a span."""
    keys = keys_of(market, span)
    return {"dagster/asset_partition_range_start": keys[0], "dagster/asset_partition_range_end": keys[-1]}


def days_of(window: dg.TimeWindow) -> Span:
    """Convert Dagster's time window, whose end is excluded, into a span, whose last day is included."""
    return Span(window.start.date(), window.end.date() - DAY)
