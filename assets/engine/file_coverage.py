"""This module decides which days and commodities a loaded file covers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import polars as pl

from assets.core import zones
from assets.core.coverage import Coverage, Feed
from assets.core.days import ALL_DAYS, DAY, Span, spanning
from assets.core.figures import counted, some_of
from assets.core.inputs import INTERVAL_PRICES, TRADES
from assets.core.reading import Reading
from assets.core.refusals import Refusal
from assets.core.spelling import spelling_of_series
from assets.engine.market import Commodity, Market

_NAMES_LISTED = 10
_DAYS_APART, _TIMES_THE_USUAL_GAP, _FEW_ROWS = 14, 5, 3


@dataclass(frozen=True)
class DeclaredCoverage:
    """The days, and the commodities or series, that the user says the files cover."""

    since: date | None = None
    through: date | None = None
    commodities: tuple[str, ...] = ()
    """The names after `--covers`. Each is a commodity, or a series of prices that an index uses."""
    single_day_if_empty: bool = False
    """If this is true, a file without rows covers only the day `through`, unless `since` is given."""

    def check(self, market: Market) -> None:
        """Refuse a commodity or series that the market does not have, or dates in the wrong order."""
        known = [commodity.name for commodity in market.commodities]
        for name in self.commodities:
            if name.lower() not in known and not spelling_of_series(name, market.price_series):
                series = f", and its series are {', '.join(market.price_series)}" if market.price_series else ""
                raise Refusal(f"--covers {name}: the commodities of {market.name} are {', '.join(known)}{series}")
        if self.since and self.through and self.since > self.through:
            raise Refusal(f"--since {self.since} is after --through {self.through}")


class CoverageWarning(NamedTuple):
    text: str
    about: str | None = None
    """The subject of the warning. It is needed where the text has counts that differ from file to file."""

    @property
    def key(self) -> str:
        """Return a key that is the same for every file with the same fault, so that it is alerted only once."""
        return self.about or self.text


@dataclass(frozen=True)
class FileCoverage:
    """The days that one file covers for each feed, with any warnings about them."""

    covered: dict[Feed, Span]
    warnings: tuple[CoverageWarning, ...] = ()
    touched: dict[Feed, Span] | None = None
    """For intervals, these are the days on which the file has rows, even if it has only part of a day."""
    day_before_a_part: dict[Feed, date] = field(default_factory=dict)
    """For each series of which the file has only part of one day, this is the day before."""

    def days_to_record(self, before: Coverage) -> dict[Feed, Span]:
        """Return the days to record as covered, given the coverage before the load.

        Part of a day shows that its series has passed the end of the day before, which is therefore due.
        """
        begun = {feed: day for feed, day in self.day_before_a_part.items() if before.extent(feed)}
        return self.covered | {feed: Span(day, day) for feed, day in begun.items() if before.extent(feed).last < day}

    @property
    def replaced(self) -> dict[Feed, Span]:
        """Return the days whose stored rows `--replace` removes, unless the file has them."""
        return self.covered if self.touched is None else self.touched


def file_coverage(reading: Reading, market: Market, declared: DeclaredCoverage, now: datetime) -> FileCoverage:
    """Find the days and commodities that a file covers.

    The days run from the file's first date to its last, unless `declared` gives other dates. A day that had not
    closed by `now` is never covered.
    """
    kind = reading.kind
    if kind.observed is None:
        return FileCoverage({})
    if kind is INTERVAL_PRICES:
        return _coverage_of_intervals(reading, market, declared)
    first, last = reading.summary.select(first=pl.min("day"), last=pl.max("day")).row(0)
    if first is None and declared.single_day_if_empty:
        first = declared.through
    since, through = declared.since or first, declared.through or last
    if since is None or through is None:
        no_rows = "It has no rows, so it covers no day. Name its days with --since and --through."
        return FileCoverage({}, (CoverageWarning(no_rows),))
    if since > through:
        raise Refusal(
            f"{reading.name} would cover {since} through {through}, but the first day is after the last: "
            "give both --since and --through"
        )

    local_now = market.local(now)
    if kind.has_products:
        commodities, warnings = _commodities(reading, market, declared)
        closed = {Feed(kind.name, commodity.name): commodity.last_closed_day(local_now) for commodity in commodities}
    else:
        last_closed = max(commodity.last_closed_day(local_now) for commodity in market.commodities)
        warnings, closed = [], dict.fromkeys(_feeds(reading, market, declared), last_closed)
    if closed:
        warnings += map(CoverageWarning, _warn_of_isolated_dates(reading, declared))
    if kind is TRADES and market.trading_days is not None:
        warnings += map(CoverageWarning, _warn_of_days_off(reading, market))
    if closed and through > (day := min(closed.values())):
        still_open = f"Days after {day} had not closed, so they are not covered. Load the file again once they have."
        warnings.append(CoverageWarning(still_open))
    spans = {feed: Span(since, through) & Span(ALL_DAYS.first, day) for feed, day in closed.items()}
    return FileCoverage({feed: span for feed, span in spans.items() if span}, tuple(warnings))


def _coverage_of_intervals(reading: Reading, market: Market, declared: DeclaredCoverage) -> FileCoverage:
    """Find each series' days, from its first interval to the last day whose end it reaches. They may be in the future.

    The intervals themselves show when a day is whole, so the declared dates only say which days `--replace` replaces.
    """
    found = reading.summary.group_by("series").agg(first=pl.min("day"), last=pl.max("day"), ends=pl.max("ends"))
    covered, passed, days = {}, {}, []
    for series, first, last, end in found.sort("series").iter_rows():
        days += [first, last]
        if whole := Span(first, zones.local_time(end, market.offsets).date() - DAY):
            covered[Feed(reading.kind.name, series=series)] = whole
        else:
            passed[Feed(reading.kind.name, series=series)] = first - DAY
    if len(blanks := reading.keys_left_out):
        starts = zones.to_local(pl.col("starts_at_utc"), market.offsets)
        days += blanks.select(starts.dt.date().unique()).to_series().to_list()
    given = spanning(days)
    touched = Span(declared.since or given.first, declared.through or given.last)
    feeds = [feed for feed in _feeds(reading, market, declared) if feed.series and touched]
    warnings = tuple(map(CoverageWarning, _warn_of_isolated_dates(reading, DeclaredCoverage())))
    return FileCoverage(covered, warnings, dict.fromkeys(feeds, touched), passed)


def _feeds(reading: Reading, market: Market, declared: DeclaredCoverage) -> list[Feed]:
    """List the feeds that a file without products covers.

    A file of prices covers the series that it has rows of, even with blank prices, and those that `--covers` names. If
    there are none, it covers every series.
    """
    kind = reading.kind
    if kind.subject != "series":
        return [Feed(kind.name)]
    names = set(reading.summary["series"].unique())
    names.update(reading.keys_left_out["series"].unique() if len(reading.keys_left_out) else ())
    names.update(filter(None, (spelling_of_series(name, market.price_series) for name in declared.commodities)))
    return [Feed(kind.name, series=name) for name in sorted(names)] or [Feed(kind.name)]


def _warn_of_days_off(reading: Reading, market: Market) -> Iterator[str]:
    """Warn at once of trades that are dated on days off. The next run also stores a warning about each such day."""
    if found := sorted(filter(market.is_day_off, reading.summary["day"].unique())):
        named = some_of(map(str, found[:_NAMES_LISTED]), len(found))
        yield f"It has trades dated {named}, when the settings say that the market does not trade. They count."


def _warn_of_isolated_dates(reading: Reading, declared: DeclaredCoverage) -> Iterator[str]:
    """Warn if the file's first or last date has few rows and is far from the other dates.

    If that date is mistyped, every day between it and the others wrongly counts as a day on which nothing happened.
    """
    days = reading.summary.group_by("day").agg(pl.sum("rows"), pl.min("line")).sort("day").rows()
    gaps = [(later[0] - earlier[0]).days for earlier, later in pairwise(days)]
    rows = sum(number for _, number, _ in days)
    for end, step, claimed, flag in ((0, 1, declared.since, "--since"), (-1, -1, declared.through, "--through")):
        if claimed or not gaps:
            continue
        (stray, number, line), neighbour = days[end], days[end + step][0]
        usual = median(gaps[::step][1:] or [0])
        if gaps[end] > max(_DAYS_APART, _TIMES_THE_USUAL_GAP * usual) and number <= _FEW_ROWS and 2 * number <= rows:
            empty = Span(min(stray, neighbour) + DAY, max(stray, neighbour) - DAY)
            yield (
                f"The date {stray} ({reading.counted_in} {line}) is {gaps[end]:,} days from the nearest other, so "
                f"{empty} counts as covered, with no rows. If the date is mistyped, retract this load and correct "
                f"the file. If the file should not cover those days, retract the load and load it again with {flag}."
            )


def _commodities(
    reading: Reading, market: Market, declared: DeclaredCoverage
) -> tuple[list[Commodity], list[CoverageWarning]]:
    """Find the commodities that a file covers, and warn of products and locations that no index uses."""
    location = pl.col("location") if "location" in reading.kind.file.names else pl.lit(None, pl.String)
    seen = reading.summary.group_by("product", location.alias("location")).agg(pl.sum("rows")).sort(pl.all())
    possible = [commodity for commodity in market.commodities if reading.kind.name in commodity.kinds]
    if named := {name.lower() for name in declared.commodities} & {one.name for one in market.commodities}:
        covered = [commodity for commodity in possible if commodity.name in named]
    else:
        # A file without rows covers a commodity only if no other is possible. A file with rows covers the commodities
        # of its products.
        is_implied = len(possible) == 1 and seen.is_empty()
        covered = [c for c in possible if is_implied or seen["product"].is_in(c.products).any()]

    used = pl.col("product").is_in([product for commodity in possible for product in commodity.products])
    misplaced = pl.any_horizontal(
        False,
        *(
            pl.col("product").is_in(c.products) & ~pl.col("location").is_in(c.locations).fill_null(False)
            for c in possible
            if c.locations and not c.any_location and "location" in reading.kind.file.names
        ),
    )
    warnings = [*_unused("product", seen.filter(~used)), *_unused("location", seen.filter(misplaced))]
    if not covered:
        unknown = "It has no product of this market, so it covers no commodity. Name its commodity with --covers."
        warnings.append(CoverageWarning(unknown))
    return covered, warnings


def _unused(column: str, seen: pl.DataFrame) -> list[CoverageWarning]:
    totals = seen.group_by(column, maintain_order=True).agg(pl.sum("rows"))
    names = [
        f"{repr(name) if name else 'blank'} ({counted(rows, 'row')})"
        for name, rows in totals.head(_NAMES_LISTED).rows()
    ]
    more = f" and {len(totals) - len(names):,} more" if len(totals) > len(names) else ""
    text = f"No index uses the {column} {', '.join(names)}{more}. Is it a typing error?"
    text += " If it should count, add it to an index in the settings. If it should not, you can ignore this warning."
    return [CoverageWarning(text, about=f"unused {column} {totals[column].to_list()}")] if names else []
