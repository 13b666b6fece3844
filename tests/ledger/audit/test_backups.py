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
from tests.admin import HUBMARK, Admin
from tests.pipelines.unattended.tools import database_open, spot

MANIFEST = "hubmark-backup.json"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("original"))
    admin.configure("[alerts]\noverdue_hours = 3")
    admin.load([spot(1, 3, "12.5")])
    admin.run()
    Workspace(admin.home).backup(admin.folder / "backup.tar")
    return admin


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


def assert_refused(admin, archive, cause):
    before = set(admin.folder.rglob("*"))
    with pytest.raises(Refusal, match=cause):
        Workspace(admin.home).restore(archive)
    assert set(admin.folder.rglob("*")) == before


@pytest.mark.parametrize("name", ["backup.tar", "backup.tar.gz"])
def test_a_restored_workspace_is_the_same_and_verified(original, admin, name):
    archive = admin.folder / name
    for _ in range(2):
        made = original.hubmark("backup", archive)
    assert (made.code, "secret" in made.err, archive.stat().st_mode & 0o077) == (0, True, 0)
    restored = admin.hubmark("restore", archive)
    assert (restored.code, restored.out) == (0, original.hubmark("verify").out)
    assert admin.show() == original.show()
    assert admin.workspace.settings.alerts.overdue_hours == 3
    assert_refused(admin, archive, "is not empty")


def test_a_backup_has_what_a_killed_process_left_in_the_log(original, admin, tmp_path):
    shutil.copytree(original.home, admin.home)
    killed = "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.sql('CREATE TABLE t AS SELECT 7'); os._exit(0)"
    subprocess.run([sys.executable, "-c", killed, admin.ledger.path], check=True)
    assert (admin.home / "ems.duckdb.wal").exists()
    Workspace(admin.home).backup(tmp_path / "backup.tar")
    restored = Admin(tmp_path / "restored")
    assert Workspace(restored.home).restore(tmp_path / "backup.tar").ok
    assert restored.sql("FROM t") == [(7,)]


def test_a_backup_does_not_wait_for_an_open_shell(original, admin):
    with database_open(original.ledger.path):
        Workspace(original.home).backup(admin.folder / "backup.tar")
    assert Workspace(admin.home).restore(admin.folder / "backup.tar").ok
    assert admin.show() == original.show()


def test_a_backup_begun_in_the_middle_of_a_backfills_transaction_has_all_of_it_or_none(admin, tmp_path, monkeypatch):
    def append_and_back_up(*arguments):
        revisions = append(*arguments)
        if not backups:
            command = [HUBMARK, "--home", admin.home, "backup", tmp_path / "backup.tar"]
            backups.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
            backups[0].stderr.readline()  # It says that it waits, or that it is done.
        return revisions

    append, backups = batches.append, []
    admin.load([spot(day, day) for day in range(1, 20)], since="2024-01-01")
    admin.backfill("2024-06-01", "2024-06-02")
    before = admin.show()
    monkeypatch.setattr(batches, "append", append_and_back_up)
    admin.backfill("2024-06-03", "2024-06-19")
    backups[0].communicate()
    restored = Admin(tmp_path / "restored")
    assert Workspace(restored.home).restore(tmp_path / "backup.tar").ok
    assert restored.show() in (before, admin.show())
    restored.backfill("2024-06-03", "2024-06-19")
    assert restored.values("FRMI") == admin.values("FRMI")


@pytest.mark.parametrize("name", ["backup.tar", "backup.tgz"])
def test_an_archive_that_is_cut_short_leaves_nothing(original, admin, name):
    Workspace(original.home).backup(archive := admin.folder / name)
    whole = archive.read_bytes()
    for size in (0, 100, 700, 1536, len(whole) // 2, len(whole) * 9 // 10):
        archive.write_bytes(whole[:size])
        assert_refused(admin, archive, "not a whole hubmark backup")


@pytest.mark.parametrize("name", ["../out.duckdb", "files/../../out", "files/ems/..", "dagster/dagster.yaml", "x.py"])
def test_a_name_that_no_workspace_has_is_refused(admin, members, name):
    assert_refused(admin, packed(admin.folder / "odd.tar", members | {name: b"x"}), "has no place")


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE, tarfile.DIRTYPE])
def test_only_plain_files_are_unpacked(admin, members, kind):
    assert_refused(admin, packed(admin.folder / "odd.tar", members | {"files/ems/a": b""}, kind=kind), "has no place")


def test_a_changed_missing_or_unreadable_member_is_refused(admin, members):
    odd, without_settings = admin.folder / "odd.tar", {k: v for k, v in members.items() if k != "hubmark.toml"}
    assert_refused(admin, packed(odd, members | {"hubmark.toml": b""}, listed=False), "'hubmark.toml' is damaged")
    assert_refused(admin, packed(odd, without_settings, listed=False), "lacks 'hubmark.toml'")
    assert_refused(admin, packed(odd, {"ems.duckdb": members["ems.duckdb"]}, listed=False), "does not start with")
    assert_refused(admin, packed(odd, members | {"ems.duckdb": b"no database"}), "cannot be verified")
    assert_refused(admin, admin.folder / "absent.tar", "no such file")


def test_a_record_with_a_fault_is_restored_and_the_fault_is_told(admin, members):
    kept = next(name for name in members if name.startswith("files/"))
    result = admin.hubmark("restore", packed(admin.folder / "faulty.tar", members | {kept: b"changed"}))
    assert (result.code, "was changed" in result.out, admin.ledger.exists()) == (1, True, True)


def test_a_backup_replaces_nothing_but_a_backup(original, admin):
    notes = admin.file("my notes")
    places = {notes: "is not a backup", original.ledger.path: "uses that place", admin.home / "b.tar": "no folder"}
    for place, cause in (places | {admin.folder: "is not a backup"}).items():
        with pytest.raises(Refusal, match=cause):
            Workspace(original.home).backup(place)
    with pytest.raises(Refusal, match="nothing to back up"):
        Workspace(admin.folder).backup(admin.folder / "b.tar")
    assert notes.read_text() == "my notes"
