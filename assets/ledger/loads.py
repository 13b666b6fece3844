"""Storing files that have been read: all of them, or none."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from assets.core.covering import Covering
from assets.core.days import subtract
from assets.core.inputs import RULINGS
from assets.core.kinds import Kind, Reading
from assets.core.market import Market
from assets.ledger import chain, findings, provenance
from assets.ledger.database import Connection, Ledger
from assets.ledger.frames import insert, lent
from assets.ledger.queries import for_table
from assets.ledger.snapshot import Snapshot
from assets.ledger.vetting import named_trades, rows_of_load, vet


@dataclass(frozen=True)
class Arrival:
    reading: Reading
    copy: Path
    """The bytes that were read, on the workspace's disk. Storing moves them to their place."""
    covering: Covering


@dataclass(frozen=True)
class Receipt:
    arrival: Arrival
    new: int
    unchanged: int
    amended: int
    load: dict[str, Any] | None
    """The row of `loads`. A file that was loaded before and adds nothing gets none."""


def store(ledger: Ledger, market: Market, arrivals: Sequence[Arrival]) -> list[Receipt]:
    with ledger.writing() as connection:
        for kind in market.kinds:
            connection.execute(for_table("create_input_view", kind=kind))
        # Rulings go last, since they name trades.
        in_order = sorted(arrivals, key=lambda arrival: arrival.reading.kind is RULINGS)
        receipts = [_store(connection, Snapshot.take(ledger, market), arrival) for arrival in in_order]
        stored = {receipt.load["load_id"]: receipt.arrival for receipt in receipts if receipt.load}
        vet(connection, market, Snapshot.take(ledger, market), {key: a.reading for key, a in stored.items()})
        # Before the commit: a kill may leave a copy without a load, but never a load without its copy.
        for receipt in receipts:
            if receipt.load:
                _keep(receipt.arrival.copy, ledger.home / receipt.load["copy"])
    return receipts


def rows_as_stored(reading: Reading) -> Iterator[pl.DataFrame]:
    """A file's rows as rules would get them, a part at a time."""
    for rows in reading.frames():
        if implied := reading.kind.implied:
            rows = rows.with_columns(pl.col(implied[0]).fill_null(pl.sql_expr(implied[1])))
        yield rows


def rows_digests(connection: Connection, kind: Kind, first_load_id: int) -> dict[int, str]:
    return dict(connection.execute(for_table("digest_inputs", kind=kind), {"load_id": first_load_id}).fetchall())


def _store(connection: Connection, before: Snapshot, arrival: Arrival) -> Receipt:
    reading, load_id = arrival.reading, before.load_id + 1
    kind, total = reading.kind, 0
    for rows in reading.frames():
        total += len(rows)
        with lent(connection, {"incoming": rows}):
            query = for_table("store_inputs", kind=kind, stated=reading.stated)
            connection.execute(query, {"load_id": before.load_id, "lead_days": kind.lead_days})
    [(new, amended, first_day)] = connection.execute(
        for_table("count_stored", kind=kind), {"load_id": load_id}
    ).fetchall()

    covered = arrival.covering.covered
    touched: list[date] = [first_day] if first_day else []
    touched += [
        gap.first for feed, span in covered.items() for gap in subtract(span, before.coverage.covered.get(feed, ()))
    ]
    if kind is RULINGS:
        # Some markets undo an exclusion from its start.
        touched += named_trades(connection, rows_of_load(connection, kind, load_id))["first_day"].to_list()
    sha256 = chain.file_digest(arrival.copy)
    if not touched and sha256 in before.loads["file_sha256"]:
        return Receipt(arrival, 0, total, 0, None)

    load = {
        "load_id": load_id,
        "loaded_at": provenance.utc_now(),
        "loaded_by": provenance.user(),
        "file_name": Path(reading.name).name,
        "file_sha256": sha256,
        "copy": f"files/{before.ledger.market}/{sha256}{_suffix(reading.name)}",
        "kind": kind.name,
        "layout": reading.layout,
        "new_rows": new,
        "unchanged_rows": total - new - amended,
        "amended_rows": amended,
        "rows_digest": rows_digests(connection, kind, load_id).get(load_id, ""),
        "affects_from": min(touched, default=None),
        "hubmark_version": provenance.version(),
    }
    coverage = [
        {"load_id": load_id, **feed._asdict(), "first_day": span.first, "last_day": span.last}
        for feed, span in covered.items()
    ]
    load["hash"] = chain.load_hash(before.loads["hash"][-1] if before.load_id else chain.GENESIS, load, coverage)
    insert(connection, "loads", [load])
    insert(connection, "coverage", coverage)
    findings.mark_stale(connection, min(touched, default=None))
    return Receipt(arrival, new, total - new - amended, amended, load)


def _suffix(name: str) -> str:
    suffix = Path(name).suffix.lower()
    return suffix if suffix[1:].isascii() and suffix[1:].isalnum() and len(suffix) <= len(".parquet") else ""


def _keep(copy: Path, place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    with copy.open("r+b") as file:
        os.fsync(file.fileno())
    copy.replace(place)
