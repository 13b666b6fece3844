"""This module finds the minutes that a load shape selects, such as base, peak or off-peak.

A shape is written on the market's clock, so a day on which the clocks change has more or fewer minutes than usual.
"""

import re
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Literal

from assets.core.calendars import Calendar
from assets.core.zones import Offsets

MINUTE = timedelta(minutes=1)
MINUTES_IN_A_DAY = 24 * 60
Days = Literal["all", "weekdays", "business"]
Hours = tuple[tuple[int, int], ...]
"""Ranges of a day's clock, in order. Each has its first minute, and the minute after its last."""
_WHOLE_DAY: Hours = ((0, MINUTES_IN_A_DAY),)
_RANGE = re.compile(r"(\d?\d):([0-5]\d)\s*-\s*(\d?\d):([0-5]\d)", re.ASCII)


def read_hours(texts: Iterable[str]) -> Hours:
    """Read ranges such as "08:00-20:00". No ranges mean the whole day. Raise `ValueError` for a mistake."""
    ranges = []
    for text in texts:
        if not (found := _RANGE.fullmatch(text)):
            raise ValueError(f'found {text!r}, expected a range of the clock such as "08:00-20:00"')
        start, end = (int(found[group]) * 60 + int(found[group + 1]) for group in (1, 3))
        if not start < end <= MINUTES_IN_A_DAY:
            raise ValueError(
                f"found {text!r}, expected an end that is after the start, and at most 24:00. "
                'Write a night as two ranges, such as ["00:00-07:00", "23:00-24:00"]'
            )
        ranges.append((start, end))
    if any(earlier[1] > later[0] for earlier, later in pairwise(sorted(ranges))):
        raise ValueError("expected ranges that do not overlap")
    return tuple(sorted(ranges)) or _WHOLE_DAY


@dataclass(frozen=True)
class LoadShape:
    """A load shape is some hours of some days, or everything outside them."""

    hours: Hours
    days: Days
    outside: bool
    calendar: Calendar

    def on(self, day: date) -> Hours:
        """Return the ranges of the clock that the shape selects on a day."""
        is_taken = {
            "all": lambda _: True,
            "weekdays": lambda day: not self.calendar.is_weekend(day),
            "business": self.calendar.is_business_day,
        }[self.days]
        inside = self.hours if is_taken(day) else ()
        if not self.outside:
            return inside
        edges = [0, *(edge for ends in inside for edge in ends), MINUTES_IN_A_DAY]
        return tuple((start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end)

    def in_words(self) -> str:
        hours = " and ".join(f"from {_clock(start)} to {_clock(end)}" for start, end in self.hours)
        days = {"all": "every day", "weekdays": "weekdays, including holidays", "business": "business days"}[self.days]
        inside = f"all hours of {days}" if self.hours == _WHOLE_DAY else f"the hours {hours} on {days}"
        return f"all the time outside {inside}" if self.outside else inside


def instants(day: date, hours: Sequence[tuple[int, int]], offsets: Offsets) -> Iterator[tuple[datetime, datetime]]:
    """Yield the start and end in UTC of each time at which the clock is inside `hours` on a local day.

    An hour that the clocks repeat is yielded twice, and one that they skip is not yielded.
    """
    midnight = datetime.combine(day, time.min)
    first, last = (bisect(offsets, midnight + timedelta(days=n), key=lambda one: one.since_utc) for n in (-1, 2))
    for place in range(first - 1, last):
        offset = offsets[place]
        until = offsets[place + 1].since_utc if place + 1 < len(offsets) else datetime.max
        for start, end in hours:
            since = max(midnight + MINUTE * start - offset.ahead, offset.since_utc)
            if since < (to := min(midnight + MINUTE * end - offset.ahead, until)):
                yield since, to


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"
