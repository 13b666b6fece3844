"""This module defines the calendar periods over which a mean is taken."""

from typing import Literal

import polars as pl

from assets.core.days import Span
from assets.methods.values import dates_of

Period = Literal["day", "week", "month", "quarter", "year"]
LONGEST_DAYS: dict[Period, int] = {"day": 1, "week": 7, "month": 31, "quarter": 92, "year": 366}
_IN_POLARS: dict[Period, str] = {"day": "1d", "week": "1w", "month": "1mo", "quarter": "1q", "year": "1y"}


def periods_touching(period: Period, dates: Span) -> list[Span]:
    """List the whole calendar periods that overlap `dates`. A week runs from Monday to Sunday."""
    length = _IN_POLARS[period]
    start = pl.col("date").dt.truncate(length)
    ends = dates_of(dates).select(first=start, last=start.dt.offset_by(length).dt.offset_by("-1d"))
    return [Span(*row) for row in ends.unique(maintain_order=True).rows()]
