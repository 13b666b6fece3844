"""What a method of the API gives back."""

import html
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, Self

import polars as pl

from assets.core.messages import WarningLine
from assets.core.text import plain_row

Columns = Mapping[str, Any]
"""Each column's Polars type. A `pl.Decimal` takes the places that its cells have."""


class Report(pl.DataFrame):
    """A Polars frame of a command's rows, with what the command would say beside them."""

    messages: Sequence[str] = ()
    """What the command line prints on standard error."""
    summary: Sequence[str] = ()
    """The result in a line or two, where the rows are only the exceptions."""
    ok: bool = True
    """False where the command line exits 1."""
    _as_printed: Sequence[Mapping[str, Any]] | None = None

    @property
    def warnings(self) -> list[str]:
        return [message.sentence for message in self.messages if isinstance(message, WarningLine)]

    def __repr__(self) -> str:
        with _whole_rows():
            return "\n".join([*self.summary, *self.messages, super().__str__()])

    __str__ = __repr__

    def _repr_html_(self, *, _from_series: bool = False) -> str:
        said = "".join(f"<p>{html.escape(line)}</p>" for line in (*self.summary, *self.messages))
        with _whole_rows():
            return said + super()._repr_html_(_from_series=_from_series)

    @classmethod
    def _of(
        cls, columns: Columns, rows: Iterable[Mapping[str, Any]], messages: Iterable[str] = (), ok: bool = True
    ) -> Self:
        listed = list(rows)
        report = cls([_column(name, dtype, [row[name] for row in listed]) for name, dtype in columns.items()])
        report._as_printed, report.messages, report.ok = listed, list(messages), ok
        return report

    def _printed(self) -> Iterable[Mapping[str, Any]]:
        """A frame's column has one number of places, whereas each printed figure has its own."""
        return map(plain_row, self.iter_rows(named=True)) if self._as_printed is None else self._as_printed


def _whole_rows() -> pl.Config:
    """By default Polars would leave out the middle columns, which hold the price, and cut each reason short."""
    return pl.Config(tbl_cols=-1, tbl_width_chars=-1, fmt_str_lengths=300)


def _column(name: str, dtype: Any, cells: list[Any]) -> pl.Series:
    if dtype == pl.Decimal:
        places = (-int(cell.as_tuple().exponent) for cell in cells if isinstance(cell, Decimal))
        dtype = pl.Decimal(38, max([0, *places]))
    return pl.Series(name, cells, dtype)
