"""This module removes parties, users and free text from the explanation of a value.

There are two safeguards. Private inputs are masked before the rules read them, and only the columns listed here are
kept in the result.
"""

from collections.abc import Sequence
from dataclasses import fields, replace

import polars as pl

from assets.core.days import Span
from assets.core.tables import Table
from assets.engine.market import Row
from assets.ledger.audit.explaining import ExplainedValue
from assets.ledger.audit.replay import Batch, Replay
from assets.ledger.snapshot import Snapshot
from assets.ledger.values.published import COLUMNS

_PRIVATE_INPUTS = ("reason", "buyer", "seller", "participant")
_MASK = "(not public)"

_VALUE = (*COLUMNS, "places", "hash")
_BATCH = ("published_at", "proposal", "load_id", "hubmark_version")
_RULING = ("action", "from", "to", "trade_id", "recorded_at")
_TRADES = (
    *("trade_id", "traded_at", "product", "location", "delivery_start", "delivery_end"),
    *("quantity", "price", "weight", "counted", "reason"),
)
_ORDERS = ("order_id", "location", "side", "price", "quantity", "opened_at", "closed_at", "reason")
_TABLES = {
    "rows": ("index", "date", "delivery_day", "cad_per_gj", "rate_of", "usd_cad", "cad_usd", "price", "weight"),
    "prices": ("series", "day", "price_of", "published_price", "price"),
    "intervals": ("starts_at", "minutes", "price", "volume", "minutes_inside"),
    "rates": ("day", "usd_cad"),
    "qualifying_orders": _ORDERS,
    "orders_left_out": _ORDERS,
    "quotes": ("started_at", "ended_at", "bid", "bid_quantity", "offer", "offer_quantity", "counted", "reason"),
    "outages": ("started_at", "ended_at"),
    "notices": ("action", "from", "value", "notified_on"),
    # The welded point is left out, because its name would reveal whose imbalance it is.
    "pipeline_rows": ("day", "physical", "large_station", "imbalance", "scheduled", "counted"),
}


class _AnonymousSnapshot(Snapshot):
    def read(self, table: Table, span: Span) -> pl.DataFrame:
        rows = super().read(table, span)
        return rows.with_columns(
            pl.when(pl.col(name).is_not_null()).then(pl.lit(_MASK)).alias(name)
            for name in _PRIVATE_INPUTS
            if name in rows.columns
        )


class AnonymousReplay(Replay):
    """This replay masks the private columns of the inputs, so that no sentence from a rule can quote them."""

    def snapshot_after(self, batch: Batch) -> Snapshot:
        then = super().snapshot_after(batch)
        return _AnonymousSnapshot(**{field.name: getattr(then, field.name) for field in fields(then)})


def make_public(account: ExplainedValue) -> ExplainedValue:
    """Keep only the public columns and tables of an account. The account must come from an `AnonymousReplay`."""
    explanation = account.explanation
    tables = {name: _columns(rows, _TABLES[name]) for name, rows in explanation.tables.items() if name in _TABLES}
    return replace(
        account,
        value=_cells(account.value, _VALUE),
        batch=_cells(account.batch, _BATCH),
        explanation=replace(explanation, trades=_columns(explanation.trades, _TRADES), tables=tables),
        rulings=[_cells(ruling, _RULING) for ruling in account.rulings],
        earlier_revisions=[_cells(revision, (*_VALUE, "published_at")) for revision in account.earlier_revisions],
    )


def _cells(row: Row, allowed: Sequence[str]) -> dict[str, object]:
    return {name: cell for name, cell in row.items() if name in allowed}


def _columns(rows: pl.DataFrame, allowed: Sequence[str]) -> pl.DataFrame:
    kept = rows.select(name for name in rows.columns if name in allowed)
    return kept.with_columns(pl.col("reason").str.strip_suffix(f": {_MASK}")) if "reason" in kept.columns else kept
