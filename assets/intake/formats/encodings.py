"""This module detects the encoding of a text file: UTF-8, UTF-16 or Windows-1252."""

import codecs
import re
from collections.abc import Callable, Iterable

from assets.intake.unreadable import UnreadableFile

WINDOWS = "cp1252"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 200
# Almost any bytes can be decoded as Windows-1252. So look for what Western text does not contain: a letter in UTF-8,
# a long run of accented letters, or the symbols that other code pages use as lead bytes.
_NOT_WESTERN = re.compile(
    rb"[\xc2-\xc5][\x80-\xbf]|[\xe1-\xef][\x80-\xbf]{2}|[\x80-\xff]{4}|[\x81\x83\x88\x8d\x8f\x90\x98\x9d]"
)


def decode_text(data: bytes) -> str:
    """Decode `data` in the encoding that it is found to have.

    If no supported encoding fits, raise a Refusal that names the line.
    """
    return data.decode(encoding_of(lambda: [data]))


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding shown by a byte order mark or by UTF-16's zero bytes, or None if there is neither."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:_SAMPLE_BYTES:2], start[1:_SAMPLE_BYTES:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def encoding_of(blocks: Callable[[], Iterable[bytes]]) -> str:
    """Find an encoding in which the whole text can be decoded.

    Each call of `blocks` must return the text's bytes from the start.
    """
    marked = marked_encoding(next(iter(blocks()), b""))
    if not marked and all(block.isascii() for block in blocks()):
        return "utf-8"
    line = _first_bad_line(blocks(), marked or "utf-8")
    if line is None:
        return marked or "utf-8"
    if marked:
        raise UnreadableFile(
            f"the file begins as {marked.removesuffix('-sig').upper()} text, but is damaged here", line
        )
    if any(not block.isascii() and _NOT_WESTERN.search(block) for block in blocks()):
        raise UnreadableFile(
            "the encoding is mixed, or is none of UTF-8, UTF-16 and Windows-1252; save it as UTF-8", line
        )
    return WINDOWS


def _first_bad_line(blocks: Iterable[bytes], encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in blocks:
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    return None
