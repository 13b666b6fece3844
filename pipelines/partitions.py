"""Declares the monthly partitions. The exact days of a run are in its config."""

from datetime import date
from functools import cache

import dagster as dg

from assets.core.days import Span, month_of, months_touching
from assets.engine.market import Market

_ONE_PARTITION = "dagster/partition"
_RANGE_START, _RANGE_END = "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"


def monthly(market: Market) -> dg.MonthlyPartitionsDefinition:
    return _months_from(market.first_partition, market.timezone)


@cache
def _months_from(first: date, timezone: str) -> dg.MonthlyPartitionsDefinition:
    """Define the months once for all of a market's assets, because Dagster remembers their keys in the definition."""
    # The offset adds the month in progress.
    return dg.MonthlyPartitionsDefinition(start_date=str(first), timezone=timezone, end_offset=1)


def key_of(market: Market, day: date) -> str:
    """Return the key of a day's partition. A day before the market's first partition counts for that partition."""
    return str(max(day.replace(day=1), market.first_partition))


def keys_of(market: Market, span: Span) -> list[str]:
    """Return the partition keys of the months that a span touches, in order."""
    return sorted({key_of(market, month.first) for month in months_touching(span)})


def days_of(key: str) -> Span:
    return month_of(date.fromisoformat(key))


def range_tags(market: Market, span: Span) -> dict[str, str]:
    """Return the tags that make one run materialise every month of a span."""
    keys = keys_of(market, span)
    return {_RANGE_START: keys[0], _RANGE_END: keys[-1]}


def has_months(run: dg.DagsterRun) -> bool:
    return _ONE_PARTITION in run.tags or _RANGE_START in run.tags


def chosen_keys(context: dg.AssetExecutionContext) -> list[str]:
    """Return the keys of the months that were chosen for a run. The launchpad also allows a run with none."""
    return list(context.partition_keys) if context.has_partition_key or context.has_partition_key_range else []


def chosen_days(context: dg.AssetExecutionContext) -> Span | None:
    keys = chosen_keys(context)
    return Span(days_of(keys[0]).first, days_of(keys[-1]).last) if keys else None
