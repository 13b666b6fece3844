"""This module unpacks files from zip and gzip archives."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import count
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from assets.intake import limits
from assets.intake.unreadable import UnreadableFile, refuse_if_damaged

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"
_BLOCK_BYTES = 2**20
_ENCRYPTED = 0x1
_NAMES_SHOWN = 5
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


def start_of(path: Path, size: int = 8) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def files_in(path: Path, name: str, folder: Path) -> list[tuple[str, Path]]:
    """Unpack a zip of several files into `folder`, and return the name and the path of each file.

    Zips inside it are unpacked too. Any other file, including a zip of one file, is returned as it is.
    """
    packed, numbers, unpacked = path.stat().st_size, count(1), 0

    def opened(path: Path, name: str, depth: int) -> Iterator[tuple[str, Path]]:
        nonlocal unpacked
        members = _listing(path)
        if len(members) <= 1 and not any(member.filename.lower().endswith(".zip") for member in members):
            yield name, path
            return
        limits.ARCHIVE_DEPTH.check(depth)
        unpacked += sum(member.file_size for member in members)
        limits.check_unpacked(unpacked, packed)
        with zipfile.ZipFile(path) as archive:
            for member in members:
                limits.ARCHIVE_MEMBERS.check(number := next(numbers))
                with archive.open(member) as zipped:
                    _copy(zipped, inner := folder / f"member-{number}", packed)
                shown = "".join(c if c.isprintable() else "?" for c in str(_path_of(member)))
                yield from opened(inner, f"{name}/{shown}", depth + 1)

    limits.FILE_BYTES.check(packed)
    with refuse_if_damaged("archive"):
        found = list(opened(path, name, 1))
    return found if len(found) > 1 else [(name, path)]


def names_of(path: Path, name: str) -> list[str]:
    """List the names that a layout's `files` patterns may match for this file.

    They are, in order: the name of the file inside it, its own name without and with `.gz`, and the names of the zips
    that it came from.
    """
    *around, own = PurePath(name).parts
    limits.FILE_BYTES.check(path.stat().st_size)
    with refuse_if_damaged("archive"):
        inside = [_path_of(member).name for member in _listing(path)]
    unzipped = re.sub(r"(?i)\.gz$", "", own)
    return [*inside, unzipped, own, *(part for part in reversed(around) if part.lower().endswith(".zip"))]


def _listing(path: Path) -> list[zipfile.ZipInfo]:
    if not start_of(path).startswith(ZIP):
        return []
    with zipfile.ZipFile(path) as archive:
        return [] if _is_document(archive) else _members(archive)


def unpack(path: Path, spool: Path) -> Path:
    """Return the path of the one file inside an archive, or `path` itself if it is not an archive.

    A workbook is also a zip, but it is not unpacked.
    """
    packed = path.stat().st_size
    limits.FILE_BYTES.check(packed)
    for depth in count(1):
        inner = spool / f"unpacked-{depth}"
        with refuse_if_damaged("archive"):
            if not _unwrap(path, inner, packed):
                break
        limits.ARCHIVE_DEPTH.check(depth)
        if depth > 1:
            path.unlink()
        path = inner
    return path


def _unwrap(path: Path, inner: Path, packed: int) -> bool:
    """Unpack one layer of gzip or zip to `inner`, and say whether there was a layer to unpack."""
    start = start_of(path)
    if start.startswith(_GZIP):
        with gzip.open(path) as content:
            _copy(content, inner, packed)
        return True
    if not start.startswith(ZIP):
        return False
    with zipfile.ZipFile(path) as archive:
        limits.ARCHIVE_MEMBERS.check(len(archive.infolist()))
        if _is_document(archive):
            return False
        member = _only_member(archive)
        limits.check_unpacked(member.file_size, packed)
        with archive.open(member) as zipped:
            _copy(zipped, inner, packed)
    return True


def _path_of(member: zipfile.ZipInfo) -> PurePosixPath:
    """Return a member's path. Some programs on Windows separate its folders by backslashes."""
    return PurePosixPath(member.filename.replace("\\", "/"))


def _is_document(archive: zipfile.ZipFile) -> bool:
    return bool({"xl/workbook.xml", "[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()))


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """List an archive's files in the order of their names, without hidden and system files such as Thumbs.db."""
    limits.ARCHIVE_MEMBERS.check(len(archive.infolist()))
    files = (member for member in archive.infolist() if not member.filename.endswith(("/", "\\")))
    named = ((_path_of(member).name.lower(), member) for member in files)
    members = [m for name, m in named if not (name.startswith((".", "~$")) or name in _SYSTEM_FILES)]
    if not members:
        raise UnreadableFile("the archive holds no file")
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise UnreadableFile("the archive needs a password; unpack it and load what it holds")
    # Numbers in names are sorted by value, so that part 10 is loaded after part 9 and can amend it.
    return sorted(members, key=lambda m: re.sub(r"[0-9]+", lambda number: number[0].zfill(20), m.filename))


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    if len(members := _members(archive)) > 1:
        names = ", ".join(repr(member.filename) for member in members[:_NAMES_SHOWN])
        raise UnreadableFile(
            f"the archive holds {len(members)} files ({names}), expected one; unpack it and use the file you need"
        )
    return members[0]


def _copy(content: IO[bytes] | io.BufferedIOBase, target: Path, packed: int) -> None:
    with target.open("wb") as file:
        while block := content.read(_BLOCK_BYTES):
            limits.check_unpacked(file.tell() + len(block), packed)
            file.write(block)
