"""This module detects a file's format from its content, and ignores its name."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from assets.intake.formats import archives, delimited, documents, parquet, workbooks
from assets.intake.formats.encodings import WINDOWS, blocks_of, confirm_encoding, encoding_of, marked_encoding
from assets.intake.layouts import ice_ngx
from assets.intake.sheets import Sheet
from assets.intake.unreadable import UnreadableFile

_START_BYTES = 4096
_NOT_READ = {
    b"%PDF": "a PDF; load the table that it was made from",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!": "a RAR archive; unpack it first",
    b"BZh9": "a bzip2 archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive; unpack it first",
}
_TAR_MARK = slice(257, 262)
_JSON = re.compile(r'\[\s*([\[\]{]|$)|\{\s*(["}]|$)')
_XML = re.compile(r"<[?!A-Za-z]")
_JAPANESE, _KANA = ("euc_jp", "cp932"), re.compile("[\u3041-\u30fc]{2}")
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")


def sheets_of(path: Path, spool: Path, encodings: Collection[str | None] = (None,)) -> list[Sheet]:
    """Unpack the file into `spool` if necessary, detect its format, and return its sheets.

    A text file has sheets for each of `encodings` that can decode it. None stands for the encoding that is detected.
    """
    path = archives.unpack(path, spool)
    start = archives.start_of(path, _START_BYTES)
    if start.startswith(archives.ZIP):
        return workbooks.sheets(path)
    if start.startswith(workbooks.XLS):
        return workbooks.xls_sheets(path)
    if start.startswith(b"PAR1"):
        return parquet.sheets(path)
    for mark, what in _NOT_READ.items():
        if start.startswith(mark):
            raise UnreadableFile(f"this is {what}")
    if start[_TAR_MARK] == b"ustar" and b"\0" in start:
        raise UnreadableFile("this is a tar archive; unpack it first")
    text = start.decode(marked_encoding(start) or "utf-8", errors="replace").lstrip()
    if _JSON.match(text):
        return _in_each_encoding(path, encodings, documents.json_sheets)
    if _XML.match(text):
        return documents.xml_sheets(path, ice_ngx.HOLDER, ice_ngx.ELEMENT, ice_ngx.PATHS)
    if len(_BINARY.findall(text)) > len(text) / 50:
        raise UnreadableFile(
            "this is not a table: expected CSV, TSV, xlsx, xls, ods, Parquet, JSON or XML, zipped or not"
        )
    return _in_each_encoding(path, encodings, delimited.sheets)


def likely_encoding(path: Path, spool: Path) -> str | None:
    """Guess the encoding of a text file that is in none of those that are detected. Return None if nothing shows it.

    Almost any bytes are valid in most code pages, but Japanese text is known by its kana.
    """
    start = archives.start_of(archives.unpack(path, spool), _START_BYTES).rpartition(b"\n")[0]
    for encoding in _JAPANESE:
        with suppress(UnicodeError):
            if _KANA.search(start.decode(encoding)):
                return encoding
    return None


def _in_each_encoding(
    path: Path, encodings: Collection[str | None], read: Callable[[Path, str], list[Sheet]]
) -> list[Sheet]:
    """Read a text file in each encoding that fits it, and refuse it if none does."""
    blocks = partial(blocks_of, path)
    asked_for: dict[str, list[str | None]] = {}
    faults: dict[str | None, UnreadableFile] = {}
    for given in encodings:
        try:
            asked_for.setdefault(confirm_encoding(blocks, given) if given else encoding_of(blocks), []).append(given)
        except UnreadableFile as fault:
            faults[given] = fault
    sheets: list[Sheet] = []
    for encoding, names in asked_for.items():
        try:
            found = read(path, encoding)
        except UnreadableFile as fault:
            faults |= dict.fromkeys(names, fault)
            continue
        for sheet in found:
            sheet.encodings = names
            if encoding == WINDOWS and names == [None]:
                sheet.notes = ("not UTF-8, so read as Windows-1252",)
        sheets += found
    if not sheets:
        # The encoding that decoded the most lines is the most likely to be the file's own.
        raise max(faults.values(), key=lambda fault: fault.line or 0)
    for sheet in sheets:
        sheet.detection_fault = faults.get(None)
    return sheets
