"""This module removes repeated rows from a file's parts, without holding the whole file in memory."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from assets.core.reading import scan_part, write_part
from assets.core.tables import Kind
from assets.intake.bad_cells import BadCells

ROWS_COMPARED_AT_ONCE = 1_000_000


def drop_repeats(kind: Kind, parts: Sequence[Path], problems: BadCells) -> int:
    """Drop each row that has the same key as an earlier row, and return how many were dropped.

    If the two rows differ in another column, the later one is also added to `problems`.
    """
    key_hash = pl.struct(kind.key).hash()
    hashes = pl.concat(scan_part(part).select(key_hash).collect() for part in parts).to_series().sort()
    suspects = hashes.filter(hashes == hashes.shift())
    if suspects.is_empty():
        return 0
    # Different keys can have the same hash, so the rows with equal hashes are compared in full.
    repeated = []
    rounds = 2 * len(suspects) // ROWS_COMPARED_AT_ONCE + 1
    for round_ in range(rounds):
        share = suspects.filter(suspects % rounds == round_).unique().implode()
        rows = pl.concat(scan_part(part) for part in parts).filter(key_hash.is_in(share)).collect()
        repeated.append(_repeated_lines(kind, rows, problems))
    lines = pl.concat(repeated).sort()
    for part in parts:
        rows = scan_part(part).collect()
        here = lines.filter(lines.is_between(rows["line"][0], rows["line"][-1]))
        if not here.is_empty():
            write_part(rows.filter(~pl.col("line").is_in(here.implode())), part)
    return len(lines)


def _repeated_lines(kind: Kind, rows: pl.DataFrame, problems: BadCells) -> pl.Series:
    is_first = pl.struct(kind.key).is_first_distinct()
    later = rows.filter(~is_first).join(rows.filter(is_first), on=kind.key, nulls_equal=True, suffix="_first")
    # Times are compared as instants, in the key and elsewhere, because one local time can mean two instants.
    compared = {c.name: kind.utc_columns.get(c.name, c).name for c in kind.columns}
    if content := {name: column for name, column in compared.items() if column not in kind.key}:
        differing = pl.coalesce(
            pl.when(pl.col(column).ne_missing(pl.col(f"{column}_first"))).then(pl.lit(name))
            for name, column in content.items()
        )
        written_as = {column: name for name, column in compared.items()}
        key = [written_as.get(column, column) for column in kind.key]
        wording = f"one row for each {' and '.join(key)}, but {{}} {{}} is the same one with another {{}}"
        expected = pl.format(wording, pl.lit(problems.counted_in), "line_first", differing)
        problems.add(later.select("line", column=pl.lit(key[0]), expected=expected).drop_nulls())
    return later["line"]
