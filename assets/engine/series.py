"""This module describes what a market publishes: its series and indices, and the dates on which each is due."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from assets.core.coverage import Coverage, Feed
from assets.core.days import ALL_DAYS, DAY, NO_DAYS, Span, enclosing_span
from assets.core.inputs import INTERVAL_PRICES


@dataclass(frozen=True)
class Version:
    """One version of a methodology, with the date from which it applies."""

    name: str
    since: date = ALL_DAYS.first


class PriceFeed(NamedTuple):
    """A series of loaded prices that an index needs."""

    feed: Feed
    days_ahead: int = 0
    """The index's value is dated this many days before the last day whose prices it takes."""

    def due_dates(self, coverage: Coverage) -> Span:
        covered, ahead = coverage.extent(self.feed), DAY * self.days_ahead
        return Span(covered.first - ahead, covered.last - ahead) if covered else NO_DAYS


@dataclass(frozen=True, kw_only=True)
class PublishedSeries:
    """A series is the rows of a journal that are published under one id, day after day."""

    id: str
    commodity: str | None
    """A date is due when files cover it for this commodity.

    If this is None, the coverage of `price_feeds` is used, or else that of the first kind in `needs`.
    """
    needs: tuple[str, ...] = ()
    """The series is in use only after all these kinds of input have been loaded."""
    dates: Span = ALL_DAYS
    """The index dates on which the series exists."""
    chained: bool = False
    """This is true if a value may be built on the previous day's value, and so on without limit."""
    built_on: tuple[str, ...] = ()
    """For a mean, these are the indices whose values it averages."""
    price_feeds: tuple[PriceFeed, ...] = ()
    by_edition: tuple[tuple[Span, "PublishedSeries"], ...] = ()
    """If a change of method gives the series other `price_feeds`, this has each version of it with its dates."""

    def due_dates(self, coverage: Coverage) -> Span:
        """Return the span from the first covered day to the last. It is empty if the series is not in use.

        The span begins when the commodity and all the price feeds have begun. It ends with the commodity, or else with
        the feed that reaches furthest, so that a value which lacks the others is withheld, and the reason is reported.
        """
        if not coverage.loaded_kinds.issuperset(self.needs):
            return NO_DAYS
        if self.by_edition:
            return enclosing_span(one.due_dates(coverage) & dates for dates, one in self.by_edition)
        spans = [due for one in self.price_feeds if (due := one.due_dates(coverage))]
        if self.commodity:
            due = coverage.of_commodity(self.commodity)
            return Span(max(span.first for span in (due, *spans)), due.last) if due else due
        if spans:
            due = Span(max(span.first for span in spans), max(span.last for span in spans))
        else:
            due = coverage.of_kind(self.needs[0])
        return Span(due.first, min(due.last, coverage.today)) if INTERVAL_PRICES.name in self.needs else due


@dataclass(frozen=True, kw_only=True)
class Index(PublishedSeries):
    """An index is a series of prices, with the details that `explain` and the site show."""

    title: str
    method: str
    summary: str
    """The method in plain words, for `explain` and the site."""
    unit: str
    versions: tuple[Version, ...]
    places: int = 4
    tick: Decimal | None = None
    """If this is set, an average is rounded to a multiple of it. It has no more decimal places than `places`."""
    products: tuple[str, ...] = ()
    locations: tuple[str, ...] = ()
    other_headings: tuple[str, ...] = ()
    """Other headings that the index's publisher uses for it in files of figures."""
    runs_ahead: bool = False
    """This is true if the index's window opens before its date, and `live` shows it while the window is open.

    It is false for a rolling index.
    """
    thresholds: tuple[tuple[str, float], ...] = ()
    """The keys of `[warnings]` that this index sets for itself, each with its number."""
    spikes: bool = False
    """Large moves are normal for this index, so its jumps are checked only if the settings give `jump_percent`."""
