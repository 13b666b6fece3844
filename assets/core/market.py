"""A market as data: its commodities, its indices, and the steps that lead from inputs to values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import polars as pl

from assets.core.calendars import Calendar
from assets.core.counting import Counted
from assets.core.coverage import Coverage, Feed
from assets.core.days import ALL_DAYS, DAY, NO_DAYS, Span
from assets.core.explanation import Explanation
from assets.core.journals import INDICES, Journal
from assets.core.tables import Column, Kind, Table, Type
from assets.core.zones import zone

MIDNIGHT = time(0)
RULES_VERSION = 2
"""One more whenever a release corrects a rule. A revision replays under the version that published it."""
Row = Mapping[str, Any]
Read = Callable[[Table, Span], pl.DataFrame]
"""Gives a table's rows that bear on some days."""
SETTINGS_FROM = Column("settings_from", Type.DATE, "The first index date of the settings that gave the row")
"""In a market with changes, each edition has its own rows in the tables that hold no values."""


@dataclass(frozen=True)
class Commodity:
    name: str
    close: time
    """MIDNIGHT is the end of the day, not its start."""
    products: tuple[str, ...]
    locations: tuple[str, ...] = ()
    """Those that an index uses. With none, a trade's location is not looked at."""
    kinds: tuple[str, ...] = ("trades",)
    any_location: bool = False
    """Some index takes every location, although others name theirs."""
    grace: timedelta = timedelta(0)
    """How long after the close some trades still count for the day."""
    earlier_closes: tuple[tuple[date, time], ...] = ()
    """Where changes of method lead to `close`: each close before it, in order, after its last day."""

    def ends_at(self, day: date) -> datetime:
        """When the day's trades are all in, on the market's wall clock."""
        close = next((close for last, close in self.earlier_closes if day <= last), self.close)
        return datetime.combine(day + DAY if close == MIDNIGHT else day, close) + self.grace

    def last_closed_day(self, local_now: datetime) -> date:
        now, day = local_now.replace(tzinfo=None), local_now.date()
        # A trade at the close itself is in time, but one at midnight is the next day's.
        while now < (end := self.ends_at(day)) or (now == end and end.time() != MIDNIGHT):
            day -= DAY
        return day


@dataclass(frozen=True)
class Version:
    """A methodology as it stood from a date."""

    name: str
    since: date = ALL_DAYS.first


@dataclass(frozen=True)
class Change:
    """A dated change of method."""

    since: date
    """The first index date that it governs."""
    indices: tuple[str, ...]
    """Empty where the whole market's settings change."""
    keys: tuple[str, ...]
    """The settings that it sets."""


@dataclass(frozen=True, kw_only=True)
class Series:
    """Rows of a journal that are published together, day after day."""

    id: str
    commodity: str | None
    """Its coverage makes a date due. With none, that of the first of `needs` does."""
    needs: tuple[str, ...] = ()
    """Kinds of input without which the series is not in use."""
    dates: Span = ALL_DAYS
    chained: bool = False
    """A value may be built on that of the day before, and so on without limit."""

    def due_dates(self, coverage: Coverage) -> Span:
        """From the first covered day to the last. Empty if the series is not in use."""
        if not coverage.loaded_kinds.issuperset(self.needs):
            return NO_DAYS
        return coverage.of_commodity(self.commodity) if self.commodity else coverage.extent(Feed(self.needs[0]))


@dataclass(frozen=True, kw_only=True)
class Index(Series):
    title: str
    method: str
    summary: str
    """The method in plain words, for `explain` and the site."""
    unit: str
    versions: tuple[Version, ...]
    places: int = 4
    products: tuple[str, ...] = ()
    locations: tuple[str, ...] = ()
    also_headed: tuple[str, ...] = ()
    """What its publisher calls it in a file of figures."""
    runs_ahead: bool = False
    """Its window opens before its date, and `live` shows it while it is open. A rolling index does not."""
    thresholds: tuple[tuple[str, float], ...] = ()
    """The keys of `[warnings]` that this index sets for itself, each with its number."""


@dataclass(frozen=True)
class Context:
    """What a rule may know besides its input tables."""

    span: Span
    """The days to work out. Rows for others are dropped."""
    coverage: Coverage
    published: pl.DataFrame
    """The latest revisions in the step's journal, less those being restated."""
    running_on: date | None = None
    """For `live`: inputs stop at this day, and later days are yet to come rather than missing."""
    rules_version: int = RULES_VERSION


class Caution(NamedTuple):
    sentence: str
    series: str
    dates: Sequence[date]


class Explainer(Protocol):
    def __call__(self, value: Row, context: Context, read: Read) -> Explanation: ...


Counter = Callable[[pl.DataFrame, Context, Read], Iterable[Counted]]
"""Says which inputs of one kind some values count. Each value has its `ref`, and none is determined."""


@dataclass(frozen=True, eq=False)
class SecondCalculation:
    """A query in `sql/checks` that works values out again from the inputs, and returns those that differ."""

    query: str
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """Catalogue data that the query reads by name. It finds the step's rows as `candidates`."""


@dataclass(frozen=True, eq=False)
class Step:
    """A table, and the pure rule that makes it. Each step is one Dagster asset."""

    table: Table
    rule: Callable[..., pl.DataFrame]
    """Called with a Context, then a frame for each input."""
    inputs: tuple[Table, ...]
    lookback_days: int = 0
    """How long before its own days the rule reads its inputs."""
    piecewise: bool = False
    """The inputs may be vast, so the rule runs on a stretch of days at a time."""
    series: tuple[Series, ...] = ()
    """What the table holds values of, if it goes to be published."""
    journal: Journal = INDICES
    check: SecondCalculation | None = None
    explain: Explainer | None = None
    counts: Mapping[Kind, Counter] = field(default_factory=dict)
    """For each kind of input that the values count, the function that says which inputs."""
    rows_wanted: Callable[[pl.DataFrame, Context, Read], pl.DataFrame] | None = None
    """For means: each value's `ref`, with the `row_index` and `row_date` of every value that its period calls for."""
    cautions: Callable[[pl.DataFrame, Read], Iterable[Caution]] | None = None
    """Warnings, from the step's values that are about to go out and a reader of tables."""
    near_misses: Callable[[Context, Read], pl.DataFrame] | None = None
    """index, date, period_start and a `detail`, where trades deliver on some days of a value but are not its strip."""


@dataclass(frozen=True)
class NewRulings:
    """What a market needs to accept or refuse new rulings."""

    new: pl.DataFrame
    every: pl.DataFrame
    """All rulings, the new among them."""
    trades: pl.DataFrame
    """The trades that the new rulings name."""
    published: pl.DataFrame
    read: Read


Objection = tuple[Row, str, str]
"""A new ruling, its column at fault, and what was expected."""


@dataclass(frozen=True, eq=False)
class Edition:
    """A market as its settings stand from one change of method until the next."""

    dates: Span
    """The index dates that it governs."""
    market: "Market"


@dataclass(frozen=True, eq=False)
class Market:
    name: str
    title: str
    timezone: str
    calendar: Calendar
    commodities: tuple[Commodity, ...]
    kinds: tuple[Kind, ...]
    steps: tuple[Step, ...]
    """Each after the steps that it reads."""
    actions: tuple[str, ...] = ("exclude", "reinstate", "determine")
    check_rulings: Callable[[NewRulings], Iterable[Objection]] = lambda _: ()
    reinstatement_undoes: bool = False
    """A reinstatement undoes the exclusions recorded before it, from their start, and no later one."""
    trades_past_midnight: bool = False
    """A trade made just after midnight may count for the day before."""
    first_partition: date = date(2000, 1, 1)
    """Dagster's monthly partitions start here. Earlier dates are published under the first."""
    recipe: str = ""
    """The settings and holidays as JSON, from which the same market can be built again."""
    rules_version: int = RULES_VERSION
    changes: tuple[Change, ...] = ()
    """In order of date."""
    retired: Mapping[str, date] = field(default_factory=dict)
    """The last date of each index that the settings retire."""
    editions: tuple[Edition, ...] = ()
    """Empty without changes. With them, the rules that run are the editions', and this market joins their tables."""

    @property
    def identifier(self) -> str:
        """The name for Dagster's jobs, schedules, sensors, groups and resources, which may hold no hyphen."""
        return self.name.replace("-", "_")

    @cached_property
    def series(self) -> dict[str, Series]:
        return {series.id: series for step in self.steps for series in step.series}

    @cached_property
    def indices(self) -> dict[str, Index]:
        return {name: series for name, series in self.series.items() if isinstance(series, Index)}

    @cached_property
    def journals(self) -> tuple[Journal, ...]:
        return tuple(dict.fromkeys([INDICES, *(step.journal for step in self.steps if step.series)]))

    def steps_into(self, journal: Journal) -> list[Step]:
        return [step for step in self.steps if step.series and step.journal is journal]

    def step_of(self, series_id: str) -> Step:
        return next(step for step in self.steps if self.series[series_id] in step.series)

    def step_making(self, table: Table) -> Step | None:
        return next((step for step in self.steps if step.table.name == table.name), None)

    def on(self, day: date) -> "Market":
        """As its settings stand on an index date."""
        return next((edition.market for edition in self.editions if day <= edition.dates.last), self)

    @property
    def each_edition(self) -> tuple[Edition, ...]:
        """The editions in order of date. A market without changes is its own single edition."""
        return self.editions or (Edition(ALL_DAYS, self),)

    def keeps_by_edition(self, table: Table) -> bool:
        return bool(self.editions) and (step := self.step_making(table)) is not None and not step.series

    def reader_for(self, edition: Edition, read: Read) -> Read:
        """Reads this market's tables as the edition's rules expect them."""

        def read_its_own(table: Table, span: Span) -> pl.DataFrame:
            if not self.keeps_by_edition(table):
                return read(table, span)
            rows = read(replace(table, columns=(*table.columns, SETTINGS_FROM)), span)
            return rows.filter(pl.col(SETTINGS_FROM.name) == edition.dates.first).drop(SETTINGS_FROM.name)

        return read_its_own

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(zone(self.timezone))

    def in_use(self, coverage: Coverage) -> dict[str, Span]:
        """The due dates of each series in use."""
        return {name: due for name, series in self.series.items() if (due := series.due_dates(coverage))}
