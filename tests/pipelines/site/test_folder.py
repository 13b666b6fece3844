"""Replacing the site's folder, on this system and under a simulation of Windows' rules."""

import itertools
import os
import shutil
import stat
import threading
from pathlib import Path

import pytest

from assets.core.refusals import Refusal
from pipelines.site import folder

OWN_FILES = {"CNAME": "prices.example.org", ".git/objects/ab": "read-only", "feeds/notes.txt": "mine"}


class Killed(BaseException):
    pass


class Windows:
    """No exchange of folders, no rename over a folder or of one with an open file, no deleting of a read-only file."""

    def __init__(self, monkeypatch):
        self.open_files, self.on_wait, self.before_rename = set(), lambda: None, lambda source: None
        rename, unlink, copy = os.rename, os.unlink, shutil.copy2

        def renaming(source, target):
            self.before_rename(Path(source))
            if os.path.lexists(target):
                raise FileExistsError(17, "Cannot create a file when that file already exists", str(target))
            self.refuse_if(any(map(self.is_open, Path(source).rglob("*"))), source)
            rename(source, target)

        def unlinking(path):
            self.refuse_if(self.is_open(path) or not os.lstat(path).st_mode & stat.S_IWRITE, path)
            unlink(path)

        def copying(source, target, **options):
            self.refuse_if(self.is_open(source), source)
            copy(source, target, **options)

        monkeypatch.setattr(folder.ctypes, "CDLL", lambda _: None)
        monkeypatch.setattr(folder.time, "sleep", lambda _: self.on_wait())
        monkeypatch.setattr(Path, "rename", renaming)
        monkeypatch.setattr(Path, "unlink", unlinking)
        monkeypatch.setattr(folder.shutil, "copy2", copying)

    def open(self, path):
        self.open_files.add(os.lstat(path).st_ino)

    def is_open(self, path):
        return os.lstat(path).st_ino in self.open_files

    @staticmethod
    def refuse_if(condition, path):
        if condition:
            raise PermissionError(13, "Access is denied", str(path))


@pytest.fixture
def windows(monkeypatch):
    return Windows(monkeypatch)


@pytest.fixture
def site(tmp_path):
    site = tmp_path / "site [1]"
    build(site, "old", "feeds/A.csv", "gone/page.html")
    for name, text in OWN_FILES.items():
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text(text)
    (site / ".git/objects/ab").chmod(0o444)
    (site / ".git/objects").chmod(0o555)
    return site


def build(site, text, *more):
    with folder.replacing_site(site, text) as draft:
        for name in ("index.html", *more):
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)


def contents(site):
    files = (path for path in site.rglob("*") if path.is_file() and path.name != ".hubmark-site")
    return {path.relative_to(site).as_posix(): path.read_text() for path in files}


def assert_is_rebuilt(site):
    build(site, "new")
    assert contents(site) == OWN_FILES | {"index.html": "new"}
    assert list(site.parent.iterdir()) == [site]


@pytest.mark.parametrize("on_windows", [False, True])
def test_a_rebuild_drops_its_own_old_files_and_keeps_the_users(site, request, on_windows):
    if on_windows:
        request.getfixturevalue("windows")
    assert_is_rebuilt(site)
    assert_is_rebuilt(site)
    assert not (site / "gone").exists()
    assert stat.S_IMODE((site / ".git/objects").stat().st_mode) == 0o555


@pytest.mark.parametrize("name", ["feeds/A.csv", "CNAME"])
def test_a_file_that_stays_open_keeps_the_old_site_and_one_that_is_closed_soon_does_not(site, windows, name):
    before = contents(site)
    windows.open(site / name)
    with pytest.raises(Refusal, match=r"the old one is kept.*close it"):
        build(site, "new")
    assert (contents(site), list(site.parent.iterdir())) == (before, [site])
    windows.on_wait = windows.open_files.clear
    assert_is_rebuilt(site)


def test_the_old_site_is_put_back_if_the_new_one_cannot_take_its_place(site, windows):
    before = contents(site)
    # A virus scanner opens a new page just as the old site is moved away.
    windows.before_rename = lambda source: source == site and windows.open(next(site.parent.glob(".*-draft-*/*.html")))
    with pytest.raises(Refusal, match="the old one is kept"):
        build(site, "new")
    windows.before_rename = lambda _: None
    assert contents(site) == before
    build(site, "the first draft is still there")
    windows.open_files.clear()
    assert_is_rebuilt(site)


def test_a_kill_between_the_two_renames_loses_nothing(site, windows):
    renames = itertools.count()

    def kill_after_the_first(_):
        if next(renames):
            raise Killed

    windows.before_rename = kill_after_the_first
    with pytest.raises(Killed):
        build(site, "killed")
    assert not site.exists()
    windows.before_rename = lambda _: None
    assert_is_rebuilt(site)


def test_a_file_that_is_added_during_the_swap_is_kept(site, windows):
    windows.before_rename = lambda source: source == site and (site / "robots.txt").write_text("late")
    build(site, "new")
    assert contents(site)["robots.txt"] == "late"


def test_an_old_site_that_cannot_be_removed_brings_back_no_deleted_file(site, windows):
    windows.before_rename = lambda source: source != site and windows.open(next(site.parent.glob(".*-old-*/CNAME")))
    build(site, "new")
    assert len(list(site.parent.iterdir())) == 2
    windows.before_rename = lambda _: None
    windows.open_files.clear()
    (site / "CNAME").unlink()
    build(site, "newer")
    assert ("CNAME" in contents(site), list(site.parent.iterdir())) == (False, [site])


def test_a_users_file_is_never_overwritten_by_a_new_page_of_the_same_name(site):
    before = contents(site)
    with pytest.raises(Refusal, match=r"notes\.txt is your own file"):
        build(site, "new", "feeds/notes.txt")
    assert contents(site) == before


def test_a_link_is_kept_and_what_it_points_to_is_left_alone(site, tmp_path_factory):
    (elsewhere := tmp_path_factory.mktemp("documents")).joinpath("terms.pdf").write_text("mine")
    (site / "documents").symlink_to(elsewhere)
    build(site, "new")
    assert ((site / "documents").readlink(), (elsewhere / "terms.pdf").read_text()) == (elsewhere, "mine")


def test_a_reader_never_finds_the_site_absent(site):
    builder = threading.Thread(target=lambda: [build(site, "new") for _ in range(40)])
    builder.start()
    seen = {site.is_dir()}
    while builder.is_alive():
        seen.add(site.is_dir())
    assert seen == {True}
