"""This module builds a `rolling_vwap` index, which applies FRMI's method to the trades that a user selects."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from assets.core.figures import counted
from assets.core.inputs import TRADES
from assets.core.tables import Table
from assets.engine.counting import Counted
from assets.engine.explanation import Working
from assets.engine.market import Context, Read, Row, Step
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.names import table_name
from assets.markets.own.selection import Selection
from assets.markets.own.settings import RollingVwap
from assets.markets.own.vwap import minimum_of, value_steps
from assets.methods import rolling
from assets.methods.minimums import Minimum


def steps(own: IndexOnMarket[RollingVwap], selection: Selection, eligible: Table) -> tuple[Step, ...]:
    """Build the steps that sum the selected trades by delivery day and calculate the index's values."""
    given, minimum = own.definition, minimum_of(own)
    window = given.window
    by_default = minimum.carries if minimum else window != 1
    carries = by_default if given.carry is None else given.carry
    index = rolling.RollingIndex(
        **own.index_fields(selection),
        window=window,
        chained=carries,
        summary=_summary(window, carries, selection, minimum),
    )
    rows = rolling.daily_rows_table(table_name(own.id, "rows"))
    others = [product for c in own.market.commodities if c.name != index.commodity for product in c.products]
    averages = partial(rolling.averages, index, own.embargo_calendar)
    explain = partial(_explain, index, selection, eligible, others)
    return (
        Step(rows, partial(_daily_rows, selection), (eligible,), piecewise=True),
        *value_steps(
            own,
            selection,
            index,
            rows,
            averages,
            explain,
            lookback_days=index.longest_window - 1,
            counts={TRADES: partial(_count, index, selection, eligible)},
        ),
    )


def _summary(window: rolling.Window, carries: bool, selection: Selection, minimum: Minimum | None) -> str:
    """Describe the index for `explain` and the site."""
    if window == 1:
        delivery = "on the index date"
    elif isinstance(window, int):
        delivery = f"in the {counted(window, 'day')} that end on the index date"
    else:
        delivery = f"in a period that ends on the index date and has as many days as that date's {window}"
    sentences = [
        f"The volume-weighted average price of trades for delivery {delivery}.",
        selection.in_words(),
        "A trade must have been made by the close on the index date.",
        f"If a trade also delivers on other days, only its volume {'on that date' if window == 1 else 'in the period'} "
        "counts.",
    ]
    if minimum is None:
        sentences.append(f"If no trade counts, {'the last value is repeated' if carries else 'there is no value'}.")
    else:
        sentences.append(minimum.in_words())
        if carries and not minimum.carries:
            no_fallback = f" and {minimum.fallback_index.id} has no value" if minimum.fallback_index else ""
            sentences.append(f"But if no trade counts at all{no_fallback}, the last value is repeated.")
    return " ".join(sentences)


def _daily_rows(selection: Selection, context: Context, eligible: pl.DataFrame) -> pl.DataFrame:
    return rolling.daily_rows(context, selection.add_reasons(eligible))


def _explain(
    index: rolling.RollingIndex,
    selection: Selection,
    eligible: Table,
    unrelated_products: list[str],
    value: Row,
    context: Context,
    read: Read,
) -> Working:
    return rolling.explain_window(eligible, index, unrelated_products, value, _selecting(selection, read))


def _count(
    index: rolling.RollingIndex,
    selection: Selection,
    eligible: Table,
    values: pl.DataFrame,
    context: Context,
    read: Read,
) -> Iterator[Counted]:
    return rolling.count_windows(eligible, [index], values, context, _selecting(selection, read))


def _selecting(selection: Selection, read: Read) -> Read:
    """Read the market's eligible trades with the reasons that apply to this index."""
    return lambda table, span: selection.add_reasons(read(table, span))
