"""This module counts a file's bad cells, and keeps the first few to list in the refusal."""

from collections.abc import Mapping, Sequence
from functools import partial

import polars as pl

from assets.core.refusals import BAD_CELLS_LISTED, BadCell, BadRows
from assets.intake.layouts.recognition import Match
from assets.intake.sheets import WrongWidthRow

BAD_CELL_SCHEMA = pl.Schema({"line": pl.Int64, "column": pl.String, "expected": pl.String})
"""This is the schema of a frame of bad cells. `column` names a field of the layout, or a column of its kind."""


class BadRowsWithText(BadRows):
    """This refusal also has the text of the listed rows, so that a page can show each bad cell in its row."""

    def __init__(
        self,
        placed: Sequence[tuple[int, BadCell]],
        total: int,
        headings: Sequence[str],
        texts: Mapping[int, Sequence[str | None]],
    ) -> None:
        super().__init__([problem for _, problem in placed], total)
        self.positions = [position for position, _ in placed[: len(self.problems)]]
        """This has the position in its row of each of the `problems`, from 0."""
        self.headings = headings
        self.texts = texts
        """This has the cells of each listed row, by line. A row of the wrong width is not here."""


class BadCells:
    """This collects the problems in one file, so that a single refusal can report them together."""

    def __init__(self, name: str, match: Match) -> None:
        self._problem = partial(BadCell, name, counted_in=match.sheet.counted_in)
        self._match = match
        self.counted_in = match.sheet.counted_in
        self._positions = {
            column: match.positions[field.name] for field in match.fields for column in field.gives
        } | match.positions
        self._first = pl.DataFrame(schema=BAD_CELL_SCHEMA)
        self._misfits: list[WrongWidthRow] = []
        self._total = 0

    def add(self, found: pl.DataFrame) -> None:
        """Add the bad cells in `found`, which has the schema `BAD_CELL_SCHEMA`.

        If a cell has several problems, only the first is kept, because it causes the others.
        """
        cells = {column: str(position) for column, position in self._positions.items()}
        found = found.filter(pl.struct("line", pl.col("column").replace(cells)).is_first_distinct())
        self._total += found.height
        self._first = pl.concat([self._first, found]).sort("line", maintain_order=True).head(BAD_CELLS_LISTED)

    def first_in_file(self, columns: Sequence[str]) -> str:
        """Return the first of these columns that has a cell in the file, or else the first of all."""
        return next((column for column in columns if column in self._positions), columns[0])

    def add_misfits(self, misfits: Sequence[WrongWidthRow]) -> None:
        self._total += len(misfits)
        self._misfits += misfits[: BAD_CELLS_LISTED - len(self._misfits)]

    def refuse_if_any(self) -> None:
        """Raise `BadRows` if any problem was added, with the first problems in file order and the total."""
        if not self._total:
            return
        texts = self._original_rows()
        placed = [self._of_misfit(misfit) for misfit in self._misfits]
        for line, column, expected in self._first.iter_rows():
            if (position := self._positions.get(column)) is None:
                placed.append((len(self._match.header.cells), self._problem(line, column, None, expected)))
            else:
                parts = self._match.positions_in(column) or [position]
                heading = " and ".join(map(self._match.column_name, parts))
                text = " ".join(filter(None, (texts[line][part] for part in parts))) or texts[line][position]
                if expected.startswith("one of") and "words" not in expected and self._match.layout.is_user_defined:
                    expected += f"; or set words or ignore in {self._match.layout.name}"
                placed.append((position, self._problem(line, heading, text, expected)))
        placed.sort(key=lambda found: (found[1].line, found[0]))
        cells = {line: row[:-1] for line, row in texts.items()}
        raise BadRowsWithText(placed, self._total, list(self._match.header.cells), cells)

    def _original_rows(self) -> dict[int, tuple[str | None, ...]]:
        """Read the text of the listed rows from the file again.

        The text is not kept from the first reading, because that would also cost memory for files with no bad cells.
        """
        lines = set(self._first["line"])
        rows: dict[int, tuple[str | None, ...]] = {}
        batches = self._match.batches()
        while len(rows) < len(lines):
            rows |= {row[-1]: row for row in next(batches).rows.filter(pl.col("line").is_in(lines)).iter_rows()}
        return rows

    def _of_misfit(self, misfit: WrongWidthRow) -> tuple[int, BadCell]:
        width = len(self._match.header.cells)
        expected = f"{width} cells as in the header, but the row has {misfit.width}"
        if misfit.width > width:
            expected += "; a value with a separator in it needs quotes"
            return width, self._problem(misfit.line, str(width + 1), misfit.surplus, expected)
        heading = self._match.heading(misfit.width) or str(misfit.width + 1)
        return misfit.width, self._problem(misfit.line, heading, None, expected)
