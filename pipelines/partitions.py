"""Partitions are months. The exact days of a run travel in its config."""

from datetime import date

import dagster as dg

from assets.core.days import DAY, Span
from assets.core.market import Market


def monthly(market: Market) -> dg.MonthlyPartitionsDefinition:
    # The offset adds the month in progress.
    return dg.MonthlyPartitionsDefinition(
        start_date=str(market.first_partition), timezone=market.timezone, end_offset=1
    )


def range_tags(market: Market, span: Span) -> dict[str, str]:
    """What makes one run materialise every month of a span."""

    def key(day: date) -> str:
        return str(max(day.replace(day=1), market.first_partition))

    return {"dagster/asset_partition_range_start": key(span.first), "dagster/asset_partition_range_end": key(span.last)}


def days_of(window: dg.TimeWindow) -> Span:
    return Span(window.start.date(), window.end.date() - DAY)
