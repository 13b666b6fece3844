"""Supervision, the heartbeat, and the retention of Dagster's records."""

import os
import signal
import sys

import dagster as dg
import pytest

from assets.core import clock
from assets.core.refusals import Refusal
from pipelines.alerts.heartbeat import URL_VARIABLE
from pipelines.instance import open_instance
from pipelines.retention import retention_definitions
from pipelines.sensors.heartbeat import heartbeat_sensor
from pipelines.service import ProcessDied, supervising
from tests.pipelines.unattended.tools import SECRET, Clock, spot


@pytest.mark.parametrize(("script", "cause"), [("exit 0", "exited with 0"), ("kill -9 $$", "was ended by signal 9")])
def test_when_one_process_dies_the_others_are_stopped_with_their_children(tmp_path, script, cause):
    os.mkfifo(pipe := tmp_path / "pipe")
    with supervising(os.environ) as processes:
        processes.start("the server", ["sh", "-c", '(echo up; exec sleep 600) > "$0" & wait', str(pipe)])
        output = pipe.open()
        assert output.readline() == "up\n"
        processes.start("the daemon", ["sh", "-c", script])
        with pytest.raises(ProcessDied, match=f"the daemon {cause}"):
            processes.watch(until=lambda: False)
    with output:
        assert output.read() == ""  # The pipe ends only when the server's child has.


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_passed_on(tmp_path, number):
    note, before = tmp_path / "note", signal.getsignal(number)
    script = (
        "import pathlib, signal, sys; wanted = {2, 15}; signal.pthread_sigmask(signal.SIG_BLOCK, wanted); "
        "note = pathlib.Path(sys.argv[1]); note.touch(); note.write_text(str(int(signal.sigwait(wanted))))"
    )
    with supervising(os.environ) as processes:
        processes.start("the daemon", [sys.executable, "-c", script, str(note)])
        assert processes.watch(until=note.exists)
        signal.raise_signal(number)
        assert not processes.watch(until=lambda: False)
    assert (int(note.read_text()), signal.getsignal(number)) == (number, before)


def test_the_heartbeat_calls_its_url_and_never_quotes_it(desk, webhook, monkeypatch):
    def tick():
        return heartbeat_sensor(desk.workspace)(dg.build_sensor_context()).skip_message

    assert (tick(), webhook.calls) == ("No heartbeat URL is set.", 0)
    desk.configure(f'[service]\nheartbeat_url = "{webhook.url.replace("json", "http")}"')
    assert (tick(), webhook.received) == ("The monitor received the heartbeat.", [{"path": f"/{SECRET}"}])
    webhook.status = 500
    assert tick() == "The heartbeat failed: the monitor answered 500."
    monkeypatch.setenv(URL_VARIABLE, SECRET)
    with pytest.raises(Refusal, match=f"^{URL_VARIABLE}: expected a URL that starts with https:// or http://$"):
        tick()
    desk.configure(f'[service]\nheartbeat_url = "{SECRET}"')
    with pytest.raises(
        Refusal, match=r"service\.heartbeat_url: expected a URL that starts with https:// or http://\n  See line 2\.$"
    ):
        tick()


def test_old_runs_are_deleted_only_if_asked_and_only_hubmarks_own(desk, monkeypatch):
    @dg.op
    def speak():
        print("a line for the captured log")

    own, foreign = (dg.GraphDefinition(name, node_defs=[speak]).to_job() for name in ("own", "foreign"))
    definitions = retention_definitions(desk.workspace, dg.Definitions(jobs=[own]))
    desk.load([spot(1, 3)])
    record, time = desk.ledger.path.read_bytes(), Clock(monkeypatch, clock.now().isoformat())
    with open_instance(desk.workspace) as instance:

        def is_due():
            return isinstance(definitions.sensors[0](dg.build_sensor_context(instance=instance)), dg.RunRequest)

        old, kept = (job.execute_in_process(instance=instance).run_id for job in (own, foreign))
        assert list(desk.home.rglob(f"{old}*"))
        time.advance(days=31)
        assert not is_due()
        desk.configure("[service]\nkeep_runs_days = 32")
        assert not is_due()
        desk.configure("[service]\nkeep_runs_days = 30")
        assert is_due()
        deleting = definitions.jobs[0].execute_in_process(instance=instance).run_id
        assert {run.run_id for run in instance.get_runs()} == {kept, deleting}
    assert not list(desk.home.rglob(f"{old}*"))
    assert desk.ledger.path.read_bytes() == record
