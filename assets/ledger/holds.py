"""Values that wait for approval, in proposals. They are bookkeeping: nothing of them is published."""

from collections.abc import Collection

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.inputs import RULINGS
from assets.core.journals import Journal
from assets.core.market import Market
from assets.core.refusals import Refusal
from assets.ledger import chain, provenance
from assets.ledger.database import Connection, Ledger
from assets.ledger.frames import fetch, fetch_all, insert
from assets.ledger.publishing import Action, Approval, Request
from assets.ledger.snapshot import Snapshot

_ID_LENGTH = 10
RESTATES = pl.col("action") == "restate"


def held(ledger: Ledger) -> pl.DataFrame:
    with ledger.reading() as connection:
        return fetch_all(connection, "held").sort("date", "index", "ref")


def never_published(rows: pl.DataFrame, snapshot: Snapshot) -> pl.DataFrame:
    """The held values that would replace none. Others would be built on these very figures."""
    if not rows.select(RESTATES.any()).item():
        return rows
    published = pl.concat(revisions.select(journal.ref) for journal, revisions in snapshot.record.published.items())
    return rows.filter(~RESTATES | ~pl.col("ref").is_in(published["ref"].implode()))


def digests(journal: Journal, rows: pl.DataFrame) -> pl.Series:
    """Each revision's figures in a few bytes, by which an approval knows that it publishes what was seen."""
    content = rows.select(*(column.name for column in journal.columns), "status")
    return pl.Series("digest", [chain.digest(row) for row in content.iter_rows(named=True)], pl.String)


def replace_held(
    connection: Connection,
    market: Market,
    journal: Journal,
    request: Request,
    examined: Span,
    holding: pl.DataFrame,
    published: Collection[str],
    restatement_id: str | None,
) -> None:
    """Of the `examined` dates, just these values are held. A proposal that is still right keeps its id."""
    before = fetch(connection, "SELECT * FROM held WHERE journal = $journal", journal=journal.history)
    holding = holding.with_columns(
        journal=pl.lit(journal.history),
        action=pl.lit(request.action),
        first_day=request.span.first,
        last_day=request.span.last,
        restatement_reason=pl.lit(request.reason, pl.String),
        proposed_by=pl.lit(provenance.user()),
        proposal=pl.lit(restatement_id, pl.String),
    ).select(before.columns)
    again = pl.col("digest").is_in(holding["digest"].implode())
    in_span = pl.col("date").is_between(examined.first, examined.last)
    if request.approval:
        outdated = pl.lit(False)
    elif restatement_id:
        outdated = (RESTATES & in_span) | pl.col("ref").is_in(holding["ref"].implode())
    else:
        outdated = ~RESTATES & (in_span | pl.col("ref").is_in(holding["ref"].implode())) & ~again
    before = before.with_columns(outdated=outdated | pl.col("ref").is_in(list(published)))
    broken = pl.col("outdated").any().over("proposal")
    intact = before.filter(~broken).drop("outdated")
    # What is left of a proposal that changed is proposed anew. A restatement goes out whole or not at all.
    rest = before.filter(broken, ~pl.col("outdated"), ~RESTATES, ~again).drop("outdated")
    new = pl.concat([holding.join(intact, on="digest", how="anti"), rest], how="vertical_relaxed")
    connection.execute("DELETE FROM held WHERE journal = ?", [journal.history])
    insert(connection, "held", pl.concat([intact, _in_proposals(market, new)], how="vertical_relaxed"))


def proposal_id(content: object) -> str:
    return chain.digest(content)[:_ID_LENGTH]


def drop(ledger: Ledger, proposal: str) -> None:
    with ledger.writing() as connection:
        connection.execute("DELETE FROM held WHERE proposal = ?", [proposal])


def proposed(snapshot: Snapshot, proposal: str) -> pl.DataFrame:
    """A proposal's values, if it may be approved now."""
    ledger = snapshot.ledger
    every = held(ledger)
    rows = every.filter(proposal=proposal)
    if rows.is_empty():
        with ledger.reading() as connection:
            query = "SELECT published_by, published_at FROM batches WHERE proposal = ?"
            for who, when in connection.execute(query, [proposal]).fetchall():
                raise Refusal(f"Proposal {proposal} is already approved, by {who} at {when:%Y-%m-%d %H:%M} UTC.")
        raise Refusal(
            f"PROPOSAL: {ledger.market} holds no proposal {proposal!r}. A proposal is replaced when its figures "
            f"change: `hubmark review {ledger.market}` lists those that wait."
        )
    needed = never_published(every, snapshot).filter(pl.col("ref").is_in(rows["sources"].explode().implode()))
    if len(needed := needed.join(rows, on="ref", how="anti")):
        other, name, day = needed.select("proposal", "index", "date").row(0)
        raise Refusal(f"Proposal {proposal} is built on {name} of {day}, which is held. Approve {other} first.")
    return rows


def request_for(rows: pl.DataFrame, approval: Approval) -> Request:
    """The work that gives a proposal's values again."""
    first = rows.row(0, named=True)
    if first["action"] == "restate":
        return Request("restate", Span(first["first_day"], first["last_day"]), first["restatement_reason"], approval)
    action: Action = "backfill" if "backfill" in rows["action"] else "run"
    return Request(action, Span(min(rows["date"]), max(rows["date"])), None, approval)


def makers(snapshot: Snapshot, market: Market, rows: pl.DataFrame) -> dict[str, str]:
    """Each user who made something that the proposal is the first to publish, with what that is."""
    restates = bool(rows.select(RESTATES.any()).item())
    first, last = min(rows["date"]), max(rows["date"])
    commodities = {market.series[name].commodity for name in rows["series"].unique() if name in market.series}
    published = pl.concat(
        revisions.select(journal.ref, "index", "date", "batch_id") for journal, revisions in snapshot.latest.items()
    )
    found = {}
    if restates:
        found[rows["proposed_by"][0]] = "asked for the restatement"
        replaced = published.filter(pl.col("ref").is_in(rows["ref"].implode()))["batch_id"]
    else:
        published = published.filter(pl.col("index").is_in(rows["series"].unique().implode()))
    covered = snapshot.covered.rows_by_key("load_id", named=True)
    retracted = set(snapshot.loads["retracts"].drop_nulls())
    rule_on_them = set(snapshot.read(RULINGS.table, ALL_DAYS).filter(pl.col("from").is_between(first, last))["load_id"])
    for load in snapshot.loads.filter(pl.col("affects_from") <= last).iter_rows(named=True):
        spans = covered.get(load["load_id"], [])
        if load["load_id"] in retracted or (spans and all(s["commodity"] not in {*commodities, None} for s in spans)):
            continue
        if restates and len(replaced) == len(rows):
            is_first = min(replaced) <= load["last_batch_id"]
        else:
            # A later date may go out while these wait, and says nothing of them.
            earlier = pl.col("date").is_between(load["affects_from"], first, closed="left")
            seen = published.filter(earlier, pl.col("batch_id") > load["last_batch_id"])
            reaches = load["load_id"] in rule_on_them or any(span["last_day"] >= first for span in spans)
            is_first = reaches or seen.is_empty()
        if is_first:
            found.setdefault(load["loaded_by"], f"made load {load['load_id']} ({load['file_name']})")
    return found


def _in_proposals(market: Market, rows: pl.DataFrame) -> pl.DataFrame:
    """One for each commodity, named after its figures. A restatement comes with its name."""
    if rows.is_empty():
        return rows
    commodities = {name: series.commodity or "" for name, series in market.series.items()}
    rows = rows.with_columns(commodity=pl.col("series").replace_strict(commodities, default=""))
    return pl.concat(
        group.drop("commodity").with_columns(
            proposal=pl.when(RESTATES).then("proposal").otherwise(pl.lit(proposal_id(sorted(group["digest"]))))
        )
        for group in rows.partition_by("commodity", "action")
    )
