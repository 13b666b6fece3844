"""What the API takes, checked as the command line checks it."""

import os
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any, Protocol

from assets.core.days import ALL_DAYS, INPUT_DAYS, Span
from assets.core.refusals import Refusal


class Frame(Protocol):
    """A Polars, pandas or Arrow frame."""

    @property
    def columns(self) -> Any: ...


FilePath = str | os.PathLike[str]
Input = FilePath | Frame
Day = date | str
"""A date, or one in ISO form."""


def day_of(given: Day, name: str) -> date:
    day: object = given
    if isinstance(given, datetime):  # As pandas gives its dates.
        day = given.date() if given.time() == time.min else None
    elif isinstance(given, str):
        try:
            day = date.fromisoformat(given)
        except ValueError:
            day = None
    if not isinstance(day, date):
        raise Refusal(f"{name}: found {given!r}, expected a date such as 2024-06-30")
    if day not in INPUT_DAYS:
        raise Refusal(f"{name}: found {str(day)!r}, expected a date from {INPUT_DAYS}")
    return day


def any_day(given: Day | None, name: str) -> date | None:
    return None if given is None else day_of(given, name)


def span_of(first: Day | None, last: Day | None) -> Span:
    span = Span(any_day(first, "first") or ALL_DAYS.first, any_day(last, "last") or ALL_DAYS.last)
    if not span:
        raise Refusal(f"--from {span.first} is after --to {span.last}")
    return span


def reason_of(given: str) -> str:
    if not isinstance(given, str) or not given.strip():
        raise Refusal("--reason: expected a reason, for the record")
    return given.strip().encode(errors="replace").decode()


def several(given: str | Iterable[str] | None) -> list[str]:
    """One name is not a list of its letters."""
    if given is None:
        return []
    return [str(given)] if isinstance(given, str | int) else [str(name) for name in given]


def names(given: Iterable[str | Iterable[str]]) -> list[str]:
    """Indices, given one by one or in a list."""
    return [name.upper() for some in given for name in several(some)]
