"""This module defines `Span`, a range of consecutive calendar days, and the operations on spans."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

DAY = timedelta(days=1)


@dataclass(frozen=True, order=True)
class Span:
    """The days from `first` to `last`, both included.

    If `last` is before `first`, the span is empty and counts as false.
    """

    first: date
    last: date

    def __len__(self) -> int:
        return max((self.last - self.first).days + 1, 0)

    def __iter__(self) -> Iterator[date]:
        return (self.first + DAY * offset for offset in range(len(self)))

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last

    def __and__(self, other: "Span") -> "Span":
        return Span(max(self.first, other.first), min(self.last, other.last))

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"

    def reaching_back(self, days: int) -> "Span":
        """Return the span with its first day moved `days` days earlier."""
        return Span(self.first - DAY * days, self.last)


# Inputs must lie inside INPUT_DAYS, so that no window or holiday lookup leaves ALL_DAYS.
INPUT_DAYS = Span(date(1980, 1, 1), date(2089, 12, 31))
ALL_DAYS = Span(date(1975, 1, 1), date(2094, 12, 31))
NO_DAYS = Span(ALL_DAYS.last, ALL_DAYS.first)


def enclosing_span(spans: Iterable[Span]) -> Span:
    """Return the shortest span that contains all these spans. Empty spans are ignored."""
    filled = [span for span in spans if span]
    return Span(min(span.first for span in filled), max(span.last for span in filled)) if filled else NO_DAYS


def spanning(days: Iterable[date]) -> Span:
    """Return the span from the earliest of the days to the latest."""
    listed = list(days)
    return Span(min(listed), max(listed)) if listed else NO_DAYS


def merge(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Sort the spans, and join those that touch or overlap."""
    merged: list[Span] = []
    for span in sorted(span for span in spans if span):
        if merged and span.first <= merged[-1].last + DAY:
            merged[-1] = enclosing_span([merged[-1], span])
        else:
            merged.append(span)
    return tuple(merged)


def subtract(span: Span, taken: Iterable[Span]) -> tuple[Span, ...]:
    """Return the parts of `span` that are in none of the spans in `taken`."""
    left, first = [], span.first
    for other in merge(taken):
        left.append(Span(first, other.first - DAY) & span)
        first = max(first, other.last + DAY)
    return merge([*left, Span(first, span.last)])


def month_of(day: date) -> Span:
    first = day.replace(day=1)
    return Span(first, (first + DAY * 31).replace(day=1) - DAY)


def months_touching(span: Span) -> Iterator[Span]:
    """Yield each whole calendar month that has a day in the span."""
    day = span.first
    while day <= span.last:
        yield (month := month_of(day))
        day = month.last + DAY
