"""This module builds a `mean_of_daily` index: the simple mean of other indices over each calendar period."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import polars as pl

from assets.core.days import Span
from assets.core.inputs import RULINGS
from assets.core.tables import Table
from assets.engine.explanation import Working
from assets.engine.market import Context, Read, Row, SecondCalculation, Step
from assets.engine.series import Index
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.names import InvalidSetting
from assets.markets.own.settings import MeanOfDaily
from assets.methods import delivery_days
from assets.methods.mean import MeanIndex, RowUse, Uses, build_terms, explain_mean, means, rows_wanted
from assets.methods.slots import Slot
from assets.methods.source_values import after_retirement, publishable_values
from assets.methods.strips import LONGEST_DAYS, Period, periods_touching

Terms = Callable[[Context, pl.DataFrame], pl.DataFrame]
"""This function lists the terms of each mean, from the sources' values."""


def steps(own: IndexOnMarket[MeanOfDaily]) -> tuple[Step, ...]:
    """Build the index's two steps: one collects the sources' values, and the other averages them."""
    given, sources = own.definition, own.sources
    if len(units := sorted({source.unit for source in sources})) > 1:
        raise InvalidSetting(
            f"indices.{own.key}.of", f"expected indices with one unit, but found {' and '.join(units)}"
        )
    index = MeanIndex(
        **own.index_fields(),
        **own.due_with_sources(),
        summary=_summary(given, sources),
        unit=given.unit or units[0],
        products=tuple(dict.fromkeys(product for source in sources for product in source.products)),
        locations=tuple(dict.fromkeys(location for source in sources for location in source.locations)),
        schedule=partial(_periods, given.period),
        built_on=tuple(source.id for source in sources),
        embargo_calendar=own.embargo_calendar,
    )
    rows, by_date = own.sources_table("rows"), given.by == "date"
    lookback_days = LONGEST_DAYS[given.period] - 1 + (0 if by_date else delivery_days.MOST_DAYS_BEFORE_DELIVERY)
    terms: Terms = partial(delivery_days.build_terms, index, own.market.calendar)
    if by_date:
        terms = partial(build_terms, [index], None)
    averaged = pl.DataFrame({"rows_table": [rows.name], "period": [given.period]}).with_columns(own.tick_column)
    return (
        Step(rows, partial(_rows, sources), tuple(dict.fromkeys(own.market.step_of(one.id).table for one in sources))),
        Step(
            own.values_table,
            partial(_means, index, terms),
            (rows, RULINGS.table),
            lookback_days=lookback_days,
            series=(index,),
            check=SecondCalculation("own_mean" if by_date else "own_mean_of_delivery_days", {"averaged": averaged}),
            explain=partial(_explain, index, terms, rows, lookback_days),
            # A mean by delivery day is withheld if it lacks a value, so it needs no list of those that it lacks.
            rows_wanted=(lambda values, *_: rows_wanted(None, [index], values)) if by_date else None,
            near_misses=partial(_periods_after_retirement, index, given.period),
        ),
    )


def _summary(given: MeanOfDaily, sources: Sequence[Index]) -> str:
    """Describe the index for `explain` and the site."""
    names = " or ".join(source.id for source in sources)
    if given.by == "date":
        return (
            f"The simple average of the published values of {names} that are dated in the calendar {given.period}. "
            "Each value has the same weight, whatever its volume. A day without a value is left out."
        )
    return (
        f"The simple average over every delivery day of the calendar {given.period}. Each day takes the published "
        f"value of {names} that delivers on it. The average is withheld if a day has no such value, or several."
    )


def _periods(period: Period, _: None, dates: Span) -> Iterator[Slot[Uses]]:
    """List a slot for each calendar period. The slot is dated the period's last day and uses every day of it."""
    return (Slot(days.last, days, [RowUse(day) for day in days]) for days in periods_touching(period, dates))


def _rows(sources: Sequence[Index], context: Context, *tables: pl.DataFrame) -> pl.DataFrame:
    """Return the sources' values that are published or could be published.

    This leaves out calculated values from before the files begin, and all values after the files end. For `live`, it
    leaves out the values of future days.
    """
    values = pl.concat(tables)
    return pl.concat(
        publishable_values(source, context, values).filter(
            pl.col("date") <= (context.running_on or context.due_dates(source).last)
        )
        for source in sources
    )


def _means(index: MeanIndex, terms: Terms, context: Context, rows: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    return means([index], terms(context, rows), rulings)


def _explain(
    index: MeanIndex, terms: Terms, rows: Table, lookback_days: int, value: Row, context: Context, read: Read
) -> Working:
    found = terms(context, read(rows, Span(value["date"], value["date"]).reaching_back(lookback_days)))
    return explain_mean(index, value, found, shown=[name for name in found.columns if name == "delivery_day"])


def _periods_after_retirement(index: MeanIndex, period: Period, context: Context, _: Read) -> pl.DataFrame:
    """List the periods that have no value because an index that is averaged was retired before them."""
    periods = [(days.last, days.first) for days in periods_touching(period, context.span)]
    return after_retirement(index, index.built_on, context, periods)
