"""xlsx workbooks. A cell arrives as text: a number to nine places, and a date in ISO form."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial, reduce
from pathlib import Path
from posixpath import basename
from xml.etree import ElementTree

import fastexcel
import polars as pl

from assets.intake import limits
from assets.intake.faults import FileFault, opening
from assets.intake.sheets import FrameSheet, Sheet, in_slices, text_schema

_BLOCK_BYTES = 2**22
_FILLED_CELL = r"""<(?:\w+:)?c\s[^>]*[^/>]>"""
_REFERENCE = r"""\sr=["']([A-Za-z]+)(\d+)["']"""
_ERROR = r"""\st=["']e["']"""
_ERROR_TEXT = "#ERROR!"
_DATE_CELL = r"^\d{4}-\d\d-\d\d \d\d:"
_DATE_CELL_EITHER_WAY = r"^\d{4}-\d\d-(0\d|1[0-2]) "
_DATE_TEXT = r"^\d{1,2}[-./]\d{1,2}[-./]\d\d"
_DATE_TEXT_EITHER_WAY = r"^(0?\d|1[0-2])[-./](0?\d|1[0-2])[-./]"


@dataclass
class _Survey:
    """What a worksheet's XML shows before it is loaded."""

    rows: int = 0
    columns: int = 0
    errors: dict[int, list[int]] = field(default_factory=dict)
    """By column position, the rows whose cell holds an error, which the library would pass off as blank."""
    first_column: int = limits.COLUMNS.most


def sheets(path: Path) -> list[Sheet]:
    with opening("workbook"):
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_unpacked(unpacked, path.stat().st_size)
            limits.WORKBOOK_BYTES.check(unpacked)
            surveys = {title: _survey(archive, member) for title, member in _visible_worksheets(archive)}
        # The library lays out every cell up to the farthest one, filled or not.
        limits.CELLS.check(sum(survey.rows * survey.columns for survey in surveys.values()))
        workbook = fastexcel.read_excel(path.read_bytes())
    load = cache(lambda title: _load(workbook, title, surveys[title]))
    return [FrameSheet(partial(lambda title: in_slices(load(title)), title), title=title) for title in surveys]


def _visible_worksheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    members = {basename(name): name for name in archive.namelist() if "worksheets/" in name}
    targets = {link.get("Id"): link.get("Target", "") for link in _part(archive, "xl/_rels/workbook.xml.rels")}
    for sheet in _part(archive, "xl/workbook.xml").iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if sheet.get("state", "visible") == "visible" and "worksheets/" in target:
            yield sheet.attrib["name"], members[basename(target)]


def _part(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    limits.WORKBOOK_INDEX_BYTES.check(archive.getinfo(name).file_size)
    text = archive.read(name).decode()
    if "<!DOCTYPE" in text:
        raise FileFault("the workbook holds a DOCTYPE; XML entities are never expanded")
    return ElementTree.fromstring(text)


def _survey(archive: zipfile.ZipFile, member: str) -> _Survey:
    survey, rest = _Survey(), b""
    with archive.open(member) as xml:
        while block := xml.read(_BLOCK_BYTES):
            whole, _, rest = (rest + block).rpartition(b">")
            limits.LINE_BYTES.check(len(rest))
            tags = pl.Series([whole.decode(errors="replace") + ">"]).str.extract_all(_FILLED_CELL).explode()
            cells = tags.str.extract_groups(_REFERENCE).struct.rename_fields(["column", "row"]).struct.unnest()
            cells = cells.with_columns(pl.col("row").cast(pl.Int64), error=tags.str.contains(_ERROR)).drop_nulls()
            if cells.is_empty():
                continue
            numbers = [_column_number(name) for name in cells["column"].unique()]
            survey.first_column = min(survey.first_column, *numbers)
            survey.columns = max(survey.columns, *numbers)
            survey.rows = max(survey.rows, cells.select(pl.max("row")).item())
            limits.COLUMNS.check(survey.columns)
            limits.CELLS.check(survey.rows * survey.columns)
            for name, rows in cells.filter("error").group_by("column").agg("row").iter_rows():
                survey.errors.setdefault(_column_number(name), []).extend(rows)
    return survey


def _column_number(name: str) -> int:
    return reduce(lambda number, letter: number * 26 + ord(letter) - ord("A") + 1, name.upper(), 0)


def _load(workbook: fastexcel.ExcelReader, title: str, survey: _Survey) -> pl.DataFrame:
    with opening("workbook"):
        cells = workbook.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
    for column in cells:
        _check_dates_not_swapped(column)
    cells.columns = text_schema(cells.width).names()
    cells = cells.with_columns(line=pl.int_range(1, cells.height + 1, dtype=pl.Int64))
    # The library's first column is the first with anything in it.
    if survey.errors and len(cells.columns[:-1]) != survey.columns - survey.first_column + 1:
        raise FileFault("a cell holds a spreadsheet's error", min(map(min, survey.errors.values())))
    errors = {str(number - survey.first_column): rows for number, rows in survey.errors.items()}
    return cells.with_columns(
        pl.when(pl.col("line").is_in(rows)).then(pl.lit(_ERROR_TEXT)).otherwise(pl.col(name)).alias(name)
        for name, rows in errors.items()
        if name in cells.columns
    )


def _check_dates_not_swapped(column: pl.Series) -> None:
    """A spreadsheet that expects the other date order swaps day and month where it can, and leaves the rest as text."""
    is_text = column.str.contains(_DATE_TEXT)
    if not is_text.any() or column.str.contains(_DATE_TEXT_EITHER_WAY).any():
        return
    if 0 < column.str.contains(_DATE_CELL).sum() == column.str.contains(_DATE_CELL_EITHER_WAY).sum():
        row = is_text.arg_true()[0]
        raise FileFault(
            f"{column[row]!r} is text, while the column's dates up to the 12th are date cells, so the spreadsheet "
            "may have swapped their days and months; load the file that it was made from",
            row + 1,
        )
