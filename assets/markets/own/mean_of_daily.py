"""`mean_of_daily`: the plain mean of another index's values, by calendar period."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from assets.core.days import Span
from assets.core.explanation import Explanation
from assets.core.inputs import RULINGS
from assets.core.market import Context, Index, Read, Row, SecondCalculation, Step
from assets.core.tables import Table
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.settings import MeanOfDaily
from assets.methods.mean import MeanIndex, MeanSlot, Use, explain_mean, means, rows_wanted, terms_of
from assets.methods.periods import LONGEST_DAYS, Period, periods_touching
from assets.methods.source_values import since_files_begin


def steps(own: IndexOnMarket[MeanOfDaily]) -> tuple[Step, ...]:
    period, [source] = own.definition.period, own.sources
    index = MeanIndex(
        **own.index_fields(),
        summary=f"The mean of the values of {source.id} that are dated in the {period}, as published. "
        "Each counts once, and a day without a value is left out.",
        unit=own.definition.unit or source.unit,
        commodity=source.commodity,
        needs=source.needs,
        products=source.products,
        locations=source.locations,
        schedule=partial(_periods, period),
        built_on=(source.id,),
        next_day_of=own.next_day_of,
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
        ),
    )


def _periods(period: Period, _: None, dates: Span) -> Iterator[MeanSlot]:
    """Each is dated its last day."""
    return (MeanSlot(days.last, days, [Use(day) for day in days]) for days in periods_touching(period, dates))


def _rows(source: Index, context: Context, values: pl.DataFrame) -> pl.DataFrame:
    """Only values that could be published: none from before the files begin, nor, for `live`, from days to come."""
    so_far = pl.col("date") <= (context.running_on or source.due_dates(context.coverage).last)
    return since_files_begin(source, context, values).filter(so_far)


def _means(index: MeanIndex, context: Context, rows: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    return means([index], terms_of([index], None, context, rows), rulings)


def _explain(index: MeanIndex, rows: Table, value: Row, context: Context, read: Read) -> Explanation:
    used = read(rows, Span(value["period_start"], value["period_end"]))
    return explain_mean(index, value, terms_of([index], None, context, used))
