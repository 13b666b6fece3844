"""This module holds what `rolling_vwap` and `strip_vwap` share: the minimum, fallback and second calculation."""

from collections.abc import Callable
from functools import partial
from typing import Any

import polars as pl

from assets.core.inputs import RULINGS
from assets.core.tables import Table, Type
from assets.engine.explanation import Working
from assets.engine.market import Context, Explainer, Read, Row, SecondCalculation, Step
from assets.engine.series import Index
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.names import InvalidSetting
from assets.markets.own.selection import Selection
from assets.markets.own.settings import CARRY, TradeIndexDefinition
from assets.methods.minimums import Minimum, finish_without_minimum

Averages = Callable[[Context, pl.DataFrame], pl.DataFrame]
"""This function turns a table of trades, or of their sums, into a row for each slot.

Each slot is averaged, empty, or withheld for a gap in the files.
"""


def minimum_of(own: IndexOnMarket[TradeIndexDefinition]) -> Minimum | None:
    """Return the index's minimum, or None if it has none. Refuse a fallback index that has another unit."""
    given, fallback = own.definition, next(iter(own.sources), None)
    if fallback and fallback.unit != given.unit:
        raise InvalidSetting(
            f"indices.{own.key}.otherwise",
            f"{fallback.id} is in {fallback.unit}, expected an index in {given.unit}. A combination can convert it",
        )
    if not given.has_minimum:
        return None
    carries = given.otherwise == CARRY
    return Minimum(given.minimum_volume, given.minimum_trades, fallback, carries, own.market.calendar)


def value_steps(
    own: IndexOnMarket[TradeIndexDefinition],
    selection: Selection,
    index: Index,
    rows: Table,
    averages: Averages,
    explain: Explainer,
    **options: Any,
) -> tuple[Step, ...]:
    """Build the step that calculates the index's values, and pass `options` on to that `Step`.

    If the index has a fallback index, a step that collects the fallback's values comes first.
    """
    minimum = minimum_of(own)
    before = (own.same_date_step(index, "fallback"),) if own.sources else ()
    stand_ins = [one.table for one in before]
    return *before, Step(
        own.values_table,
        partial(_values, index, minimum, averages),
        (rows, RULINGS.table, *stand_ins),
        series=(index,),
        check=_second_calculation(own, selection, stand_ins),
        explain=partial(_explain, index, minimum, explain) if minimum else explain,
        **options,
    )


def _values(
    index: Index,
    minimum: Minimum | None,
    averages: Averages,
    context: Context,
    rows: pl.DataFrame,
    rulings: pl.DataFrame,
    *stand_ins: pl.DataFrame,
) -> pl.DataFrame:
    if minimum:
        return minimum.apply_to_averages(index, context, averages(context, rows), rulings, *stand_ins)
    return finish_without_minimum(averages(context, rows), context, index, rulings)


def _explain(index: Index, minimum: Minimum, of_window: Explainer, value: Row, context: Context, read: Read) -> Working:
    return minimum.amend_explanation(index, of_window(value, context, read), value)


def _second_calculation(
    own: IndexOnMarket[TradeIndexDefinition], selection: Selection, stand_ins: list[Table]
) -> SecondCalculation:
    given = own.definition
    business_days = own.market.calendar.business_dates.to_frame()
    wanted = selection.as_table().with_columns(
        undoing=own.inherited.lasting_exclusions is not None,
        minimum_volume=pl.Series([given.minimum_volume or 0], dtype=Type.AMOUNT.dtype),
        tick=own.tick_column,
        minimum_trades=given.minimum_trades or 1,
        # The query needs a table's name here. If the index has no fallback index, no value is compared with that table.
        stand_in_table=pl.lit(stand_ins[0].name if stand_ins else "candidates"),
    )
    return SecondCalculation("own_vwap", {"wanted": wanted, "business_days": business_days})
