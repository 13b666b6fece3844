"""This module scans an ods workbook's XML for the values that fastexcel would hide or round."""

import re
import zipfile
from collections import defaultdict
from xml.parsers import expat

import polars as pl

from assets.intake import limits
from assets.intake.formats.worksheets import ERROR_TEXT, LONGEST_SAFE_NUMBER, Survey
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import UNCALCULATED

_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_TIME_OF_DAY = re.compile(r"PT(\d\d?)H(\d\d)M(\d\d(?:\.\d+)?)S")
_CORRECTION = pl.Schema({"row": pl.Int64, "fault": pl.String, "number": pl.String, "is_day": pl.Boolean})


def is_spreadsheet(archive: zipfile.ZipFile) -> bool:
    if "mimetype" not in archive.namelist():
        return False
    with archive.open("mimetype") as member:
        return member.read(len(_TYPE)) == _TYPE


def surveys(archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Return a survey of each visible worksheet, by its title."""
    tables, parser = _Tables(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = tables.start, tables.end
    parser.CharacterDataHandler = tables.shown
    parser.StartDoctypeDeclHandler = _refuse_doctype
    with archive.open("content.xml") as xml:
        parser.ParseFile(xml)
    return tables.visible


def _refuse_doctype(*_: object) -> None:
    raise UnreadableFile("the workbook holds a DOCTYPE; XML entities are never expanded")


class _Tables:
    """These XML handlers build a survey of each worksheet while the workbook is parsed."""

    def __init__(self) -> None:
        self.visible: dict[str, Survey] = {}
        self._survey, self._style, self._hidden_styles = Survey(), "", set[str]()
        self._rows, self._column, self._cells_before = range(1, 1), 0, 0
        self._corrections: dict[int, list[tuple[object, ...]]] = defaultdict(list)
        self._midnight: tuple[range, str] | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag:
            case "style:style":
                self._style = attributes.get("style:name", "")
            case "style:table-properties" if attributes.get("table:display") == "false":
                self._hidden_styles.add(self._style)
            case "table:table":
                self._survey, self._rows = Survey(has_bare_dates=True), range(1, 1)
                if attributes.get("table:style-name") not in self._hidden_styles:
                    self.visible[attributes["table:name"]] = self._survey
            case "table:table-row":
                repeated = int(attributes.get("table:number-rows-repeated", 1))
                self._rows, self._column = range(self._rows.stop, self._rows.stop + repeated), 0
            case "table:table-cell" | "table:covered-table-cell":
                first = self._column + 1
                self._column += int(attributes.get("table:number-columns-repeated", 1))
                if "office:value-type" in attributes or "table:formula" in attributes:
                    self._note(range(first, self._column + 1), attributes)

    def shown(self, text: str) -> None:
        """Restore the time 00:00:00 to a date cell whose displayed text has a time.

        An ods file stores midnight as a date without a time, so only the displayed text shows the difference.
        """
        if self._midnight and re.search(r"\d:\d\d", text):
            self._correct(*self._midnight, None)
            self._midnight = None

    def end(self, tag: str) -> None:
        if tag == "table:table-cell":
            self._midnight = None
        if tag == "table:table":
            self._cells_before += self._survey.rows * self._survey.columns
            while self._corrections:
                column, cells = self._corrections.popitem()
                self._survey.corrections[column] = [pl.DataFrame(cells, _CORRECTION, orient="row")]

    def _note(self, columns: range, cell: dict[str, str]) -> None:
        # A few bytes can repeat a cell a billion times, and fastexcel would allocate memory for each one.
        survey = self._survey
        survey.rows, survey.columns = self._rows.stop - 1, max(survey.columns, self._column)
        limits.COLUMNS.check(survey.columns)
        limits.CELLS.check(self._cells_before + survey.rows * survey.columns)
        if "T" not in (day := cell.get("office:date-value", "T")):
            self._midnight = columns, f"{day} 00:00:00"
        stored = cell.get("office:value", "")
        number = stored if len(stored) > LONGEST_SAFE_NUMBER or "e" in stored.lower() else None
        self._correct(columns, _text_of(cell), number)

    def _correct(self, columns: range, text: str | None, number: str | None) -> None:
        if not (text or number):
            return
        for column in columns:
            self._corrections[column] += [(row, text, number, False) for row in self._rows]


def _text_of(cell: dict[str, str]) -> str | None:
    """Return the right text for a cell that fastexcel would leave blank, or write differently than for xlsx.

    Return None for any other cell.
    """
    if "office:value-type" not in cell:
        return UNCALCULATED
    if cell.get("calcext:value-type") == "error":
        return ERROR_TEXT
    if duration := cell.get("office:time-value"):
        return ":".join(parts.groups()) if (parts := _TIME_OF_DAY.fullmatch(duration)) else duration
    return moment.replace("T", " ") if "T" in (moment := cell.get("office:date-value", "")) else None
