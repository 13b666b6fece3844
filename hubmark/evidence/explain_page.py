"""This module presents the explanation of a value as a page of text, or as JSON."""

import sys
import textwrap
from collections.abc import Iterator, Sequence
from datetime import time
from typing import Any

import polars as pl

from assets.core.days import Span
from assets.core.exact import product
from assets.core.text import for_terminal, plain_row
from assets.engine.market import MIDNIGHT, Row
from assets.ledger.audit.explaining import TRADE_DETAILS, ExplainedValue
from assets.ledger.values.published import format_for_display
from hubmark.tables import table_lines, window_width

_WIDTH = 100
_SOURCE_COLUMNS = ("index", "date", "period_start", "period_end", "value", "volume", "basis", "revision")
_REVISION_COLUMNS = ("revision", "value", "volume", "trades", "basis", "status")
_BASES = {
    "carried": "There was nothing to average, so the previous value is carried forward.",
    "determined": "It had nothing to average or was withheld, so the administrator determined it: see the rulings.",
}
_OVERRIDDEN = "The administrator determined it by an override, which applies whatever the rules give: see the rulings."
_APPROVAL = {"proposal": "proposal", "proposed_by": "proposed_by", "approved_by": "published_by"}


def plain_rows(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """Convert a frame to a list of rows, without the trailing zeros that storage adds to decimals."""
    return [plain_row(row) for row in frame.iter_rows(named=True)]


def build_document(account: ExplainedValue) -> dict[str, Any]:
    """Build the object that `explain --format json` prints."""
    batch, explanation = account.batch, account.explanation
    return {
        **format_for_display(dict(account.value)),
        "trade_count": account.value["trades"],
        "trades": plain_rows(explanation.trades),
        "rule": account.index.summary,
        "working": working(account),
        "sources": sources(account),
        "rulings": account.rulings,
        **{name: plain_rows(rows) for name, rows in explanation.tables.items()},
        "published_at": None if account.held else f"{batch['published_at'].isoformat()}Z",
        **_present_cells(batch, published_by="published_by", restatement_reason="reason"),
        "approval": approval(account),
        "load_id": batch["load_id"],
        "hubmark_version": batch.get("hubmark_version"),
        "held": account.held and {"proposal": account.held["proposal"], "reasons": account.held["reason"].split("\n")},
        "lacks": account.lacking and {"from": account.lacking.first, "to": account.lacking.last},
        "hash": account.value["hash"],
        "close": account.close and {"time": _time_of_close(account.close.at), "timezone": account.close.timezone},
        "earlier_revisions": [
            row | {"published_at": f"{row['published_at'].isoformat()}Z"} for row in earlier_revisions(account)
        ],
    }


def _time_of_close(close: time) -> str:
    return "24:00" if close == MIDNIGHT else close.isoformat("seconds" if close.second else "minutes")


def earlier_revisions(account: ExplainedValue) -> list[dict[str, Any]]:
    """Return a row for each earlier revision of the value. In a public account, the rows have no `reason`."""
    return [
        {name: format_for_display(dict(row))[name] for name in _REVISION_COLUMNS}
        | _present_cells(row, published_at="published_at", reason="reason", hash="hash")
        for row in account.earlier_revisions
    ]


def trades_for_reading(account: ExplainedValue) -> pl.DataFrame:
    """Return the trades with their times and products beside their ids. Leave out a location that none has."""
    trades = account.explanation.trades
    first = ("trade_id", *TRADE_DETAILS)
    trades = trades.select(*first, pl.exclude(first))
    return trades if trades["location"].is_not_null().any() else trades.drop("location")


def approval(account: ExplainedValue) -> dict[str, str] | None:
    """Return the proposal, who proposed and approved it, and why. Return None if no approval published it."""
    return (
        _present_cells(account.batch, **_APPROVAL, reason="approval_reason") if account.batch.get("proposal") else None
    )


def _present_cells(batch: Row, **columns: str) -> dict[str, Any]:
    """Pick the batch's cells under new keys, and skip missing columns. A public account's batch lacks some."""
    return {key: batch[column] for key, column in columns.items() if column in batch}


def headline(account: ExplainedValue) -> str:
    """Write the first line of the page, which gives the index, the date and the value."""
    value = format_for_display(dict(account.value))
    figure = "withdrawn" if value["value"] is None else f"{value['value']:f} {value['unit']}"
    return f"{value['index']} on {value['date']}: {figure}" + (", held and not published" if account.held else "")


def facts(account: ExplainedValue) -> dict[str, str]:
    """Return the labelled facts at the top of the page, such as period and revision. Omit the empty ones."""
    value, batch, approved = account.value, account.batch, approval(account) or {}
    found = {
        "Period": Span(value["period_start"], value["period_end"]),
        "Short window": account.lacking and f"no file covered {account.lacking}, so those days count as empty",
        "Market close": account.close and f"{_time_of_close(account.close.at)} {account.close.timezone}",
        "Basis": value["basis"],
        "Methodology": value["methodology"],
    }
    if account.held:
        found |= {"Proposal": account.held["proposal"], "Inputs": f"as they are after load {batch['load_id']}"}
        if account.held["warnings"]:
            found["Warnings"] = ", ".join(account.held["warnings"])
    else:
        by = f" by {batch['published_by']}" if "published_by" in batch else ""
        found |= {
            "Revision": f"{value['revision']} of {account.latest_revision}",
            "Restated for": batch.get("reason"),
            "Proposed": approved.get("proposed_by") and f"by {approved['proposed_by']}",
            "Approved": approved and f"as proposal {approved['proposal']}{by}",
            "Approved for": approved.get("reason"),
            "Recorded": f"{batch['published_at']:%Y-%m-%d %H:%M:%S} UTC{by}",
            "Inputs": f"as they were after load {batch['load_id']}, on hubmark {batch['hubmark_version']}",
            "Hash": value["hash"],
        }
    return {name: str(fact) for name, fact in found.items() if fact}


def page_lines(account: ExplainedValue) -> Iterator[str]:
    """Yield the lines of the page that `hubmark explain` prints."""
    value, explanation = account.value, account.explanation
    yield from (for_terminal(headline(account)), for_terminal(account.index.title), "")
    yield from (f"{name:<13}{for_terminal(fact)}" for name, fact in facts(account).items())
    if account.held:
        yield from ("", "Why it is held", *(f"  {for_terminal(line)}" for line in account.held["reason"].split("\n")))
    yield from ("", "Rule", *(f"  {line}" for line in textwrap.wrap(account.index.summary, _WIDTH)))

    trades = trades_for_reading(account)
    counted = trades.filter("counted").drop("counted", "reason")
    counted = counted.with_columns(product(pl.col("price"), pl.col("weight")).alias("price x weight"))
    yield from _section(
        "Trades known, but not used" if value["basis"] == "determined" else "Trades that count", plain_rows(counted)
    )
    yield from _section("Trades left out", plain_rows(trades.filter(~pl.col("counted")).drop("weight", "counted")))
    for name, rows in explanation.tables.items():
        yield from _section(name.replace("_", " ").capitalize(), plain_rows(rows))
    yield from _section("Built on", sources(account))
    rulings = [
        {**ruling, "recorded_at": f"{ruling['recorded_at']:%Y-%m-%d %H:%M:%S} UTC"} for ruling in account.rulings
    ]
    yield from _section("Rulings", rulings)
    earlier = [
        row | {"published_at": f"{row['published_at']:%Y-%m-%d %H:%M:%S} UTC"} for row in earlier_revisions(account)
    ]
    yield from _section("Earlier revisions", earlier)
    yield from ("", "Working", *(f"  {for_terminal(line)}" for line in working(account)))


def working(account: ExplainedValue) -> list[str]:
    """Return the lines of the rule's arithmetic, with a note if the value is carried, determined or withdrawn."""
    overridden = any(ruling["action"] == "override" for ruling in account.rulings)
    basis = _OVERRIDDEN if overridden and account.value["basis"] == "determined" else _BASES.get(account.value["basis"])
    withdrawn = (
        "The value is withdrawn: these inputs give none that may be published."
        if account.value["status"] == "withdrawn"
        else None
    )
    if withdrawn and any(ruling["action"] == "withdraw" for ruling in account.rulings):
        withdrawn = "The value is withdrawn by a ruling, which says that the index has no value on this date."
    return [line for line in (*account.explanation.working, basis, withdrawn) if line]


def sources(account: ExplainedValue) -> list[dict[str, Any]]:
    """Return a row for each value that this value is built on."""
    return [
        {name: row[name] for name in _SOURCE_COLUMNS}
        for row in (format_for_display(dict(source)) for source in account.sources)
    ]


def _section(title: str, rows: Sequence[Row]) -> Iterator[str]:
    if rows:
        yield from (
            "",
            f"{title} ({len(rows):,})",
            *(f"  {line}" for line in table_lines(list(rows[0]), rows, window_width(sys.stdout) - 2)),
        )
