"""This module reads Parquet files. Values are converted to text, so that the same rules read every format."""

import glob
import os
import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path

import polars as pl

from assets.core import zones
from assets.core.refusals import ROW
from assets.intake import limits
from assets.intake.cells.amounts import shortest_decimals
from assets.intake.sheets import FrameSheet, Sheet, rows_per_batch
from assets.intake.unreadable import UnreadableFile, refuse_if_damaged

NO_VALUE = "#VALUE!"
"""This text replaces a value that none of our columns can hold. It is refused if its column is read."""
_WALL_CLOCK = "%Y-%m-%d %H:%M:%S%.f"
_FIXED_OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)")
_INT96, _UUID = "INT96", "UUIDType()"


def sheets(path: Path) -> list[Sheet]:
    # Without this, Polars fails on a zone that is a fixed offset, such as +09:30. `_zoned_text` applies the offset.
    os.environ.setdefault("POLARS_IGNORE_TIMEZONE_PARSE_ERROR", "1")
    with refuse_if_damaged("Parquet file"):
        table = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        schema = table.collect_schema()
        limits.COLUMNS.check(len(schema))
        height = table.select(pl.len()).collect().item()
        limits.PARQUET_ROWS.check(height)
        stored_as = _stored_types(path, schema)
    texts = table.select(
        (_uuid_text(pl.nth(n)) if stored_as.get(name) == _UUID else as_text(pl.nth(n), dtype)).alias(str(n))
        for n, (name, dtype) in enumerate(schema.items())
    )
    sheet = FrameSheet(partial(_frames, texts, height, rows_per_batch(len(schema))), schema.names())
    sheet.counted_in = ROW
    sheet.times_of_unknown_zone = {
        n: name for n, name in enumerate(schema) if stored_as.get(name) == _INT96 and _has_no_zone(schema[name])
    }
    return [sheet]


def _stored_types(path: Path, schema: pl.Schema) -> dict[str, str]:
    """Find how the file stores each column. Polars does not say which bytes are UUIDs, or which times are INT96."""
    if not any(dtype == pl.Binary or _has_no_zone(dtype) for dtype in schema.dtypes()):
        return {}
    import duckdb

    query = "SELECT name, coalesce(logical_type, type) FROM parquet_schema(?)"
    with duckdb.connect() as connection:
        try:
            return dict(connection.execute(query, [glob.escape(str(path))]).fetchall())
        except duckdb.Error as error:
            raise UnreadableFile(f"the Parquet file is damaged or cut short ({error})") from error


def _has_no_zone(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.Datetime) and dtype.time_zone is None


def _uuid_text(column: pl.Expr) -> pl.Expr:
    return column.bin.encode("hex").str.replace(r"^(.{8})(.{4})(.{4})(.{4})", "$1-$2-$3-$4-")


def _decoded(cells: pl.Series) -> pl.Series:
    """Read bytes as UTF-8. Other bytes become NO_VALUE, so that they do no harm in a column that is not read."""

    def decode(cell: bytes) -> str:
        try:
            return cell.decode()
        except UnicodeDecodeError:
            return NO_VALUE

    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.Series([None if cell is None else decode(cell) for cell in cells], dtype=pl.String)


def _frames(texts: pl.LazyFrame, height: int, step: int) -> Iterator[pl.DataFrame]:
    unpacked = 0
    for offset in range(0, height, step):
        with refuse_if_damaged("Parquet file"):
            frame = texts.slice(offset, step).collect()
        unpacked += sum(int(column.str.len_bytes().cast(pl.Int64).sum()) for column in frame)
        limits.UNPACKED_BYTES.check(unpacked)
        yield frame.with_columns(line=pl.int_range(offset + 1, offset + 1 + frame.height, dtype=pl.Int64))


def _zoned_text(column: pl.Expr, dtype: pl.Datetime) -> pl.Expr:
    """Write each instant as a local time in the column's zone, with its offset from UTC.

    Local time is used because a midnight in that zone may represent a date.
    """
    instants = column.to_physical().cast(pl.Datetime(dtype.time_unit)).dt.cast_time_unit("us")
    zone = str(dtype.time_zone)
    if fixed := _FIXED_OFFSET.fullmatch(zone):
        local = instants + timedelta(hours=int(fixed[1] + fixed[2]), minutes=int(fixed[1] + fixed[3]))
    else:
        local = zones.to_local(instants, zone if zone in zones.names() else "UTC")
    ahead = (local - instants).dt.total_minutes()
    hours, minutes = ((part).cast(pl.String).str.zfill(2) for part in (ahead.abs() // 60, ahead.abs() % 60))
    sign = pl.when(ahead < 0).then(pl.lit("-")).otherwise(pl.lit("+"))
    return pl.concat_str(local.dt.to_string(_WALL_CLOCK), sign, hours, pl.lit(":"), minutes)


def as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """Convert a column of any dtype to the text that the cells of a CSV file would hold."""
    if isinstance(dtype, pl.Datetime):
        return _zoned_text(column, dtype) if dtype.time_zone else column.dt.to_string(_WALL_CLOCK)
    if dtype.is_float():
        return column.map_batches(shortest_decimals, pl.String, is_elementwise=True)
    if dtype in (pl.List(pl.String), pl.List(pl.Null)):
        return column.cast(pl.List(pl.String)).list.join(" ")
    if dtype.is_nested() or dtype in (pl.Duration, pl.Object):
        return pl.when(column.is_not_null()).then(pl.lit(NO_VALUE))
    if dtype == pl.Binary:
        return column.map_batches(_decoded, pl.String, is_elementwise=True)
    return column.cast(pl.String)
