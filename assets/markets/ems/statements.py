"""This module lists force majeure statements for people to read.

A published statement is shown as published. Any other is calculated from the current inputs.
"""

import polars as pl

from assets.core.days import ALL_DAYS, Span, spanning
from assets.core.figures import trimmed
from assets.core.inputs import CERTIFICATES
from assets.engine.calculation import Calculation, Inputs, LedgerState
from assets.engine.market import Market, Row
from assets.markets.ems.force_majeure import GAS_TRADES, PLACES, SETTLEMENTS, STATEMENTS
from assets.markets.ems.positions import NET_POSITIONS
from assets.markets.plugin import MarketReport

COLUMNS = ("certificate_id", "delivery_day", "participant", "role", *PLACES, "status", "reason")


def report(market: Market, record: LedgerState, inputs: Inputs, days: Span, participant: str | None) -> MarketReport:
    """Build the report of `hubmark fm statement` for some delivery days, for one participant or for all."""
    every = statement(market, record, inputs, days)
    own = pl.lit(True) if participant is None else pl.col("participant") == participant.strip()
    rows = every.filter(own)
    # Where positions are not known, the certificate may affect anyone.
    withheld = every.filter(own | pl.col("reduction").is_null(), status="withheld")
    causes = withheld.select("certificate_id", "delivery_day", "reason").unique(maintain_order=True)
    remarks = [f"Withheld: {certificate} for {day}: {reason}" for certificate, day, reason in causes.rows()]
    if rows.is_empty() and withheld.is_empty():
        whose = f"concerns {participant}." if participant else "is loaded."
        remarks.append(f"No certificate for delivery on {days} {whose}")
    covered, warnings = record.coverage.extent(GAS_TRADES), []
    if any(day not in covered for day in rows.filter(status="running")["date"]):
        known = f"only {covered}" if covered else "no day yet"
        warnings.append(f"Running rows use the trades loaded so far and can change. Files of gas trades cover {known}.")
    listed = [trim_figures(row) for row in rows.iter_rows(named=True)]
    return MarketReport(rows.select(COLUMNS).schema, listed, remarks, warnings, withheld.is_empty())


def statement(market: Market, record: LedgerState, inputs: Inputs, delivery_days: Span) -> pl.DataFrame:
    """Return the published, running and withheld statements of the delivery days.

    The columns are COLUMNS and `date`. The rows are sorted by delivery day, and then in order of receipt.
    """
    asked = pl.col("delivery_day").is_between(delivery_days.first, delivery_days.last)
    certificates = (
        inputs.read(CERTIFICATES.table, ALL_DAYS)
        .filter(asked)
        .select(*STATEMENTS.together, "received_at", "received_at_utc")
    )
    # A published statement remains, even if its certificate is retracted.
    published = record.published[STATEMENTS].filter(asked)
    waiting = certificates.join(published, on=STATEMENTS.together, how="anti")
    running = _calculate_statements(market, record, inputs, spanning(waiting["received_at"].dt.date()))
    running = running.join(waiting, on=STATEMENTS.together, how="semi").with_columns(
        status=pl.when(pl.col("withheld").is_null()).then(pl.lit("running")).otherwise(pl.lit("withheld")),
        reason=pl.coalesce("withheld", "reason"),
    )
    return (
        pl.concat(rows.select(*COLUMNS, "date") for rows in (published, running))
        .join(certificates, on=STATEMENTS.together, how="left")
        .sort("delivery_day", "date", "received_at_utc", "certificate_id", pl.col("role") == "affected", "participant")
        .drop("received_at", "received_at_utc")
    )


def _calculate_statements(market: Market, record: LedgerState, inputs: Inputs, received: Span) -> pl.DataFrame:
    """Calculate, from the current inputs, the statements of the certificates received on these days."""
    if not received:
        return SETTLEMENTS.empty()
    # `Calculation.plan` is not used here, because it plans nothing until a day of gas trades is covered.
    calculation = Calculation(market, record, received, {NET_POSITIONS.name: received, SETTLEMENTS.name: received})
    return calculation.in_memory(inputs).read(SETTLEMENTS, received)


def trim_figures(row: Row) -> Row:
    """Return the row with each figure trimmed to its own number of decimal places."""
    return {**row, **{name: trimmed(row[name], places) for name, places in PLACES.items() if row[name] is not None}}
