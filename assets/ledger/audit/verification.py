"""This module checks a market's whole record: the file copies, stored inputs, hash chain and every value."""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from assets.core.days import Span
from assets.core.inputs import RECORDED_KINDS
from assets.engine.journals import REF_SEPARATOR, RETRACTED, Journal
from assets.engine.market import Market, Row
from assets.engine.revisions import has_full_window
from assets.ledger.audit.replay import Batch, Replay
from assets.ledger.database import Ledger
from assets.ledger.legacy.format_1 import format_1_digests
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain
from assets.ledger.storage.digests import NO_ROWS, rows_digests
from assets.ledger.storage.frames import fetch_all
from assets.ledger.values import acceptances


class Fault(NamedTuple):
    """A fault is one problem in the record. Its `subject` names what is affected, such as an index or a load."""

    subject: str
    date: date | None
    problem: str


@dataclass(frozen=True)
class Verdict:
    """This is the result of `verify`: the faults, the numbers of loads and revisions, and the chain's head."""

    faults: list[Fault]
    loads: int
    revisions: int
    head: str | None
    earlier_heads: set[str]
    """These are all the heads that the record has had, including the current one."""


def verify(
    ledger: Ledger,
    market: Market,
    rebuild: Callable[[str], Market],
    advance: Callable[[int, int], None] = lambda *_: None,
) -> Verdict:
    """Check the whole record, and calculate every published revision again.

    `rebuild` returns the market that a recipe describes. `advance` reports progress: it is called with the number of
    revisions checked so far, and the total.
    """
    with ledger.reading() as connection:  # One connection keeps writers out between these reads.
        snapshot = Snapshot.take(ledger, market)
        replay = Replay(snapshot, rebuild)
        seals = fetch_all(connection, "seals").rows_by_key("load_id", named=True, unique=True)
        faults = [*_check_stored_inputs(snapshot, seals), *_check_latest(snapshot)]
        changed = acceptances.faults(connection, snapshot.loads)
        faults += [
            Fault(name, None, "its rows in accepted_drift were changed, added to or deleted") for name in changed
        ]
    faults += [*_check_loads(snapshot, seals), *_check_chain(replay)]
    total, done = sum(len(rows) for rows in snapshot.histories.values()), 0
    for journal, history in snapshot.histories.items():
        for batches in _replayable_together(replay, history):
            rows = history.filter(pl.col("batch_id").is_in([batch["batch_id"] for batch in batches]))
            found = list(_check_values(replay, batches[-1], journal, rows))
            if found and len(batches) > 1:  # Report a fault only if the batch fails when replayed alone.
                found = [
                    fault
                    for batch in batches
                    for fault in _check_values(replay, batch, journal, rows.filter(batch_id=batch["batch_id"]))
                ]
            faults += found
            advance(done := done + len(rows), total)
    every = list(heads(replay))
    return Verdict(list(dict.fromkeys(faults)), len(snapshot.loads), total, every[-1] if every else None, set(every))


def _replayable_together(replay: Replay, history: pl.DataFrame) -> Iterator[list[Batch]]:
    """Group consecutive batches that one calculation can replay, such as a year of daily batches.

    Within a group, no later load or batch affects the dates of an earlier batch. So the inputs of the last batch give
    the same values for every batch as its own inputs did.
    """
    dates = history.group_by("batch_id").agg(first=pl.min("date"), last=pl.max("date")).sort("batch_id")
    bearing = replay.snapshot.loads.select("load_id", "affects_from").drop_nulls()
    load_ids, affects_from = (column.to_list() for column in bearing)
    group: list[Batch] = []
    reached = date.min
    for batch_id, first, last in dates.rows():
        if (batch := replay.batches.get(batch_id)) is None:
            continue
        if group:
            before = group[-1]
            since = affects_from[bisect(load_ids, before["load_id"]) : bisect(load_ids, batch["load_id"])]
            alike = before["recipe_sha256"] == batch["recipe_sha256"] and before["load_id"] <= batch["load_id"]
            restates = "restate" in (before["action"], batch["action"])
            if not alike or restates or min([first, *since]) <= reached:
                yield group
                group, reached = [], date.min
        group.append(batch)
        reached = max(reached, last)
    if group:
        yield group


def heads(replay: Replay) -> Iterator[str]:
    """Yield every head that the record has had, in order.

    A head is the hash of a revision, or that hash combined with the hash of a load that came after it.
    """
    snapshot = replay.snapshot
    hashes = pl.concat(rows.select("seq", "batch_id", "hash") for rows in snapshot.histories.values()).sort("seq")
    of_batch = hashes.select("batch_id", "hash").rows_by_key("batch_id")
    loads_after = snapshot.loads.select("last_batch_id", "link").rows_by_key("last_batch_id")
    links = dict(snapshot.loads.select("load_id", "link").rows())
    last = chain.GENESIS
    for batch_id in sorted({0, *replay.batches, *of_batch}):
        for (last,) in of_batch.get(batch_id, ()):
            yield last
        batch = replay.batches.get(batch_id)
        if batch and (sealed := str(links.get(batch["load_id"], batch["load_hash"]))) != batch["load_hash"]:
            yield chain.head(last, sealed)
        yield from (chain.head(last, link) for (link,) in loads_after.get(batch_id, ()))


def _check_loads(snapshot: Snapshot, seals: Mapping[int, Row]) -> Iterator[Fault]:
    """Check the hash, the seal and the file copy of each load.

    The hash of a format 1 load continues from the hash of the load before it. The hash of a later load continues from
    the seal of the load before it, if that load has a seal.
    """
    previous = link = chain.GENESIS
    covered = snapshot.covered.rows_by_key("load_id", named=True, include_key=True)
    for load in snapshot.loads.drop("link", "last_batch_id").iter_rows(named=True):
        seal, is_old = seals.get(load["load_id"]), load["zones_version"] is None
        name, copy = f"load {load['load_id']} ({load['file_name']})", snapshot.ledger.home / load["copy"]
        if load["hash"] != chain.load_hash(previous if is_old else link, load, covered.pop(load["load_id"], [])):
            yield Fault(name, None, "the load or its coverage was changed, or the load before it is missing")
        if bool(seal) != is_old or (seal and seal["hash"] != chain.seal_hash(link, load["hash"], seal["rows_digest"])):
            yield Fault(name, None, "its seal was changed, added or deleted")
        if not copy.is_file():
            yield Fault(name, None, f"the copy {load['copy']} is missing")
        elif chain.file_digest(copy) != load["file_sha256"]:
            yield Fault(name, None, f"the copy {load['copy']} was changed")
        previous, link = load["hash"], (seal or load)["hash"]
    yield from (Fault(f"load {load_id}", None, "it has coverage, but is missing") for load_id in covered)


def _check_stored_inputs(snapshot: Snapshot, seals: Mapping[int, Row]) -> Iterator[Fault]:
    """Check each load's stored rows against the digest that was recorded for them."""
    with snapshot.ledger.reading() as connection:
        for kind in RECORDED_KINDS.values():
            found = rows_digests(connection, kind)
            weak = format_1_digests(connection, kind, max(seals)) if seals else {}
            of_kind = snapshot.loads.filter(kind=kind.name)["load_id"].implode()
            own = snapshot.loads.filter(pl.coalesce("retracts", "load_id").is_in(of_kind))
            for load in own.iter_rows(named=True):
                load_id, seal = load["load_id"], seals.get(load["load_id"])
                is_whole = found.pop(load_id, NO_ROWS) == (seal or load)["rows_digest"]
                if not is_whole or (seal and weak.get(load_id, "") != load["rows_digest"]):
                    name = f"load {load['load_id']} ({load['file_name']})"
                    yield Fault(name, None, f"its rows in {kind.history} were changed, added to or deleted")
            yield from (
                Fault(f"load {load_id}", None, f"it is missing, but has rows in {kind.history}") for load_id in found
            )


def _check_latest(snapshot: Snapshot) -> Iterator[Fault]:
    """Check that each view of the latest revisions agrees with its journal, because users query those views."""
    with snapshot.ledger.reading() as connection:
        for journal, latest in snapshot.latest.items():
            shown = fetch_all(connection, journal.asset).select(latest.columns)
            odd = pl.concat([shown.unique(), latest]).unique(keep="none")
            yield from _faults(journal, odd, f"{journal.asset} does not show its latest revision")


def _check_chain(replay: Replay) -> Iterator[Fault]:
    """Check each batch's recipe and load, and check that its revisions are present and match their hashes."""
    snapshot = replay.snapshot
    load_hashes = snapshot.loads.select("load_id", "hash", "link").rows_by_key("load_id", unique=True)
    stored = {}
    for journal, rows in snapshot.histories.items():
        for row, (name, ref) in zip(rows.to_dicts(), rows.select(journal.name, journal.ref).rows(), strict=True):
            stored[row["seq"]] = (row, name, ref)
        yield from _faults(
            journal, rows.filter(pl.col("seq").is_duplicated()), "two revisions have the same position in the chain"
        )

    previous: str | None = chain.GENESIS
    for batch in replay.batches.values():
        digest = chain.batch_digest(batch)
        recipe = replay.recipes.get(batch["recipe_sha256"])
        if recipe is None or chain.text_digest(recipe) != batch["recipe_sha256"]:
            yield Fault(f"batch {batch['batch_id']}", None, "its settings and holidays were changed or deleted")
        if batch["load_hash"] not in load_hashes.get(batch["load_id"], ()):
            yield Fault(
                f"batch {batch['batch_id']}", None, f"load {batch['load_id']} is not the one that it was built on"
            )
        for seq, ref in enumerate(batch["refs"], start=batch["first_seq"]):
            if seq not in stored:
                yield _fault_from_ref(ref, "the revision was deleted")
                previous = None  # The next revision's hash cannot be checked now, so do not report it as wrong.
                continue
            row, name, stored_ref = stored.pop(seq)
            if stored_ref != ref:
                yield _fault_from_ref(ref, f"the revision was changed into {stored_ref}")
            elif previous and row["hash"] != chain.revision_hash(previous, digest, row):
                yield Fault(name, row["date"], f"revision {row['revision']} does not match its hash in the chain")
            previous = row["hash"]
    for row, name, _ in stored.values():
        yield Fault(name, row["date"], f"revision {row['revision']} belongs to no batch")


def _check_values(replay: Replay, batch: Batch, journal: Journal, rows: pl.DataFrame) -> Iterator[Fault]:
    """Calculate `rows` again as at the time of `batch`, and yield a fault for each revision that differs."""
    recipe = replay.recipes.get(batch["recipe_sha256"], "")
    if chain.text_digest(recipe) != batch["recipe_sha256"]:
        yield from _faults(journal, rows, "it cannot be checked, because its settings were changed or deleted")
        return
    span = Span(*rows.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0))
    names = [column.name for column in journal.columns]
    for piece in replay.snapshot.pieces(span):
        recorded = rows.filter(journal.table.affects_days(piece))
        calculation, tables = replay.calculate(batch, piece, set(recorded["index"]))
        again = calculation.values(journal, tables).filter(pl.col("withheld").is_null())
        whole = has_full_window(calculation)
        found = {row["ref"]: row for row in again.with_columns(journal.ref, whole=whole).iter_rows(named=True)}
        for row in recorded.with_columns(journal.ref, subject=journal.name).iter_rows(named=True):
            if problem := _mismatch(row, found.get(row["ref"]), names):
                yield Fault(row["subject"], row["date"], f"revision {row['revision']} {problem}")


def _mismatch(row: Row, again: Row | None, names: list[str]) -> str | None:
    """Describe how a stored revision differs from the value calculated `again`. Return None if they agree."""
    if row["status"] == "withdrawn":
        # A restatement also withdraws a value whose window a retraction has made short.
        is_right = again is None or (row["basis"] == RETRACTED and not again["whole"])
        return None if is_right else "withdraws a value that the inputs of its time give"
    if again is None:
        return "has a value that the inputs of its time do not give"
    wrong = [f"{name} {row[name]}, but its inputs give {again[name]}" for name in names if row[name] != again[name]]
    return f"has {'; '.join(wrong)}" if wrong else None


def _faults(journal: Journal, rows: pl.DataFrame, problem: str) -> Iterator[Fault]:
    return (Fault(name, day, problem) for name, day in rows.select(journal.name, "date").sort(pl.all()).rows())


def _fault_from_ref(ref: str, problem: str) -> Fault:
    """Make a fault for a revision of which only the ref is known."""
    try:
        subject, day, rest = ref.split(REF_SEPARATOR, 2)
        return Fault(subject, date.fromisoformat(day), f"{problem} ({rest})")
    except ValueError:
        return Fault(ref, None, problem)
