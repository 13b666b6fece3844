"""Force majeure statements as people read them: the published rows, and the rest as they stand now."""

import polars as pl

from assets.core.calculation import Calculation, Inputs, Standing
from assets.core.days import ALL_DAYS, Span, spanning
from assets.core.figures import trimmed
from assets.core.inputs import CERTIFICATES
from assets.core.market import Market, Row
from assets.ems.force_majeure import PLACES, SETTLEMENTS, STATEMENTS
from assets.ems.positions import NET_POSITIONS

COLUMNS = ("certificate_id", "delivery_day", "participant", "role", *PLACES, "status", "reason")


def statement(market: Market, standing: Standing, inputs: Inputs, delivery_days: Span) -> pl.DataFrame:
    """COLUMNS and `date`, by delivery day and then in order of receipt."""
    certificates = (
        inputs.read(CERTIFICATES.table, ALL_DAYS)
        .filter(pl.col("delivery_day").is_between(delivery_days.first, delivery_days.last))
        .select(*STATEMENTS.together, "received_at", "received_at_utc")
    )
    published = standing.published[STATEMENTS]
    waiting = certificates.join(published, on=STATEMENTS.together, how="anti")
    running = _worked_out(market, standing, inputs, spanning(waiting["received_at"].dt.date()))
    running = running.join(waiting, on=STATEMENTS.together, how="semi").with_columns(
        status=pl.when(pl.col("withheld").is_null()).then(pl.lit("running")).otherwise(pl.lit("withheld")),
        reason=pl.coalesce("withheld", "reason"),
    )
    return (
        pl.concat(rows.select(*COLUMNS, "date") for rows in (published, running))
        .join(certificates, on=STATEMENTS.together)
        .sort("delivery_day", "received_at_utc", "certificate_id", pl.col("role") == "affected", "participant")
        .drop("received_at", "received_at_utc")
    )


def _worked_out(market: Market, standing: Standing, inputs: Inputs, received: Span) -> pl.DataFrame:
    if not received:
        return SETTLEMENTS.empty()
    # Not `Calculation.plan`, which has nothing to do until a day of gas trades is covered.
    calculation = Calculation(market, standing, received, {NET_POSITIONS.name: received, SETTLEMENTS.name: received})
    return calculation.in_memory(inputs).read(SETTLEMENTS, received)


def shown(row: Row) -> Row:
    """With each figure in its own decimal places."""
    return {**row, **{name: trimmed(row[name], places) for name, places in PLACES.items() if row[name] is not None}}
