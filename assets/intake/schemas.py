"""This module builds pandera schemas for users' own Polars frames that have hubmark's column names.

A column may have any dtype that `load` accepts. So each check reads its columns in the same way as `load`, and does not
change the frame.
"""

from collections.abc import Iterable
from functools import partial

import pandera.polars as pa
import polars as pl

from assets.core.guards import check_of, expectations_of
from assets.core.inputs import INTERVAL_PRICES, KINDS
from assets.core.tables import Column, Expectation, Kind, Type
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.readers import FIGURE, Cells
from assets.intake.cells.times import MARK
from assets.intake.formats.parquet import as_text
from assets.intake.layouts.own import drops_row_if_blank, form_of
from assets.intake.sheets import Batch, PointCertainty

_TYPES = {
    Type.TEXT: "text",
    Type.DATE: "a date",
    Type.TIME: "a date and a time of day",
    Type.FLAG: "true or false",
    Type.COUNT: "a whole number",
    Type.AMOUNT: "a number within the limits",
}
_UNREADABLE = "unreadable"
_MARK_OF_A_PASS = rf"(?i)\s*(?:{MARK})\s*$"


def schemas() -> dict[str, pa.DataFrameSchema]:
    """Return a schema for each kind of input, by the kind's name.

    Each call builds new schemas, so a user may change them.
    """
    return {name: _schema(kind) for name, kind in KINDS.items()}


def _schema(kind: Kind) -> pa.DataFrameSchema:
    columns = {
        column.name: pa.Column(
            checks=_checks(kind, column), nullable=True, required=not column.optional, description=column.description
        )
        for column in kind.columns
    }
    return pa.DataFrameSchema(columns, name=kind.name, description=kind.description)


def _checks(kind: Kind, column: Column) -> list[pa.Check]:
    expectations = [Expectation(column.name, _TYPES[column.type], ~pl.col(_UNREADABLE))]
    if not column.nullable and column.default is None and not drops_row_if_blank(kind, column):
        # pandera's own check for nulls is not used, because it accepts NaN and "NA" as values.
        expectations.append(
            Expectation(column.name, "a value", pl.col(column.name).is_not_null() | pl.col(_UNREADABLE))
        )
    expectations += [expectation for expectation in expectations_of(kind.file) if expectation.column == column.name]
    return [check_of(expectation, partial(_as_read, kind, expectation)) for expectation in expectations]


def _as_read(kind: Kind, expectation: Expectation, frame: pl.LazyFrame) -> pl.LazyFrame:
    """Read the columns that the expectation needs, and mark the rows where its own column is unreadable."""
    dtypes = frame.collect_schema()
    texts = frame.select(
        (as_text(pl.col(c.name), dtypes[c.name]) if c.name in dtypes else pl.lit(None, pl.String)).alias(c.name)
        for c in kind.columns
    )
    if kind is INTERVAL_PRICES:
        # A mark of a repeated hour can be checked only in a market's zone, and a schema has none.
        texts = texts.with_columns(pl.col("starts_at").str.replace(_MARK_OF_A_PASS, ""))
    conventions = _conventions(kind, texts)
    needed = {expectation.column, *expectation.holds.meta.root_names()}
    read: dict[str, pl.Series] = {}
    for column in kind.columns:
        names = {column.name, kind.utc_columns.get(column.name, column).name}
        if names & needed:
            cells = (FIGURE if drops_row_if_blank(kind, column) else form_of(column, None)).read(
                texts.select(expectation.column, cell=column.name).collect()["cell"], conventions
            )
            read |= dict.fromkeys(names, cells.values)
            if column.name == expectation.column:
                read[_UNREADABLE] = _is_unreadable(cells)
    return pl.LazyFrame(read)


def _is_unreadable(cells: Cells) -> pl.Series:
    return (cells.values.clear(len(cells.values)) if cells.expected is None else cells.expected).is_not_null()


def _conventions(kind: Kind, texts: pl.LazyFrame) -> Conventions:
    def batches() -> Iterable[Batch]:
        return [Batch(texts.with_columns(line=pl.int_range(1, pl.len() + 1)).collect())]

    def positions(*types: Type) -> list[int]:
        return [position for position, column in enumerate(kind.columns) if column.type in types]

    # A schema belongs to no market, so a time without a zone is taken as UTC.
    return Conventions(
        batches, positions(Type.DATE, Type.TIME), positions(Type.AMOUNT), PointCertainty.CERTAIN, "UTC", "UTC"
    )
