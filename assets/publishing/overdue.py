"""Finds the commodities and the series of prices whose values are late. Alerts, Dagster and the desk all show them."""

from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from assets.core.calendars import LONG_WEEKEND_DAYS
from assets.core.coverage import Feed
from assets.core.days import DAY, Span
from assets.core.inputs import PRICES
from assets.core.zones import zone
from assets.engine.alerts import AGE_OF_HISTORY
from assets.engine.market import Commodity, Market
from assets.engine.series import PriceFeed
from assets.ledger.snapshot import Snapshot, feeds_and_spans
from assets.ledger.storage.frames import fetch, registered
from assets.ledger.values import findings

_TIME_TO_START_A_RUN = timedelta(hours=1)
_DAYS_THAT_SHOW_A_PATTERN = 100
_UNPUBLISHED = "its file is loaded, but no run has published it. Use `hubmark run` to publish it"
_UNCOVERED = (
    "no file covers it. Load that day's file. If it has no rows, load a file that has only the header line, "
    "and name the day with --since and --through"
)
_INDICES_WITH_WEEKEND_VALUES = """SELECT DISTINCT "index" FROM publications
    WHERE date NOT IN (FROM business_days) AND date NOT IN (FROM holidays)"""


class Overdue(NamedTuple):
    """A commodity or a series whose values are late, from the first date that was missed."""

    subject: str
    first: date
    why: str

    def __str__(self) -> str:
        return f"{self.subject}, from {self.first}: {self.why}."


class _Expected(NamedTuple):
    """The files that a market expects for one commodity or series."""

    subject: str
    due: Span
    is_its_feed: Callable[[Feed], bool]
    next_date: Callable[[date], date]
    """This function gives the first date, on or after a day, for which a file is expected."""
    commodity: Commodity
    """Its close is the time from which a date's file is expected."""


def overdue(snapshot: Snapshot, market: Market, grace: timedelta, now: datetime) -> list[Overdue]:
    """List what is still not published `grace` after a day's close. Files of long ago are history, and never late."""
    worked_through = max(findings.calculated_dates(snapshot.ledger), default=date.min)
    loaded = snapshot.covered.join(snapshot.counting_loads.select("load_id", "loaded_at"), on="load_id")
    furthest = loaded.sort("last_day", "loaded_at", descending=[True, False]).unique(
        Feed._fields, keep="first", maintain_order=True
    )
    loads = list(zip(feeds_and_spans(furthest), furthest["loaded_at"], strict=True))
    found = []
    for expected in (*_of_commodities(snapshot, market), *_of_series(snapshot, market)):
        loaded_at = next(at for (feed, _), at in loads if expected.is_its_feed(feed)).replace(tzinfo=UTC)
        if loaded_at - _close(market, expected.commodity, expected.due.last) > AGE_OF_HISTORY:
            continue
        day = expected.due.last + DAY
        if now > loaded_at + _TIME_TO_START_A_RUN:
            day = min(day, max(expected.due.first, worked_through + DAY))
        day = expected.next_date(day)
        if now > _close(market, expected.commodity, day) + grace:
            found.append(Overdue(expected.subject, day, _UNPUBLISHED if day in expected.due else _UNCOVERED))
    return found


def _of_commodities(snapshot: Snapshot, market: Market) -> Iterator[_Expected]:
    """Expect a commodity's file on each business day, or on every day if its indices have had weekend values."""
    calendar = market.calendar
    holidays = pl.DataFrame(
        {"day": [day for day in calendar.holidays if not calendar.is_weekend(day)]}, {"day": pl.Date}
    )
    days = {"business_days": calendar.business_dates.to_frame(), "holidays": holidays}
    with snapshot.ledger.reading() as connection, registered(connection, days):
        on_weekends = set(fetch(connection, _INDICES_WITH_WEEKEND_VALUES)["index"])
    for commodity in market.commodities:
        if covered := snapshot.coverage.of_commodity(commodity.name):
            names = {index.id for index in market.indices.values() if index.commodity == commodity.name}
            next_date = partial(_next_trading_day, market, bool(names & on_weekends))
            yield _Expected(commodity.name, covered, partial(_is_of, commodity), next_date, commodity)


def _of_series(snapshot: Snapshot, market: Market) -> Iterator[_Expected]:
    """Expect the next file of each series that an index uses, unless that index has ended."""
    latest_close = max(market.commodities, key=lambda commodity: commodity.ends_at(snapshot.coverage.today))
    soonest: dict[Feed, PriceFeed] = {}
    for series in market.on(snapshot.coverage.today).series.values():
        for one in sorted(series.price_feeds, key=lambda one: one.days_ahead):
            is_sooner = one.days_ahead >= soonest.get(one.feed, one).days_ahead
            if is_sooner and (due := one.due_dates(snapshot.coverage)) and due.last < series.dates.last:
                soonest[one.feed] = one
    for feed, one in soonest.items():
        due = one.due_dates(snapshot.coverage)
        next_date = _next_price_day(snapshot, market, feed, due) if feed.kind == PRICES.name else lambda day: day
        yield _Expected(str(feed), due, partial(_covers, feed), next_date, latest_close)


def _next_price_day(snapshot: Snapshot, market: Market, feed: Feed, covered: Span) -> Callable[[date], date]:
    """Learn from a series' latest prices whether it has one on every day, on business days, or less often."""
    rows = snapshot.read(
        PRICES.table.only("series", "day"), Span(covered.last, covered.last).reaching_back(_DAYS_THAT_SHOW_A_PATTERN)
    )
    names = [name for name in rows["series"].unique() if feed.includes(feed._replace(series=name))]
    days: list[date] = rows.filter(pl.col("series").is_in(names))["day"].unique().sort().to_list()
    pauses = [later - earlier for earlier, later in pairwise(days)]
    if pauses and min(pauses) > DAY * LONG_WEEKEND_DAYS:
        return lambda day: day if day in covered else max(day, days[-1] + max(pauses))
    return partial(_next_trading_day, market, any(map(market.calendar.is_weekend, days)))


def _next_trading_day(market: Market, trades_on_weekends: bool, day: date) -> date:
    return day if trades_on_weekends and not market.is_day_off(day) else market.calendar.shift(day - DAY, 1)


def _is_of(commodity: Commodity, feed: Feed) -> bool:
    return feed.commodity == commodity.name


def _covers(wanted: Feed, feed: Feed) -> bool:
    return wanted.includes(feed) or feed == Feed(wanted.kind)


def _close(market: Market, commodity: Commodity, day: date) -> datetime:
    """Return the time in UTC at which the commodity's trading for that day ends."""
    return commodity.ends_at(day).replace(tzinfo=zone(market.timezone)).astimezone(UTC)
