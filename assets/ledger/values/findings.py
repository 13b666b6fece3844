"""This module stores what runs have found, and which dates they have calculated.

A finding is a value that is withheld, missing or unconfirmed, or a published value that has drifted.
"""

from collections.abc import Sequence
from datetime import date

import polars as pl

from assets.core.days import DAY, Span, spanning
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.engine.revisions import Comparison
from assets.ledger.database import Ledger
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain, provenance
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch, fetch_all, insert
from assets.ledger.storage.queries import read_query

WITHHELD, DRIFT, UNCONFIRMED, MISSING = "withheld", "drift", "unconfirmed", "missing"
ACCEPTED = "accepted"
"""This finding is drift that a ruling has accepted as immaterial.

It is stored as ordinary drift, so it is shown as drift again if the ruling is retracted.
"""
COLUMNS = pl.Schema({"finding": pl.String, "index": pl.String, "date": pl.Date, "detail": pl.String, "ref": pl.String})
STORED = pl.Schema([*COLUMNS.items(), ("figures", pl.String())])
MOVE = ("ref", "figures")
"""These columns identify one drift. If either of them changes, it is a different drift."""
_ACCEPTANCE = pl.Schema(
    {"ref": pl.String, "figures": pl.String, "load_id": pl.Int64, "line": pl.Int64, "reason": pl.String}
)


def fingerprint(market: Market, snapshot: Snapshot) -> str:
    """Return a digest of everything that can change a date's values, apart from loaded rows.

    It covers the recipe, the series in use, the price feeds that have begun, and hubmark's version.
    """
    coverage = snapshot.coverage
    begun = [str(feed) for feed in market.price_feeds if coverage.spans(feed)]
    return chain.digest([market.recipe, sorted(market.in_use(coverage)), begun, provenance.version()])


def waiting_dates(market: Market, snapshot: Snapshot) -> list[date]:
    """List the due dates that still need a run.

    A date needs a run if no run has calculated it since its inputs last changed, or if it has a value that is still to
    be published.
    """
    query = """SELECT date FROM worked_days WHERE fingerprint IN ($fingerprint, $for_now)
        AND list_contains($journals, journal) GROUP BY date HAVING count(*) = len($journals)"""
    journals = [journal.history for journal in snapshot.journals_in_use(market)]
    if not journals:
        return []
    with snapshot.ledger.reading() as connection:
        digest = fingerprint(market, snapshot)
        for_now = _until_closed(digest, snapshot.coverage.next_day_off)
        settled = set(fetch(connection, query, fingerprint=digest, for_now=for_now, journals=journals)["date"])
    due = snapshot.due_dates(market)
    if any(one.trades_past_midnight for one in (market, *(edition.market for edition in market.editions))):
        settled = {day for day in settled if day + DAY in settled or day >= due.last}
    return [day for day in due if day not in settled]


def _until_closed(fingerprint: str, next_day_off: date | None) -> str:
    """Return the fingerprint of a date that was calculated before a day off had closed.

    No load marks such a date as needing another run, so its fingerprint must change when that day closes.
    """
    return f"{fingerprint} {next_day_off}"


def waiting_span(market: Market, snapshot: Snapshot) -> Span:
    return spanning(waiting_dates(market, snapshot))


def calculated_dates(ledger: Ledger) -> list[date]:
    """List every date that a run has calculated, even if its inputs have changed since."""
    with ledger.reading() as connection:
        return fetch(connection, "SELECT DISTINCT date FROM worked_days")["date"].to_list()


def mark_calculated(
    connection: Connection,
    journal: Journal,
    days: Sequence[date],
    fingerprint: str,
    still_waiting: pl.Series,
    next_day_off: date | None,
) -> None:
    """Record that a run has calculated `days`. The dates in `still_waiting` will still need another run."""
    query = "DELETE FROM worked_days WHERE journal = ? AND date IN (SELECT unnest(?::DATE[]))"
    connection.execute(query, [journal.history, days])
    is_early = pl.col("date") >= (next_day_off or date.max)
    marks = pl.when(is_early).then(pl.lit(_until_closed(fingerprint, next_day_off))).otherwise(pl.lit(fingerprint))
    rows = pl.DataFrame({"date": days}, {"date": pl.Date}).with_columns(
        journal=pl.lit(journal.history),
        fingerprint=pl.when(~pl.col("date").is_in(still_waiting.implode())).then(marks),
    )
    insert(connection, "worked_days", rows)


def mark_stale(connection: Connection, since: date | None) -> None:
    """Mark every calculated date from `since` on as needing another run. If `since` is None, mark nothing."""
    connection.execute("UPDATE worked_days SET fingerprint = NULL WHERE date >= ?", [since])


def forget_outside(connection: Connection, journals: Sequence[Journal], due: Span) -> None:
    """Delete the findings, calculated dates and held values that are outside `due` or `journals`.

    Warnings on values outside `due` are ended too. This is needed after a retraction, because no run returns to dates
    that are no longer due.
    """
    gone = "NOT (date BETWEEN $first AND $last AND list_contains($journals::VARCHAR[], journal))"
    bounds = {"first": due.first, "last": due.last, "journals": [journal.history for journal in journals]}
    for name in ("findings", "worked_days", "held"):
        connection.execute(f"DELETE FROM {name} WHERE {gone}", bounds)
    connection.execute(read_query("ledger/end_warnings_outside"), {"first": due.first, "last": due.last})


def record(
    connection: Connection, span: Span, comparison: Comparison, moves: pl.DataFrame, near_misses: pl.DataFrame
) -> None:
    """Replace the journal's findings for the span."""
    journal = comparison.journal
    connection.execute(
        "DELETE FROM findings WHERE journal = ? AND date BETWEEN ? AND ?", [journal.history, span.first, span.last]
    )
    insert(
        connection,
        "findings",
        combine_findings(comparison, moves, near_misses).with_columns(journal=pl.lit(journal.history)),
    )


def replace_drift(connection: Connection, span: Span, moves: pl.DataFrame) -> None:
    """Replace the stored drift of a span, outside a run.

    `moves` must have all the drift of the span, each row with its `journal`.
    """
    query = "DELETE FROM findings WHERE finding = ? AND date BETWEEN ? AND ?"
    connection.execute(query, [DRIFT, span.first, span.last])
    insert(connection, "findings", moves.with_columns(finding=pl.lit(DRIFT)).select("journal", *STORED))


def combine_findings(comparison: Comparison, moves: pl.DataFrame, near_misses: pl.DataFrame) -> pl.DataFrame:
    """Combine the withheld, unconfirmed, drifting and missing values into one table with the `STORED` columns."""
    journal = comparison.journal
    found = [
        rows.select(journal.ref, finding=pl.lit(finding), index=journal.name, date="date", detail="withheld")
        for finding, rows in ((WITHHELD, comparison.withheld), (UNCONFIRMED, comparison.unconfirmed))
    ]
    found += [rows.with_columns(finding=pl.lit(finding)) for finding, rows in ((DRIFT, moves), (MISSING, near_misses))]
    return pl.concat(found, how="diagonal").select(STORED.names())


def current(ledger: Ledger) -> pl.DataFrame:
    """Return the findings as the last run over each date left them, in the columns of `COLUMNS`."""
    with ledger.reading() as connection:
        return mark_accepted_drift(ledger, fetch_all(connection, "findings"))


def unaccepted_findings(ledger: Ledger) -> pl.DataFrame:
    """Return the findings in the `STORED` columns, without the drift that a ruling accepts."""
    with ledger.reading() as connection:
        return fetch_all(connection, "findings").select(STORED.names()).join(accepted(ledger), on=MOVE, how="anti")


def mark_accepted_drift(ledger: Ledger, found: pl.DataFrame) -> pl.DataFrame:
    """Convert findings from `STORED` to `COLUMNS`, and mark the drift that a ruling accepts as `ACCEPTED`."""
    is_accepted = pl.col("load_id").is_not_null()
    ruled = pl.format("{}. Immaterial, by load {}: {}", "detail", "load_id", "reason")
    return (
        found.join(accepted(ledger), on=MOVE, how="left", maintain_order="left")
        .with_columns(
            finding=pl.when(is_accepted).then(pl.lit(ACCEPTED)).otherwise("finding"),
            detail=pl.coalesce(ruled, "detail"),
        )
        .select(COLUMNS.names())
        .sort("finding", "index", "date")
    )


def accepted(ledger: Ledger) -> pl.DataFrame:
    """Return each drift that is accepted as immaterial, with its ruling's `load_id`, `line` and `reason`."""
    with ledger.reading() as connection:
        if not connection.execute("FROM accepted_drift LIMIT 1").fetchall():
            return _ACCEPTANCE.to_frame()
        return fetch(connection, read_query("ledger/accepted_drift"))


def unaccepted_refs(ledger: Ledger, comparison: Comparison) -> set[str]:
    """Return the refs of the values that have drifted, except those whose drift is accepted as immaterial."""
    return set(comparison.moves().join(accepted(ledger), on=MOVE, how="anti")["ref"])
