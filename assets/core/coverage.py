"""Which days the loaded files speak for. A day without rows is quiet only if it is covered."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from assets.core.days import ALL_DAYS, Span, hull, subtract


class Feed(NamedTuple):
    """A kind of input, and its commodity if the kind has products."""

    kind: str
    commodity: str | None = None

    def __str__(self) -> str:
        return f"{self.commodity} {self.kind}" if self.commodity else self.kind


@dataclass(frozen=True)
class Coverage:
    covered: Mapping[Feed, tuple[Span, ...]]
    loaded_kinds: frozenset[str]

    def extent(self, feed: Feed) -> Span:
        return hull(self.covered.get(feed, ()))

    def of_commodity(self, commodity: str | None) -> Span:
        """From the commodity's first covered day of trades to its last covered day of anything."""
        every = hull(self.extent(feed) for feed in self.covered if feed.commodity == commodity)
        trades = self.extent(Feed("trades", commodity))
        return Span(trades.first, every.last) if trades else every

    def gaps(self, feed: Feed) -> tuple[Span, ...]:
        """The uncovered days since the record began. The last gap is the open future."""
        record = self.of_commodity(feed.commodity) if feed.commodity else self.extent(feed)
        return subtract(Span(record.first, ALL_DAYS.last) if record else ALL_DAYS, self.covered.get(feed, ()))

    def why_missing(self, feed: Feed, days: Span) -> str | None:
        """Why a value that reads `feed` over `days` must be withheld, if it must."""
        return next((gap_reason(feed, gap) for gap in self.gaps(feed) if gap & days), None)


def gap_reason(feed: Feed, gap: Span) -> str:
    if gap == ALL_DAYS:
        return f"no file of {feed} covers any day"
    return f"no file of {feed} covers {f'{gap.first} or later' if gap.last == ALL_DAYS.last else gap}"
