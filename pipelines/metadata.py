"""Names hubmark's assets and jobs, and builds the metadata that Dagster's UI shows for a table."""

import re
from collections.abc import Sequence
from typing import Any

import dagster as dg
import polars as pl

from assets.core.tables import Role, Table
from assets.core.text import cell_text, plain_row
from assets.engine.market import Market

SITE_KEY = dg.AssetKey("site")


def asset_key(market: Market, table: Table) -> dg.AssetKey:
    return dg.AssetKey([market.name, table.name])


def index_key(market: Market, index_id: str) -> dg.AssetKey:
    return dg.AssetKey([market.name, index_id])


def job_name(market: Market) -> str:
    return f"publish_{market.identifier}"


def own_keys(markets: Sequence[Market]) -> set[dg.AssetKey]:
    """Return the keys of all the assets that hubmark defines for these markets."""
    tables = {asset_key(market, table) for market in markets for table in tables_of(market)}
    return {SITE_KEY, *tables, *(index_key(market, name) for market in markets for name in market.indices)}


def tables_of(market: Market) -> list[Table]:
    inputs, steps = (kind.table for kind in market.kinds), (step.table for step in market.steps)
    return [*inputs, *steps, *(journal.table for journal in market.journals)]


def declared(market: Market, table: Table, inputs: Sequence[Table]) -> dict[str, Any]:
    """Return an asset's fixed metadata: its table name, its columns, and the input columns of each column."""
    columns = [
        dg.TableColumn(column.name, column.type.sql, column.description, dg.TableColumnConstraints(column.nullable))
        for column in table.columns
    ]
    lineage = {
        column.name: [
            dg.TableColumnDep(asset_key(market, source), name)
            for source in inputs
            for name in _origins(column.name, column.made_from, source)
        ]
        for column in table.columns
    }
    return {
        "dagster/table_name": f"{market.name}.{table.name}",
        "dagster/column_schema": dg.TableSchema(columns),
        **({"dagster/column_lineage": dg.TableColumnLineage(lineage)} if inputs else {}),
    }


def preview(rows: pl.DataFrame) -> dg.MetadataValue[Any]:
    """Convert rows into a table of text cells for the UI.

    Markdown is not used, because a user's text could then be read as markup.
    """
    records = [
        dg.TableRecord({name: cell_text(cell) for name, cell in plain_row(row).items()}) for row in rows.to_dicts()
    ]
    return dg.MetadataValue.table(records, dg.TableSchema([dg.TableColumn(name) for name in rows.columns]))


def plain_markdown(text: str) -> str:
    """Escape a user's text for a description, which the UI reads as Markdown."""
    return re.sub(r"([\\`*_\[\]<>#~|])", r"\\\1", text)


def _origins(name: str, made_from: Sequence[str], source: Table) -> list[str]:
    """Find the columns of `source` that the column `name` comes from.

    If `source` is a table of values and has a column of that name, that column is the only one.
    """
    if name in source.schema and source.role is Role.VALUES:
        return [name]
    return [origin for origin in dict.fromkeys([name, *made_from]) if origin in source.schema]
