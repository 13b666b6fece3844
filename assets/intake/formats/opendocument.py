"""What an ods workbook's XML shows, and the library that loads it would hide or round."""

import zipfile
from collections import defaultdict
from xml.parsers import expat

import polars as pl

from assets.intake import limits
from assets.intake.formats.worksheets import ERROR_TEXT, LONGEST_SAFE_NUMBER, Survey
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import UNCALCULATED

_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_CORRECTION = pl.Schema({"row": pl.Int64, "fault": pl.String, "number": pl.String, "is_day": pl.Boolean})


def is_spreadsheet(archive: zipfile.ZipFile) -> bool:
    if "mimetype" not in archive.namelist():
        return False
    with archive.open("mimetype") as member:
        return member.read(len(_TYPE)) == _TYPE


def surveys(archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Of the visible worksheets."""
    tables, parser = _Tables(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = tables.start, tables.end
    parser.StartDoctypeDeclHandler = _refuse_doctype
    with archive.open("content.xml") as xml:
        parser.ParseFile(xml)
    return tables.visible


def _refuse_doctype(*_: object) -> None:
    raise UnreadableFile("the workbook holds a DOCTYPE; XML entities are never expanded")


class _Tables:
    def __init__(self) -> None:
        self.visible: dict[str, Survey] = {}
        self._survey, self._style, self._hidden_styles = Survey(), "", set[str]()
        self._rows, self._column, self._cells_before = range(1, 1), 0, 0
        self._corrections: dict[int, list[tuple[object, ...]]] = defaultdict(list)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag:
            case "style:style":
                self._style = attributes.get("style:name", "")
            case "style:table-properties" if attributes.get("table:display") == "false":
                self._hidden_styles.add(self._style)
            case "table:table":
                self._survey, self._rows = Survey(), range(1, 1)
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

    def end(self, tag: str) -> None:
        if tag == "table:table":
            self._cells_before += self._survey.rows * self._survey.columns
            while self._corrections:
                column, cells = self._corrections.popitem()
                self._survey.corrections[column] = [pl.DataFrame(cells, _CORRECTION, orient="row")]

    def _note(self, columns: range, cell: dict[str, str]) -> None:
        # A few bytes can repeat a cell a billion times, and the library would lay them all out.
        survey = self._survey
        survey.rows, survey.columns = self._rows.stop - 1, max(survey.columns, self._column)
        limits.COLUMNS.check(survey.columns)
        limits.CELLS.check(self._cells_before + survey.rows * survey.columns)
        fault = ERROR_TEXT if cell.get("calcext:value-type") == "error" else None
        fault = fault if "office:value-type" in cell else UNCALCULATED
        stored = cell.get("office:value", "")
        number = stored if len(stored) > LONGEST_SAFE_NUMBER or "e" in stored.lower() else None
        if fault or number:
            for column in columns:
                self._corrections[column] += [(row, fault, number, False) for row in self._rows]
