"""This module reads JSON and XML. Each record becomes a row, and the path of each value is its heading."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any
from xml.parsers import expat

import polars as pl

from assets.intake import limits
from assets.intake.formats.encodings import decode_text
from assets.intake.sheets import FrameSheet, Sheet, in_slices, text_schema
from assets.intake.unreadable import UnreadableFile, refuse_if_damaged

_JSON_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{,80}encoding=["']([\w-]{1,40})""")
_SPACE = re.compile(r"\s*")
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")


def json_sheets(path: Path, encoding: str) -> list[Sheet]:
    """Read JSON that is a list of objects, an object on each line, or an object that holds lists of objects.

    In the last case, each list becomes a sheet.
    """
    limits.DOCUMENT_BYTES.check(path.stat().st_size)
    values = list(_json_values(path.read_bytes().decode(encoding)))
    lists: dict[str | None, list[Any]] = {None: values}
    if len(values) == 1 and isinstance(values[0], list):
        lists = {None: values[0]}
    elif len(values) == 1:
        lists = dict(_lists_of_objects(values[0])) or lists
    if not any(lists.values()):
        raise UnreadableFile(
            "the JSON holds no record, so its kind is unknown; "
            "to record that there were no rows, load a CSV file with only a header"
        )
    return [
        _sheet([dict(_json_cells(record, number)) for number, record in enumerate(records, 1)], title=title)
        for title, records in lists.items()
    ]


def xml_sheets(path: Path, holder: str, element: str, usual_names: Sequence[str]) -> list[Sheet]:
    """Read XML as one sheet, with a row for each `element`.

    If the file has a `holder` element but no rows, the sheet's header is `usual_names`.
    """
    records = _XmlRecords(holder, element)
    records.parse(_text_of(path))
    if not records.rows and not records.has_holder:
        raise UnreadableFile(
            f"the XML holds no {element} element; the only XML read is ICE NGX's strip trading summary"
        )
    # If several records share a line, number the records 1, 2, 3 and so on, so that messages can identify each one.
    lines = records.lines if len(set(records.lines)) == len(records.lines) else None
    return [_sheet(records.rows, lines, () if records.rows else usual_names)]


def _text_of(path: Path) -> str:
    limits.DOCUMENT_BYTES.check(path.stat().st_size)
    data = path.read_bytes()
    # A file that is saved in a new encoding often still declares UTF-8 or UTF-16. So trust only other declarations.
    if (declared := _DECLARED_ENCODING.match(data)) and not declared[1].lower().startswith(b"utf"):
        with refuse_if_damaged(f"XML, which declares {declared[1].decode()},"):
            return data.decode(declared[1].decode())
    return decode_text(data)


def _sheet(
    rows: Sequence[Mapping[str, str | None]],
    lines: Sequence[int] | None = None,
    names: Sequence[str] = (),
    title: str | None = None,
) -> Sheet:
    names = names or list(dict.fromkeys(name for row in rows for name in row))
    limits.COLUMNS.check(len(names))
    limits.CELLS.check(len(names) * len(rows))
    columns = {str(position): [row.get(name) for row in rows] for position, name in enumerate(names)}
    numbers = pl.Series("line", lines or range(1, len(rows) + 1), dtype=pl.Int64)
    frame = pl.DataFrame([*pl.DataFrame(columns, schema=text_schema(len(names))), numbers])
    return FrameSheet(partial(in_slices, frame), names, title)


def _json_values(text: str) -> Iterator[Any]:
    _check_json_limits(text)
    # Numbers keep the text that they were written in, and never become floats.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_json_object)
    position = 0
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            if text[space.end()] not in "[{":
                raise json.JSONDecodeError("Expecting an object", text, space.end())
            value, position = decoder.raw_decode(text, space.end())
            yield value
    except json.JSONDecodeError as error:
        cause = f"the JSON is malformed or cut short at character {error.colno} ({error.msg})"
        raise UnreadableFile(cause, error.lineno) from error


def _check_json_limits(text: str) -> None:
    """Check the nesting and the number of values from the brackets and commas, before any value is built."""
    outline = _JSON_STRING.sub("", text).encode()
    brackets = outline.translate(None, _NOT_BRACKETS)
    steps = (1 if bracket in b"[{" else -1 for bracket in brackets[: 2 * limits.DOCUMENT_VALUES.most])
    limits.NESTING.check(max(accumulate(steps), default=0))
    limits.DOCUMENT_VALUES.check(len(brackets) // 2 + outline.count(b","))


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, value in pairs:
            if members[key] != value:
                raise UnreadableFile(f"a JSON object has the key {key!r} twice, with different values")
    return members


def _lists_of_objects(value: Any) -> Iterator[tuple[str | None, list[Any]]]:
    if not isinstance(value, dict):
        return
    for key, member in value.items():
        if isinstance(member, list) and member and isinstance(member[0], dict):
            yield key, member
        else:
            yield from ((f"{key}.{inner}", found) for inner, found in _lists_of_objects(member))


def _json_cells(record: Any, number: int, prefix: str = "") -> Iterable[tuple[str, str | None]]:
    if not isinstance(record, dict):
        raise UnreadableFile(f"record {number} is not a JSON object; expected one with a key for each column")
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _json_cells(value, number, f"{prefix}{key}.")
            continue
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            value = " ".join(value)
        text = value if value is None or isinstance(value, str) else json.dumps(value)
        if not (both := f"{prefix}{key}{text}").isascii() and _HALF_A_CHARACTER.search(both):
            raise UnreadableFile(f"record {number} has half of a character, as a \\u escape, under {key!r}")
        yield prefix + key, text


class _XmlRecords:
    def __init__(self, holder: str, element: str) -> None:
        self.rows: list[dict[str, str | None]] = []
        self.lines: list[int] = []
        self.has_holder = False
        self._holder = holder
        self._element = element
        self._elements = 0
        self._path: list[str] = []
        self._record_depth: int | None = None
        self._text: list[str] = []
        self._parser = expat.ParserCreate(namespace_separator=" ")

    def parse(self, text: str) -> None:
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        try:
            self._parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            cause = f"the XML is malformed or cut short ({expat.ErrorString(error.code)})"
            raise UnreadableFile(cause, error.lineno) from error

    def _refuse_doctype(self, *_: object) -> None:
        cause = "this is a web page, or XML with a DOCTYPE, whose entities are never expanded"
        raise UnreadableFile(cause, self._parser.CurrentLineNumber)

    def _start(self, qualified: str, _: object) -> None:
        name = qualified.rpartition(" ")[2]
        self._path.append(name)
        self._text.clear()
        self._elements += 1
        limits.DOCUMENT_VALUES.check(self._elements)
        limits.NESTING.check(len(self._path), self._parser.CurrentLineNumber)
        self.has_holder |= name == self._holder
        if name == self._element and self._record_depth is None:
            self._record_depth = len(self._path)
            self.rows.append({})
            self.lines.append(self._parser.CurrentLineNumber)

    def _end(self, _: str) -> None:
        if self._record_depth == len(self._path):
            self._record_depth = None
        elif self._record_depth is not None and (text := "".join(self._text).strip()):
            name = "/".join(self._path[self._record_depth :])
            # If an element is repeated with a different value, keep both, so that the cell is not read as either one.
            earlier = self.rows[-1].get(name)
            self.rows[-1][name] = text if earlier in (None, text) else f"{earlier} | {text}"[: limits.LINE_BYTES.most]
        self._path.pop()
        self._text.clear()
