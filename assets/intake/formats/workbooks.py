"""This module reads xlsx, xls and ods workbooks.

Every cell becomes text: a number as it is stored, and a date in ISO form.
"""

import re
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from posixpath import basename
from xml.etree import ElementTree

import fastexcel
import polars as pl

from assets.intake import limits
from assets.intake.cells.amounts import shortest_decimals
from assets.intake.formats import opendocument
from assets.intake.formats.worksheets import LONGEST_SAFE_NUMBER, Survey, survey_of
from assets.intake.sheets import FrameSheet, Sheet, in_slices, text_schema
from assets.intake.unreadable import UnreadableFile, refuse_if_damaged

XLS = b"\xd0\xcf\x11\xe0"
_STYLES = "xl/styles.xml"
_BUILT_IN_DATE_FORMATS = {str(number) for number in (*range(14, 18), *range(27, 32), 36, *range(50, 59))}
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|;.*')
_DATE_CELL = r"^\d{4}-\d\d-\d\d \d\d:"
_DATE_CELL_EITHER_WAY = r"^\d{4}-\d\d-(0\d|1[0-2]) "
_BARE_DATE = r"^(\d{4}-\d\d-\d\d)(T|$)"
_DATE_TEXT = r"^\d{1,2}[-./]\d{1,2}[-./]\d\d"
_DATE_TEXT_EITHER_WAY = r"^(0?\d|1[0-2])[-./](0?\d|1[0-2])[-./]"


def sheets(path: Path) -> list[Sheet]:
    """Return the visible worksheets of an xlsx or ods workbook. Each is loaded when it is first read."""
    with refuse_if_damaged("workbook"):
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_unpacked(unpacked, path.stat().st_size)
            limits.WORKBOOK_BYTES.check(unpacked)
            surveys = _surveys(archive)
        # fastexcel allocates memory for every cell up to the farthest one, including the empty cells.
        limits.CELLS.check(sum(survey.rows * survey.columns for survey in surveys.values()))
        workbook = fastexcel.read_excel(path.read_bytes())
    return _sheets(workbook, surveys)


def xls_sheets(path: Path) -> list[Sheet]:
    """Return the visible worksheets of an old xls workbook. Its error cells are read as blanks."""
    limits.WORKBOOK_BYTES.check(path.stat().st_size)
    with refuse_if_damaged("old xls workbook, unless it has a password,"):
        workbook = fastexcel.read_excel(path.read_bytes())
        loaded = {title: workbook.load_sheet(title, header_row=None, n_rows=0) for title in workbook.sheet_names}
        limits.CELLS.check(sum(sheet.total_height * sheet.width for sheet in loaded.values()))
        surveys = {title: _xls_survey(workbook, title) for title, sheet in loaded.items() if sheet.visible == "visible"}
    found = _sheets(workbook, surveys)
    for sheet in found:
        sheet.hides_errors = True
    return found


def _xls_survey(workbook: fastexcel.ExcelReader, title: str) -> Survey:
    """Survey an xls worksheet, to recover all the digits of its long numbers and to find its date columns.

    The cells' formats are not known, so a column in which every time is midnight is assumed to hold dates.
    """
    sheet = workbook.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
    numbers = workbook.load_sheet(title, header_row=None, skip_rows=0, dtypes="float").to_polars()
    survey = Survey()
    for info, texts, floats in zip(sheet.selected_columns, sheet.to_polars(), numbers, strict=True):
        texts = texts.cast(pl.String)
        is_long = texts.str.len_bytes() > LONGEST_SAFE_NUMBER
        # Text that looks like a number keeps its zeros, and a long id its digits.
        is_stored = texts.str.contains(r"^-?(0|[1-9][0-9]*)\.[0-9]*[1-9]$") & is_long
        cells = pl.select(
            row=pl.int_range(1, len(texts) + 1),
            fault=pl.lit(None, pl.String),
            number=pl.when(is_stored).then(shortest_decimals(floats.cast(pl.Float64))),
            is_day=texts.filter(texts.str.contains(_DATE_CELL)).str.ends_with(" 00:00:00").all(),
        )
        survey.corrections[info.absolute_index + 1] = [cells]
    return survey


def _surveys(archive: zipfile.ZipFile) -> dict[str, Survey]:
    if opendocument.is_spreadsheet(archive):
        return opendocument.surveys(archive)
    if "xl/workbook.xml" not in archive.namelist():
        raise UnreadableFile("this is an office document, but not an xlsx or ods workbook; save it as xlsx or CSV")
    date_styles, is_calculated = _date_styles(archive), _is_calculated(archive)
    return {
        title: survey_of(archive, member, date_styles, is_calculated) for title, member in _visible_worksheets(archive)
    }


def _sheets(workbook: fastexcel.ExcelReader, surveys: dict[str, Survey]) -> list[Sheet]:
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
        raise UnreadableFile("the workbook holds a DOCTYPE; XML entities are never expanded")
    return ElementTree.fromstring(text)


def _date_styles(archive: zipfile.ZipFile) -> list[str]:
    """List the numbers of the cell styles that show a date without a time of day."""
    if _STYLES not in archive.namelist():
        return []
    styles = _part(archive, _STYLES)
    is_date = dict.fromkeys(_BUILT_IN_DATE_FORMATS, True)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        code = _LITERALS.sub("", custom.get("formatCode", "")).lower()
        is_date[custom.get("numFmtId", "")] = bool(re.search("[dmy]", code)) and not re.search("[hs]", code)
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return [str(number) for number, style in cell_styles if is_date.get(style.get("numFmtId", ""))]


def _is_calculated(archive: zipfile.ZipFile) -> bool:
    """Say whether the workbook's stored formula results can be trusted.

    A library that cannot calculate formulas sets `fullCalcOnLoad`, which asks the spreadsheet to calculate them when it
    opens the file.
    """
    settings = _part(archive, "xl/workbook.xml").find("{*}calcPr")
    return settings is None or settings.get("fullCalcOnLoad") not in ("1", "true")


def _load(workbook: fastexcel.ExcelReader, title: str, survey: Survey) -> pl.DataFrame:
    with refuse_if_damaged("workbook"):
        sheet = workbook.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
        cells = sheet.to_polars()
    # fastexcel omits the rows and columns at the edges in which it finds no values.
    height = max(cells.height, survey.rows)
    columns = {
        info.absolute_index + 1: column.cast(pl.String).extend_constant(None, height - cells.height)
        for info, column in zip(sheet.selected_columns, cells, strict=True)
    }
    for column in columns.values():
        _check_dates_not_swapped(column.str.replace(_BARE_DATE, "$1 00:") if survey.has_bare_dates else column)
    blank = pl.repeat(None, height, dtype=pl.String, eager=True)
    numbers = [*columns, *survey.corrections]
    every = range(min(numbers, default=1), max(numbers, default=0) + 1)
    corrected = [survey.corrected(number, columns.get(number, blank)) for number in every]
    frame = dict(zip(text_schema(len(corrected)), corrected, strict=True))
    return pl.DataFrame(frame | {"line": pl.int_range(1, height + 1, dtype=pl.Int64, eager=True)})


def _check_dates_not_swapped(column: pl.Series) -> None:
    """Refuse a column in which a spreadsheet may have swapped days and months.

    A spreadsheet that expects the other date order swaps them where it can, and leaves the other dates as text. For
    example, it stores the day-first 02/01/2024 as 1 February, and leaves 13/01/2024 as text.
    """
    is_text = column.str.contains(_DATE_TEXT)
    if not is_text.any() or column.str.contains(_DATE_TEXT_EITHER_WAY).any():
        return
    if 0 < column.str.contains(_DATE_CELL).sum() == column.str.contains(_DATE_CELL_EITHER_WAY).sum():
        row = is_text.arg_true()[0]
        raise UnreadableFile(
            f"{column[row]!r} is text, while the column's dates up to the 12th are date cells, so the spreadsheet "
            "may have swapped their days and months; load the file that it was made from",
            row + 1,
        )
