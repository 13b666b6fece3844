"""Chooses the running values that the site may show, and lays them out as a page.

A running value is no index, and is never published. But it must not reveal what a published value could not.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import polars as pl

from assets.core import wording
from assets.core.days import spanning
from assets.core.text import cell_text
from assets.engine.calculation import Calculation, Inputs
from assets.engine.journals import INDICES, Journal
from assets.engine.market import Market, Row
from assets.engine.pages import Line, Page, PageTable
from assets.engine.revisions import compare
from assets.engine.sources import built_on, unpublished_sources
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.connections import Connection
from assets.ledger.values.live import running_values
from assets.ledger.values.published import format_for_display
from assets.publishing import proposals, stored_warnings
from assets.publishing.decision import decide
from assets.publishing.request import Candidates, Policy, Request
from assets.workspace.home import Home
from pipelines.site.facts import volume_of


def depends_on(home: Home, market: Market, now: datetime) -> list[object]:
    """List what the running values depend on, besides the settings. It is quick, because it calculates no value."""
    snapshot = home.snapshot(market)
    with snapshot.ledger.reading() as connection:
        [(last_seq,)] = connection.execute("SELECT max(seq) FROM publications").fetchall()
        warnings, held = stored_warnings.not_ended(snapshot), proposals.held(snapshot.ledger)
    today = market.local(now).date()
    return [
        today,
        _open_commodities(market, now),
        snapshot.link,
        last_seq,
        *map(sorted, (warnings["warning"], held["ref"])),
    ]


def showable_values(snapshot: Snapshot, market: Market, policy: Policy, now: datetime) -> pl.DataFrame:
    """Calculate the running averages of trades, and leave out each one that must not be shown.

    A value is left out if its date has closed, if it would reveal an embargoed value, or if a run under
    `hold = "warnings"` would hold it. For the last of these, the checks also look at trades that no run has seen yet.
    """
    today = market.local(now).date()
    values = running_values(snapshot, market, today).drop_nulls("value").select(INDICES.schema.names())
    if values.is_empty():
        return values
    calculation = Calculation.plan(market, snapshot.running(today).record, spanning([today, *values["date"]]))
    holding = replace(policy, review=policy.review.model_copy(update={"hold": "warnings"}))
    held_before = proposals.held(snapshot.ledger)
    proposer = _RunningValues(calculation, values)
    held = decide(snapshot, proposer, snapshot, Request("backfill", calculation.span), holding, held_before).held

    commodity = pl.col("index").replace_strict(
        {name: index.commodity for name, index in market.indices.items()}, default=None, return_dtype=pl.String
    )
    is_trading = commodity.is_in(_open_commodities(market, now)).fill_null(False)
    is_open = (pl.col("date") > today) | ((pl.col("date") == today) & is_trading)
    # An embargo lasts from a close until the next business day. In that time, a running value of an embargoed index
    # would be made of the same trades as the values that are kept back.
    reveals = (pl.col("publish_on") > pl.col("date")) & ~(is_trading & market.calendar.is_business_day(today))
    values = values.with_columns(INDICES.ref)
    below = unpublished_sources(market, calculation.record, snapshot, values).select(values.columns)
    calculated = pl.concat([values, below])
    secret = [
        *held["ref"],
        *held_before.filter(~pl.col("is_revision"))["ref"],
        *calculated.filter(~is_open, pl.col("publish_on") > today)["ref"],
        *snapshot.record.published[INDICES].filter(pl.col("publish_on") > today).select(INDICES.ref)["ref"],
    ]
    is_secret = pl.col("ref").is_in([*secret, *built_on(secret, calculated)])
    return values.filter(is_open, ~reveals, ~is_secret, basis="trades").drop("ref")


def _open_commodities(market: Market, now: datetime) -> list[str]:
    """List the commodities whose trading has not ended today."""
    local = market.local(now)
    return [one.name for one in market.commodities if one.last_closed_day(local) < local.date()]


@dataclass
class _RunningValues:
    """A `Proposer` of running values. It lets the one rule for holds judge them, and it stores nothing."""

    calculation: Calculation
    values: pl.DataFrame
    is_one_unit: bool = False
    stamp: str = ""

    @property
    def supersedes(self) -> pl.Expr:
        return pl.lit(False)

    def candidates(self, journal: Journal, tables: Inputs) -> Candidates:
        values = self.values if journal is INDICES else journal.schema.to_frame()
        comparison = compare(self.calculation, journal, values, self.calculation.record.published[journal])
        rows = values.drop("withheld").with_columns(status=pl.lit("final"))
        return Candidates(rows, comparison, values.clear(), pl.DataFrame())

    def note(self, connection: Connection, candidates: Candidates, revisions: pl.DataFrame) -> None:
        """Store nothing, because nothing is published."""


def running_page(home: Home, market: Market, now: datetime) -> Page:
    """Build the page of a market's running values."""
    snapshot, today = home.snapshot(market), market.local(now).date()
    with snapshot.ledger.reading():
        values = showable_values(snapshot, market, home.policy, now)
    labels = ("For the index", "Delivery")
    figures = ("Running average", "Volume", "Trades", "High", "Low", "Closes on")
    remark = "A running value is left out while it counts a trade that is under review."
    sheets = [
        PageTable(anchor, title, "Not an index", labels, figures, [_line(market, row) for row in rows], remark=remark)
        for anchor, title, rows in (
            ("today", f"Today, {wording.day(today)}", values.filter(date=today).to_dicts()),
            ("open-periods", "Periods that are still open", values.filter(pl.col("date") > today).to_dicts()),
        )
        if rows
    ]
    lede = "These averages are not indices. They can change until the close, so do not settle a contract on them."
    if sheets:
        loaded = market.local(snapshot.loads["loaded_at"][-1].replace(tzinfo=UTC))
        lede += f" They use the data received by {wording.day(loaded.date())} at {loaded:%H:%M}, {market.timezone}."
    nothing = f"There is no running value to show for {wording.day(today)}."
    return Page(market.name, f"{market.name.upper()} running values", "Running values", lede, sheets, if_empty=nothing)


def _line(market: Market, value: Row) -> Line:
    row = format_for_display({**value, "status": "running", "revision": None})
    price, volume, trades, high, low = (
        wording.figure(cell_text(row[name]) or None) for name in ("value", "volume", "trades", "high", "low")
    )
    unit, _ = volume_of(market, market.indices[row["index"]])
    with_unit = f"{volume} {unit}" if unit and row["volume"] is not None else volume
    figures = [f"{price} {row['unit']}", with_unit, trades, high, low, wording.day(row["date"])]
    return Line([row["index"], wording.period(row["period_start"], row["period_end"])], figures, index=row["index"])
