"""This module stores files that have been read. It stores all the files of one command, or none of them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from assets.core import zones
from assets.core.coverage import Feed
from assets.core.days import DAY, Span, subtract
from assets.core.inputs import CLEARANCES, RULINGS
from assets.core.reading import Reading
from assets.core.tables import Kind
from assets.engine.file_coverage import FileCoverage
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.inputs import load_warnings, replacing, versions
from assets.ledger.inputs.load_checks import check_against_the_record
from assets.ledger.migrations import migrations
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain, provenance
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.digests import NO_ROWS, rows_digests
from assets.ledger.storage.frames import insert, registered
from assets.ledger.storage.queries import read_query, render_query
from assets.ledger.values import acceptances, findings


@dataclass(frozen=True)
class IncomingFile:
    """This is a file that has been read and is ready to be stored, with the days that it covers."""

    reading: Reading
    copy: Path
    """This is a copy of the bytes that were read, on the workspace's disk. Storing moves it to its final place."""
    sha256: str
    covering: FileCoverage
    layout_settings: str | None = None
    """If a user's layout read the file, this is that layout as JSON."""
    stored: versions.StoredFile | None = None
    """This is set if the rows were stored in this transaction while the file was read."""


class StoredCounts(NamedTuple):
    """This counts the rows that a load or retraction added, amended and removed."""

    new: int
    amended: int
    removed: int
    first_day: date | None
    """This is the earliest day that the load can affect, through its rows or the versions that they replace."""


@dataclass(frozen=True)
class Receipt:
    """A receipt says what storing one file did."""

    incoming: IncomingFile
    load_id: int
    new: int
    amended: int
    removed: int
    unchanged: int
    record_warnings: tuple[str, ...]
    """These are the signs of a mistake that were found by comparing the file with the record."""
    kept_as: str | None
    """This is the path of the file's copy, relative to the workspace.

    It is None if the file adds nothing, because it was already loaded as `load_id`.
    """

    @property
    def warnings(self) -> tuple[str, ...]:
        return (
            *self.incoming.reading.notes,
            *(warning.text for warning in self.incoming.covering.warnings),
            *self.record_warnings,
        )


def store(
    connection: Connection,
    ledger: Ledger,
    market: Market,
    incoming_files: Sequence[IncomingFile],
    replaces: bool = False,
) -> list[Receipt]:
    """Store the files, and return a receipt for each. Call this inside `Ledger.writing`.

    With `replaces`, stored rows are removed if the files cover their days but do not contain them.
    """
    for kind in market.kinds:
        connection.execute(render_query("create_input_view", kind=kind))
    # Rulings are stored last, because they may name trades from the other files.
    in_order = sorted(incoming_files, key=lambda incoming: incoming.reading.kind is RULINGS)
    replacement_id = Snapshot.take(ledger, market).load_id + 1 if replaces else None
    receipts = []
    for incoming in in_order:
        alike = [other.reading for other in incoming_files if other.reading.kind is incoming.reading.kind]
        receipts.append(_store(connection, market, Snapshot.take(ledger, market), incoming, alike, replacement_id))
    new = {receipt.load_id: receipt.incoming.reading for receipt in receipts if receipt.kept_as}
    after = Snapshot.take(ledger, market)
    check_against_the_record(connection, market, after, new)
    if any(reading.kind.subject == "series" for reading in new.values()):
        # An index of several series is due only from the day on which the last of them begins.
        findings.forget_outside(connection, after.journals_in_use(market), after.due_dates(market))
    if any(reading.kind is RULINGS for reading in new.values()):
        acceptances.seal(connection)
    for number, receipt in enumerate(receipts):
        if receipt.kept_as:
            warnings = load_warnings.warnings_for_load(connection, market, after, receipt.load_id)
            receipts[number] = replace(receipt, record_warnings=(*receipt.record_warnings, *warnings))
            save_copy(receipt.incoming.copy, ledger.home / receipt.kept_as)
    return receipts


def rows_as_stored(reading: Reading) -> Iterator[pl.DataFrame]:
    """Yield a file's rows as the rules would receive them, one part at a time."""
    for rows in reading.frames():
        if implied := reading.kind.implied:
            rows = rows.with_columns(pl.col(implied[0]).fill_null(pl.sql_expr(implied[1])))
        yield rows


def count_stored(connection: Connection, kind: Kind, load_id: int) -> StoredCounts:
    """Count the rows that a load added, amended and removed, and find the earliest day that it can affect."""
    [counts] = connection.execute(render_query("count_stored", kind=kind), {"load_id": load_id}).fetchall()
    stored = StoredCounts(*counts)
    if kind is CLEARANCES:  # A clearance changes no figure.
        return stored._replace(first_day=None)
    if kind is RULINGS:
        [(ruled,)] = connection.execute(read_query("ledger/first_ruled_day"), [load_id]).fetchall()
        return stored._replace(first_day=min(filter(None, (stored.first_day, ruled)), default=None))
    return stored


def record_load(
    connection: Connection,
    before: Snapshot,
    kind: Kind,
    file: tuple[str, str],
    stored: StoredCounts,
    covered: Mapping[Feed, Span],
    details: Mapping[str, Any],
    rows_digest: str | None = None,
) -> str:
    """Add the next load and its coverage to the hash chain, and return the path for the copy of its file.

    `file` is the file's name and its SHA-256. The dates that the load can affect are marked as needing another run.
    Without `rows_digest`, the load's rows are read back to find it.
    """
    load_id, (name, sha256) = before.load_id + 1, file
    load = {
        "load_id": load_id,
        "loaded_at": provenance.utc_now(),
        "loaded_by": provenance.user(),
        "identified_by": provenance.identified_by(),
        "file_name": Path(name).name,
        "file_sha256": sha256,
        "copy": f"files/{before.ledger.market}/{sha256}{_suffix(name)}",
        "new_rows": stored.new,
        "amended_rows": stored.amended,
        "removed_rows": stored.removed,
        "rows_digest": rows_digest or rows_digests(connection, kind, load_id).get(load_id, NO_ROWS),
        "affects_from": stored.first_day,
        "hubmark_version": provenance.version(),
        "zones_version": zones.VERSION,
        "format": len(migrations()),
        **details,
    }
    coverage = [
        {"load_id": load_id, **feed._asdict(), "first_day": span.first, "last_day": span.last}
        for feed, span in covered.items()
    ]
    insert(connection, "loads", [load | {"hash": chain.load_hash(before.link, load, coverage)}])
    insert(connection, "coverage", coverage)
    acceptances.seal(connection)
    findings.mark_stale(connection, stored.first_day)
    return str(load["copy"])


def save_copy(copy: Path, place: Path) -> None:
    """Flush the copy of a loaded file to disk, and move it to its final place.

    Call this before the commit. A killed process may then leave a copy without a load, but never a load without its
    copy.
    """
    place.parent.mkdir(parents=True, exist_ok=True)
    with copy.open("r+b") as file:
        os.fsync(file.fileno())
    copy.replace(place)


def _store(
    connection: Connection,
    market: Market,
    before: Snapshot,
    incoming: IncomingFile,
    alike: Sequence[Reading],
    replacement_id: int | None,
) -> Receipt:
    """Store one file, and return its receipt.

    `alike` has all the command's files of the same kind, because a row that this file lacks may be in another of them.
    """
    reading, covered, load_id = incoming.reading, incoming.covering.days_to_record(before.coverage), before.load_id + 1
    kind, warnings = reading.kind, list[str]()
    total, rows_digest = incoming.stored or versions.store_file(connection, reading, load_id)
    if replacement_id and incoming.covering.replaced:
        warnings += replacing.remove_lacking(connection, market, reading, incoming.covering.replaced, alike, load_id)
    elif replacement_id and kind.observed:
        warnings.append("The file covers no day, so it replaces nothing. See --since, --through and --covers.")
    warnings += replacing.warn_of_left_out_rows(connection, reading, alike)
    stored = count_stored(connection, kind, load_id)
    unchanged, sha256 = total - stored.new - stored.amended, incoming.sha256

    may_add_nothing = not stored.first_day and (len(alike) == 1 or not replacement_id)
    if may_add_nothing and (earlier := _same_load(connection, before, incoming, bool(replacement_id))):
        return Receipt(incoming, earlier, 0, 0, 0, unchanged, tuple(warnings), None)
    if unchanged:
        for rows in reading.frames():
            with registered(connection, {"incoming": rows}):
                connection.execute(render_query("store_repeats", kind=kind), {"load_id": load_id})
        if not replacement_id or len(alike) > 1:
            this_and_later = alike[alike.index(reading) :]
            warnings += replacing.warn_of_missing_rows(connection, market, kind, this_and_later, load_id)

    newly_covered = [
        gap.first - DAY * kind.lead_days
        for feed, span in covered.items()
        for gap in subtract(span, before.coverage.spans(feed))
    ]
    stored = stored._replace(first_day=min(filter(None, [stored.first_day, *newly_covered]), default=None))
    details = {
        "kind": kind.name,
        "layout": reading.layout,
        "layout_settings": incoming.layout_settings,
        "stated": sorted(reading.stated),
        "unchanged_rows": unchanged,
        "replacement_id": replacement_id,
    }
    if stored.removed:  # The digest must also cover the versions that remove rows.
        rows_digest = None
    place = record_load(connection, before, kind, (reading.name, sha256), stored, covered, details, rows_digest)
    return Receipt(incoming, load_id, stored.new, stored.amended, stored.removed, unchanged, tuple(warnings), place)


def _same_load(connection: Connection, before: Snapshot, incoming: IncomingFile, replaces: bool) -> int | None:
    """Return the id of an earlier load of the same file that makes this load unnecessary, or None.

    The earlier load must give everything that this one gives, even if any other load is retracted later.
    """
    same = before.counting_loads.filter(file_sha256=incoming.sha256, kind=incoming.reading.kind.name)
    if same.is_empty():
        return None
    earlier = same.row(-1, named=True)
    covered = {feed: [span] for feed, span in before.covered_by(earlier["load_id"]).items()}
    if any(subtract(span, covered.get(feed, ())) for feed, span in incoming.covering.covered.items()):
        return None
    if (
        replaces
        and incoming.covering.replaced
        and (not earlier["replacement_id"] or earlier["load_id"] < before.load_id)
    ):
        return None
    query = render_query("changed_since", kind=incoming.reading.kind)
    for rows in incoming.reading.frames():
        with registered(connection, {"incoming": rows}):
            if connection.execute(query, {"load_id": earlier["load_id"]}).fetchall() != [(0,)]:
                return None
    return int(earlier["load_id"])


def _suffix(name: str) -> str:
    suffix = Path(name).suffix.lower()
    return suffix if suffix[1:].isascii() and suffix[1:].isalnum() and len(suffix) <= len(".parquet") else ""
