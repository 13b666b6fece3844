"""Replaces the site's folder in one step, and keeps any files in it that hubmark did not write."""

import ctypes
import glob
import json
import os
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from assets.core.refusals import Refusal

_MANIFEST = ".hubmark-site"
_DRAFT, _OLD = "draft", "old"
_AT_FDCWD, _SWAP = -100, 2
_JUNCTION = 0xA0000003
_SECONDS_BETWEEN_TRIES = (0.1, 0.2, 0.4, 0.8, 1.5)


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
    recover(folder)
    if _manifest(folder) is None and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refusal(f"{folder} is not a site that hubmark wrote, so it stays as it is. Name a new or empty folder.")
    draft = _new_name_beside(folder, _DRAFT)
    draft.mkdir(parents=True)
    try:
        yield draft
        manifest = {"edition": fingerprint, "files": sorted(_files(draft))}
        (draft / _MANIFEST).write_text(json.dumps(manifest), encoding="utf-8")
        _install(draft, folder)
    finally:
        with suppress(OSError):  # What cannot be put right now is left for the next build.
            recover(folder)


def recover(folder: Path) -> None:
    """Put the old site back if the new one did not take its place, and remove the folders that builds left beside it.

    An old site is removed only after the user's files in it are in the new one.
    """
    for old in _left_beside(folder, _OLD):
        if _manifest(old) and not folder.exists():
            _retry(partial(old.rename, folder))
            continue
        if _manifest(old):
            _copy_user_files(old, folder)
            # Without its manifest, a folder that is only partly removed is never taken for a site.
            _retry(partial(_unlink, old / _MANIFEST))
        _remove(old)
    for draft in _left_beside(folder, _DRAFT):
        _remove(draft)


def _install(draft: Path, folder: Path) -> None:
    """Put the draft in the folder's place, with the user's files. The old site is left beside it for `recover`."""
    try:
        if not folder.exists():
            _retry(partial(draft.rename, folder))
            return
        _refuse_to_overwrite(folder, draft)
        _copy_user_files(folder, draft)
        shutil.copymode(folder, draft)
        old = _new_name_beside(folder, _OLD)
        if _exchange(draft, folder):
            draft.rename(old)
        else:
            # The site is absent between these two renames, but it is never half written.
            _retry(partial(folder.rename, old))
            _retry(partial(draft.rename, folder))
    except PermissionError as error:
        raise Refusal(
            f"The site in {folder} was not replaced, and the old one is kept ({error}). If a program such as Excel has "
            "a file or folder of the site open, close it. Otherwise check the permissions. Then build the site again."
        ) from error


def _new_name_beside(folder: Path, role: str) -> Path:
    """Name a folder beside the site. The name is new each time, because an open file can keep an earlier one there."""
    return folder.with_name(f".{folder.name}.hubmark-{role}-{uuid.uuid4().hex[:8]}")


def _left_beside(folder: Path, role: str) -> list[Path]:
    return sorted(folder.parent.glob(f".{glob.escape(folder.name)}.hubmark-{role}*"))


def _manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return manifest if isinstance(manifest, dict) and {"edition", "files"} <= manifest.keys() else None


def _files(folder: Path) -> Iterator[str]:
    return (path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def _user_paths(site: Path) -> list[Path]:
    """List what the user added to a site, such as a CNAME file or a .git folder. The paths are relative to the site."""
    manifest = _manifest(site)
    files = [Path(name) for name in (_MANIFEST, *(manifest["files"] if manifest else ()))]
    ours = {*files, *(parent for file in files for parent in file.parents)}
    return sorted(name for path in site.rglob("*") if (name := path.relative_to(site)) not in ours)


def _is_folder(path: Path) -> bool:
    """Say whether a path is a real folder. A symbolic link or a Windows junction only points to one."""
    if not path.is_dir() or path.is_symlink():
        return False
    return bool(getattr(path.lstat(), "st_reparse_tag", None) != _JUNCTION)


def _refuse_to_overwrite(folder: Path, draft: Path) -> None:
    for name in _user_paths(folder):
        if os.path.lexists(draft / name) and not (_is_folder(folder / name) and _is_folder(draft / name)):
            raise Refusal(
                f"{folder / name} is your own file, and the new site needs its name, so the site stays as it is. "
                "Rename or move that file, and build the site again."
            )


def _copy_user_files(old: Path, new: Path) -> None:
    """Copy the user's files that the new site lacks from the old site."""
    lacking = [name for name in _user_paths(old) if not os.path.lexists(new / name)]
    for name in lacking:
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        if _is_folder(old / name):
            (new / name).mkdir()
        else:
            _retry(partial(shutil.copy2, old / name, new / name, follow_symlinks=False))
    for name in lacking:  # A folder may be read-only, so it gets its permissions after its files.
        if _is_folder(old / name):
            shutil.copymode(old / name, new / name)


def _exchange(draft: Path, folder: Path) -> bool:
    """Exchange two folders in one step. Return False if the system cannot do that.

    Python has no function for this, so the system call of Linux or macOS is used.
    """
    names = os.fsencode(draft), os.fsencode(folder)
    system = ctypes.CDLL(None) if sys.platform != "win32" else None
    if on_linux := getattr(system, "renameat2", None):
        return not on_linux(_AT_FDCWD, names[0], _AT_FDCWD, names[1], _SWAP)
    if on_macos := getattr(system, "renamex_np", None):
        return not on_macos(*names, _SWAP)
    return False


def _retry(action: Callable[[], object]) -> None:
    """Do something to a file, and try again for a few seconds if it is refused.

    Windows refuses to rename a folder while any file in it is open, and a virus scanner opens each new file briefly.
    """
    for seconds in _SECONDS_BETWEEN_TRIES:
        with suppress(PermissionError):
            action()
            return
        time.sleep(seconds)
    action()


def _remove(path: Path) -> None:
    """Remove a folder with all that is in it, including read-only files. A file that is open may remain."""
    with suppress(OSError):
        if _is_folder(path):
            path.chmod(stat.S_IRWXU)
            for child in list(path.iterdir()):
                _remove(child)
            path.rmdir()
        else:
            _unlink(path)


def _unlink(file: Path) -> None:
    try:
        file.unlink()
    except PermissionError:
        if file.is_symlink() or file.is_dir():
            raise
        file.chmod(stat.S_IREAD | stat.S_IWRITE)  # Windows does not delete a read-only file.
        file.unlink()
