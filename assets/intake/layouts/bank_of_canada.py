"""These layouts read the Bank of Canada's exchange rates: legacy noon rates, and daily rates as CSV or JSON."""

import re
from collections.abc import Iterator

import polars as pl

from assets.core.inputs import RATES
from assets.intake.cells import readers
from assets.intake.layouts.layout import Field, Layout
from assets.intake.sheets import TextRow
from assets.intake.words import trim

_SECTION_TITLE = re.compile(r"[A-Z][A-Z ]{3,}")


def _observations(records: Iterator[TextRow], header: TextRow) -> Iterator[TextRow]:
    """Yield the rows from below the header to the next section's title.

    A blank line does not end the section, so a stray one does not cause rows to be lost.
    """
    for record in records:
        if record.line > header.line:
            if record.cells and _SECTION_TITLE.fullmatch(trim(record.cells[0])) and not any(record.cells[1:]):
                return
            yield record


def _layout(source: str, series: str) -> Layout:
    return Layout(
        f"Bank of Canada {source} rates",
        RATES,
        (Field("day", ("date", "d"), readers.DAY), Field("usd_cad", (series, f"{series}.v"), readers.AMOUNT)),
        constants={"source": source},
        left_out={"no rate": pl.col("usd_cad").is_null()},
        body=_observations,
    )


LAYOUTS = (_layout("noon", "IEXE0101"), _layout("daily", "FXUSDCAD"))
