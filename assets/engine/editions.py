"""This module joins a market's editions into one market, and ends the indices that are retired.

An edition is the market as its settings define it between two dated changes.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import TypeVar

import polars as pl

from assets.core.days import ALL_DAYS, DAY, Span, enclosing_span, merge
from assets.core.inputs import DETERMINES
from assets.core.tables import Table
from assets.engine.explanation import Working
from assets.engine.market import (
    SETTINGS_FROM,
    Caution,
    Commodity,
    Context,
    Correction,
    Edition,
    Market,
    NewRulings,
    Objection,
    PeriodDate,
    Read,
    Row,
    Step,
)
from assets.engine.series import Index, PublishedSeries, Version

T = TypeVar("T")
Dated = Sequence[tuple[Edition, T]]
"""A list of the editions that have something, such as a step, each with its own version of that thing."""
_ONE_VALUE_FOR_A_PERIOD = Correction(since_version=3)
"""A change that moves a period's date neither gives the period a second value, nor leaves it without one."""
_FURTHEST_MOVE = DAY * 62


def with_retirements(market: Market, retired: Mapping[str, date]) -> Market:
    """Return the market with each retired index ended on its last date.

    The returned market also refuses a determination of such an index for a later date.
    """

    def ended(series: PublishedSeries) -> PublishedSeries:
        return replace(series, dates=series.dates & Span(ALL_DAYS.first, retired.get(series.id, ALL_DAYS.last)))

    def check_rulings(proposed: NewRulings) -> Iterator[Objection]:
        for ruling in proposed.new.filter(DETERMINES).iter_rows(named=True):
            if ruling["from"] > (last := retired.get(ruling["index"], ALL_DAYS.last)):
                yield ruling, "from", f"{last} or earlier, the last date of {ruling['index']}, which is retired"
        yield from market.check_rulings(proposed)

    steps = tuple(replace(step, series=tuple(map(ended, step.series))) for step in market.steps)
    return replace(market, steps=steps, retired=retired, check_rulings=check_rulings)


def why_edition_cannot_follow(editions: Sequence[Market]) -> str | None:
    """Return the reason why the last edition cannot follow the earlier ones, or None if it can."""
    for earlier in editions[:-1]:
        for name, index in editions[-1].indices.items():
            for fixed in ("unit", "commodity"):
                # Carried values and means would otherwise mix the old unit or commodity with the new one.
                if (was := getattr(earlier.indices.get(name, index), fixed)) != (now := getattr(index, fixed)):
                    change = f"the {fixed} of {name} would change from {was} to {now}"
                    return f"{change}, but it is fixed for an index's whole life. Retire this index, and define another"
    try:
        _table_order(editions)
    except CycleError:
        return "indices would be built on each other, one way before the change and the other way after it"
    return None


def join_editions(first: Market, later: Mapping[date, Market]) -> Market:
    """Join the editions into one market. `later` has each later edition by its first date.

    The result has the tables, indices and products of every edition. In everything else it equals the last edition.
    """
    ends = [*(since - DAY for since in later), ALL_DAYS.last]
    markets = [first, *later.values()]
    editions = tuple(map(Edition, map(Span, [ALL_DAYS.first, *later], ends), markets))
    if first.rules_version >= _ONE_VALUE_FOR_A_PERIOD.since_version:
        editions = _with_one_value_for_each_period(editions)
    steps = _by_name(editions, lambda market: ((step.table.name, step) for step in market.steps))
    commodities = _by_name(editions, lambda market: ((commodity.name, commodity) for commodity in market.commodities))
    tables = replace(
        markets[-1], editions=editions, steps=tuple(_joined_step(steps[name]) for name in _table_order(markets))
    )
    return replace(
        tables,
        steps=tuple(_dispatch_by_date(tables, step, steps[step.table.name]) for step in tables.steps),
        commodities=tuple(map(_joined_commodity, commodities.values())),
        kinds=_each_once(market.kinds for market in markets),
        check_rulings=partial(_check_rulings, editions),
    )


def _with_one_value_for_each_period(editions: Sequence[Edition]) -> tuple[Edition, ...]:
    """Decide which edition gives each period whose date is moved across the date of a change.

    A change governs a period only if the period's old date and its new date are both on or after the change. For
    example, July is dated 28 June by the old settings and 30 June by the new. With a change from 29 June, the old
    settings give July, and the new ones do not give it again.
    """
    near_changes = merge(
        Span(edition.dates.first - _FURTHEST_MOVE, edition.dates.first + _FURTHEST_MOVE) for edition in editions[1:]
    )
    dates_by_period: dict[tuple[str, Span], dict[Edition, PeriodDate]] = {}
    for edition, days in product(editions, near_changes):
        for step in edition.market.steps:
            for value in step.period_dates(days) if step.period_dates else ():
                dates_by_period.setdefault((value.index_id, value.period), {})[edition] = value
    finishes, leaves = defaultdict[Edition, list[PeriodDate]](list), defaultdict[Edition, list[PeriodDate]](list)
    for values in (values for values in dates_by_period.values() if len(values) > 1):
        governing, *later = sorted(values, key=lambda edition: edition.dates)
        for edition in later:
            if min(values[governing].dated, values[edition].dated) >= edition.dates.first:
                governing = edition
        given = values[governing]
        if given.dated > governing.dates.last and editions[editions.index(governing) + 1] in values:
            finishes[governing].append(given)
        for edition in (edition for edition in editions if edition is not governing):
            leaves[edition] += (value for value in {given, values.get(edition, given)} if value.dated in edition.dates)
    return tuple(replace(one, finishes=tuple(finishes[one]), leaves=tuple(sorted(leaves[one]))) for one in editions)


def _by_name(editions: Sequence[Edition], named: Callable[[Market], Iterable[tuple[str, T]]]) -> dict[str, Dated[T]]:
    """Group the things that `named` finds in each edition by their names."""
    found: dict[str, Dated[T]] = {}
    for edition in editions:
        for name, thing in named(edition.market):
            found[name] = [*found.get(name, ()), (edition, thing)]
    return found


def _each_once(groups: Iterable[Iterable[T]]) -> tuple[T, ...]:
    """Join the groups in order, without repeats."""
    return tuple(dict.fromkeys(thing for group in groups for thing in group))


def _table_order(editions: Sequence[Market]) -> list[str]:
    """Order the tables so that each comes after those that it reads in any edition.

    Tables otherwise keep the order that they have in the editions. A cycle raises `CycleError`.
    """
    reads: dict[str, set[str]] = {}
    for step in (step for market in editions for step in market.steps):
        reads.setdefault(step.table.name, set()).update(table.name for table in step.inputs)
    TopologicalSorter(reads).prepare()
    order: list[str] = []
    while reads:
        order.append(next(name for name, sources in reads.items() if sources.isdisjoint(reads)))
        del reads[order[-1]]
    return order


def _joined_step(dated: Dated[Step]) -> Step:
    """Join the editions' versions of a step into one that has all their columns, inputs and series."""
    steps = [step for _, step in dated]
    last, table = steps[-1], _with_every_column([step.table for step in steps])
    if not last.series:
        key = (*table.key, SETTINGS_FROM.name) if table.key else ()
        table = replace(table, columns=(*table.columns, SETTINGS_FROM), key=key)
    sources = [source for step in steps for source in step.inputs]
    inputs = [[source for source in sources if source.name == name] for name in dict.fromkeys(s.name for s in sources)]
    series = [
        [(edition, one) for edition, step in dated for one in step.series if one.id == name]
        for name in _each_once([one.id for one in step.series] for step in steps)
    ]
    return replace(
        last,
        table=table,
        inputs=tuple(map(_with_every_column, inputs)),
        lookback_days=max(step.lookback_days for step in steps),
        series=tuple(map(_joined_series, series)),
        check=next((step.check for step in steps if step.check), None),
    )


def _with_every_column(tables: Sequence[Table]) -> Table:
    """Join the versions of a table. A column that some versions lack becomes nullable."""
    columns = {column.name: column for table in tables for column in table.columns}
    shared = set(columns).intersection(*(table.names for table in tables))
    every = (column if name in shared else replace(column, nullable=True) for name, column in columns.items())
    return replace(tables[-1], columns=tuple(every))


def _joined_series(dated: Dated[PublishedSeries]) -> PublishedSeries:
    feeds_change = len({one.price_feeds for _, one in dated}) > 1
    series = replace(
        dated[-1][1],
        dates=enclosing_span(one.dates & edition.reach for edition, one in dated),
        price_feeds=_each_once(one.price_feeds for _, one in dated),
        by_edition=tuple((edition.reach, one) for edition, one in dated) if feeds_change else (),
        chained=any(one.chained for _, one in dated),
        needs=tuple(kind for kind in dated[-1][1].needs if all(kind in one.needs for _, one in dated)),
    )
    if not isinstance(series, Index):
        return series
    indices = [(edition, one) for edition, one in dated if isinstance(one, Index)]
    return replace(
        series,
        products=_each_once(index.products for _, index in indices),
        locations=_each_once(i.locations for _, i in indices) if all(i.locations for _, i in indices) else (),
        versions=_joined_versions(indices),
    )


def _joined_versions(dated: Dated[Index]) -> tuple[Version, ...]:
    versions = list(dated[0][1].versions)
    for edition, index in dated[1:]:
        if index.versions[-1].name != versions[-1].name:
            versions.append(replace(index.versions[-1], since=edition.dates.first))
    return tuple(versions)


def _joined_commodity(dated: Dated[Commodity]) -> Commodity:
    every = [commodity for _, commodity in dated]
    return replace(
        every[-1],
        products=_each_once(one.products for one in every),
        locations=_each_once(one.locations for one in every),
        kinds=_each_once(one.kinds for one in every),
        any_location=any(one.any_location or not one.locations for one in every),
        grace=max(one.grace for one in every),
        earlier_closes=tuple((edition.dates.last, one.close) for edition, one in dated[:-1]),
    )


def _dispatch_by_date(market: Market, joined_step: Step, dated: Dated[Step]) -> Step:
    """Make a joined step use the edition of each value's date for that value's explanation and cautions."""

    def explain(value: Row, context: Context, read: Read) -> Working:
        edition, step = next((edition, step) for edition, step in dated if edition is market.edition_giving(value))
        assert step.explain
        return step.explain(value, context, market.reader_for(edition, read))

    def cautions(values: pl.DataFrame, read: Read) -> Iterator[Caution]:
        for edition, step in dated:
            if step.cautions and len(its_own := values.filter(edition.of_journal(step.journal).gives)):
                yield from step.cautions(its_own, market.reader_for(edition, read))

    has_cautions = any(step.cautions for _, step in dated)
    return replace(joined_step, explain=joined_step.explain and explain, cautions=cautions if has_cautions else None)


def _check_rulings(editions: Sequence[Edition], proposed: NewRulings) -> Iterator[Objection]:
    """Check each new ruling against the editions that it affects.

    A determination is checked only by the edition of its date. Any other ruling continues to apply, so later editions
    check it too.
    """
    since = pl.col("from")
    found: dict[tuple[int, int, str], Objection] = {}
    for edition in editions:
        dates = edition.dates
        its_own = proposed.new.filter(
            pl.when(DETERMINES).then(_is_determined_by(edition, editions)).otherwise(since <= dates.last)
        )
        lacking = DETERMINES & ~pl.col("index").is_in(list(edition.market.indices))
        for ruling in its_own.filter(lacking).iter_rows(named=True):
            yield ruling, "from", f"a date on which the settings have {ruling['index']}"
        yield from _misdated_determinations(edition, editions, its_own)
        for objection in edition.market.check_rulings(replace(proposed, new=its_own.filter(~lacking))):
            row, column, _ = objection
            found.setdefault((row["load_id"], row["line"], column), objection)
    yield from found.values()


def _misdated_determinations(
    edition: Edition, editions: Sequence[Edition], rulings: pl.DataFrame
) -> Iterator[Objection]:
    """Object to each determination of a value whose period an earlier edition gives, but on another date."""
    finished = {(value.index_id, value.dated) for other in editions for value in other.finishes}
    for name, period, dated in edition.leaves:
        if (name, dated) in finished:
            continue
        expected = f"a date on which {name} is calculated. Its earlier settings give {period}"
        for ruling in rulings.filter(DETERMINES, pl.col("from") == dated, index=name).iter_rows(named=True):
            if ruling["period"] is None or ruling["period"] in period:
                yield ruling, "from", expected


def _is_determined_by(edition: Edition, editions: Sequence[Edition]) -> pl.Expr:
    """Select the determinations whose value this edition gives."""

    def names_one_of(values: Iterable[PeriodDate]) -> pl.Expr:
        named = ((pl.col("index") == name) & (pl.col("from") == dated) for name, _, dated in values)
        return pl.any_horizontal(pl.col("from").is_null(), *named)

    finished_by_any = names_one_of(value for one in editions for value in one.finishes)
    in_dates = pl.col("from").is_between(edition.dates.first, edition.dates.last)
    return names_one_of(edition.finishes) | (in_dates & ~finished_by_any)
