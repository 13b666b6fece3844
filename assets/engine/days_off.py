"""This module completes a market's coverage with the facts that depend on the clock.

With `trading_days = "business"`, no file is needed for a weekend or a holiday.
"""

from collections.abc import Mapping
from datetime import date, datetime

from assets.core import zones
from assets.core.coverage import Coverage, Feed
from assets.core.days import DAY, INPUT_DAYS, Span, merge
from assets.core.inputs import INTERVAL_PRICES
from assets.engine.market import Market


def coverage_at(
    now: datetime, market: Market, by_files: Mapping[Feed, tuple[Span, ...]], loaded_kinds: frozenset[str]
) -> Coverage:
    """Return the coverage at a time in UTC: the days that files cover, and the days off that have closed since."""
    local_now = zones.local_time(now, market.offsets or zones.offsets(market.timezone))
    covered, still_open = dict(by_files), list[date]()
    if any(edition.market.trading_days == "business" for edition in market.each_edition):
        closed = max(commodity.last_closed_day(local_now) for commodity in market.commodities)
        # Power is delivered on every day, so prices by the interval have no days off.
        for feed in (feed for feed in by_files if feed.kind != INTERVAL_PRICES.name):
            days_off = [day for span in by_files[feed] for day in _days_off_after(market, span)]
            covered[feed] = merge([*by_files[feed], *(Span(day, day) for day in days_off if day <= closed)])
            still_open += (day for day in days_off if day > closed)
    calendar_for_advice = market.calendar if market.trading_days == "every_day" else None
    return Coverage(covered, loaded_kinds, local_now.date(), min(still_open, default=None), calendar_for_advice)


def _days_off_after(market: Market, covered: Span) -> list[date]:
    """List the days off between the span's last business day and the next one. A span without one gives none."""
    calendar = market.calendar
    if covered.last > INPUT_DAYS.last or not any(map(calendar.is_business_day, covered)):
        return []
    return [day for day in Span(covered.last + DAY, calendar.shift(covered.last, 1) - DAY) if market.is_day_off(day)]
