"""Replaces the site's folder in one step, and keeps any files in it that hubmark did not write."""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from assets.core.refusals import Refusal

_MANIFEST = ".hubmark-site"
_AT_FDCWD, _SWAP = -100, 2


def fingerprint_in(folder: Path) -> str | None:
    """Return the fingerprint of the site in a folder, or None if hubmark has written no site there."""
    manifest = _manifest(folder)
    return manifest["edition"] if manifest else None


def has_values(folder: Path) -> bool:
    manifest = _manifest(folder)
    return manifest is not None and any(name.startswith("feeds/") for name in manifest["files"])


@contextmanager
def replacing_site(folder: Path, fingerprint: str) -> Iterator[Path]:
    """Yield an empty folder to fill. When the block ends without an error, that folder replaces the site.

    Refuse if `folder` is not empty and is not a site that hubmark wrote.
    """
    old = _manifest(folder)
    if old is None and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refusal(f"{folder} is not a site that hubmark wrote, so it stays as it is. Name a new or empty folder.")
    draft = folder.with_name(f".{folder.name}.hubmark-draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
        manifest = {"edition": fingerprint, "files": sorted(_files(draft))}
        (draft / _MANIFEST).write_text(json.dumps(manifest), encoding="utf-8")
        if folder.exists():
            _copy_user_files(folder, draft, {_MANIFEST, *(old["files"] if old else ())})
            shutil.copymode(folder, draft)
            _swap(draft, folder)
        else:
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return manifest if isinstance(manifest, dict) and {"edition", "files"} <= manifest.keys() else None


def _files(folder: Path) -> Iterator[str]:
    return (path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def _copy_user_files(folder: Path, draft: Path, ours: set[str]) -> None:
    """Copy into the new site what the user added to the old one, such as a CNAME file or a .git folder."""
    our_folders = {parent.as_posix() for name in ours for parent in Path(name).parents}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if name in ours or name in our_folders or os.path.lexists(draft / name):
            continue
        (draft / name).parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir() and not path.is_symlink():
            (draft / name).mkdir()
            shutil.copymode(path, draft / name)
        else:
            shutil.copy2(path, draft / name, follow_symlinks=False)


def _swap(draft: Path, folder: Path) -> None:
    """Exchange two folders, in one step where the system can do that.

    Python has no function for this, so the system call of Linux or macOS is used.
    """
    names = os.fsencode(draft), os.fsencode(folder)
    system = ctypes.CDLL(None) if sys.platform != "win32" else None
    if (on_linux := getattr(system, "renameat2", None)) and not on_linux(
        _AT_FDCWD, names[0], _AT_FDCWD, names[1], _SWAP
    ):
        return
    if (on_macos := getattr(system, "renamex_np", None)) and not on_macos(*names, _SWAP):
        return
    # Elsewhere the site is absent between two renames, but never half written.
    aside = folder.with_name(f".{folder.name}.hubmark-old")
    shutil.rmtree(aside, ignore_errors=True)
    folder.rename(aside)
    draft.rename(folder)
    aside.rename(draft)
