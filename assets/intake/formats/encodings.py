"""This module finds the encoding of a text file. It detects UTF-8, UTF-16 and Windows-1252, and checks any other."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from assets.intake import limits
from assets.intake.unreadable import UnknownEncoding, UnreadableFile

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
        raise UnknownEncoding(
            "the encoding is mixed, or is none of UTF-8, UTF-16 and Windows-1252; save it as UTF-8, or name its "
            "encoding with the key encoding in a layout, or with --encoding for reconcile",
            line,
        )
    return WINDOWS


def confirm_encoding(blocks: Callable[[], Iterable[bytes]], given: str) -> str:
    """Return the encoding in which to read a file that the user says is in `given`. Refuse a file that is not.

    A file that was saved again as Unicode is read as Unicode, because another encoding would garble it in silence.
    """
    start = next(iter(blocks()), b"")
    if marked_encoding(start):
        return encoding_of(blocks)
    if all(block.isascii() for block in blocks()):
        # Some encodings write other letters as ASCII bytes, after an escape character.
        is_unicode = (
            not any(b"\x1b" in block for block in blocks()) and start.decode(given, "replace") == start.decode()
        )
    else:
        is_unicode = b"\0" not in start and _first_bad_line(blocks(), "utf-8") is None
    if is_unicode:
        return "utf-8"
    if (line := _first_bad_line(blocks(), given)) is not None:
        raise UnreadableFile(f"the text is not in the encoding {given}, or is damaged here", line)
    return codecs.lookup(given).name


def blocks_of(path: Path) -> Iterator[bytes]:
    """Yield a file's bytes, in blocks that are as long as the longest allowed line."""
    with path.open("rb") as file:
        yield from iter(partial(file.read, limits.LINE_BYTES.most), b"")


def _first_bad_line(blocks: Iterable[bytes], encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in blocks:
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:  # UTF-16 without its byte order mark gives this error, which has no position.
        return line
    return None
