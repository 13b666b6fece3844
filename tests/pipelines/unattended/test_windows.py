"""The rules of Windows, simulated: an open file cannot be opened or renamed, and the shell expands nothing."""

import errno
import logging
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import dagster as dg
import duckdb
import pytest
import typer.core

from assets.ledger.storage import connections, copies
from hubmark import cli
from pipelines.alerts.alerter import Alerter
from pipelines.inbox.folder import Inbox
from pipelines.inbox.loading import load_whole_files
from pipelines.sensors.alerts import alert_sensors
from tests.pipelines.unattended.tools import Clock, Ticker, database_open, spot

IN_GERMAN = 'IO Error: Cannot open file "ems.duckdb": Der Prozess kann nicht auf die Datei zugreifen.\n'
NAMED = f"{IN_GERMAN}\nFile is already open in \nduckdb.exe (PID 7)"


def forbid(monkeypatch, owner, name, is_open):
    """Make a function fail for a file that another program has open."""
    real = getattr(owner, name)

    def guarded(path, *arguments, **options):
        if is_open(Path(path)):
            raise PermissionError(errno.EACCES, "Zugriff verweigert", str(path))
        return real(path, *arguments, **options)

    monkeypatch.setattr(owner, name, guarded)


def engine_that_fails(errors):
    def execute(*_):
        if errors:
            raise duckdb.IOException(errors.pop(0))

    return SimpleNamespace(execute=execute)


def test_a_translated_lock_is_waited_for_but_another_error_is_not(tmp_path):
    connections._attach(engine_that_fails(errors := [*[NAMED] * 8, IN_GERMAN]), tmp_path / "ems.duckdb", False)
    assert not errors
    with pytest.raises(duckdb.IOException):
        connections._attach(engine_that_fails([IN_GERMAN] * 8), tmp_path / "ems.duckdb", False)


def test_a_locked_database_is_reported_without_lockf(admin, webhook, monkeypatch):
    time = Clock(monkeypatch, "2025-01-01T00:00Z")
    admin.configure(f'[alerts]\nurls = ["{webhook.url}"]')
    admin.load([spot(1, 3)])
    tick, opened = Ticker(dg.Definitions(sensors=alert_sensors(admin.workspace)), "alerts"), [admin.ledger.path]
    monkeypatch.delattr(os, "lockf")
    forbid(monkeypatch, Path, "open", lambda path: path in opened)
    for _ in range(2):
        tick()
        time.advance(seconds=61)
    opened.clear()
    tick()
    assert webhook.titles == ["hubmark ems: the database is locked", "hubmark ems: the database is free again"]


def test_a_backup_refuses_a_database_that_cannot_be_copied(admin, monkeypatch):
    admin.load([spot(1, 3)])
    monkeypatch.setattr(copies, "_STILL_SECONDS", 0)
    monkeypatch.setattr(copies, "_SECONDS_BEFORE_REFUSING", 0.1)
    with database_open(admin.ledger.path), monkeypatch.context() as patch:
        forbid(patch, shutil, "copyfile", lambda path: path == admin.ledger.path)
        result = admin.hubmark("backup", archive := admin.folder / "backup.tar")
    assert (result.code, archive.exists()) == (2, False)
    assert f"Another program keeps {admin.ledger.path} open for writing" in result.err
    assert admin.hubmark("backup", archive).code == 0


def test_the_site_is_written_from_a_copy_or_else_stays_as_it_was(admin, monkeypatch):
    admin.load([spot(1, 3, "12.5")])
    admin.run()
    monkeypatch.setattr(copies, "_STILL_SECONDS", 0)
    monkeypatch.setattr(copies, "_SECONDS_BEFORE_REFUSING", 0.1)
    with database_open(admin.ledger.path):
        assert admin.hubmark("site").code == 0
        forbid(monkeypatch, shutil, "copyfile", lambda path: path == admin.ledger.path)
        result = admin.hubmark("site")
    assert (result.code, "open for writing" in result.err) == (2, True)
    assert "12.5000" in (admin.home / "site/index.html").read_text()


def test_a_file_that_excel_has_open_waits_and_the_others_are_loaded(admin, webhook, monkeypatch):
    def empty():
        alerter = Alerter(admin.workspace, lambda _: None)
        load_whole_files(inbox, admin.market, inbox.files(), alerter, logging.getLogger("test"))
        alerter.send()

    admin.configure(f'[alerts]\nurls = ["{webhook.url}"]')
    inbox, opened = Inbox(admin.workspace, "ems"), ["a.csv"]
    inbox.path.mkdir(parents=True)
    for day, name in ((4, "a.csv"), (3, "b.csv")):
        admin.file([spot(day, day)]).rename(inbox.path / name)
    forbid(monkeypatch, Path, "rename", lambda path: path.name in opened)
    empty()
    empty()
    assert (list(inbox.files()), webhook.titles) == (["a.csv"], ["hubmark ems: a file in the inbox is waiting"])
    opened.clear()
    empty()
    assert sorted(path.name for path in inbox.path.glob("*/*")) == ["a.csv", "b.csv"]
    assert admin.sql("SELECT count(*) FROM loaded_trades") == [(2,)]


def test_paths_are_expanded_and_a_reason_is_not(admin, monkeypatch):
    def hubmark(*words):
        monkeypatch.setattr(sys, "argv", ["hubmark", "--home", "~/home", *words])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        assert stop.value.code == 0

    monkeypatch.setattr(cli, "_SHELL_LEAVES_PATTERNS", True)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setenv("HOME", str(admin.folder))
    monkeypatch.chdir(admin.folder)
    for day in (3, 4, 5):
        admin.file([spot(day, day)])
    hubmark("load", "ems", "~/file-*.csv")
    for load_id, reason in enumerate(reasons := ["~", "*", "$HOME"], start=1):
        hubmark("retract", "ems", str(load_id), "--reason", reason)
    hubmark("log", "--output", "~/log.csv")
    assert all(reason in (admin.folder / "log.csv").read_text() for reason in reasons)
