"""This module writes a user's frame to a Parquet file, which the record keeps and which is read like any file."""

import sys
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import polars as pl

from assets.core.refusals import Refusal
from assets.intake.formats.parquet import NO_VALUE

_EXPECTED = "expected a path, a Polars or pandas frame, or an Arrow table"


def write_frame(frame: object, path: Path) -> None:
    """Write a Polars frame, a pandas frame or an Arrow table to `path` as Parquet. Refuse anything else."""
    try:
        rows = _as_polars(frame)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, TypeError, ValueError) as error:
        raise Refusal(f"the frame could not be read: {error}") from error
    if not rows.width:
        raise Refusal("the frame has no columns; to record that there were no rows, load an empty frame with columns")
    rows.with_columns(_texts(column).alias(column.name) for column in rows if column.dtype == pl.Object).write_parquet(
        path
    )


def _as_polars(frame: Any) -> pl.DataFrame:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame.lazy().collect()
    # A caller with a pandas frame has already imported pandas. We convert the frame here, because pandas' own
    # conversion to Arrow needs pyarrow.
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(frame, pandas.DataFrame):
        return _from_pandas(frame)
    if hasattr(frame, "__arrow_c_stream__") and not (pandas and isinstance(frame, pandas.Series)):
        records = pl.Series(_Stream(frame))
        if records.dtype == pl.Struct:
            return records.struct.unnest()
    raise Refusal(f"found {type(frame).__name__}, {_EXPECTED}")


class _Stream:
    """This wrapper exposes only an object's Arrow stream, so that Polars treats every source in the same way."""

    def __init__(self, source: Any) -> None:
        self.__arrow_c_stream__ = source.__arrow_c_stream__


def _from_pandas(frame: Any) -> pl.DataFrame:
    levels = [
        (name, frame.index.get_level_values(position))
        for position, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    columns: dict[str, pl.Series] = {}
    for name, values in (*levels, *frame.items()):
        if str(name) in columns:
            raise Refusal(f"the frame has the column {str(name)!r} more than once")
        columns[str(name)] = _from_pandas_array(values.array)
    return pl.DataFrame(columns)


def _from_pandas_array(values: Any) -> pl.Series:
    if hasattr(values.dtype, "categories"):
        codes = pl.Series(values.codes).replace(-1, None)
        return _from_pandas_array(values.categories.array).gather(codes)
    dtype = getattr(values.dtype, "numpy_dtype", values.dtype)
    if dtype.kind == "f":
        # Keep the float's own width, because a float32 shows different digits once it is converted to float64.
        return pl.Series(values.to_numpy(dtype=dtype, na_value=float("nan")), nan_to_null=True)
    missing = values.isna()
    if dtype.kind in "iub" and not missing.any():
        return pl.Series(values.to_numpy(dtype=dtype))
    if str(values.dtype).startswith("datetime64") and values.tz is None:
        return pl.Series(values.to_numpy(dtype="datetime64[us]"))
    return _texts(None if is_missing else value for value, is_missing in zip(values, missing, strict=True))


def _texts(values: Iterable[object]) -> pl.Series:
    return pl.Series([_text(value) for value in values], dtype=pl.String)


def _text(value: Any) -> str | None:
    """Write a Python object as the text that a cell in a file would hold."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool | Integral):
        return str(value)
    if isinstance(value, Decimal | float) or (isinstance(value, Real) and hasattr(value, "dtype")):
        number = Decimal(str(value))
        return None if number.is_nan() else f"{number:f}".removesuffix(".0")
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, Iterable):
        words = list(value)
        return (
            " ".join(words) if all(isinstance(word, str) for word in words) and not hasattr(value, "keys") else NO_VALUE
        )
    return str(value)
