"""This module describes a market as data: its commodities, its indices, and the steps from inputs to values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Coverage, Feed
from assets.core.days import ALL_DAYS, DAY, Span
from assets.core.tables import Column, Kind, Table, Type
from assets.core.zones import Offsets, zone
from assets.engine.counting import Counted
from assets.engine.explanation import Working
from assets.engine.journals import INDICES, Journal
from assets.engine.series import Index, PublishedSeries

MIDNIGHT = time(0)
RULES_VERSION = 3
"""This number increases by one whenever a release corrects a rule.

A revision is replayed under the version that published it.
"""
Row = Mapping[str, Any]
Read = Callable[[Table, Span], pl.DataFrame]
"""A function that returns a table's rows that affect a span of days."""
SETTINGS_FROM = Column("settings_from", Type.DATE, "The first index date of the settings that gave the row")
"""This column says which edition made a row.

In a market with changes, each edition has its own rows in the tables that hold no values.
"""


@dataclass(frozen=True)
class Commodity:
    """A group of products that share a closing time, and whose coverage is tracked together."""

    name: str
    close: time
    """The local time at which trading closes. MIDNIGHT means the end of the day, not its start."""
    products: tuple[str, ...]
    locations: tuple[str, ...] = ()
    """The locations that the indices use. If there are none, a trade's location is ignored."""
    kinds: tuple[str, ...] = ("trades",)
    any_location: bool = False
    """This is true if some index accepts every location, although other indices name theirs."""
    grace: timedelta = timedelta(0)
    """Some trades still count for the day if they are made within this time after the close."""
    earlier_closes: tuple[tuple[date, time], ...] = ()
    """The closes that applied before changes of method, in order of date.

    Each is a pair of the last day on which it applied and the time of the close.
    """

    def ends_at(self, day: date) -> datetime:
        """Return the local time after which no more trades count for the day: the close plus `grace`."""
        close = next((close for last, close in self.earlier_closes if day <= last), self.close)
        return datetime.combine(day + DAY if close == MIDNIGHT else day, close) + self.grace

    def last_closed_day(self, local_now: datetime) -> date:
        """Return the latest day whose trading has ended at this local time."""
        now, day = local_now.replace(tzinfo=None), local_now.date()
        # A trade exactly at the close still counts for the day, but a trade at midnight belongs to the next day.
        while now < (end := self.ends_at(day)) or (now == end and end.time() != MIDNIGHT):
            day -= DAY
        return day


@dataclass(frozen=True)
class Change:
    """A dated change of method."""

    since: date
    """The first index date to which the change applies."""
    indices: tuple[str, ...]
    """The indices that change. It is empty if the change is to the whole market's settings."""
    keys: tuple[str, ...]
    """The names of the settings that the change sets or unsets."""


@dataclass(frozen=True)
class Correction:
    """A correction names one place where a later version of the rules differs from an earlier one.

    The earlier rule stays in the code, because `verify` replays each revision under the version that published it.
    """

    since_version: int


@dataclass(frozen=True)
class Context:
    """The facts that a rule may use besides its input tables."""

    span: Span
    """The days to calculate. Any rows that the rule returns for other days are dropped."""
    coverage: Coverage
    published: pl.DataFrame
    """The latest revisions in the step's journal, without those that are being restated."""
    running_on: date | None = None
    """For `live`, the day at which the inputs stop. Later days count as still to come, not as missing."""
    rules_version: int = RULES_VERSION
    offsets: Offsets = ()
    """The market's clock, as its recipe records it. A rule must convert times with this, and not by a zone's name."""
    retired: Mapping[str, date] = field(default_factory=dict)
    """The last date of each index that the settings retire."""
    series: Mapping[str, PublishedSeries] = field(default_factory=dict)
    """The market's series, each joined over all its editions."""

    def due_dates(self, source: PublishedSeries) -> Span:
        """Return a source's due dates under all its editions, not only the one that is running."""
        return self.series.get(source.id, source).due_dates(self.coverage)

    def applies(self, correction: Correction) -> bool:
        """Say whether the version of the rules that is in use has this correction."""
        return self.rules_version >= correction.since_version


class Caution(NamedTuple):
    """A warning from a step's own rule about the values of one series on some dates."""

    sentence: str
    series: str
    dates: Sequence[date]


class Explainer(Protocol):
    def __call__(self, value: Row, context: Context, read: Read) -> Working: ...


InputCounter = Callable[[pl.DataFrame, Context, Read], Iterable[Counted]]
"""A function that says which inputs of one kind some values count.

Each value that it receives has its `ref`, and none of them is determined.
"""


@dataclass(frozen=True, eq=False)
class SharedSums:
    """A query in `sql/checks` that sums the inputs for the second calculations of several steps.

    A run makes these sums once, for all its days. The second calculations read them under the name of this query.
    """

    query: str
    tables: Mapping[str, pl.DataFrame]
    """Tables from the market's definition, which the query reads by name."""


@dataclass(frozen=True, eq=False)
class SecondCalculation:
    """A query in `sql/checks` that calculates values again from the inputs, and returns those that differ."""

    query: str
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """Tables from the market's definition, which the query reads by name.

    The query reads the step's own rows under the name `candidates`.
    """
    reads_offsets: bool = False
    """If true, the query also gets the table `offsets`, with the changes of the market's clock."""
    shares: SharedSums | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """A step is a table and the pure function that makes it. Each step is one Dagster asset."""

    table: Table
    rule: Callable[..., pl.DataFrame]
    """The function that makes the table. It receives a `Context`, and then one frame for each of `inputs`."""
    inputs: tuple[Table, ...]
    lookback_days: int = 0
    """The rule reads its inputs from this many days before the first day that it calculates."""
    piecewise: bool = False
    """This is true if the inputs may be very large, so that the rule must run on a few days at a time."""
    series: tuple[PublishedSeries, ...] = ()
    """The series whose values the table holds. It is empty if the table is not published."""
    journal: Journal = INDICES
    check: SecondCalculation | None = None
    explain: Explainer | None = None
    counts: Mapping[Kind, InputCounter] = field(default_factory=dict)
    """For each kind of input that the values count, the function that says which inputs."""
    rows_wanted: Callable[[pl.DataFrame, Context, Read], pl.DataFrame] | None = None
    """For a mean, the function that lists the values that each period needs.

    Each row has the mean's `ref`, and the `row_index`, `row_date` and `row_start` (which may be null) of one value
    that it needs.
    """
    cautions: Callable[[pl.DataFrame, Read], Iterable[Caution]] | None = None
    """A function that gives warnings about the step's values that are about to be published.

    It receives those values, and a function that reads tables.
    """
    near_misses: Callable[[Context, Read], pl.DataFrame] | None = None
    """A function that finds values for which trades deliver on some of the days, but on a different strip.

    It returns the columns `index`, `date`, `period_start` and `detail`.
    """
    period_dates: Callable[[Span], Iterable["PeriodDate"]] | None = None
    """For indices with one value for each period, a function that lists the values that are dated in a span.

    A change of method can move such a date. `editions.py` uses this to give each period exactly one value.
    """


class PeriodDate(NamedTuple):
    """The date of an index's value for one period."""

    index_id: str
    period: Span
    dated: date


@dataclass(frozen=True)
class NewRulings:
    """The data that a market needs in order to accept or refuse new rulings."""

    new: pl.DataFrame
    every: pl.DataFrame
    """All the rulings, including the new ones."""
    trades: pl.DataFrame
    """The trades that the new rulings name."""
    published: pl.DataFrame
    read: Read


Objection = tuple[Row, str, str]
"""An objection holds a new ruling, the column that is wrong in it, and what was expected there."""


@dataclass(frozen=True, eq=False)
class Edition:
    """An edition is a market as its settings define it from one change of method until the next."""

    dates: Span
    """The index dates to which the edition applies."""
    market: "Market"
    finishes: tuple[PeriodDate, ...] = ()
    """The edition also gives these later values, because the next edition would date them before its own start."""
    leaves: tuple[PeriodDate, ...] = ()
    """The edition does not give these values of its own dates, because an earlier edition gives their periods."""

    @property
    def reach(self) -> Span:
        """Return the span of the dates of all the values that the edition gives."""
        return Span(self.dates.first, max([self.dates.last, *(value.dated for value in self.finishes)]))

    @property
    def gives(self) -> pl.Expr:
        """Select the values that this edition gives."""
        in_dates = pl.col("date").is_between(self.dates.first, self.dates.last)
        return (in_dates & ~is_among(self.leaves)) | is_among(self.finishes)

    def of_journal(self, journal: Journal) -> "Edition":
        """Return the edition as it applies to a journal. Only indices have periods that a change can move."""
        return self if journal is INDICES else replace(self, finishes=(), leaves=())

    def finishes_value(self, value: Row) -> bool:
        key = value["index"], value["date"], value.get("period_start")
        return any(key == (one.index_id, one.dated, one.period.first) for one in self.finishes)


def is_among(values: Iterable[PeriodDate]) -> pl.Expr:
    """Select the rows of these values."""
    keys = [{"index": name, "date": dated, "period_start": period.first} for name, period, dated in values]
    tests = (pl.all_horizontal(pl.col(name).eq_missing(cell) for name, cell in key.items()) for key in keys)
    return pl.any_horizontal(pl.col("date").is_null(), *tests)


@dataclass(frozen=True, eq=False)
class Market:
    """A market's complete definition, from which its Dagster assets and its calculations are made."""

    name: str
    title: str
    timezone: str
    calendar: Calendar
    commodities: tuple[Commodity, ...]
    kinds: tuple[Kind, ...]
    steps: tuple[Step, ...]
    """The steps, ordered so that each comes after the steps whose tables it reads."""
    actions: tuple[str, ...] = ("exclude", "reinstate", "determine")
    check_rulings: Callable[[NewRulings], Iterable[Objection]] = lambda _: ()
    reinstatement_undoes: bool = False
    """If this is true, a reinstatement cancels the exclusions that were recorded before it, from their start.

    It does not cancel an exclusion that is recorded later.
    """
    trades_past_midnight: bool = False
    """A trade made just after midnight may count for the day before."""
    trading_days: Literal["every_day", "business"] | None = None
    """The setting of that name. It is None for a market that does not offer the setting."""
    calendar_code: str | None = None
    """The public calendar that the settings name, such as `GB`."""
    offsets: Offsets = ()
    """The changes of the market's clock, as the recipe records them."""
    first_partition: date = date(2000, 1, 1)
    """Dagster's monthly partitions start here. Earlier dates are published under the first."""
    recipe: str = ""
    """The settings and holidays as JSON, from which the same market can be built again."""
    rules_version: int = RULES_VERSION
    changes: tuple[Change, ...] = ()
    """The dated changes of method, in order of date."""
    retired: Mapping[str, date] = field(default_factory=dict)
    """The last date of each index that the settings retire."""
    editions: tuple[Edition, ...] = ()
    """The editions of a market that has changes. It is empty for a market without changes.

    If there are editions, their rules are the ones that run, and this market only joins their tables.
    """

    @property
    def identifier(self) -> str:
        """Return the name for Dagster's jobs, schedules, sensors, groups and resources, which allow no hyphen."""
        return self.name.replace("-", "_")

    @cached_property
    def series(self) -> dict[str, PublishedSeries]:
        return {series.id: series for step in self.steps for series in step.series}

    @cached_property
    def indices(self) -> dict[str, Index]:
        return {name: series for name, series in self.series.items() if isinstance(series, Index)}

    @cached_property
    def journals(self) -> tuple[Journal, ...]:
        return tuple(dict.fromkeys([INDICES, *(step.journal for step in self.steps if step.series)]))

    @cached_property
    def price_feeds(self) -> tuple[Feed, ...]:
        """List the series of loaded prices that the indices use, in any edition."""
        return tuple(dict.fromkeys(one.feed for series in self.series.values() for one in series.price_feeds))

    @cached_property
    def price_series(self) -> tuple[str, ...]:
        """List the names of `price_feeds`. A name with `{year}` or `{month}` stands for one in each contract month."""
        return tuple(dict.fromkeys(feed.series for feed in self.price_feeds if feed.series))

    def is_day_off(self, day: date) -> bool:
        """Say whether the settings say that the market does not trade on this day."""
        return self.on(day).trading_days == "business" and not self.calendar.is_business_day(day)

    def context(
        self, span: Span, coverage: Coverage, published: pl.DataFrame, running_on: date | None = None
    ) -> Context:
        """Make the context in which this market's rules run."""
        return Context(
            span, coverage, published, running_on, self.rules_version, self.offsets, self.retired, self.series
        )

    def steps_publishing_to(self, journal: Journal) -> list[Step]:
        """List the steps whose values are published in this journal."""
        return [step for step in self.steps if step.series and step.journal is journal]

    def step_of(self, series_id: str) -> Step:
        return next(step for step in self.steps if self.series[series_id] in step.series)

    def step_making(self, table: Table) -> Step | None:
        return next((step for step in self.steps if step.table.name == table.name), None)

    def on(self, day: date) -> "Market":
        """Return the market as its settings define it on an index date."""
        return next((edition.market for edition in self.editions if day <= edition.dates.last), self)

    def edition_giving(self, value: Row) -> Edition:
        """Return the edition that gives a value. That is nearly always the edition of its date."""
        return next(one for one in self.each_edition if value["date"] <= one.dates.last or one.finishes_value(value))

    @property
    def each_edition(self) -> tuple[Edition, ...]:
        """Return the editions in order of date. A market without changes is its own single edition."""
        return self.editions or (Edition(ALL_DAYS, self),)

    def has_rows_per_edition(self, table: Table) -> bool:
        """Say whether each edition has its own rows in this table. See `SETTINGS_FROM`."""
        return bool(self.editions) and (step := self.step_making(table)) is not None and not step.series

    def reader_for(self, edition: Edition, read: Read) -> Read:
        """Return a function that reads this market's tables as the edition's rules expect them."""

        def read_its_own(table: Table, span: Span) -> pl.DataFrame:
            if not self.has_rows_per_edition(table):
                return read(table, span)
            rows = read(replace(table, columns=(*table.columns, SETTINGS_FROM)), span)
            return rows.filter(pl.col(SETTINGS_FROM.name) == edition.dates.first).drop(SETTINGS_FROM.name)

        return read_its_own

    def local(self, moment: datetime) -> datetime:
        """Convert a time to the market's time zone."""
        return moment.astimezone(zone(self.timezone))

    def in_use(self, coverage: Coverage) -> dict[str, Span]:
        """Return the due dates of each series that is in use, by its id."""
        return {name: due for name, series in self.series.items() if (due := series.due_dates(coverage))}
