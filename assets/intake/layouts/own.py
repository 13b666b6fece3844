"""The standard layout reads files whose headings are hubmark's own column names."""

import re
from dataclasses import replace
from datetime import date

import polars as pl

from assets.core.inputs import DETERMINES, FLAGS, INTERVAL_PRICES, PRICES, RATES, RULINGS, STATUSES
from assets.core.tables import Column, Kind, Type
from assets.engine.market import Market
from assets.intake.cells import readers
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.dates import A_DATE, EITHER_ORDER
from assets.intake.cells.times import TIME
from assets.intake.layouts.intervals import Timing
from assets.intake.layouts.layout import Field, Layout
from assets.intake.sheets import PointCertainty
from assets.intake.unreadable import UnreadableCell
from assets.intake.words import build_respeller, fold_punctuation, read_flags, read_text


def _delivery_day(text: str, conventions: Conventions) -> date:
    try:
        return readers.day_in(text, conventions)
    except UnreadableCell as fault:
        hint = '; for delivery between two moments, set delivery_end = "exclusive" in a layout' if ":" in text else ""
        raise UnreadableCell(f"{fault}{hint}") from None


NAME = "standard"
_SETS_VWAP = pl.col("action") == "set_vwap"
_DELIVERY_DAY = readers.build_cell_reader(Type.DATE, _delivery_day, readers.plain_days)
_BY_TYPE = {
    Type.TEXT: readers.TEXT,
    Type.DATE: readers.DAY,
    Type.TIME: TIME,
    Type.FLAG: readers.TRUTH,
    Type.AMOUNT: readers.AMOUNT,
    Type.COUNT: readers.COUNT,
}
# Only some rulings read these columns. A file of other rulings may use the same common headings for something else.
_OF_SOME_RULINGS = {"period": DETERMINES | _SETS_VWAP, "participant": _SETS_VWAP}
STATUS = Field(
    "status",
    ("status", "trade status"),
    readers.build_word_reader(build_respeller(STATUSES, fold_punctuation)),
    optional=True,
)
"""This optional field is for an exchange's layout that is not known to have a status column.

If a file does have the column, it is read and not ignored.
"""


def products(market: Market) -> readers.CellReader:
    """Return a `CellReader` that reads a product, and corrects its case and spacing if the market knows it."""
    return readers.build_word_reader(
        build_respeller(name for commodity in market.commodities for name in commodity.products)
    )


def locations(market: Market) -> readers.CellReader:
    """Return a `CellReader` that reads a location, and corrects its case and spacing if the market knows it."""
    return readers.build_word_reader(
        build_respeller(name for commodity in market.commodities for name in commodity.locations)
    )


def layout(kind: Kind, market: Market) -> Layout:
    # A user's own rates amend the Bank of Canada's, whatever they say of their source.
    constants = {"source": "own"} if kind is RATES else {}
    fields = tuple(
        Field(
            column.name,
            (column.name,),
            readers.FIGURE if drops_row_if_blank(kind, column) else form_of(column, market),
            column.optional,
            read_where=_OF_SOME_RULINGS.get(column.name) if kind is RULINGS else None,
        )
        for column in kind.columns
        if column.name not in constants
    )
    left_out = {f"no {c.name}": pl.col(c.name).is_null() for c in kind.columns if drops_row_if_blank(kind, c)}
    found = Layout(NAME, kind, fields, constants=constants, left_out=left_out, reports_unread_columns=True)
    if kind is not INTERVAL_PRICES:
        return found
    timing = Timing(("starts_at",), market.timezone, market.timezone)
    [start] = timing.fields()
    return replace(found, fields=tuple(start if f.name == start.name else f for f in fields), derive=timing.derive)


def value_of(column: Column, text: str, market: Market | None) -> object:
    """Read a value that is written in the settings as a cell of `column`. This may raise UnreadableCell."""
    if column.type is Type.DATE and re.match(EITHER_ORDER, text):
        raise UnreadableCell(A_DATE)
    conventions = Conventions(list, (), (), PointCertainty.CERTAIN, "UTC", "UTC", mark=(".", "as in all settings"))
    read = form_of(column, market).read(pl.Series([text]), conventions)
    if read.expected is not None and read.expected[0]:
        raise UnreadableCell(read.expected[0])
    value = read.values[0]
    if value is not None and column.choices and value not in column.choices:
        raise UnreadableCell(f"one of {', '.join(column.choices)}")
    if value is not None and column.name == "flags" and not set(value.split()) <= set(FLAGS):
        raise UnreadableCell(f"any of {', '.join(FLAGS)}")
    return value


def drops_row_if_blank(kind: Kind, column: Column) -> bool:
    """Say whether a row with a blank in this column is left out, and not refused.

    This applies to a price, because a publisher also lists its holidays, with no price.
    """
    return kind in (PRICES, INTERVAL_PRICES) and column.name == "price"


def form_of(column: Column, market: Market | None) -> readers.CellReader:
    """Return the `CellReader` that reads one of our columns.

    If `market` is None, the names of products, locations and indices are read as ordinary text.
    """
    if column.choices:
        return readers.build_word_reader(build_respeller(column.choices, fold_punctuation))
    match column.name:
        case "product" if market:
            return products(market)
        case "location" if market:
            return locations(market)
        case "index" if market:
            return readers.build_word_reader(build_respeller(market.indices))
        case "buyer" | "seller":
            return readers.build_word_reader(read_text)
        case "delivery_start" | "delivery_end":
            return _DELIVERY_DAY
        case "flags":
            return readers.build_word_reader(read_flags)
        case "volume":
            return readers.FIGURE
        case "delivery_month":
            return readers.MONTH
    return _BY_TYPE[column.type]
