"""A part is a temporary Parquet file that holds some of an input file's rows until they are stored."""

from pathlib import Path

import polars as pl


def write_part(rows: pl.DataFrame, path: Path) -> None:
    rows.write_parquet(path, compression="lz4", statistics=False)


def scan_part(part: Path) -> pl.LazyFrame:
    return pl.scan_parquet(part, glob=False, hive_partitioning=False)
