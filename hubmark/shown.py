"""This module selects the values for `show`. It does not import Polars, so that the command starts quickly."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time
from typing import Any

from assets.core.days import Span
from assets.core.refusals import Refusal
from assets.ledger.values import published
from assets.workspace.home import Home


def select_shown_values(
    home: Home,
    indices: Sequence[str],
    market: str | None,
    span: Span,
    as_of: datetime | date | str | None,
    all_revisions: bool,
    latest_only: bool = False,
) -> tuple[list[dict[str, Any]], list[str]]:
    """Select published values from each market. Return the rows, and a message if there are none."""
    moment = _parse_as_of(as_of) if as_of else None
    ledgers = [ledger for ledger in home.ledgers() if (market or ledger.market).lower() == ledger.market]
    rows = []
    for ledger in ledgers:
        as_of_utc = _utc(moment, home, ledger.market) if moment else datetime.max
        rows += published.select(ledger, published.RowFilter(indices, span, as_of_utc, all_revisions, latest_only))
    # The catalogue is slow to build, so only names that matched nothing are checked. An unknown name is refused.
    if market and not ledgers:
        home.market(market)
    for name in sorted(set(indices) - {row["index"] for row in rows}):
        home.market_of(name)
    if not rows:
        return [], [f"No published value in {home.path} matches. `hubmark status` shows what is loaded and published."]
    return rows, []


def _parse_as_of(given: datetime | date | str) -> datetime:
    """Parse the time of `--as-of`. A date alone means the end of that day."""
    text = given if isinstance(given, str) else given.isoformat()
    try:
        return datetime.combine(date.fromisoformat(text), time.max)
    except ValueError:
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise Refusal(f"--as-of: found {text!r}, expected a time such as 2024-06-30T17:30:00+12:00") from None


def _utc(moment: datetime, home: Home, market: str) -> datetime:
    """Convert a time to naive UTC. A time without a zone is in the market's time zone."""
    if not moment.tzinfo:
        from assets.core.zones import zone

        moment = moment.replace(tzinfo=zone(home.market(market).timezone))
    try:
        return moment.astimezone(UTC).replace(tzinfo=None)
    except OverflowError:
        return datetime.max if moment.year > 1 else datetime.min
