"""What runs have found: the dates worked out, the values withheld or unconfirmed, and the drift."""

from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.days import Span, spanning
from assets.core.figures import trimmed
from assets.core.journals import Journal
from assets.core.market import Market
from assets.core.revisions import Comparison
from assets.core.values import dates_of
from assets.ledger import chain, provenance
from assets.ledger.database import Connection, Ledger
from assets.ledger.frames import fetch, fetch_all, insert
from assets.ledger.snapshot import Snapshot

WITHHELD, DRIFT, UNCONFIRMED = "withheld", "drift", "unconfirmed"


def fingerprint(market: Market, snapshot: Snapshot) -> str:
    """What else than a load can change a date's values."""
    return chain.digest([market.recipe, sorted(market.in_use(snapshot.coverage)), provenance.version()])


def waiting_dates(market: Market, snapshot: Snapshot) -> list[date]:
    """The due dates that no run has worked out since their inputs last changed."""
    query = "SELECT date FROM worked_days WHERE fingerprint = $fingerprint GROUP BY date HAVING count(*) = $journals"
    journals = market.journals_in_use(snapshot.coverage)
    with snapshot.ledger.reading() as connection:
        settled = set(
            fetch(connection, query, fingerprint=fingerprint(market, snapshot), journals=len(journals))["date"]
        )
    return [day for day in snapshot.due_dates(market) if day not in settled]


def waiting_span(market: Market, snapshot: Snapshot) -> Span:
    return spanning(waiting_dates(market, snapshot))


def worked_dates(ledger: Ledger) -> list[date]:
    with ledger.reading() as connection:
        return fetch(connection, "SELECT DISTINCT date FROM worked_days")["date"].to_list()


def mark_worked(connection: Connection, journal: Journal, span: Span, fingerprint: str) -> None:
    connection.execute(
        "DELETE FROM worked_days WHERE journal = ? AND date BETWEEN ? AND ?", [journal.history, span.first, span.last]
    )
    insert(
        connection,
        "worked_days",
        dates_of(span).with_columns(journal=pl.lit(journal.history), fingerprint=pl.lit(fingerprint)),
    )


def mark_stale(connection: Connection, since: date | None) -> None:
    connection.execute("UPDATE worked_days SET fingerprint = NULL WHERE date >= ?", [since])


def record(connection: Connection, span: Span, comparison: Comparison, moves: pl.DataFrame) -> None:
    """Replace the journal's findings for the span."""
    journal = comparison.journal
    connection.execute(
        "DELETE FROM findings WHERE journal = ? AND date BETWEEN ? AND ?", [journal.history, span.first, span.last]
    )
    held = [
        rows.select(finding=pl.lit(finding), index=journal.name, date="date", detail="withheld")
        for finding, rows in ((WITHHELD, comparison.withheld), (UNCONFIRMED, comparison.unconfirmed))
    ]
    details = [_drift(*move) for move in moves.select("published", "value", "places").rows()]
    drift = moves.select(finding=pl.lit(DRIFT), index="index", date="date", detail=pl.Series(details, dtype=pl.String))
    insert(connection, "findings", pl.concat([*held, drift]).with_columns(journal=pl.lit(journal.history)))


def current(ledger: Ledger) -> pl.DataFrame:
    """finding, index, date and detail, as the last run over each date left them."""
    with ledger.reading() as connection:
        return fetch_all(connection, "findings").drop("journal").sort("finding", "index", "date")


def _drift(published: Decimal | None, value: Decimal | None, places: int) -> str:
    was, now = ("none" if figure is None else f"{trimmed(figure, places):f}" for figure in (published, value))
    if was == now:  # A statement's row has several figures.
        return f"{was} stands, but a figure beside it has changed"
    return f"published {was}, today's inputs give {now}"
