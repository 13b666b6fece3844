"""This module removes repeated rows from a file's parts, without holding the whole file in memory."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl

from assets.core.inputs import ORDERS, PRICES, TRADES
from assets.core.reading import scan_part, write_part
from assets.core.tables import Kind
from assets.intake.bad_cells import BadCells

ROWS_COMPARED_AT_ONCE = 1_000_000
_KEEP_THE_LAST = '; if a later row replaces an earlier one, set repeats = "last" in a layout'
_UNLESS_TRADES = ', but if the rows are trades, set kind = "trades" instead'


def key_hashes(kind: Kind, rows: pl.DataFrame) -> pl.Series:
    return rows.select(_key_hash(kind)).to_series()


def repeated_hashes(hashes: Iterable[pl.Series]) -> pl.Series:
    """Return each hash that an earlier row has too. If there are none, then each key appears only once."""
    in_order = pl.concat(hashes).sort()
    return in_order.filter(in_order == in_order.shift())


def drop_repeats(kind: Kind, parts: Sequence[Path], suspects: pl.Series, problems: BadCells, keeps_last: bool) -> int:
    """Keep one row for each key, and return how many rows were dropped. `suspects` are the `repeated_hashes`.

    With `keeps_last`, the last row of the file is kept. Otherwise the first is kept, and a later row that differs from
    it is added to `problems`.
    """
    if suspects.is_empty():
        return 0
    # One line of a file may give several rows, so a row is known by its part and its position there.
    numbered = pl.concat(
        scan_part(part).with_row_index("row").with_columns(part=pl.lit(number)) for number, part in enumerate(parts)
    )
    # Different keys can have the same hash, so the rows with equal hashes are compared in full.
    repeated = []
    rounds = 2 * len(suspects) // ROWS_COMPARED_AT_ONCE + 1
    for round_ in range(rounds):
        share = suspects.filter(suspects % rounds == round_).unique().implode()
        rows = numbered.filter(_key_hash(kind).is_in(share)).collect().sort("line", descending=keeps_last)
        is_kept = pl.struct(kind.key).is_first_distinct()
        if not keeps_last:
            _report_differences(kind, rows.filter(is_kept), rows.filter(~is_kept), problems)
        repeated.append(rows.filter(~is_kept).select("part", "row"))
    dropped = pl.concat(repeated)
    for (number,), here in dropped.group_by("part"):
        rows = scan_part(parts[number]).collect()
        write_part(rows.filter(~pl.row_index().is_in(here["row"].implode())), parts[number])
    return dropped.height


def drop_rows_before_blanks(kind: Kind, parts: Sequence[Path], blanks: pl.DataFrame) -> int:
    """Drop each row whose key comes again on a later line without a price, and return how many were dropped.

    `blanks` has the key and the line of each row without a price.
    """
    last_blanks = blanks.group_by(kind.key).agg(blank_line=pl.max("line"))
    dropped = 0
    for part in parts if blanks.height else ():
        rows = scan_part(part).collect().join(last_blanks, on=kind.key, how="left", maintain_order="left")
        kept = rows.filter((pl.col("line") > pl.col("blank_line")).fill_null(True))
        if kept.height < rows.height:
            write_part(kept.drop("blank_line"), part)
            dropped += rows.height - kept.height
    return dropped


def _key_hash(kind: Kind) -> pl.Expr:
    return pl.struct(kind.key).hash()


def _report_differences(kind: Kind, first: pl.DataFrame, later: pl.DataFrame, problems: BadCells) -> None:
    later = later.join(first, on=kind.key, nulls_equal=True, suffix="_first")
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
        wording += _KEEP_THE_LAST if kind in (TRADES, ORDERS, PRICES) else ""
        wording += _UNLESS_TRADES if kind is PRICES else ""
        expected = pl.format(wording, pl.lit(problems.counted_in), "line_first", differing)
        problems.add(later.select("line", column=pl.lit(problems.first_in_file(key)), expected=expected).drop_nulls())
