"""This module tracks which days the loaded files cover.

A file covers a day if it is taken to hold all the rows of that day. On a covered day, no rows means that nothing
happened. On any other day, no rows means that the data is missing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from assets.core.calendars import Calendar
from assets.core.days import ALL_DAYS, Span, enclosing_span, merge, subtract
from assets.core.spelling import spelling_of_series

ADVICE_ON_TRADING_DAYS = (
    'If the market trades only on business days, set trading_days = "business" in its table in hubmark.toml'
)


class Feed(NamedTuple):
    """A feed is the rows of one kind that are covered together, such as gas trades or Brent's prices."""

    kind: str
    commodity: str | None = None
    series: str | None = None
    """The series of a kind that has series. A file that names none covers every series."""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.commodity, self.series, self.kind)))

    def includes(self, other: "Feed") -> bool:
        """Say whether `other` is this feed. `{year}` and `{month}` in a series' name stand for any contract month."""
        if self.series is None or other.series is None or "{" not in self.series:
            return self == other
        return self.kind == other.kind and other.series in (
            self.series,
            spelling_of_series(other.series, [self.series]),
        )


@dataclass(frozen=True)
class Coverage:
    """The days that the loaded files cover for each feed, and the kinds of input that have been loaded."""

    covered: Mapping[Feed, tuple[Span, ...]]
    loaded_kinds: frozenset[str]
    today: date = ALL_DAYS.last
    """The market's local date. Prices by the interval can cover later days, but no value is due before its date."""
    next_day_off: date | None = None
    """The first day that needs no file, and that will be covered as soon as it has closed."""
    calendar_for_advice: Calendar | None = None
    """This calendar shows which gaps `trading_days = "business"` would cover, so that a message can suggest it.

    It is None if the market already has that setting, or does not offer it.
    """

    def spans(self, feed: Feed) -> tuple[Span, ...]:
        """List the days that a feed covers. For a series, they include those of files that cover every series."""
        if feed.series is None:
            return self.covered.get(feed, ())
        own = [other for other in self.covered if feed.includes(other)] if "{" in feed.series else [feed]
        return merge(span for one in (*own, Feed(feed.kind)) for span in self.covered.get(one, ()))

    def extent(self, feed: Feed) -> Span:
        """Return the span from the feed's first covered day to its last, including any gaps."""
        return enclosing_span(self.spans(feed))

    def of_kind(self, kind: str) -> Span:
        """Return the span from the first day that any feed of this kind covers to the last."""
        return enclosing_span(span for feed, spans in self.covered.items() if feed.kind == kind for span in spans)

    def of_commodity(self, commodity: str) -> Span:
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
        if feed not in self._gaps:
            record = self.of_commodity(feed.commodity) if feed.commodity else self.extent(feed)
            self._gaps[feed] = subtract(Span(record.first, ALL_DAYS.last) if record else ALL_DAYS, self.spans(feed))
        return self._gaps[feed]

    @cached_property
    def _gaps(self) -> dict[Feed, tuple[Span, ...]]:
        return {}

    def why_missing(self, feed: Feed, *days: Span) -> str | None:
        """Return the reason to withhold a value that reads `feed` over `days`, or None if all are covered."""
        missing = (gap for gap in self.gaps(feed) if any(gap & span for span in days))
        return next((self.reason_for(feed, gap) for gap in missing), None)

    def is_days_off(self, gap: Span) -> bool:
        """Say whether a gap has no business day, so that the setting `trading_days` would cover it."""
        if self.calendar_for_advice is None or gap.last == ALL_DAYS.last:
            return False
        return not any(map(self.calendar_for_advice.is_business_day, gap))

    def reason_for(self, feed: Feed, gap: Span) -> str:
        """Give `gap_reason`, with advice if the gap is a weekend or a holiday."""
        return gap_reason(feed, gap) + (f". {ADVICE_ON_TRADING_DAYS}" if self.is_days_off(gap) else "")


def gap_reason(feed: Feed, gap: Span) -> str:
    """Describe a gap in a feed, as the reason why a value is withheld."""
    if gap == ALL_DAYS:
        return f"no file of {feed} covers any day"
    return f"no file of {feed} covers {f'{gap.first} or later' if gap.last == ALL_DAYS.last else gap}"
