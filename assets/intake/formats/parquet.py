"""This module reads Parquet files. Values are converted to text, so that the same rules read every format."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from assets.core import zones
from assets.core.refusals import ROW
from assets.intake import limits
from assets.intake.cells.amounts import shortest_decimals
from assets.intake.sheets import FrameSheet, Sheet, rows_per_batch
from assets.intake.unreadable import refuse_if_damaged

NO_VALUE = "#VALUE!"
"""This text replaces a value that none of our columns can hold. It is refused if its column is read."""
_WALL_CLOCK = "%Y-%m-%d %H:%M:%S%.f"


def sheets(path: Path) -> list[Sheet]:
    with refuse_if_damaged("Parquet file"):
        table = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        schema = table.collect_schema()
        limits.COLUMNS.check(len(schema))
        height = table.select(pl.len()).collect().item()
        limits.PARQUET_ROWS.check(height)
    texts = table.select(as_text(pl.nth(n), dtype).alias(str(n)) for n, dtype in enumerate(schema.dtypes()))
    sheet = FrameSheet(partial(_frames, texts, height, rows_per_batch(len(schema))), schema.names())
    sheet.counted_in = ROW
    return [sheet]


def _frames(texts: pl.LazyFrame, height: int, step: int) -> Iterator[pl.DataFrame]:
    unpacked = 0
    for offset in range(0, height, step):
        with refuse_if_damaged("Parquet file"):
            frame = texts.slice(offset, step).collect()
        unpacked += sum(int(column.str.len_bytes().cast(pl.Int64).sum()) for column in frame)
        limits.UNPACKED_BYTES.check(unpacked)
        yield frame.with_columns(line=pl.int_range(offset + 1, offset + 1 + frame.height, dtype=pl.Int64))


def _zoned_text(column: pl.Expr, zone: str) -> pl.Expr:
    """Write each instant as a local time in `zone`, with its offset from UTC.

    Local time is used because a midnight in that zone may represent a date.
    """
    instants = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).dt.cast_time_unit("us")
    local = zones.to_local(instants, zone if zone in zones.names() else "UTC")
    ahead = (local - instants).dt.total_minutes()
    hours, minutes = ((part).cast(pl.String).str.zfill(2) for part in (ahead.abs() // 60, ahead.abs() % 60))
    sign = pl.when(ahead < 0).then(pl.lit("-")).otherwise(pl.lit("+"))
    return pl.concat_str(local.dt.to_string(_WALL_CLOCK), sign, hours, pl.lit(":"), minutes)


def as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """Convert a column of any dtype to the text that the cells of a CSV file would hold."""
    if isinstance(dtype, pl.Datetime):
        return _zoned_text(column, dtype.time_zone) if dtype.time_zone else column.dt.to_string(_WALL_CLOCK)
    if dtype.is_float():
        return column.map_batches(shortest_decimals, pl.String, is_elementwise=True)
    if dtype in (pl.List(pl.String), pl.List(pl.Null)):
        return column.cast(pl.List(pl.String)).list.join(" ")
    if dtype.is_nested() or dtype in (pl.Duration, pl.Object):
        return pl.when(column.is_not_null()).then(pl.lit(NO_VALUE))
    return column.cast(pl.String, strict=dtype != pl.Binary)
