"""This module tracks which days the loaded files cover.

A file covers a day if it is taken to hold all the rows of that day. On a covered day, no rows means that nothing
happened. On any other day, no rows means that the data is missing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from assets.core.days import ALL_DAYS, Span, enclosing_span, subtract


class Feed(NamedTuple):
    """A feed is one kind of input, for one commodity if the kind has products. An example is gas trades."""

    kind: str
    commodity: str | None = None

    def __str__(self) -> str:
        return f"{self.commodity} {self.kind}" if self.commodity else self.kind


@dataclass(frozen=True)
class Coverage:
    """The days that the loaded files cover for each feed, and the kinds of input that have been loaded."""

    covered: Mapping[Feed, tuple[Span, ...]]
    loaded_kinds: frozenset[str]

    def extent(self, feed: Feed) -> Span:
        """Return the span from the feed's first covered day to its last, including any gaps."""
        return enclosing_span(self.covered.get(feed, ()))

    def of_commodity(self, commodity: str | None) -> Span:
        """Return the span from the commodity's first covered day of trades to its last covered day of any feed.

        If no day of trades is covered, the span starts on the first covered day of any of the commodity's feeds.
        """
        every = enclosing_span(self.extent(feed) for feed in self.covered if feed.commodity == commodity)
        trades = self.extent(Feed("trades", commodity))
        return Span(trades.first, every.last) if trades else every

    def gaps(self, feed: Feed) -> tuple[Span, ...]:
        """List the spans that the feed does not cover, from the first covered day of its commodity.

        A feed without a commodity starts from its own first covered day. The last gap is all the days after the last
        covered one.
        """
        record = self.of_commodity(feed.commodity) if feed.commodity else self.extent(feed)
        return subtract(Span(record.first, ALL_DAYS.last) if record else ALL_DAYS, self.covered.get(feed, ()))

    def why_missing(self, feed: Feed, days: Span) -> str | None:
        """Return the reason to withhold a value that reads `feed` over `days`, or None if all are covered."""
        return next((gap_reason(feed, gap) for gap in self.gaps(feed) if gap & days), None)


def gap_reason(feed: Feed, gap: Span) -> str:
    """Describe a gap in a feed, as the reason why a value is withheld."""
    if gap == ALL_DAYS:
        return f"no file of {feed} covers any day"
    return f"no file of {feed} covers {f'{gap.first} or later' if gap.last == ALL_DAYS.last else gap}"
