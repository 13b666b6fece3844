"""This module uses pandera to check a frame against its declared table.

pandera is slow to import, so commands that only read do not import this module.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context, get_config_global, set_config
from pandera.errors import SchemaErrors

from assets.core.tables import Expectation, Table

FAILURES = pl.Schema(
    {"row": pl.Int64, "column": pl.String, "expected": pl.String, "check": pl.String, "failure_case": pl.String}
)
_A_VALUE = "a value"
warnings.filterwarnings("ignore", "Re-registered pandera backends", module=__name__)


@cache
def schema_of(table: Table) -> pa.DataFrameSchema:
    """Build the table's pandera schema, in which each column has its named checks."""
    columns = {
        column.name: pa.Column(
            column.type.dtype,
            [check_of(expectation) for expectation in expectations_of(table) if expectation.column == column.name],
            nullable=column.nullable,
            description=column.description,
        )
        for column in table.columns
    }
    return pa.DataFrameSchema(columns, strict=True, name=table.name, description=table.description)


def failures(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """Check the frame, and return a row for each failure that pandera finds.

    A row has the position in `frame`, the column, what was expected, the name of the check, and the value found.
    """
    if frame.schema != table.schema:
        raise TypeError(f"{table.name} is declared as {table.schema}, not {frame.schema}")
    if frame.is_empty() or _failure_cases(_in_one_pass(table), frame) is None:
        return pl.DataFrame(schema=FAILURES)
    cases = _failure_cases(schema_of(table), frame)
    if cases is None or cases["index"].has_nulls():
        raise RuntimeError(f"the checks of {table.name} could not be run: {cases}")
    wording = pl.DataFrame(
        [
            (name, number, check.description)
            for name, column in schema_of(table).columns.items()
            for number, check in enumerate(column.checks)
        ],
        schema={"column": pl.String, "check_number": pl.Int32, "expected": pl.String},
        orient="row",
    )
    return (
        cases.join(wording, on=["column", "check_number"], how="left", maintain_order="left")
        .with_columns(pl.col("expected").fill_null(_A_VALUE), row="index")
        .select(pl.col(name).cast(dtype) for name, dtype in FAILURES.items())
        .sort("row", maintain_order=True)
    )


def expectations_of(table: Table) -> list[Expectation]:
    """List the table's expectations, including one for each column that has `choices`.

    The list does not say that a column must be filled, because pandera has its own check for that.
    """
    listed = [
        Expectation(c.name, f"one of {', '.join(c.choices)}", pl.col(c.name).is_in(c.choices))
        for c in table.columns
        if c.choices
    ]
    return [*listed, *table.expectations]


def check_of(expectation: Expectation, rows: Callable[[pl.LazyFrame], pl.LazyFrame] = lambda rows: rows) -> pa.Check:
    """Convert an expectation to a pandera check.

    `rows` converts the frame that is validated into the form that the expectation needs.
    """
    return pa.Check(
        lambda data: rows(data.lazyframe).select(expectation.holds),
        name=expectation.name,
        description=expectation.expected,
    )


def _failure_cases(schema: pa.DataFrameSchema, frame: pl.DataFrame) -> pl.DataFrame | None:
    try:
        with _our_configuration():
            schema.validate(frame, lazy=True)
    except SchemaErrors as errors:
        cases: pl.DataFrame = errors.failure_cases
        return cases
    return None


@contextmanager
def _our_configuration() -> Iterator[None]:
    """Run pandera with hubmark's configuration, whatever the environment says.

    pandera's environment variables could switch the checks off, or choose a backend that reports different rows.
    """
    uses_narwhals = get_config_global().use_narwhals_backend
    set_config(use_narwhals_backend=False)  # This option has no effect if it is given to `config_context`.
    try:
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            yield
    finally:
        with suppress(ImportError):  # Narwhals may be asked for, and not installed.
            set_config(use_narwhals_backend=uses_narwhals)


@cache
def _in_one_pass(table: Table) -> pa.DataFrameSchema:
    """Build a schema with a single check, which passes exactly when `schema_of` would pass.

    It is much faster, because pandera reads the frame again for each column and each check.
    """
    filled = (pl.col(column.name).is_not_null() for column in table.columns if not column.nullable)
    conditions = (*filled, *(expectation.holds for expectation in expectations_of(table)))
    every = pl.all_horizontal(True, *(condition.all() for condition in conditions))
    check = pa.Check(
        lambda data: bool(data.lazyframe.select(every).collect(engine="in-memory").item()), name="expectations"
    )
    return pa.DataFrameSchema(checks=check, name=table.name)
