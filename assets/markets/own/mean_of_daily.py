"""This module builds a `mean_of_daily` index: the simple mean of another index over each calendar period."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from assets.core.days import Span
from assets.core.inputs import RULINGS
from assets.core.tables import Table
from assets.engine.explanation import Working
from assets.engine.market import Context, Index, Read, Row, SecondCalculation, Step
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.settings import MeanOfDaily
from assets.methods.mean import MeanIndex, RowUse, Uses, build_terms, explain_mean, means, rows_wanted
from assets.methods.slots import Slot
from assets.methods.source_values import after_retirement, publishable_values
from assets.methods.strips import LONGEST_DAYS, Period, periods_touching


def steps(own: IndexOnMarket[MeanOfDaily]) -> tuple[Step, ...]:
    """Build the index's two steps: one collects the source's values, and the other averages them."""
    period, [source] = own.definition.period, own.sources
    index = MeanIndex(
        **own.index_fields(),
        summary=f"The simple average of the published values of {source.id} that are dated in the calendar {period}. "
        "Each value has the same weight, whatever its volume. A day without a value is left out.",
        unit=own.definition.unit or source.unit,
        commodity=source.commodity,
        needs=source.needs,
        price_feeds=source.price_feeds,
        products=source.products,
        locations=source.locations,
        schedule=partial(_periods, period),
        built_on=(source.id,),
        embargo_calendar=own.embargo_calendar,
    )
    rows = own.sources_table("rows")
    averaged = pl.DataFrame({"rows_table": [rows.name], "period": [period]})
    return (
        Step(rows, partial(_rows, source), (own.market.step_of(source.id).table,)),
        Step(
            own.values_table,
            partial(_means, index),
            (rows, RULINGS.table),
            lookback_days=LONGEST_DAYS[period] - 1,
            series=(index,),
            check=SecondCalculation("own_mean", {"averaged": averaged}),
            explain=partial(_explain, index, rows),
            rows_wanted=lambda values, *_: rows_wanted(None, [index], values),
            near_misses=partial(_periods_after_retirement, index, period),
        ),
    )


def _periods(period: Period, _: None, dates: Span) -> Iterator[Slot[Uses]]:
    """List a slot for each calendar period. The slot is dated the period's last day and uses every day of it."""
    return (Slot(days.last, days, [RowUse(day) for day in days]) for days in periods_touching(period, dates))


def _rows(source: Index, context: Context, values: pl.DataFrame) -> pl.DataFrame:
    """Return the source's values that are published or could be published.

    This leaves out calculated values from before the files begin, and all values after the files end. For `live`, it
    leaves out the values of future days.
    """
    so_far = pl.col("date") <= (context.running_on or source.due_dates(context.coverage).last)
    return publishable_values(source, context, values).filter(so_far)


def _means(index: MeanIndex, context: Context, rows: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    return means([index], build_terms([index], None, context, rows), rulings)


def _explain(index: MeanIndex, rows: Table, value: Row, context: Context, read: Read) -> Working:
    used = read(rows, Span(value["period_start"], value["period_end"]))
    return explain_mean(index, value, build_terms([index], None, context, used))


def _periods_after_retirement(index: MeanIndex, period: Period, context: Context, _: Read) -> pl.DataFrame:
    """List the periods that have no value because the index that is averaged was retired before them."""
    periods = [(days.last, days.first) for days in periods_touching(period, context.span)]
    return after_retirement(index, index.built_on, context, periods)
