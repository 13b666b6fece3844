"""This module collects a file's checked rows, one batch at a time, and leaves one row for each key."""

from pathlib import Path

import polars as pl

from assets.core.reading import RowsNotKept, TakeRows, scan_part, summarise, write_part
from assets.intake.bad_cells import BadCells
from assets.intake.cells.derived_ids import number_shared_ids
from assets.intake.layouts.layout import Layout
from assets.intake.repeats import drop_repeats, drop_rows_before_blanks, key_hashes, repeated_hashes


class CheckedRows:
    """This writes the rows to Parquet parts in `spool`. If `take_rows` is given, it passes them on instead.

    Rows that were passed on cannot be changed. So it raises `RowsNotKept` if a later row may replace or repeat one.
    """

    def __init__(self, layout: Layout, spool: Path, take_rows: TakeRows | None) -> None:
        if take_rows and (layout.derives_ids or layout.keeps_last_repeat):
            raise RowsNotKept
        self._layout, self._spool, self._take_rows = layout, spool, take_rows
        self._hashes: list[pl.Series] = []
        self.parts: list[Path] = []
        self.summaries: list[pl.DataFrame] = []

    def add(self, rows: pl.DataFrame) -> None:
        kind = self._layout.kind
        self._hashes.append(key_hashes(kind, rows))
        self.summaries.append(summarise(kind, rows))
        if self._take_rows:
            self._take_rows(kind, rows)
        else:
            self.parts.append(self._spool / f"part-{len(self.parts):05}.parquet")
            write_part(rows, self.parts[-1])

    def make_keys_unique(self, blank_keys: pl.DataFrame, problems: BadCells) -> dict[str, int]:
        """Leave one row for each key, once all rows are added. Return the number of dropped rows, by the reason.

        `blank_keys` has the key and the line of each row that was left out because it has no price.
        """
        layout, kind = self._layout, self._layout.kind
        if not self._hashes:
            self.add(kind.file.empty())
        suspects = repeated_hashes(self._hashes)
        if self._take_rows and len(suspects):
            raise RowsNotKept
        if layout.derives_ids:
            number_shared_ids(kind, self.parts)
            return {}
        dropped = drop_repeats(kind, self.parts, suspects, problems, layout.keeps_last_repeat)
        if layout.keeps_last_repeat:
            dropped += drop_rows_before_blanks(kind, self.parts, blank_keys)
        if dropped:
            self.summaries = [summarise(kind, scan_part(part).collect()) for part in self.parts]
        return {"replaced by a later row" if layout.keeps_last_repeat else "repeating an earlier row": dropped}
