"""This module lists the record as events, in the order of its hash chain."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import polars as pl

from assets.core.days import Span
from assets.core.figures import counted
from assets.core.text import cell_text, plain_row
from assets.engine.market import Row
from assets.ledger.database import Ledger
from assets.ledger.snapshot import RETRACTION
from assets.ledger.storage.frames import fetch, fetch_all
from assets.ledger.storage.queries import read_query

COLUMNS = {
    "market": pl.String,
    "at": pl.Datetime("us", "UTC"),
    **dict.fromkeys(("user", "event"), pl.String),
    "id": pl.Int64,
    **dict.fromkeys(("reason", "detail"), pl.String),
    "load_id": pl.Int64,
    "identified_by": pl.String,
}
EVENTS_OF_LOADS = ("load", "ruling", "clearance", "retraction")
"""The `id` of these events is that of a load. The other events belong to batches."""
_NOT_OF_THE_RULING = ("action", "reason", "first_day", "last_day", "version", "load_id", "line")
_CLEARANCES = "FROM loaded_clearances WHERE removed IS NULL AND source_load_id IS NULL ORDER BY load_id, line"
Event = tuple[str, str | None, str]
"""An event is three texts: what happened, the reason for it, and the details."""
Who = tuple[str, str | None]
"""This is a user's name, and how the user was identified."""


def events(ledger: Ledger, after_load: int = 0, after_batch: int = 0) -> Iterator[dict[str, Any]]:
    """List the record's events in order. Leave out the loads up to `after_load`, and the batches up to `after_batch`.

    Loads and batches are numbered separately, so an `id` may belong to either. `load_id` is filled only for the events
    that `retract` can undo. `identified_by` is blank where the record does not say how the user was identified.

    Each event has the `COLUMNS`, and a `summary`, which is its `detail` without the digest of a file.
    """
    with ledger.reading() as connection:
        loads = fetch_all(connection, "loads").sort("load_id").rows_by_key("load_id", named=True, include_key=True)
        covered = fetch_all(connection, "coverage").rows_by_key("load_id", named=True)
        rulings = fetch(connection, read_query("ledger/log_rulings")).rows_by_key("load_id", named=True)
        clearances = fetch(connection, _CLEARANCES).rows_by_key("load_id", named=True)
        batches = fetch(connection, read_query("ledger/log_batches")).rows_by_key("load_id", named=True)
    retracted_by = {load["retracts"]: load_id for load_id, [load] in loads.items()}

    def row(at: datetime, who: Who, number: int, event: Event, load_id: int | None = None) -> dict[str, Any]:
        cells = (ledger.market, at.replace(tzinfo=UTC), who[0], event[0], number, *event[1:], load_id, who[1])
        return dict(zip(COLUMNS, cells, strict=True), summary=event[2])

    for load_id, [load] in loads.items():
        fate = f". Retracted by entry {retracted_by[load_id]}" if load_id in retracted_by else ""
        if load["kind"] == RETRACTION:
            name = loads[load["retracts"]][0]["file_name"]
            happened = [("retraction", load["retraction_reason"], f"Of load {load['retracts']} ({name})")]
        else:
            decisions = [*map(_ruling, rulings.get(load_id, ())), *map(_clearance, clearances.get(load_id, ()))]
            happened = decisions or [_load(load, covered.get(load_id, []))]
        to_retract = None if fate or load["kind"] == RETRACTION else load_id
        if load_id > after_load:
            who = load["loaded_by"], load["identified_by"]
            for what, reason, detail in happened:
                digest = f"; SHA-256 {load['file_sha256']}" if what == "load" else ""
                listed = row(load["loaded_at"], who, load_id, (what, reason, detail + fate), to_retract)
                yield listed | {"detail": detail + digest + fate}
        for batch in batches.get(load_id, ()):
            if batch["batch_id"] > after_batch:
                for event in _batch(batch):
                    yield row(batch["published_at"], _author(batch, event), batch["batch_id"], event)


def _author(batch: Row, event: Event) -> Who:
    """Return the user of a batch's event. A restatement that waited belongs to the user who asked for it."""
    if event[0] == "restatement" and batch["proposed_by"]:
        return batch["proposed_by"], None
    return batch["published_by"], batch["identified_by"]


def _clearance(clearance: Row) -> Event:
    half = ", as one of two people" if clearance["needs_second_person"] else ""
    return "clearance", clearance["reason"], f"Cleared warning {clearance['warning']}{half}: {clearance['text']}"


def _load(load: Row, covered: Sequence[Row]) -> Event:
    counts = ", ".join(f"{load[f'{name}_rows']:,} {name}" for name in ("new", "unchanged", "amended"))
    parts = [f"{load['kind']} from {load['file_name']}: {counts}"]
    if load["replacement_id"]:
        parts.append(f"a replacement, which removed {load['removed_rows']:,}")
    parts += [
        f"covers {span['commodity'] or span['series'] or span['kind']} {Span(span['first_day'], span['last_day'])}"
        for span in covered
    ]
    return "load", None, "; ".join(parts)


def _ruling(ruling: Row) -> Event:
    cells = plain_row(ruling).items()
    terms = [f"{name} {cell_text(cell)}" for name, cell in cells if cell is not None and name not in _NOT_OF_THE_RULING]
    return "ruling", ruling["reason"], f"{ruling['action']}: {', '.join(terms)}"


def _batch(batch: Row) -> Iterator[Event]:
    noun = "value" if batch["journal"] == "publications" else "statement row"
    values = f"{counted(batch['number'], noun)}, {Span(batch['first'], batch['last'])}"
    if batch["proposal"]:
        yield "approval", batch["approval_reason"], f"Proposal {batch['proposal']} by {batch['proposed_by']}: {values}"
    if batch["action"] == "restate":
        yield (
            "restatement",
            batch["reason"],
            f"{values}. It withdraws {batch['withdrawn']:,}" if batch["withdrawn"] else values,
        )
    else:
        yield "publication", None, f"{values}, by a {batch['action']}"
