"""This layout reads emsTradepoint's trade download, in its original form or saved again by R or a spreadsheet."""

import re
from datetime import date
from decimal import Decimal
from functools import partial

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import INPUT_DAYS, Span, month_of
from assets.core.exact import millionths
from assets.core.inputs import TRADES
from assets.core.tables import Expectation, Type
from assets.engine.market import Market
from assets.intake.cells import readers
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.dates import IN_RANGE, read_month
from assets.intake.cells.times import TIME
from assets.intake.layouts import own
from assets.intake.layouts.layout import Field, Layout
from assets.intake.unreadable import UnreadableCell
from assets.intake.words import fold_punctuation, read_text, read_truth

_PERIOD = ("Delivery Date", "Delivery Period")
_THROUGH = re.compile(r"\s+(?:-|to)\s+|\s*[\u2013\u2014]\s*|(?<=[a-z]-\d\d)-(?=\d+-[a-z])|(?<=/\d{4})-", re.IGNORECASE)
_SAVED_AS_FLOAT = re.compile(r"[1-9](\.\d+)?e\+\d\d|[1-9]\d{0,14}\.0")
_FORWARD_SETTLES_AFTER_BUSINESS_DAYS = 2

_FIRST, _LAST = pl.col("period_first"), pl.col("period_last")
_IS_FORWARD = pl.col("product").str.ends_with("(F)")
# A spreadsheet turns "Mar-24" into the first of March.
_MAY_BE_MONTH = (_FIRST.dt.day() == 1) & ((_LAST == _FIRST) | (_FIRST.dt.month_end() == _LAST))


def layout(market: Market) -> Layout:
    return Layout(
        "emsTradepoint download",
        TRADES,
        (
            Field("trade_id", ("Trade ID",), readers.build_word_reader(_trade_id)),
            Field("traded_at", ("Date / Time",), TIME),
            Field("product", ("Product",), own.products(market)),
            Field("period_first", _PERIOD, readers.build_cell_reader(Type.DATE, _first_day), gives=("delivery_start",)),
            Field("period_last", _PERIOD, readers.build_cell_reader(Type.DATE, _last_day), gives=("delivery_end",)),
            Field("quantity", ("Quantity",), readers.AMOUNT),
            Field("price", ("Unit Price",), readers.AMOUNT),
            Field("total", ("Total Quantity",), readers.AMOUNT),
            Field(
                "off_market", ("Off Market Trade",), readers.build_word_reader(_off_market, Type.FLAG), gives=("venue",)
            ),
            Field("anonymous", ("Anonymous",), readers.TRUTH),
            Field("voided", ("Voided",), readers.TRUTH, optional=True, gives=("status",)),
            Field("swap", ("Swap",), readers.TRUTH, optional=True, gives=("flags",)),
            own.STATUS,
        ),
        derive=partial(_derive, market.calendar),
        expectations=(
            Expectation(
                "period_first", "a month such as Mar-24, since this is a forward", ~_IS_FORWARD | _MAY_BE_MONTH
            ),
            Expectation("period_first", IN_RANGE, pl.col("delivery_end") <= INPUT_DAYS.last),
            Expectation("total", "a value", pl.col("total").is_not_null()),
            Expectation(
                "total",
                "Quantity times the number of delivery days",
                _total_is_for(pl.col("delivery_start"), pl.col("delivery_end")),
            ),
        ),
        before_delivery=pl.col("traded_at").dt.date() <= pl.col("delivery_end"),
    )


def _trade_id(text: str) -> str:
    """Read a trade id, and restore a whole number that was saved as a float.

    The exchange's ids are whole numbers. R writes 100000 as 1e+05, and pandas writes it as 100000.0.
    """
    return f"{Decimal(text):f}".removesuffix(".0") if _SAVED_AS_FLOAT.fullmatch(text) else read_text(text)


def _off_market(text: str) -> bool:
    try:
        return fold_punctuation(text) == "offmarkettrade" or read_truth(text)
    except UnreadableCell:
        raise UnreadableCell("the words Off Market Trade, or nothing") from None


def _period(text: str, conventions: Conventions) -> Span:
    """Read a delivery period, which is a day, a month, or a range of days or months."""
    ends = _THROUGH.split(text, maxsplit=1)
    spans = []
    for end in ends:
        if month := read_month(end):
            spans.append(month_of(month))
        else:
            spans.append(Span(day := readers.day_in(end, conventions), day))
    if spans[-1].last < spans[0].first:
        raise UnreadableCell("a range of days that does not end before it starts")
    return Span(spans[0].first, spans[-1].last)


def _first_day(text: str, conventions: Conventions) -> date:
    return _period(text, conventions).first


def _last_day(text: str, conventions: Conventions) -> date:
    return _period(text, conventions).last


def _total_is_for(first: pl.Expr, last: pl.Expr) -> pl.Expr:
    days = (last - first).dt.total_days() + 1
    return millionths(pl.col("total")) == millionths(pl.col("quantity")) * days.cast(pl.Int128)


def _derive(calendar: Calendar, fields: pl.DataFrame) -> pl.DataFrame:
    month_end = _FIRST.dt.month_end()
    settles = calendar.after(month_end, _FORWARD_SETTLES_AFTER_BUSINESS_DAYS)
    is_monthly = pl.col("product").str.ends_with("(M)") & _MAY_BE_MONTH & _total_is_for(_FIRST, month_end)
    return fields.with_columns(
        delivery_start=pl.when(_IS_FORWARD).then(settles).otherwise(_FIRST),
        delivery_end=pl.when(_IS_FORWARD).then(settles).when(is_monthly).then(month_end).otherwise(_LAST),
        venue=pl.when("off_market").then(pl.lit("off_exchange")),
        status=pl.when("voided").then(pl.lit("void")).otherwise("status"),
        flags=pl.when("swap").then(pl.lit("swap")),
    )
