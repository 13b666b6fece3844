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
from tests.desk import HUBMARK, Desk, span, trade

DAYS = span("2024-01-01", "2024-03-31")
TRADES = [trade(f"T{n}", f"{day} 10:00", day, 100, 5 + n % 7) for n, day in enumerate(DAYS)]
RANGE = ["ems", "--from", str(DAYS.first), "--to", str(DAYS.last)]


def start(desk, *words, wrapper=(), **options):
    command = [*wrapper, HUBMARK, "--home", desk.home, *words]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def finish(process):
    _, err = process.communicate(timeout=300)
    return process.returncode, err


def record(desk):
    loads = desk.sql("SELECT load_id, file_sha256, new_rows, amended_rows, rows_digest FROM loads ORDER BY ALL")
    return desk.show(all_revisions=True), loads, desk.sql("SELECT batch_id, action, refs FROM batches ORDER BY ALL")


def ready_for(desk, command):
    """Bring the workspace to where the command has work to do, and give its words."""
    if command == "load":
        return ["load", "ems", str(desk.file(TRADES))]
    desk.load(TRADES)
    if command == "backfill":
        return ["backfill", *RANGE]
    desk.backfill()
    desk.load([TRADES[40] | {"price": 99}])
    return ["restate", *RANGE, "--reason", "price corrected"]


@pytest.mark.slow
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
def test_after_a_kill_the_record_verifies_and_the_same_command_completes_it(desk, command, when, table):
    words = ready_for(desk, command)
    undisturbed = Desk(desk.folder / "undisturbed")
    if desk.home.exists():
        shutil.copytree(desk.home, undisturbed.home)
    assert undisturbed.hubmark(*words).code == 0

    assert killed(desk, when, table, *words)
    assert desk.hubmark("verify").code == 0
    assert desk.hubmark(*words).code == 0
    assert (record(desk), desk.faults()) == (record(undisturbed), [])
    if command != "load":
        with open_instance(desk.workspace) as instance:
            assert [run.status.value for run in instance.get_runs()] == ["SUCCESS", "FAILURE"]


def killed(desk, when, table, *words):
    dies = [sys.executable, Path(__file__).with_name("dies.py"), when, table, "--home", desk.home, *words]
    return subprocess.run(dies, capture_output=True, timeout=300).returncode == -signal.SIGKILL


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_killed_retraction_is_whole_or_absent(desk, when):
    desk.load(TRADES[:2], [TRADES[0] | {"price": 99}])
    assert killed(desk, when, "loads", "retract", "ems", "2", "--reason", "a slip")
    assert desk.faults() == []
    assert desk.hubmark("retract", "ems", 2, "--reason", "a slip").code == {"before": 0, "after": 2}[when]
    assert desk.sql("SELECT max(price)::INTEGER, (SELECT count(*) FROM loads) FROM raw_trades") == [(6, 3)]


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_killed_migration_is_whole_or_absent(desk, when):
    desk.unpack("format-1-corrections")
    assert killed(desk, when, "seals", "show", "--market", "ems")
    with duckdb.connect(desk.ledger.path, read_only=True) as connection:
        assert connection.sql("FROM format").fetchall() == [({"before": 1, "after": 3}[when],)]
    assert (desk.values("FR-DAILY"), desk.faults()) == ({"2024-06-03": "20.0000"}, [])


def held(desk):
    desk.configure('[review]\nhold = "always"')
    desk.load(TRADES[:1])
    desk.run()
    return ["approve", "ems", desk.api.review()["proposal"][0], "--reason", "checked"]


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_killed_approval_publishes_exactly_once(desk, when):
    words = held(desk)
    assert killed(desk, when, "publications", *words)
    assert desk.hubmark(*words).code == {"before": 0, "after": 2}[when]
    assert (len(desk.show(all_revisions=True)), desk.api.review().ok, desk.faults()) == (1, True, [])


def test_two_approvals_at_once_publish_exactly_once(desk):
    words = held(desk)
    results = sorted(map(finish, [start(desk, *words), start(desk, *words)]))
    assert ([code for code, _ in results], "already approved" in results[1][1]) == ([0, 2], True)
    assert (len(desk.show(all_revisions=True)), desk.faults()) == (1, [])


@pytest.mark.parametrize(("stage", "said"), [("build", "Nothing was stored"), ("publish", "ems: publication 1")])
def test_after_ctrl_c_it_says_what_was_stored(desk, stage, said):
    desk.load(TRADES[:3])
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
main(["--home", {str(desk.home)!r}, "run"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert (done.returncode, said in done.stderr, "Traceback" in done.stderr) == (130, True, False), done.stderr
    assert bool(desk.show()) == (stage == "publish")


@pytest.mark.slow
def test_three_backfills_at_once_with_show_running_throughout(desk):
    desk.load(TRADES)
    backfills = [
        start(desk, "backfill", "ems", "--from", first, "--to", "2024-03-31")
        for first in ("2024-01-01", "2024-02-01", "2024-01-01")
    ]
    shows = []
    while any(process.poll() is None for process in backfills):
        shows.append(finish(start(desk, "show", "FRMI"))[0])
    assert [finish(process)[0] for process in backfills] == [0, 0, 0]
    assert set(shows) == {0}
    assert desk.sql("SELECT count(*), max(revision) FROM publications") == [(3 * len(DAYS), 1)]
    assert desk.faults() == []


@pytest.mark.parametrize("command", ["load", "backfill"])
def test_a_full_disk_gets_a_clear_message_and_leaves_the_record_whole(desk, command):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))

    desk.load(TRADES[:5])
    desk.backfill()
    words = ready_for(desk, command)
    before = record(desk)
    code, err = finish(start(desk, *words, preexec_fn=no_room))
    assert (code, err.startswith("Error: The disk is full"), "Traceback" in err) == (2, True, False), err
    assert (record(desk), desk.faults()) == (before, [])
    assert desk.hubmark(*words).code == 0


def test_a_read_only_workspace_can_be_read_and_says_why_it_cannot_be_written(desk):
    # Root may write anywhere, unless it gives that up.
    wrapper = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
    if wrapper and not (shutil.which("setpriv") and subprocess.run([*wrapper, "true"]).returncode == 0):
        pytest.skip("as root, this needs setpriv")
    desk.load(TRADES)
    desk.backfill(DAYS.first, "2024-01-31")
    before, more = record(desk), desk.file([TRADES[0] | {"price": 1}])
    subprocess.run(["chmod", "-R", "a-w", desk.home], check=True)
    try:
        for words in (["load", "ems", more], ["backfill", *RANGE]):
            code, err = finish(start(desk, *words, wrapper=wrapper))
            assert (code, err.startswith("Error: The place is read-only"), "Traceback" in err) == (2, True, False), err
        assert [finish(start(desk, command, wrapper=wrapper))[0] for command in ("show", "verify")] == [0, 0]
    finally:
        subprocess.run(["chmod", "-R", "u+w", desk.home], check=True)
    assert record(desk) == before
