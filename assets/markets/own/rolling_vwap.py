"""`rolling_vwap`: FRMI's method, on the trades that a user selects."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from assets.core.counting import Counted
from assets.core.explanation import Explanation
from assets.core.figures import counted
from assets.core.inputs import TRADES
from assets.core.market import Context, Read, Row, Step
from assets.core.tables import Table
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.names import table_name
from assets.markets.own.selection import Selection
from assets.markets.own.settings import RollingVwap
from assets.markets.own.vwap import minimum_of, value_steps
from assets.methods import rolling
from assets.methods.minimums import Minimum


def steps(own: IndexOnMarket[RollingVwap], selection: Selection, eligible: Table) -> tuple[Step, ...]:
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
    averages = partial(rolling.averages, index, own.next_day_of)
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
    length = f"{counted(window, 'day')} long" if isinstance(window, int) else f"as long as that day's {window}"
    lacking = f"A window without trades {'repeats the last value' if carries else 'has no value'}."
    if minimum:
        also = carries and not minimum.carries
        lacking = minimum.in_words() + (" With no trade at all and nothing to stand in, it carries." if also else "")
    return (
        "The volume-weighted average price of what was traded by the close for delivery in a window that ends on the "
        f"day and is {length}. {selection.in_words()} A strip weighs only its days inside the window. {lacking}"
    )


def _daily_rows(selection: Selection, context: Context, eligible: pl.DataFrame) -> pl.DataFrame:
    return rolling.daily_rows(context, selection.applied(eligible))


def _explain(
    index: rolling.RollingIndex,
    selection: Selection,
    eligible: Table,
    unrelated_products: list[str],
    value: Row,
    context: Context,
    read: Read,
) -> Explanation:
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
    return lambda table, span: selection.applied(read(table, span))
