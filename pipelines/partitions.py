"""Partitions are months. The exact days of a run travel in its config."""

import dagster as dg

from assets.core.days import DAY, Span, months_touching
from assets.core.market import Market


def monthly(market: Market) -> dg.MonthlyPartitionsDefinition:
    # The offset adds the month in progress.
    return dg.MonthlyPartitionsDefinition(
        start_date=str(market.first_partition), timezone=market.timezone, end_offset=1
    )


def keys_of(market: Market, span: Span) -> list[str]:
    return sorted({str(max(month.first, market.first_partition)) for month in months_touching(span)})


def range_tags(market: Market, span: Span) -> dict[str, str]:
    """What makes one run materialise every month of a span."""
    keys = keys_of(market, span)
    return {"dagster/asset_partition_range_start": keys[0], "dagster/asset_partition_range_end": keys[-1]}


def days_of(window: dg.TimeWindow) -> Span:
    return Span(window.start.date(), window.end.date() - DAY)
