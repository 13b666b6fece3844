"""This module reads published values in the form in which users see them.

`show` needs nothing else, so this module imports neither Polars nor the rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from assets.core.days import ALL_DAYS, Span
from assets.core.figures import trimmed
from assets.ledger.database import Ledger
from assets.ledger.storage.queries import read_query

COLUMNS = (
    *("index", "date", "period_start", "period_end", "value", "unit", "volume", "trades", "high", "low"),
    *("basis", "status", "publish_on", "revision", "methodology"),
)
_FIGURES = ("value", "volume", "high", "low")


@dataclass(frozen=True)
class RowFilter:
    """A selection says which published values to read. With no `indices`, it selects every index."""

    indices: Sequence[str] = ()
    span: Span = ALL_DAYS
    as_of_utc: datetime = datetime.max
    all_revisions: bool = False
    latest_only: bool = False
    """If this is true, only the last date of each index is selected."""


def select(ledger: Ledger, selection: RowFilter) -> list[dict[str, Any]]:
    """Return the selected published values, sorted by index, date, period and revision."""
    parameters = {
        "indices": list(selection.indices),
        "first": selection.span.first,
        "last": selection.span.last,
        "as_of": selection.as_of_utc,
        "all_revisions": selection.all_revisions,
        "latest_only": selection.latest_only,
    }
    with ledger.reading() as connection:
        rows = connection.execute(read_query("ledger/show"), parameters).fetchall()
    return [format_for_display(dict(zip((*COLUMNS, "places"), row, strict=True))) for row in rows]


def format_for_display(row: dict[str, Any]) -> dict[str, Any]:
    """Return the `COLUMNS` of a value, with its prices in the index's decimal places."""
    shown = {name: row[name] for name in COLUMNS}
    for name in _FIGURES:
        if shown[name] is not None:
            shown[name] = trimmed(shown[name], 0 if name == "volume" else row["places"])
    return shown
