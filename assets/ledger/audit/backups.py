"""This module writes a workspace's record to one tar file, and restores a workspace from such a file.

The first member of the archive is a manifest. It lists the other members, each with its SHA-256.
"""

import errno
import gzip
import os
import re
import shutil
import sqlite3
import tarfile
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from assets.core.refusals import Refusal
from assets.ledger.database import SUFFIX, markets_in
from assets.ledger.storage import chain
from assets.ledger.storage.connections import connected, reading_copies
from assets.ledger.storage.copies import copy_database

SETTINGS, OUTBOX = "hubmark.toml", "alerts.sqlite"
_MANIFEST, _DRAFT = "hubmark-backup.json", ".restoring-"
_LARGEST_MANIFEST = 256 * 2**20
_NAME = r"[^./\\:\x00][^/\\:\x00]*"
_MEMBER = re.compile(
    rf"{re.escape(SETTINGS)}|{re.escape(OUTBOX)}|{_NAME}{re.escape(SUFFIX)}(\.wal)?|files/{_NAME}/{_NAME}"
)
_UNREADABLE = (tarfile.TarError, EOFError, zlib.error, gzip.BadGzipFile)
_DATABASE_FILE = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"


class _Manifest(BaseModel):
    format: Literal[1]
    files: dict[str, str]


def write_backup(home: Path, archive: Path) -> list[str]:
    """Write a backup of the workspace to `archive`, and return the names of the files in it.

    The archive appears only when it is complete. Only its owner may read it.
    """
    _require_safe_destination(home, archive)
    with tempfile.TemporaryDirectory(prefix=f".{archive.name[:50]}.", dir=archive.parent) as scratch:
        copies, draft, listing = Path(scratch, "copies"), Path(scratch, "archive"), Path(scratch, _MANIFEST)
        copies.mkdir()
        files = _gather(home, copies)
        manifest = _Manifest(format=1, files={name: chain.file_digest(path) for name, path in files.items()})
        listing.write_text(manifest.model_dump_json(indent=1), encoding="utf-8")
        draft.touch(0o600)
        mode: Literal["w:gz", "w"] = "w:gz" if archive.suffix in (".gz", ".tgz") else "w"
        with draft.open("wb") as output:
            with tarfile.open(archive.name, mode, output, dereference=True) as tar:
                for name, path in {_MANIFEST: listing, **files}.items():
                    tar.add(path, name)
            output.flush()
            os.fsync(output.fileno())
        draft.replace(archive)
    return list(files)


@contextmanager
def restoring(archive: Path, home: Path) -> Iterator[Path]:
    """Unpack a backup into a temporary folder, and yield that folder so that the caller can check it.

    When the `with` block ends, the files move into `home`. If an exception is raised, nothing is restored.
    """
    if not archive.is_file():
        raise Refusal(f"{archive}: there is no such file")
    _require_empty(home)
    made = [folder for folder in (home, *home.parents) if not folder.exists()]
    home.mkdir(parents=True, exist_ok=True)
    try:
        # Unpack inside the workspace. It may be a separate disk, or the only folder that this user may write to.
        with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=home) as draft:
            _unpack(archive, Path(draft))
            yield Path(draft)
            _require_empty(home)
            _move_in(Path(draft), home)
    except BaseException:
        with suppress(OSError):
            for folder in made:
                folder.rmdir()
        raise
    for leftover in home.glob(f"{_DRAFT}*"):  # A restore that was killed leaves such a folder.
        shutil.rmtree(leftover, ignore_errors=True)


def _require_safe_destination(home: Path, archive: Path) -> None:
    """Refuse the backup if the workspace has no database, or if `archive` is not a safe place to write."""
    if not markets_in(home):
        raise Refusal(f"There is nothing to back up: nothing is loaded in {home}.")
    if not archive.parent.is_dir():
        raise Refusal(f"{archive}: there is no folder {archive.parent}")
    if archive.is_relative_to(home) and (
        _MEMBER.fullmatch(archive.relative_to(home).as_posix()) or archive.is_relative_to(home / "inbox")
    ):
        raise Refusal(f"{archive}: the workspace uses that place itself. Name a file outside it.")
    if archive.exists() and not (archive.is_file() and (_is_backup(archive) or not archive.stat().st_size)):
        raise Refusal(f"{archive} exists and is not a backup, so it stays as it is. Name a new file.")


def _is_backup(archive: Path) -> bool:
    with suppress(*_UNREADABLE), tarfile.open(archive) as tar:
        return (first := tar.next()) is not None and first.name == _MANIFEST
    return False


def _gather(home: Path, copies: Path) -> dict[str, Path]:
    """Return the files to back up, by their names in the archive. Files that can change are copied first.

    The databases are copied before the loaded files are listed. A load saves its file before it commits, so the backup
    then has the file of every load in it.
    """
    for market in markets_in(home):
        # An open reader blocks every writer, so the copy is made between two transactions.
        with reading_copies(), connected(home / f"{market}{SUFFIX}", read_only=True) as connection:
            [(readable,)] = connection.execute(_DATABASE_FILE).fetchall()
            copy_database(Path(readable), copies)
    if (home / SETTINGS).exists():
        shutil.copy(home / SETTINGS, copies)
    if (home / OUTBOX).exists():
        with closing(sqlite3.connect(home / OUTBOX)) as outbox, closing(sqlite3.connect(copies / OUTBOX)) as copy:
            outbox.backup(copy)
    kept = {path.relative_to(home).as_posix(): path for path in sorted(home.glob("files/*/*")) if path.is_file()}
    files = {path.name: path for path in sorted(copies.iterdir())} | kept
    return {name: path for name, path in files.items() if _MEMBER.fullmatch(name)}


def _require_empty(home: Path) -> None:
    for path in sorted(home.glob("*")):
        if path.name != "lost+found" and not path.name.startswith(_DRAFT):
            raise Refusal(f"{home} is not empty: it has {path.name}. Name a new or empty folder with --home.")


def _unpack(archive: Path, folder: Path) -> None:
    """Extract the archive into `folder`, and refuse it if it does not match its manifest.

    Only regular files with names that a workspace uses are written, so an archive cannot write outside the folder.
    """

    def unsound(cause: str) -> Refusal:
        return Refusal(f"{archive} is not a whole hubmark backup: {cause}. Nothing was restored.")

    try:
        with tarfile.open(archive) as tar:
            members = iter(tar)
            if (awaited := _read_manifest(tar, next(members, None))) is None:
                raise unsound(f"it does not start with a {_MANIFEST} that this hubmark can read")
            for member in members:
                if not (member.isfile() and _MEMBER.fullmatch(member.name) and member.name in awaited):
                    raise unsound(f"{member.name!r} has no place in a backup")
                if _extract(tar, member, folder / member.name) != awaited.pop(member.name):
                    raise unsound(f"{member.name!r} is damaged")
    except _UNREADABLE:
        raise unsound("it is cut short or damaged, or it is not a tar file") from None
    if awaited:
        raise unsound(f"it lacks {min(awaited)!r}")
    if not markets_in(folder):
        raise unsound("it has no database")


def _read_manifest(tar: tarfile.TarFile, first: tarfile.TarInfo | None) -> dict[str, str] | None:
    """Return the manifest's SHA-256 for each file name, or None if `first` is not a valid manifest."""
    if first and first.name == _MANIFEST and first.isfile() and (content := tar.extractfile(first)):
        with suppress(ValidationError):
            return _Manifest.model_validate_json(content.read(_LARGEST_MANIFEST)).files
    return None


def _extract(tar: tarfile.TarFile, member: tarfile.TarInfo, place: Path) -> str:
    """Write one member of the archive to `place`, and return the SHA-256 of the written file."""
    content = tar.extractfile(member)
    assert content
    place.parent.mkdir(parents=True, exist_ok=True)
    if member.size > shutil.disk_usage(place.parent).free:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), member.name)
    place.touch(0o600 if member.name == SETTINGS else 0o666)
    with place.open("wb") as output:
        shutil.copyfileobj(content, output)
        output.flush()
        os.fsync(output.fileno())
    return chain.file_digest(place)


def _move_in(draft: Path, home: Path) -> None:
    """Move the unpacked files into the workspace. If that fails, move them back.

    The databases move last, so that a database is never there without its write-ahead log and its loaded files.
    """
    moved = []
    try:
        for path in sorted(draft.iterdir(), key=lambda path: path.suffix == SUFFIX):
            moved.append(path.rename(home / path.name))
    except BaseException:
        for path in moved:
            path.rename(draft / path.name)
        raise
