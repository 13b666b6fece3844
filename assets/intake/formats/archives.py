"""Takes a file out of its zip or gzip wrapping."""

import gzip
import io
import zipfile
from itertools import count
from pathlib import Path, PurePosixPath
from typing import IO

from assets.intake import limits
from assets.intake.unreadable import UnreadableFile, opening

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"
_BLOCK_BYTES = 2**20
_ENCRYPTED = 0x1
_NAMES_SHOWN = 5


def start_of(path: Path, size: int = 8) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def unpack(path: Path, spool: Path) -> Path:
    """The file itself, or the one inside it. A workbook is a zip too, but is left as it is."""
    packed = path.stat().st_size
    limits.FILE_BYTES.check(packed)
    for depth in count(1):
        inner = spool / f"unpacked-{depth}"
        with opening("archive"):
            if not _unwrap(path, inner, packed):
                break
        limits.ARCHIVE_DEPTH.check(depth)
        if depth > 1:
            path.unlink()
        path = inner
    return path


def _unwrap(path: Path, inner: Path, packed: int) -> bool:
    start = start_of(path)
    if start.startswith(_GZIP):
        with gzip.open(path) as content:
            _copy(content, inner, packed)
        return True
    if not start.startswith(ZIP):
        return False
    with zipfile.ZipFile(path) as archive:
        limits.ARCHIVE_MEMBERS.check(len(archive.infolist()))
        if "xl/workbook.xml" in archive.namelist():
            return False
        member = _only_member(archive)
        limits.check_unpacked(member.file_size, packed)
        with archive.open(member) as zipped:
            _copy(zipped, inner, packed)
    return True


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
        raise UnreadableFile("this is an office document, but no xlsx workbook; save it as xlsx or CSV")
    # macOS adds hidden files to every archive that it makes.
    members = [m for m in archive.infolist() if not m.is_dir() and not PurePosixPath(m.filename).name.startswith(".")]
    if not members:
        raise UnreadableFile("the archive holds no file")
    if len(members) > 1:
        names = ", ".join(repr(member.filename) for member in members[:_NAMES_SHOWN])
        raise UnreadableFile(
            f"the archive holds {len(members)} files ({names}), expected one; unpack it and load those"
        )
    if members[0].flag_bits & _ENCRYPTED:
        raise UnreadableFile("the archive needs a password; unpack it and load what it holds")
    return members[0]


def _copy(content: IO[bytes] | io.BufferedIOBase, target: Path, packed: int) -> None:
    with target.open("wb") as file:
        while block := content.read(_BLOCK_BYTES):
            limits.check_unpacked(file.tell() + len(block), packed)
            file.write(block)
