"""This module scans an xlsx worksheet's XML for the values that fastexcel would hide or round."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

import polars as pl

from assets.intake import limits
from assets.intake.cells.amounts import shortest_decimals
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import UNCALCULATED

_BLOCK_BYTES = 2**22
_UP_TO_LAST_CELL = re.compile(rb".*(?=<(?:\w+:)?c[\s>])", re.DOTALL)
_CELL_END = re.compile(rb"</(?:\w+:)?c>|^<[^>]*/>")
_FILLED_CELL = r"(?s)<(?:[[:word:]]+:)?c(?:\s[^>]*[^/>])?\s*>.*?</(?:[[:word:]]+:)?c>"
_ROW_OR_CELL = re.compile(r"<(?:\w+:)?(row|c)(?=[\s/>])([^>]*)>")
_REFERENCE = r"""^[^>]*?\sr=["']([A-Za-z]*)([0-9]+)["']"""
ERROR_TEXT = "#ERROR!"
LONGEST_SAFE_NUMBER = 7
"""A stored number with more characters than this is not taken from fastexcel's text.

fastexcel prints nine decimal places, which can show a longer number's floating-point error, or cut off its digits.
"""


@dataclass
class Survey:
    """A survey holds a worksheet's size, and corrections for the cells that fastexcel may read wrongly."""

    rows: int = 0
    columns: int = 0
    has_bare_dates: bool = False
    """This is True if fastexcel returns the worksheet's date cells without a time of day."""
    corrections: dict[int, list[pl.DataFrame]] = field(default_factory=dict)
    """This holds, by column number, the cells that fastexcel may read wrongly.

    Each has its `row` and a correction: `fault` is an error or other text to use instead, `number` is the exact number,
    and `is_day` means that the cell is a date without a time.
    """

    def corrected(self, column: int, texts: pl.Series) -> pl.Series:
        """Apply the corrections for one column to the texts that fastexcel returned for it."""
        if column not in self.corrections:
            return texts
        cells = pl.concat(self.corrections[column])
        positions, text = cells["row"] - 1, pl.col("text")
        right = pl.coalesce(
            "fault",
            # A date is stored as a number too.
            pl.when(text.str.contains(r"^-?[0-9.]+$")).then("number"),
            pl.when("is_day").then(text.str.strip_suffix(" 00:00:00")),
            text,
        )
        return texts.clone().scatter(positions, cells.with_columns(text=texts.gather(positions)).select(right)["fault"])


def survey_of(
    archive: zipfile.ZipFile, member: str, date_styles: Sequence[str], is_calculated: bool, unplaced: bool = False
) -> Survey:
    """Scan one worksheet's XML, check its size against the limits, and return its survey.

    If a cell has no reference such as "B7", the scan starts again with `unplaced`, which adds the references.
    """
    survey, blocks = Survey(), _blocks(archive, member)
    for xml in map(_References().added_to, blocks) if unplaced else blocks:
        cells = _cells(xml)
        if cells["row"].has_nulls():
            if unplaced:
                raise UnreadableFile("the workbook is damaged: a cell's row and column cannot be found")
            return survey_of(archive, member, date_styles, is_calculated, unplaced=True)
        if cells.is_empty():
            continue
        survey.columns = max(survey.columns, *map(_column_number, cells["column"].unique()))
        survey.rows = max(survey.rows, cells.select(pl.max("row")).item())
        limits.COLUMNS.check(survey.columns)
        limits.CELLS.check(survey.rows * survey.columns)
        for (name,), found in _corrections(cells, date_styles, is_calculated).group_by("column"):
            survey.corrections.setdefault(_column_number(name), []).append(found.drop("column"))
    return survey


def _blocks(archive: zipfile.ZipFile, member: str) -> Iterator[str]:
    """Yield the worksheet's XML in blocks that never end inside a cell."""
    rest = b""
    with archive.open(member) as xml:
        while block := xml.read(_BLOCK_BYTES):
            block = rest + block
            last = _UP_TO_LAST_CELL.match(block)
            end = last.end() if last and not _CELL_END.search(block[last.end() :]) else block.rfind(b">") + 1
            rest = block[end:]
            limits.LINE_BYTES.check(len(rest))
            yield block[:end].decode(errors="replace")


def _cells(xml: str) -> pl.DataFrame:
    cells = pl.Series("xml", [xml]).str.extract_all(_FILLED_CELL).explode().drop_nulls()
    places = cells.str.extract_groups(_REFERENCE).struct.rename_fields(["column", "row"]).struct.unnest()
    return places.with_columns(cells, pl.col("row").cast(pl.Int64))


def _corrections(cells: pl.DataFrame, date_styles: Sequence[str], is_calculated: bool) -> pl.DataFrame:
    xml, stored, type_ = pl.col("xml"), pl.col("stored"), pl.col("type")
    cells = cells.with_columns(
        type=xml.str.extract(r"""^[^>]*?\st=["']([a-zA-Z]+)""").fill_null("n"),
        style=xml.str.extract(r"""^[^>]*?\ss=["']([0-9]+)""").fill_null("0"),
        stored=xml.str.extract(r"[<:]v(?:\s[^>]*)?/?>([^<]*)").str.strip_chars(),
    )
    # An empty result is valid only for a text formula. Some libraries store 0 for every formula, without calculating.
    lacks_result = stored.is_null() | ((stored == "") & (type_ != "str")) | ((stored == "0") & (not is_calculated))
    is_formula = xml.str.contains(r"<(?:[[:word:]]+:)?f[\s/>]") & (type_ != "inlineStr")
    is_long = (type_ == "n") & ((stored.str.len_bytes() > LONGEST_SAFE_NUMBER) | stored.str.contains("[eE]"))
    cells = cells.select(
        "column",
        "row",
        fault=pl.when(type_ == "e").then(pl.lit(ERROR_TEXT)).when(is_formula & lacks_result).then(pl.lit(UNCALCULATED)),
        number=pl.when(is_long).then(stored),
        is_day=type_.is_in(["n", "d"]) & pl.col("style").is_in(date_styles),
    ).filter(pl.col("fault").is_not_null() | pl.col("number").is_not_null() | pl.col("is_day"))
    # Keep these as stored: a whole number may be an id, and a shortened id such as 1.23E+15 must still be refused.
    as_stored = pl.col("number").str.contains(r"^-?[0-9]+$|\.[0-9]+E\+")
    shortest = shortest_decimals(cells["number"].cast(pl.Float64, strict=False))
    return cells.with_columns(number=pl.when(as_stored).then("number").otherwise(shortest))


class _References:
    """This adds a reference such as "B7" to each cell that has none. Such a cell follows the previous cell."""

    def __init__(self) -> None:
        self._row = self._column = 0

    def added_to(self, xml: str) -> str:
        return _ROW_OR_CELL.sub(self._placed, xml)

    def _placed(self, tag: re.Match[str]) -> str:
        stated = re.match(_REFERENCE, tag[0])
        if tag[1] == "row":
            self._row, self._column = int(stated[2]) if stated else self._row + 1, 0
            return tag[0]
        self._column = _column_number(stated[1]) if stated else self._column + 1
        return tag[0] if stated else f'<c r="{_column_name(self._column)}{self._row}"{tag[2]}>'


def _column_number(name: str) -> int:
    return reduce(lambda number, letter: number * 26 + ord(letter) - ord("A") + 1, name.upper(), 0)


def _column_name(number: int) -> str:
    return _column_name((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""
