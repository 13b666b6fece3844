import io
import json
import shutil
import subprocess
import sys
import tarfile
from hashlib import sha256

import pytest

from assets.ledger.values import batches
from hubmark import Refusal, Workspace
from tests.desk import HUBMARK, Desk
from tests.pipelines.unattended.tools import database_open, spot

MANIFEST = "hubmark-backup.json"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("original"))
    desk.configure("[alerts]\noverdue_hours = 3")
    desk.load([spot(1, 3, "12.5")])
    desk.run()
    Workspace(desk.home).backup(desk.folder / "backup.tar")
    return desk


@pytest.fixture
def members(original):
    with tarfile.open(original.folder / "backup.tar") as tar:
        return {member.name: tar.extractfile(member).read() for member in tar}


def packed(path, members, listed=True, kind=tarfile.REGTYPE):
    """`listed` makes the manifest agree. `kind` is that of the last member."""
    if listed:
        files = {name: sha256(content).hexdigest() for name, content in members.items() if name != MANIFEST}
        members = members | {MANIFEST: json.dumps({"format": 1, "files": files}).encode()}
    with tarfile.open(path, "w") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size, member.type = len(content), kind if name == list(members)[-1] else tarfile.REGTYPE
            tar.addfile(member, io.BytesIO(content))
    return path


def assert_refused(desk, archive, cause):
    before = set(desk.folder.rglob("*"))
    with pytest.raises(Refusal, match=cause):
        Workspace(desk.home).restore(archive)
    assert set(desk.folder.rglob("*")) == before


@pytest.mark.parametrize("name", ["backup.tar", "backup.tar.gz"])
def test_a_restored_workspace_is_the_same_and_verified(original, desk, name):
    archive = desk.folder / name
    for _ in range(2):
        made = original.hubmark("backup", archive)
    assert (made.code, "secret" in made.err, archive.stat().st_mode & 0o077) == (0, True, 0)
    restored = desk.hubmark("restore", archive)
    assert (restored.code, restored.out) == (0, original.hubmark("verify").out)
    assert desk.show() == original.show()
    assert desk.workspace.settings.alerts.overdue_hours == 3
    assert_refused(desk, archive, "is not empty")


def test_a_backup_has_what_a_killed_process_left_in_the_log(original, desk, tmp_path):
    shutil.copytree(original.home, desk.home)
    killed = "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.sql('CREATE TABLE t AS SELECT 7'); os._exit(0)"
    subprocess.run([sys.executable, "-c", killed, desk.ledger.path], check=True)
    assert (desk.home / "ems.duckdb.wal").exists()
    Workspace(desk.home).backup(tmp_path / "backup.tar")
    restored = Desk(tmp_path / "restored")
    assert Workspace(restored.home).restore(tmp_path / "backup.tar").ok
    assert restored.sql("FROM t") == [(7,)]


def test_a_backup_does_not_wait_for_an_open_shell(original, desk):
    with database_open(original.ledger.path):
        Workspace(original.home).backup(desk.folder / "backup.tar")
    assert Workspace(desk.home).restore(desk.folder / "backup.tar").ok
    assert desk.show() == original.show()


def test_a_backup_begun_in_the_middle_of_a_backfills_transaction_has_all_of_it_or_none(desk, tmp_path, monkeypatch):
    def append_and_back_up(*arguments):
        revisions = append(*arguments)
        if not backups:
            command = [HUBMARK, "--home", desk.home, "backup", tmp_path / "backup.tar"]
            backups.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
            backups[0].stderr.readline()  # It says that it waits, or that it is done.
        return revisions

    append, backups = batches.append, []
    desk.load([spot(day, day) for day in range(1, 20)], since="2024-01-01")
    desk.backfill("2024-06-01", "2024-06-02")
    before = desk.show()
    monkeypatch.setattr(batches, "append", append_and_back_up)
    desk.backfill("2024-06-03", "2024-06-19")
    backups[0].communicate()
    restored = Desk(tmp_path / "restored")
    assert Workspace(restored.home).restore(tmp_path / "backup.tar").ok
    assert restored.show() in (before, desk.show())
    restored.backfill("2024-06-03", "2024-06-19")
    assert restored.values("FRMI") == desk.values("FRMI")


@pytest.mark.parametrize("name", ["backup.tar", "backup.tgz"])
def test_an_archive_that_is_cut_short_leaves_nothing(original, desk, name):
    Workspace(original.home).backup(archive := desk.folder / name)
    whole = archive.read_bytes()
    for size in (0, 100, 700, 1536, len(whole) // 2, len(whole) * 9 // 10):
        archive.write_bytes(whole[:size])
        assert_refused(desk, archive, "not a whole hubmark backup")


@pytest.mark.parametrize("name", ["../out.duckdb", "files/../../out", "files/ems/..", "dagster/dagster.yaml", "x.py"])
def test_a_name_that_no_workspace_has_is_refused(desk, members, name):
    assert_refused(desk, packed(desk.folder / "odd.tar", members | {name: b"x"}), "has no place")


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE, tarfile.DIRTYPE])
def test_only_plain_files_are_unpacked(desk, members, kind):
    assert_refused(desk, packed(desk.folder / "odd.tar", members | {"files/ems/a": b""}, kind=kind), "has no place")


def test_a_changed_missing_or_unreadable_member_is_refused(desk, members):
    odd, without_settings = desk.folder / "odd.tar", {k: v for k, v in members.items() if k != "hubmark.toml"}
    assert_refused(desk, packed(odd, members | {"hubmark.toml": b""}, listed=False), "'hubmark.toml' is damaged")
    assert_refused(desk, packed(odd, without_settings, listed=False), "lacks 'hubmark.toml'")
    assert_refused(desk, packed(odd, {"ems.duckdb": members["ems.duckdb"]}, listed=False), "does not start with")
    assert_refused(desk, packed(odd, members | {"ems.duckdb": b"no database"}), "cannot be verified")
    assert_refused(desk, desk.folder / "absent.tar", "no such file")


def test_a_record_with_a_fault_is_restored_and_the_fault_is_told(desk, members):
    kept = next(name for name in members if name.startswith("files/"))
    result = desk.hubmark("restore", packed(desk.folder / "faulty.tar", members | {kept: b"changed"}))
    assert (result.code, "was changed" in result.out, desk.ledger.exists()) == (1, True, True)


def test_a_backup_replaces_nothing_but_a_backup(original, desk):
    notes = desk.file("my notes")
    places = {notes: "is not a backup", original.ledger.path: "uses that place", desk.home / "b.tar": "no folder"}
    for place, cause in (places | {desk.folder: "is not a backup"}).items():
        with pytest.raises(Refusal, match=cause):
            Workspace(original.home).backup(place)
    with pytest.raises(Refusal, match="nothing to back up"):
        Workspace(desk.folder).backup(desk.folder / "b.tar")
    assert notes.read_text() == "my notes"
