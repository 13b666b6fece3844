"""A Dagster project of your own, with hubmark inside it: SQLite -> hubmark -> an invoice on FRMI.

`python invoicing.py` makes a small database and runs it all. `dagster dev -f invoicing.py` then shows the graph.
Do not call your own modules `assets` or `pipelines`: hubmark has packages of those names.
"""

import sqlite3
from contextlib import closing
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import dagster as dg
import polars as pl

import hubmark

DATABASE, HOME = Path("deals.sqlite"), Path("hubmark-data")
MONTH_END, CONTRACT_GJ = date(2024, 6, 30), 30_000


@dg.asset(group_name="desk", kinds={"sqlite"})
def loaded_deals() -> dg.MaterializeResult[None]:
    """Loads the desk's deals and publishes what they make due. Deals that are loaded already change nothing."""
    with closing(sqlite3.connect(DATABASE)) as database:
        deals = pl.read_database("SELECT * FROM deals", database)
    workspace = hubmark.Workspace(HOME)
    receipt = workspace.load("ems", deals, since=date(2024, 6, 1), through=MONTH_END)
    published = workspace.run("ems")
    if not published.ok:
        raise dg.Failure("\n".join(published.messages))
    return dg.MaterializeResult(metadata={"new deals": receipt["new"][0], "new values": len(published)})


@dg.asset(group_name="desk", deps=[loaded_deals, dg.AssetKey(["ems", "published_indices"])])
def invoice() -> str:
    """A contract that settles on the month's last FRMI."""
    price, unit = hubmark.Workspace(HOME).show("FRMI", first=MONTH_END, last=MONTH_END).select("value", "unit").row(0)
    amount = (price * CONTRACT_GJ).quantize(Decimal("0.01"), ROUND_HALF_UP)
    return f"{MONTH_END:%B}'s {CONTRACT_GJ:,} GJ at {price} {unit} come to {amount:,} NZD."


invoicing = dg.define_asset_job("invoicing", [loaded_deals, invoice])
defs = dg.Definitions.merge(hubmark.definitions(HOME), dg.Definitions(assets=[loaded_deals, invoice], jobs=[invoicing]))


def make_database() -> None:
    with closing(sqlite3.connect(DATABASE)) as database:
        database.executescript("""
            CREATE TABLE deals (trade_id, traded_at, product, delivery_start, delivery_end, quantity, price);
            INSERT INTO deals VALUES
                ('1', '2024-06-03 09:30', 'NGP-TRS (D)', '2024-06-03', '2024-06-03', 1000, '14.20'),
                ('2', '2024-06-14 11:00', 'NGP-FR (W)', '2024-06-17', '2024-06-22', 500, '14.30');
        """)


if __name__ == "__main__":
    if not DATABASE.exists():
        make_database()
    print(defs.resolve_job_def("invoicing").execute_in_process().output_for_node("invoice"))
