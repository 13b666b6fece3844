"""Published values as people read them. This is all that `show` needs, so it imports neither Polars nor the rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from assets.core.days import ALL_DAYS, Span
from assets.core.figures import trimmed
from assets.ledger.database import Ledger
from assets.ledger.queries import plain

COLUMNS = (
    *("index", "date", "period_start", "period_end", "value", "unit", "volume", "trades", "high", "low"),
    *("basis", "status", "publish_on", "revision", "methodology"),
)


@dataclass(frozen=True)
class Selection:
    indices: Sequence[str] = ()
    span: Span = ALL_DAYS
    as_of_utc: datetime = datetime.max
    all_revisions: bool = False
    latest_only: bool = False
    """Only each index's last date."""


def select(ledger: Ledger, selection: Selection) -> list[dict[str, Any]]:
    parameters = {
        "indices": list(selection.indices),
        "first": selection.span.first,
        "last": selection.span.last,
        "as_of": selection.as_of_utc,
        "all_revisions": selection.all_revisions,
        "latest_only": selection.latest_only,
    }
    with ledger.reading() as connection:
        rows = connection.execute(plain("ledger/show"), parameters).fetchall()
    return [shown(dict(zip((*COLUMNS, "places"), row, strict=True))) for row in rows]


def shown(row: dict[str, Any]) -> dict[str, Any]:
    """COLUMNS of a value, with prices in the index's decimal places."""
    places = {"value": row["places"], "high": row["places"], "low": row["places"], "volume": 0}
    return {
        name: trimmed(row[name], places[name]) if name in places and row[name] is not None else row[name]
        for name in COLUMNS
    }
