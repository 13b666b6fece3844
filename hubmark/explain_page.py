"""An explained value as a page of text, and as JSON."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from assets.core.days import Span
from assets.core.exact import product
from assets.core.market import Row
from assets.core.text import for_terminal, plain_row
from assets.ledger.explaining import Account
from assets.ledger.published import shown
from hubmark.output import table_lines

_WIDTH = 100
_SOURCE_COLUMNS = ("index", "date", "period_start", "period_end", "value", "volume", "basis", "revision")
_BASES = {
    "carried": "With nothing to average, the value before it stands.",
    "determined": "It had nothing to average or was withheld, so the administrator determined it: see the rulings.",
}


def plain_rows(frame: pl.DataFrame) -> list[dict[str, Any]]:
    return [plain_row(row) for row in frame.iter_rows(named=True)]


def document(account: Account) -> dict[str, Any]:
    batch, explanation = account.batch, account.explanation
    return {
        **shown(dict(account.value)),
        "trade_count": account.value["trades"],
        "trades": plain_rows(explanation.trades),
        "rule": account.index.summary,
        "working": working(account),
        "sources": sources(account),
        "rulings": account.rulings,
        **{name: plain_rows(rows) for name, rows in explanation.tables.items()},
        "published_at": f"{batch['published_at'].isoformat()}Z",
        "published_by": batch["published_by"],
        "restatement_reason": batch["reason"],
        "load_id": batch["load_id"],
        "hubmark_version": batch["hubmark_version"],
        "hash": account.value["hash"],
    }


def page(account: Account) -> Iterator[str]:
    value, batch, explanation = shown(dict(account.value)), account.batch, account.explanation
    figure = "withdrawn" if value["value"] is None else f"{value['value']:f} {value['unit']}"
    yield f"{value['index']} on {value['date']}: {figure}"
    yield for_terminal(account.index.title)
    yield ""
    facts = {
        "Period": Span(value["period_start"], value["period_end"]),
        "Basis": value["basis"],
        "Methodology": value["methodology"],
        "Revision": f"{value['revision']} of {account.latest_revision}",
        "Restated for": batch["reason"],
        "Recorded": f"{batch['published_at']:%Y-%m-%d %H:%M:%S} UTC by {batch['published_by']}",
        "Inputs": f"as they stood after load {batch['load_id']}, on hubmark {batch['hubmark_version']}",
    }
    yield from (f"{name:<13}{for_terminal(str(fact))}" for name, fact in facts.items() if fact)
    yield from ("", "Rule", *(f"  {line}" for line in textwrap.wrap(account.index.summary, _WIDTH)))

    counted = explanation.trades.filter("counted").drop("counted", "reason")
    counted = counted.with_columns(product(pl.col("price"), pl.col("weight")).alias("price x weight"))
    yield from _section(
        "Trades known, but not used" if value["basis"] == "determined" else "Trades that count", plain_rows(counted)
    )
    yield from _section(
        "Trades left out", plain_rows(explanation.trades.filter(~pl.col("counted")).drop("weight", "counted"))
    )
    for name, rows in explanation.tables.items():
        yield from _section(name.replace("_", " ").capitalize(), plain_rows(rows))
    yield from _section("Built on", sources(account))
    rulings = [
        {**ruling, "recorded_at": f"{ruling['recorded_at']:%Y-%m-%d %H:%M:%S} UTC"} for ruling in account.rulings
    ]
    yield from _section("Rulings", rulings)
    yield from ("", "Working", *(f"  {for_terminal(line)}" for line in working(account)))


def working(account: Account) -> list[str]:
    basis = _BASES.get(account.value["basis"])
    withdrawn = "The value is withdrawn: these inputs give none." if account.value["status"] == "withdrawn" else None
    return [line for line in (*account.explanation.working, basis, withdrawn) if line]


def sources(account: Account) -> list[dict[str, Any]]:
    return [
        {name: row[name] for name in _SOURCE_COLUMNS} for row in (shown(dict(source)) for source in account.sources)
    ]


def _section(title: str, rows: Sequence[Row]) -> Iterator[str]:
    if rows:
        yield from ("", f"{title} ({len(rows):,})", *(f"  {line}" for line in table_lines(list(rows[0]), rows)))
