"""Stores the held values, and groups them into proposals. A held value is not part of the published record.

A proposal is what one `approve` publishes: the values of one commodity that one run held, or one restatement.
"""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

import polars as pl

from assets.core.days import Span, spanning
from assets.core.refusals import Refusal
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.storage import chain
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch_all, insert
from assets.publishing.request import Action, Request

RESTATES = pl.col("action") == "restate"
_ID_LENGTH = 10


class Outdated(Refusal):
    """The inputs no longer give the figures of a proposal."""


def held(ledger: Ledger) -> pl.DataFrame:
    """Read the held values. Their proposals are in an order in which they can be approved."""
    with ledger.reading() as connection:
        rows = fetch_all(connection, "held").sort(~RESTATES, "date", "index", "ref")
    if rows["proposal"].n_unique() < 2:
        return rows
    places = {proposal: place for place, proposal in enumerate(_in_order(_waiting_for(rows)))}
    return rows.sort(pl.col("proposal").replace_strict(places), maintain_order=True)


def digests(journal: Journal, rows: pl.DataFrame) -> pl.Series:
    """Make a digest of each revision's figures. An approval uses it to confirm that it publishes what was reviewed."""
    content = rows.select(journal.digested)
    return pl.Series("digest", [chain.digest(row) for row in content.iter_rows(named=True)], pl.String)


def regrouped(market: Market, before: pl.DataFrame, staying: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Group the held values into proposals after a run. A proposal whose values are all unchanged keeps its id.

    `before` is what was held, `staying` is the part of it that the run left alone, and `new` is what the run holds.
    """
    restatements = pl.concat([staying.filter(RESTATES), _as_one_restatement(new.filter(RESTATES))])
    new = new.filter(~RESTATES).join(restatements, on="digest", how="anti")
    ordinary = pl.concat([staying.filter(~RESTATES), new])
    is_intact = pl.col("digest").is_in(ordinary["digest"].implode()).all().over("proposal")
    names = ("proposal", "action", "proposed_by")
    intact = before.filter(~RESTATES).filter(is_intact).select("digest", *names)
    kept = ordinary.drop(names).join(intact, on="digest").select(before.columns)
    commodities = {name: series.commodity or "" for name, series in market.series.items()}
    others = ordinary.join(intact, on="digest", how="anti").with_columns(
        proposal=pl.format("{} {}", "journal", pl.col("series").replace_strict(commodities, default=""))
    )
    return _without_cycles(pl.concat([restatements, kept, _named_by_their_figures(others)]))


def store(connection: Connection, journal: Journal, rows: pl.DataFrame) -> None:
    """Replace a journal's held values."""
    connection.execute("DELETE FROM held WHERE journal = ?", [journal.history])
    insert(connection, "held", rows.filter(journal=journal.history))


def drop(ledger: Ledger, proposal: str) -> None:
    with ledger.writing() as connection:
        connection.execute("DELETE FROM held WHERE proposal = ?", [proposal])


def ready_for_approval(ledger: Ledger, proposal: str) -> pl.DataFrame:
    """Give a proposal's values. Refuse if there is no such proposal, or another must be approved first."""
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
    if obstacle := obstacles(every).get(proposal):
        raise Refusal(obstacle)
    return rows


def obstacles(rows: pl.DataFrame) -> dict[str, str]:
    """Say, for each proposal that cannot be approved yet, which one must be approved first."""
    needs = _needs(rows).unique("proposal", keep="first", maintain_order=True)
    return {
        proposal: f"Proposal {proposal} is built on {name} of {day}, which is held. Approve {other} first."
        for proposal, other, name, day in needs.rows()
    }


def request_for(rows: pl.DataFrame, approval_reason: str | None = None) -> Request:
    """Make the request that calculates a proposal's values again."""
    first = rows.row(0, named=True)
    if first["action"] == "restate":
        span = Span(first["first_day"], first["last_day"])
        return Request("restate", span, first["restatement_reason"], first["proposal"], approval_reason)
    action: Action = "backfill" if "backfill" in rows["action"] else "run"
    return Request(action, spanning(rows["date"].unique()), None, first["proposal"], approval_reason)


def _needs(rows: pl.DataFrame) -> pl.DataFrame:
    """List each `proposal` with each `other` one that holds a value which it is built on, and name that value.

    A restatement needs no other proposal, because it includes the unpublished values that it is built on.
    """
    first_publications = (
        rows.filter(~pl.col("is_revision")).sort(RESTATES, maintain_order=True).unique("ref", keep="first")
    )
    sources = rows.filter(~RESTATES).select("proposal", ref="sources").explode("ref")
    needed = sources.join(first_publications.select("ref", "index", "date", other="proposal"), on="ref")
    return (
        needed.filter(pl.col("proposal") != pl.col("other"))
        .select("proposal", "other", "index", "date")
        .sort("date", "index")
    )


def _waiting_for(rows: pl.DataFrame) -> dict[str, list[str]]:
    """Map each proposal to the proposals that must be approved before it."""
    waiting: dict[str, list[str]] = {proposal: [] for proposal in rows["proposal"].unique(maintain_order=True)}
    for proposal, other in _needs(rows).select("proposal", "other").unique(maintain_order=True).rows():
        waiting[proposal].append(other)
    return waiting


def _in_order(waiting: Mapping[str, list[str]]) -> Iterator[str]:
    """Give each proposal after those that it waits for, and otherwise in the order of `waiting`."""
    left = dict(waiting)
    while left:
        # A database of format 2 may have proposals that wait for each other. The next run joins them into one.
        ready = [proposal for proposal, others in left.items() if left.keys().isdisjoint(others)] or list(left)
        for proposal in ready:
            del left[proposal]
            yield proposal


def _without_cycles(rows: pl.DataFrame) -> pl.DataFrame:
    """Join the proposals that wait for each other into one, so that every proposal can be approved."""
    while rows["proposal"].n_unique() > 1:
        try:
            TopologicalSorter(_waiting_for(rows)).prepare()
            break
        except CycleError as circle:
            is_in_circle = pl.col("proposal").is_in(circle.args[1])
            joined = _named_by_their_figures(rows.filter(is_in_circle).with_columns(proposal=pl.lit("")))
            rows = pl.concat([rows.filter(~is_in_circle), joined])
    return rows


def _named_by_their_figures(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each group of rows that shares a `proposal` an id that is made from its figures."""
    groups = rows.partition_by("proposal")
    return pl.concat([rows.clear(), *(one.with_columns(proposal=pl.lit(_id(sorted(one["digest"])))) for one in groups)])


def _as_one_restatement(rows: pl.DataFrame) -> pl.DataFrame:
    if rows.is_empty():
        return rows
    asked = rows.select("first_day", "last_day", "restatement_reason").row(0)
    return rows.with_columns(pl.col("proposal").fill_null(_id([asked, sorted(rows["digest"])])))


def _id(content: object) -> str:
    return chain.digest(content)[:_ID_LENGTH]
