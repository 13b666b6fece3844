"""This module defines `Report`, which most methods of the API return."""

import html
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Self

import polars as pl

from assets.core.messages import WarningLine
from assets.core.text import plain_row

if TYPE_CHECKING:
    from assets.publishing.outcome import Outcome

Columns = Mapping[str, Any]
"""This maps each column to its Polars type. A `pl.Decimal` column gets as many places as its longest cell."""


class Report(pl.DataFrame):
    """A report is a Polars frame of a command's rows, together with the command's messages.

    A copy or a pickle keeps the attributes. A frame that is derived from a report has none of them, so it can never
    claim to be `ok`.
    """

    messages: Sequence[str]
    """These are the lines that the command line prints on standard error."""
    summary: Sequence[str]
    """This gives the result in a line or two, for commands whose rows list only faults or differences."""
    ok: bool
    """This is False when the command line would exit with code 1."""
    _as_printed: Sequence[Mapping[str, Any]] | None = None
    _outcomes: Sequence["Outcome"] = ()
    """If the command ran any markets, these are the outcomes that its messages describe."""

    @property
    def warnings(self) -> list[str]:
        """Return the text of the warnings among the messages."""
        return [message.sentence for message in self.messages if isinstance(message, WarningLine)]

    def clone(self) -> "Report":
        """Return a copy with the same attributes. Polars also calls this for `copy.copy` and `copy.deepcopy`."""
        return _with_attributes(super().clone(), self._attributes())

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_attributes, (pl.DataFrame(self), self._attributes())

    def _attributes(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("messages", "summary", "ok", "_as_printed") if name in vars(self)}

    def _lines(self) -> list[str]:
        return [*getattr(self, "summary", ()), *getattr(self, "messages", ())]

    def __repr__(self) -> str:
        with _whole_rows():
            return "\n".join([*self._lines(), super().__str__()])

    __str__ = __repr__

    def _repr_html_(self, *, _from_series: bool = False) -> str:
        said = "".join(f"<p>{html.escape(line)}</p>" for line in self._lines())
        with _whole_rows():
            return said + super()._repr_html_(_from_series=_from_series)

    @classmethod
    def _from_rows(
        cls, columns: Columns, rows: Iterable[Mapping[str, Any]], messages: Iterable[str] = (), ok: bool = True
    ) -> Self:
        """Build a report from rows. Keep the rows as given too, for printing."""
        listed = list(rows)
        report = cls([_column(name, dtype, [row[name] for row in listed]) for name, dtype in columns.items()])
        report._as_printed, report.messages, report.ok = listed, list(messages), ok
        report.summary = ()
        return report

    def _printable_rows(self) -> Iterable[Mapping[str, Any]]:
        """Return the rows to print, in which each figure has its own number of decimal places.

        The frame cannot supply that, because all the cells of a frame's column have the same number of places.
        """
        return map(plain_row, self.iter_rows(named=True)) if self._as_printed is None else self._as_printed


def _with_attributes(rows: pl.DataFrame, attributes: Mapping[str, Any]) -> Report:
    """Make a report from rows and the attributes of another, for a copy or a pickle."""
    report = Report(rows)
    vars(report).update(attributes)
    return report


def _whole_rows() -> pl.Config:
    """Configure Polars to print every column.

    By default it leaves out the middle columns, which hold the price, and shortens each reason.
    """
    return pl.Config(tbl_cols=-1, tbl_width_chars=-1, fmt_str_lengths=300)


def _column(name: str, dtype: Any, cells: list[Any]) -> pl.Series:
    if dtype != pl.Decimal:
        return pl.Series(name, cells, dtype)
    # Polars reads figures from text much faster than from Python's decimals.
    texts = pl.Series(name, [None if cell is None else f"{Decimal(cell):f}" for cell in cells], pl.String)
    places = texts.str.extract(r"\.([0-9]+)").str.len_bytes().drop_nulls().unique()
    return texts.cast(pl.Decimal(38, max([0, *places])))
