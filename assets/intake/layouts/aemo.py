"""These layouts read AEMO's trade report and benchmark price report.

Both come in AEMO's envelope format, where a row's first cell is C (comment), I (header) or D (data).
"""

from collections.abc import Iterator

import polars as pl

from assets.core.inputs import PRICES, TRADES
from assets.core.tables import Expectation, Type
from assets.engine.market import Market
from assets.intake.cells import readers
from assets.intake.cells.times import TIME
from assets.intake.layouts import own
from assets.intake.layouts.layout import Field, Layout
from assets.intake.sheets import TextRow
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import build_respeller, build_translator, fold_punctuation, is_blank, trim

DAY_AHEAD = "Gas - NG DA Days"
_AEST = "Australia/Brisbane"
_VENUES = {"AUTO_MATCHED": "screen", "OFF_MARKET_TRADE": "off_exchange"}
_TAGS = ("c", "i", "d")
_NAMING_CELLS = 4
_REPORT_NAME = slice(1, 3)


def _envelope(records: Iterator[TextRow], header: TextRow) -> Iterator[TextRow]:
    """Yield the data rows of the header's report, and refuse a file that is incomplete.

    The END OF REPORT row must be present and must give the right number of lines.
    """
    if _tag(header) != "i":
        # The report was saved without its envelope, so every row below the header is data.
        yield from (record for record in records if record.line > header.line)
        return
    rows, last_line, ours = 0, 0, False
    for record in records:
        if all(map(is_blank, record.cells)) or (record.line < header.line and _tag(record) not in _TAGS):
            continue
        rows, last_line, tag = rows + 1, record.line, _tag(record)
        if tag == "i":
            ours = _names(record)[_REPORT_NAME] == _names(header)[_REPORT_NAME]
            if ours and _names(record) != _names(header):
                raise UnreadableFile(f"the report's columns differ from those on line {header.line}", record.line)
        elif tag == "c" and _names(record)[1:2] == ["endofreport"]:
            stated = "".join(_names(record)[2:3])
            if stated not in (str(rows), str(record.line)):
                cause = f"the report has {rows} lines but says {stated or 'nothing'}, so it is cut short or was edited"
                raise UnreadableFile(cause, record.line)
            rows = 0
        elif tag == "d" and ours:
            yield record
        elif tag not in _TAGS:
            raise UnreadableFile(f"found {record.cells[0][:20]!r} in the first cell, expected C, I or D", record.line)
    if rows:
        raise UnreadableFile('the report is cut short: its last row is not C,"END OF REPORT"', last_line)


def _first_heading(header: TextRow) -> int:
    return _NAMING_CELLS if _tag(header) == "i" else 0


def _tag(record: TextRow) -> str:
    return trim(record.cells[0]).lower()


def _names(record: TextRow) -> list[str]:
    return [fold_punctuation(cell) for cell in record.cells if cell]


def trade_layout(market: Market) -> Layout:
    return Layout(
        "AEMO trade report",
        TRADES,
        (
            Field("trade_id", ("TRADE_ID",), readers.TEXT),
            Field("traded_at", ("TRADE_DATETIME",), TIME),
            Field("venue", ("TRADE_TYPE",), readers.build_word_reader(build_translator(_VENUES))),
            Field("location", ("PRODUCT_LOCATION",), own.locations(market)),
            Field("product", ("PRODUCT_TYPE",), own.products(market)),
            Field("delivery_start", ("FROM_GAS_DATE",), readers.DAY),
            Field("delivery_end", ("TO_GAS_DATE",), readers.DAY),
            Field("quantity", ("TRADE_QUANTITY",), readers.AMOUNT),
            Field("price", ("TRADE_PRICE",), readers.AMOUNT),
            Field("buyer", ("BUYER_PARTICIPANT_NAME",), readers.TEXT, optional=True),
            Field("seller", ("SELLER_PARTICIPANT_NAME",), readers.TEXT, optional=True),
            # The specification shows no other word, so we cannot tell what another would mean.
            Field(
                "is_firm",
                ("TRADE_STATUS",),
                readers.build_word_reader(build_translator({"FIRM": True}), Type.FLAG),
                optional=True,
            ),
        ),
        expectations=(Expectation("venue", f"one of {', '.join(_VENUES)}", pl.col("venue").is_not_null()),),
        body=_envelope,
        first_heading=_first_heading,
        timezone=_AEST,
    )


def _series(fields: pl.DataFrame) -> pl.DataFrame:
    """Name each price's series: the location for the day-ahead product, or "LOCATION (product)" for any other.

    This stops another product's price from being used as the location's day-ahead price.
    """
    location, product = pl.col("location").str.to_uppercase(), pl.col("product")
    named = pl.when(product == DAY_AHEAD).then(location).otherwise(pl.format("{} ({})", location, product))
    return fields.with_columns(series=named)


BENCHMARK = Layout(
    "AEMO benchmark price report",
    PRICES,
    (
        Field("day", ("GAS_DATE",), readers.DAY),
        Field("location", ("PRODUCT_LOCATION",), readers.TEXT, gives=("series",)),
        Field("product", ("PRODUCT_TYPE",), readers.build_word_reader(build_respeller([DAY_AHEAD]))),
        Field("price", ("BENCHMARK_PRICE",), readers.FIGURE),
        Field("is_firm", ("IS_FIRM",), readers.TRUTH, optional=True),
    ),
    derive=_series,
    expectations=(Expectation("product", "a value", pl.col("product").is_not_null()),),
    left_out={"not firm": ~pl.col("is_firm"), "no price": pl.col("price").is_null()},
    body=_envelope,
    first_heading=_first_heading,
)
