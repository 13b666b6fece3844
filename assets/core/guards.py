"""pandera's check of a frame against its declared table. Slow to import: commands that only read stay away."""

from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from assets.core.tables import Expectation, Table

FAILURES = pl.Schema({"row": pl.Int64, "column": pl.String, "expected": pl.String})


def failures(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """Each broken expectation: the row's position in `frame`, the column, and what was expected."""
    if frame.schema != table.schema:
        raise TypeError(f"{table.name} is declared as {table.schema}, not {frame.schema}")
    try:
        _schema(table).validate(frame, lazy=True)
    except SchemaErrors:
        # pandera decides. Only then is each expectation applied by itself, for the positions of its rows.
        numbered = frame.with_row_index("row")
        return pl.concat(
            numbered.filter(~expectation.holds.fill_null(True)).select(
                pl.col("row").cast(pl.Int64), column=pl.lit(expectation.column), expected=pl.lit(expectation.expected)
            )
            for expectation in _expectations(table)
        ).sort("row", maintain_order=True)
    return pl.DataFrame(schema=FAILURES)


def _expectations(table: Table) -> list[Expectation]:
    filled = [Expectation(c.name, "a value", pl.col(c.name).is_not_null()) for c in table.columns if not c.nullable]
    listed = [
        Expectation(c.name, f"one of {', '.join(c.choices)}", pl.col(c.name).is_in(c.choices))
        for c in table.columns
        if c.choices
    ]
    return [*filled, *listed, *table.expectations]


@cache
def _schema(table: Table) -> pa.DataFrameSchema:
    # One check for them all: pandera makes a pass over the frame for each.
    every = pl.all_horizontal(True, *(expectation.holds.all() for expectation in _expectations(table)))
    return pa.DataFrameSchema(
        {column.name: pa.Column(column.type.dtype, nullable=True) for column in table.columns},
        checks=pa.Check(lambda data: bool(data.lazyframe.select(every).collect().item()), name="expectations"),
        strict=True,
        name=table.name,
    )
