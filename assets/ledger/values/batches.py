"""This module adds revisions to a journal. No other code does that."""

from dataclasses import asdict, dataclass

import polars as pl

from assets.core.refusals import Refusal
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain, provenance
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch, insert
from assets.ledger.storage.queries import render_text


@dataclass(frozen=True)
class BatchDetails:
    """This says why a batch is published: the action, its reason, the run, and any approved proposal."""

    action: str
    reason: str | None
    run_id: str | None
    proposal: str | None = None
    proposed_by: str | None = None
    approval_reason: str | None = None


def append(
    connection: Connection,
    snapshot: Snapshot,
    market: Market,
    journal: Journal,
    rows: pl.DataFrame,
    details: BatchDetails,
) -> pl.DataFrame:
    """Record `rows` as one batch, and return the new revisions. Each row must have its `status`."""
    if rows.is_empty():
        return journal.table.empty()
    batch_id, seq, head = _head(connection)
    rows = rows.sort("date", *journal.key)
    batch = {
        "batch_id": batch_id + 1,
        "journal": journal.history,
        "published_at": provenance.utc_now(),
        "published_by": provenance.user(),
        "identified_by": provenance.identified_by(),
        **asdict(details),
        "load_id": snapshot.load_id,
        "load_hash": snapshot.link,
        "recipe_sha256": _keep_recipe(connection, market.recipe),
        "hubmark_version": provenance.version(),
        "first_seq": seq + 1,
        "refs": rows.select(journal.ref).to_series().to_list(),
    }
    previous = snapshot.latest[journal].select(*journal.key, "revision")
    revisions = journal.table.conform(
        rows.join(previous, on=journal.key, how="left", maintain_order="left").with_columns(
            revision=pl.col("revision").fill_null(0) + 1,
            published_at=pl.lit(batch["published_at"]),
            batch_id=pl.lit(batch["batch_id"]),
            seq=pl.int_range(pl.len()) + seq + 1,
            hash=pl.lit(""),
            first_day_needed="window_start",
        )
    )
    hashes = chain.revision_hashes(head, chain.batch_digest(batch), revisions.to_dicts())
    revisions = revisions.with_columns(hash=pl.Series(hashes))
    insert(connection, "batches", [batch])
    insert(connection, journal.history, revisions)
    return revisions


def _head(connection: Connection) -> tuple[int, int, str]:
    """Return the last batch's id, and the sequence number and hash of the last revision in any journal."""
    last = fetch(
        connection, "SELECT batch_id, journal, first_seq + len(refs) - 1 FROM batches ORDER BY ALL DESC LIMIT 1"
    )
    if last.is_empty():
        return 0, 0, chain.GENESIS
    batch_id, journal, seq = last.row(0)
    found = connection.execute(render_text("SELECT hash FROM {{ name }} WHERE seq = ?", name=journal), [seq]).fetchone()
    if found is None:
        raise Refusal("The last revision is missing from the record, so nothing can be added. Run `hubmark verify`.")
    return batch_id, seq, found[0]


def _keep_recipe(connection: Connection, recipe: str) -> str:
    """Store the recipe unless it is already stored, and return its SHA-256."""
    sha256 = chain.text_digest(recipe)
    connection.execute(
        "INSERT INTO recipes SELECT $1, $2 WHERE $1 NOT IN (SELECT recipe_sha256 FROM recipes)", [sha256, recipe]
    )
    return sha256
