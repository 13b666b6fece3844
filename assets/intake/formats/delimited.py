"""This module reads CSV and other text with separators.

Polars splits a block in which every line is a regular row. Python's `csv` module splits any other block.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice, repeat
from pathlib import Path

import polars as pl

from assets.intake import limits
from assets.intake.formats.encodings import blocks_of
from assets.intake.sheets import Batch, PointCertainty, Sheet, TextRow, batches_of, text_schema
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import is_blank

BLOCK_CHARACTERS = 2**23
_FIRST_BLOCK_CHARACTERS = 2**17
"""The first block is small, because it is split again to find the file's decimal mark and its order of dates."""
_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([\t!#-/:-@|~^])"?[,;\t]*\n?', re.IGNORECASE)
_ROWS_SAMPLED = 100
_TAIL_BYTES = 8
_NUMBER_AT_END = re.compile(r"[0-9][.,]?\Z")


def sheets(path: Path, encoding: str) -> list[Sheet]:
    """Return a sheet for each possible separator, or only for the one that a first line `sep=` declares.

    The header later shows which separator is right.
    """
    _check_line_lengths(path)
    with path.open(encoding=encoding) as text:
        declared = _SEPARATOR_LINE.fullmatch(text.readline())
    return [Delimited(path, encoding, separator) for separator in (declared[1] if declared else _SEPARATORS)]


class Delimited(Sheet):
    """This sheet is a text file split at one separator."""

    def __init__(self, path: Path, encoding: str, separator: str) -> None:
        self._path = path
        self._encoding = encoding
        self._separator = separator
        # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
        self.point = PointCertainty.DOUBTFUL if separator == ";" else PointCertainty.USUAL

    def records(self) -> Iterator[TextRow]:
        with self._path.open(encoding=self._encoding) as text:
            try:
                yield from self._split(text, 1, strict=False)
            except UnreadableFile:
                return  # With this separator a quote is never closed, so only the rows before it can be used.

    def below(self, header: TextRow) -> Iterator[Batch]:
        line = header.line + sum(cell.count("\n") for cell in header.cells) + 1
        trailing = self._has_trailing_separator(header)
        with self._path.open(encoding=self._encoding) as text:
            for _ in range(line - 1):
                text.readline()
            for size in chain([min(_FIRST_BLOCK_CHARACTERS, BLOCK_CHARACTERS)], repeat(BLOCK_CHARACTERS)):
                if not (block := text.read(size) + text.readline()):
                    return
                without_blank_end = block.rstrip("\n") if len(block) < size else block
                if (rows := self._split_regular(without_blank_end, header, trailing)) is not None:
                    yield Batch(rows.with_columns(line=pl.int_range(line, line + rows.height, dtype=pl.Int64)))
                    line += rows.height
                elif block.isspace():
                    line += block.count("\n")
                else:
                    lines = _Lines(block, text)
                    records = lines.within_block(self._split(lines, line, strict=True))
                    yield from batches_of(map(_without_trailing_cell, records) if trailing else records, header)
                    line += lines.used_for

    def line_cut_in_a_number(self) -> int | None:
        with self._path.open("rb") as file:
            file.seek(max(self._path.stat().st_size - _TAIL_BYTES, 0))
            tail = file.read().replace(b"\0", b"").decode("latin-1")
        if tail.endswith(self._separator) or not _NUMBER_AT_END.search(tail):
            return None
        with self._path.open(encoding=self._encoding) as text:
            return 1 + sum(block.count("\n") for block in iter(partial(text.read, BLOCK_CHARACTERS), ""))

    def _has_trailing_separator(self, header: TextRow) -> bool:
        """Say whether the file's rows end with an extra separator, as some exports write them.

        The empty cell after that separator must not be mistaken for the last cell of a row that is one cell short.
        """
        top = islice(self.records(), header.line + _ROWS_SAMPLED)
        sample = [cells for line, cells in top if line > header.line and not all(map(is_blank, cells))]
        ended = [len(row) == header.headed_width + 1 and not row[-1] for row in sample]
        if len(header.cells) == header.headed_width:
            return len(ended) > 1 and all(ended)
        return len(header.cells) == header.headed_width + 1 and any(ended)

    def _split(self, lines: Iterable[str], first_line: int, strict: bool) -> Iterator[TextRow]:
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True, strict=strict)
        line = first_line
        try:
            for cells in reader:
                yield TextRow(line, cells)
                line = first_line + reader.line_num
        except csv.Error as error:
            cause = "a quote is misplaced or never closed, or the file is cut short"
            if "field limit" in str(error):
                cause = f"a quote is never closed, or a cell is over the limit of {limits.CELL_CHARACTERS}"
            raise UnreadableFile(cause, line) from error

    def _split_regular(self, block: str, header: TextRow, trailing: bool) -> pl.DataFrame | None:
        """Split a block with Polars. Return None unless every line is one row with as many cells as the header."""
        width = header.headed_width + 1 if trailing else len(header.cells)
        data, separator = block.encode(), self._separator.encode()
        outline = data.translate(None, bytes(set(range(256)) - {*separator, *b"\n"}))
        outline += b"" if block.endswith("\n") else b"\n"
        lines = outline.count(b"\n")
        if '"' in block:
            escaped = f"\\x{separator.hex()}"
            cell = f'(?:"(?:[^"]|"")*"|[^"{escaped}]*)'
            each_line = pl.Series([block.removesuffix("\n")]).str.split("\n").explode()
            if not each_line.str.contains(f"^{cell}(?:{escaped}{cell}){{{width - 1}}}$").all():
                return None
        # Check the separators of each line. In a total count, a long row could hide a short one.
        elif len(outline) != lines * width or outline != (separator * (width - 1) + b"\n") * lines:
            return None
        try:
            # The added header stops Polars from reading the block's first bytes as a byte order mark or an archive.
            rows = pl.read_csv(
                (self._separator.join(text_schema(width)) + "\n").encode() + data,
                separator=self._separator,
                schema=text_schema(width),
                truncate_ragged_lines=False,
            )
        except pl.exceptions.PolarsError:
            return None
        if rows.height != lines or (trailing and rows.to_series(width - 1).null_count() < rows.height):
            return None
        return rows.select(rows.columns[: len(header.cells)]).rechunk()


def _without_trailing_cell(record: TextRow) -> TextRow:
    return TextRow(record.line, record.cells[:-1]) if record.cells and not record.cells[-1] else record


class _Lines:
    """This yields a block's lines, and then any further lines that its last row needs to close a quote."""

    def __init__(self, block: str, rest: Iterable[str]) -> None:
        self._lines = chain(io.StringIO(block), rest)
        self._in_block = block.count("\n") + (not block.endswith("\n"))
        self.used_for = 0

    def __iter__(self) -> Iterator[str]:
        for line in self._lines:
            self.used_for += 1
            yield line

    def within_block(self, records: Iterable[TextRow]) -> Iterator[TextRow]:
        for record in records:
            yield record
            if self.used_for >= self._in_block:
                return


def _check_line_lengths(path: Path) -> None:
    """Refuse a file that has a line longer than the limit.

    Each block is as long as the limit, so only a line that continues from one block into the next can exceed it.
    """
    run = 0
    for number, block in enumerate(blocks_of(path)):
        first_end = re.search(rb"[\r\n]", block)
        run += first_end.start() if first_end else len(block)
        if run > limits.LINE_BYTES.most:
            limits.LINE_BYTES.check(run, 1 + sum(earlier.count(b"\n") for earlier in islice(blocks_of(path), number)))
        if first_end:
            run = len(block) - 1 - max(block.rfind(b"\n"), block.rfind(b"\r"))
