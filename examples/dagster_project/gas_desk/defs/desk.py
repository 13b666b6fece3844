"""The team's own assets: one before hubmark's, and one after them."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import dagster as dg
import hubmark

DEALS = Path(__file__).parents[2] / "deals.csv"
MONTH_END, CONTRACT_GJ = date(2024, 6, 30), 30_000


@dg.asset(group_name="desk", kinds={"csv"})
def download() -> dg.MaterializeResult[None]:
    """Loads the month's deals into hubmark. A real project would first fetch the file from the exchange."""
    receipt = hubmark.Workspace().load("ems", DEALS, since=MONTH_END.replace(day=1), through=MONTH_END)
    return dg.MaterializeResult(metadata={"new deals": receipt["new"][0]})


# An index's asset has no step of its own. Naming published_indices too makes this step wait for it in one run.
@dg.asset(group_name="desk", deps=[["ems", "FRMI"], ["ems", "published_indices"]])
def invoice() -> str:
    """A contract that settles on the month's last FRMI."""
    published = hubmark.Workspace().show("FRMI", first=MONTH_END, last=MONTH_END).filter(status="final")
    if published.is_empty():
        raise dg.Failure(f"FRMI of {MONTH_END} is not published. See the check nothing_waits.")
    price, unit = published.select("value", "unit").row(0)
    amount = (price * CONTRACT_GJ).quantize(Decimal("0.01"), ROUND_HALF_UP)
    return f"{MONTH_END:%B}'s {CONTRACT_GJ:,} GJ at {price} {unit} come to {amount:,} NZD."


# hubmark's steps share one plan and one lock, so they are quickest in one process.
invoicing = dg.define_asset_job(
    "invoicing", dg.AssetSelection.assets(invoice).upstream(), executor_def=dg.in_process_executor
)
