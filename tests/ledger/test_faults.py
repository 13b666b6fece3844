"""Faults that the record must survive, with real processes."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from pipelines.instance import open_instance
from tests.admin import HUBMARK, Admin, span, trade

pytestmark = pytest.mark.slow

DAYS = span("2024-01-01", "2024-03-31")
TRADES = [trade(f"T{n}", f"{day} 10:00", day, 100, 5 + n % 7) for n, day in enumerate(DAYS)]
RANGE = ["ems", "--from", str(DAYS.first), "--to", str(DAYS.last)]


def start(admin, *words, wrapper=(), **options):
    command = [*wrapper, HUBMARK, "--home", admin.home, *words]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def finish(process):
    _, err = process.communicate(timeout=300)
    return process.returncode, err


def record(admin):
    loads = admin.sql("SELECT load_id, file_sha256, new_rows, amended_rows, rows_digest FROM loads ORDER BY ALL")
    return admin.show(all_revisions=True), loads, admin.sql("SELECT batch_id, action, refs FROM batches ORDER BY ALL")


def ready_for(admin, command):
    """Bring the workspace to where the command has work to do, and give its words."""
    if command == "load":
        return ["load", "ems", str(admin.file(TRADES))]
    admin.load(TRADES)
    if command == "backfill":
        return ["backfill", *RANGE]
    admin.backfill()
    admin.load([TRADES[40] | {"price": 99}])
    return ["restate", *RANGE, "--reason", "price corrected"]


@pytest.mark.parametrize(
    ("command", "when", "table"),
    [
        ("load", "after", "format"),
        ("load", "before", "loads"),
        ("load", "after", "loads"),
        ("backfill", "after", "daily_rows"),
        ("backfill", "before", "publications"),
        ("backfill", "after", "publications"),
        ("restate", "before", "publications"),
        ("restate", "after", "publications"),
    ],
)
def test_after_a_kill_the_record_verifies_and_the_same_command_completes_it(admin, command, when, table):
    words = ready_for(admin, command)
    undisturbed = Admin(admin.folder / "undisturbed")
    if admin.home.exists():
        shutil.copytree(admin.home, undisturbed.home)
    assert undisturbed.hubmark(*words).code == 0

    assert killed(admin, when, table, *words)
    assert admin.hubmark("verify").code == 0
    assert admin.hubmark(*words).code == 0
    assert (record(admin), admin.faults()) == (record(undisturbed), [])
    if command != "load":
        with open_instance(admin.workspace) as instance:
            assert [run.status.value for run in instance.get_runs()] == ["SUCCESS", "FAILURE"]


def killed(admin, when, table, *words):
    dies = [sys.executable, Path(__file__).with_name("dies.py"), when, table, "--home", admin.home, *words]
    return subprocess.run(dies, capture_output=True, timeout=300).returncode == -signal.SIGKILL


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_killed_retraction_is_whole_or_absent(admin, when):
    admin.load(TRADES[:2], [TRADES[0] | {"price": 99}])
    assert killed(admin, when, "loads", "retract", "ems", "2", "--reason", "a slip")
    assert admin.faults() == []
    assert admin.hubmark("retract", "ems", 2, "--reason", "a slip").code == {"before": 0, "after": 2}[when]
    assert admin.sql("SELECT max(price)::INTEGER, (SELECT count(*) FROM loads) FROM raw_trades") == [(6, 3)]


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_killed_migration_is_whole_or_absent(admin, when):
    admin.unpack("format-1-corrections")
    assert killed(admin, when, "seals", "show", "--market", "ems")
    with duckdb.connect(admin.ledger.path, read_only=True) as connection:
        assert connection.sql("FROM format").fetchall() == [({"before": 1, "after": 3}[when],)]
    assert (admin.values("FR-DAILY"), admin.faults()) == ({"2024-06-03": "20.0000"}, [])


def held(admin):
    admin.configure('[review]\nhold = "always"')
    admin.load(TRADES[:1])
    admin.run()
    return ["approve", "ems", admin.api.review()["proposal"][0], "--reason", "checked"]


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_killed_approval_publishes_exactly_once(admin, when):
    words = held(admin)
    assert killed(admin, when, "publications", *words)
    assert admin.hubmark(*words).code == {"before": 0, "after": 2}[when]
    assert (len(admin.show(all_revisions=True)), admin.api.review().ok, admin.faults()) == (1, True, [])


def test_two_approvals_at_once_publish_exactly_once(admin):
    words = held(admin)
    results = sorted(map(finish, [start(admin, *words), start(admin, *words)]))
    assert ([code for code, _ in results], "already approved" in results[1][1]) == ([0, 2], True)
    assert (len(admin.show(all_revisions=True)), admin.faults()) == (1, [])


@pytest.mark.parametrize(("stage", "said"), [("build", "Nothing was stored"), ("publish", "ems: publication 1")])
def test_after_ctrl_c_it_says_what_was_stored(admin, stage, said):
    admin.load(TRADES[:3])
    script = f"""
import os, signal, time
from assets.publishing.run import Run
from hubmark.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
real = Run.{stage}
def interrupted(*given):
    real(*given)
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(60)
Run.{stage} = interrupted
main(["--home", {str(admin.home)!r}, "run"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert (done.returncode, said in done.stderr, "Traceback" in done.stderr) == (130, True, False), done.stderr
    assert bool(admin.show()) == (stage == "publish")


def test_three_backfills_at_once_with_show_running_throughout(admin):
    admin.load(TRADES)
    backfills = [
        start(admin, "backfill", "ems", "--from", first, "--to", "2024-03-31")
        for first in ("2024-01-01", "2024-02-01", "2024-01-01")
    ]
    shows = []
    while any(process.poll() is None for process in backfills):
        shows.append(finish(start(admin, "show", "FRMI"))[0])
    assert [finish(process)[0] for process in backfills] == [0, 0, 0]
    assert set(shows) == {0}
    assert admin.sql("SELECT count(*), max(revision) FROM publications") == [(3 * len(DAYS), 1)]
    assert admin.faults() == []


@pytest.mark.parametrize("command", ["load", "backfill"])
def test_a_full_disk_gets_a_clear_message_and_leaves_the_record_whole(admin, command):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))

    admin.load(TRADES[:5])
    admin.backfill()
    words = ready_for(admin, command)
    before = record(admin)
    code, err = finish(start(admin, *words, preexec_fn=no_room))
    assert (code, err.startswith("Error: The disk is full"), "Traceback" in err) == (2, True, False), err
    assert (record(admin), admin.faults()) == (before, [])
    assert admin.hubmark(*words).code == 0


def test_a_read_only_workspace_can_be_read_and_says_why_it_cannot_be_written(admin):
    # Root may write anywhere, unless it gives that up.
    wrapper = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
    if wrapper and not (shutil.which("setpriv") and subprocess.run([*wrapper, "true"]).returncode == 0):
        pytest.skip("as root, this needs setpriv")
    admin.load(TRADES)
    admin.backfill(DAYS.first, "2024-01-31")
    before, more = record(admin), admin.file([TRADES[0] | {"price": 1}])
    subprocess.run(["chmod", "-R", "a-w", admin.home], check=True)
    try:
        for words in (["load", "ems", more], ["backfill", *RANGE]):
            code, err = finish(start(admin, *words, wrapper=wrapper))
            assert (code, err.startswith("Error: The place is read-only"), "Traceback" in err) == (2, True, False), err
        assert [finish(start(admin, command, wrapper=wrapper))[0] for command in ("show", "verify")] == [0, 0]
    finally:
        subprocess.run(["chmod", "-R", "u+w", admin.home], check=True)
    assert record(admin) == before
