"""Supervision, the heartbeat, and the retention of Dagster's records."""

import os
import signal
import socket
import sys

import dagster as dg
import pytest

from assets.core import clock
from assets.core.refusals import Refusal
from assets.workspace.home import Home
from pipelines.alerts.heartbeat import URL_VARIABLE
from pipelines.definitions import build_definitions
from pipelines.instance import open_instance
from pipelines.retention import retention_definitions
from pipelines.run_tags import workspace_tags
from pipelines.sensors.heartbeat import heartbeat_sensor
from pipelines.service import ProcessDied, supervising
from tests.pipelines.unattended.tools import SECRET, Clock, free_port, spot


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


def test_the_heartbeat_calls_its_url_and_never_quotes_it(admin, webhook, monkeypatch):
    def tick():
        return heartbeat_sensor(admin.workspace)(dg.build_sensor_context()).skip_message

    assert (tick(), webhook.calls) == ("No heartbeat URL is set.", 0)
    admin.configure(f'[service]\nheartbeat_url = "{webhook.url.replace("json", "http")}"')
    assert (tick(), webhook.received) == ("The monitor received the heartbeat.", [{"path": f"/{SECRET}"}])
    webhook.status = 500
    assert tick() == "The heartbeat failed: the monitor answered 500."
    monkeypatch.setenv(URL_VARIABLE, SECRET)
    with pytest.raises(Refusal, match=f"^{URL_VARIABLE}: expected a URL that starts with https:// or http://$"):
        tick()
    admin.configure(f'[service]\nheartbeat_url = "{SECRET}"')
    with pytest.raises(
        Refusal, match=r"service\.heartbeat_url: expected a URL that starts with https:// or http://\n  See line 2\.$"
    ):
        tick()


def test_old_runs_are_deleted_only_if_asked_and_only_hubmarks_own(admin, monkeypatch):
    @dg.op
    def speak():
        print("a line for the captured log")

    def job_of(tags):
        return dg.GraphDefinition("load_inbox", node_defs=[speak]).to_job(run_tags=tags)

    own, foreign = job_of(workspace_tags(admin.workspace)), [job_of({}), job_of(workspace_tags(Home(admin.folder)))]
    definitions = retention_definitions(admin.workspace)
    admin.load([spot(1, 3)])
    record, time = admin.ledger.path.read_bytes(), Clock(monkeypatch, clock.now().isoformat())
    with open_instance(admin.workspace) as instance:

        def is_due():
            return isinstance(definitions.sensors[0](dg.build_sensor_context(instance=instance)), dg.RunRequest)

        old, *kept = (job.execute_in_process(instance=instance).run_id for job in (own, *foreign))
        assert list(admin.home.rglob(f"{old}*"))
        time.advance(days=31)
        assert not is_due()
        admin.configure("[service]\nkeep_runs_days = 32")
        assert not is_due()
        admin.configure("[service]\nkeep_runs_days = 30")
        assert is_due()
        deleting = definitions.jobs[0].execute_in_process(instance=instance).run_id
        assert {run.run_id for run in instance.get_runs()} == {*kept, deleting}
    assert not list(admin.home.rglob(f"{old}*"))
    assert admin.ledger.path.read_bytes() == record


def test_every_job_tags_its_runs_with_the_workspace(admin):
    admin.configure('[workspace]\nmarkets = ["gsh"]')
    definitions = build_definitions(admin.workspace)
    for job in definitions.jobs:
        assert definitions.resolve_job_def(job.name).run_tags.items() >= workspace_tags(admin.workspace).items()


@pytest.mark.parametrize("mistake", ["[inbox]\nsettle = 1", "[inbox]\nsettle_seconds = ", "[inbox"])
@pytest.mark.parametrize("first", [True, False])
def test_broken_settings_at_the_start_send_one_alert(admin, webhook, mistake, first):
    parts = [mistake, f'[alerts]  # For the desk.\nurls = [\n  "{webhook.url}",\n]']
    admin.configure("\n".join(parts if first else reversed(parts)))
    assert [admin.hubmark("ui").code for _ in range(2)] == [2, 2]
    assert webhook.titles == ["hubmark ui cannot start"]
    assert "hubmark.toml" in webhook.received[0]["message"]
    assert SECRET not in webhook.received[0]["message"]


def test_a_port_that_is_in_use_is_refused(admin):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        result = admin.hubmark("ui", "--port", listener.getsockname()[1])
    assert (result.code, "Choose another port" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        (None, '"DAGSTER_POSTGRES_URL" which is not set'),
        ("postgresql+psycopg2://dagster:{secret}@127.0.0.1:{port}/dagster", "Connection refused"),
        ("dagster:{secret}@127.0.0.1", "Could not parse"),
    ],
)
def test_postgres_that_cannot_be_used_gives_one_line(admin, monkeypatch, caplog, url, cause):
    monkeypatch.setattr(pytest.importorskip("dagster_postgres.utils"), "calculate_delay", lambda **_: 0)
    monkeypatch.setenv("DAGSTER_HOME", str(admin.folder))
    monkeypatch.delenv("DAGSTER_POSTGRES_URL", raising=False)
    if url:
        monkeypatch.setenv("DAGSTER_POSTGRES_URL", url.format(secret=SECRET, port=free_port()))
    (admin.folder / "dagster.yaml").write_text("storage: {postgres: {postgres_url: {env: DAGSTER_POSTGRES_URL}}}")
    admin.load([spot(1, 3)])
    for words in (["run"], ["ui", "--port", free_port()]):
        result = admin.hubmark(*words)
        [line] = result.err.splitlines()
        assert (result.code, SECRET in line, caplog.messages, admin.show()) == (2, False, [], [])
        assert cause in line
