"""This module checks `set_vwap` rulings.

A ruling may set a force majeure VWAP only for an affected party that has no trade left to average.
"""

from collections.abc import Iterator

import polars as pl

from assets.core.coverage import Coverage
from assets.core.days import ALL_DAYS, spanning
from assets.core.inputs import CERTIFICATES, TRADES
from assets.engine.market import Context, NewRulings, Objection, Row
from assets.markets.ems.force_majeure import GAS_TRADES, PLACES, STATEMENTS, settlements
from assets.markets.ems.positions import TRADE_INPUTS, net_positions


def check_set_vwap(proposed: NewRulings) -> Iterator[Objection]:
    """Object to each new `set_vwap` ruling that has too many decimal places or would apply to no statement."""
    for ruling in proposed.new.filter(action="set_vwap").iter_rows(named=True):
        if fault := _fault(ruling, proposed):
            yield ruling, *fault


def _fault(ruling: Row, proposed: NewRulings) -> tuple[str, str] | None:
    """Return the ruling's wrong column and what was expected there, or None if the ruling is acceptable."""
    day, name = ruling["period"], ruling["participant"]
    if ruling["value"] != round(ruling["value"], PLACES["vwap"]):
        return "value", f"at most {PLACES['vwap']} decimal places, as a VWAP has"
    certificates = proposed.read(CERTIFICATES.table, ALL_DAYS).filter(delivery_day=day)
    if certificates.is_empty():
        return "period", "a delivery day for which a certificate is loaded"
    received = spanning(certificates["received_at"].dt.date())
    # A gap in the trades withholds a statement, but need not delay the ruling.
    context = Context(received, Coverage({GAS_TRADES: (ALL_DAYS,)}, frozenset([TRADES.name])), STATEMENTS.table.empty())
    positions = net_positions(context, proposed.read(TRADE_INPUTS, received), certificates, proposed.every)
    lines = settlements(context, certificates, positions, proposed.every)
    affected = lines.filter(participant=name, role="affected")
    if affected.is_empty():
        return "participant", f"a party that `hubmark fm statement --from {day} --to {day}` lists as affected"
    unpriced = affected.join(positions.filter(pl.col("volume") > 0), on=["certificate_id", "participant"], how="anti")
    if unpriced.is_empty():
        return "participant", f"a party with no trade left to average: trades for {day} give {name} its VWAP"
    if ruling["from"] > (latest := max(unpriced["date"])):
        return "from", f"{latest} or earlier, when the certificate was received"
    return None
