"""This module builds a `combination` index: a constant plus other indices' values, each times a factor."""

from decimal import Decimal
from functools import partial

import polars as pl

from assets.core.days import Span
from assets.core.inputs import RULINGS
from assets.core.tables import Table, Type
from assets.engine.explanation import Working
from assets.engine.market import Context, Read, Row, SecondCalculation, Step
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.settings import Combination
from assets.methods.combination import PLACES_OF_A_FACTOR, CombinedIndex, as_text, combinations, explain_combination
from assets.methods.source_values import after_retirement


def steps(own: IndexOnMarket[Combination]) -> tuple[Step, ...]:
    """Build the index's two steps: one collects the source values, and the other combines them."""
    given, sources = own.definition, own.sources
    terms = tuple(sorted(((name.upper(), factor) for name, factor in given.terms.items()), key=_added_first))
    index = CombinedIndex(
        **own.index_fields(),
        summary=f"The value is {as_text(terms, given.constant)}. It is calculated from published values of the same "
        "date. If an index in this formula has no value on a date, this index has no value on that date either.",
        unit=given.unit,
        **own.due_with_sources(),
        runs_ahead=all(source.runs_ahead for source in sources),
        embargo_calendar=own.embargo_calendar,
        terms=terms,
        constant=given.constant,
    )
    rows = own.same_date_step(index, "rows")
    factors = pl.DataFrame(terms, {"index": pl.String, "factor": pl.Decimal(18, PLACES_OF_A_FACTOR)}, orient="row")
    combined = pl.DataFrame({"rows_table": [rows.table.name]}).with_columns(
        own.tick_column, constant=pl.Series([given.constant], dtype=Type.AMOUNT.dtype)
    )
    return (
        rows,
        Step(
            own.values_table,
            partial(combinations, index),
            (rows.table, RULINGS.table),
            series=(index,),
            check=SecondCalculation("own_combination", {"combined": combined, "factors": factors}),
            explain=partial(_explain, index, rows.table),
            near_misses=partial(_dates_after_retirement, index, rows.table),
        ),
    )


def _added_first(term: tuple[str, Decimal]) -> tuple[bool, str]:
    """Sort the terms with positive factors before those with negative factors, and then by name."""
    return term[1] < 0, term[0]


def _explain(index: CombinedIndex, rows: Table, value: Row, context: Context, read: Read) -> Working:
    return explain_combination(index, value, read(rows, Span(value["date"], value["date"])))


def _dates_after_retirement(index: CombinedIndex, rows: Table, context: Context, read: Read) -> pl.DataFrame:
    """List the dates that have no value because a term is retired: those of the other terms, or else every date."""
    names = [name for name, _ in index.terms]
    others = [name for name in names if name not in context.retired]
    days = read(rows, context.span)["date"].unique().sort() if 0 < len(others) < len(names) else context.span
    return after_retirement(index, names, context, [(day, day) for day in days])
