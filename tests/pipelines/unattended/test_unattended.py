"""The whole of it, in real processes."""

import os
import signal
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.admin import HUBMARK
from tests.pipelines.unattended.tools import SECRET, free_port, spot

# Far more than it needs, so that a busy machine fails nothing.
PATIENCE_SECONDS = 420


@contextmanager
def running_ui(admin, port, log):
    with log.open("w") as output:
        command = [HUBMARK, "--home", admin.home, "ui", "--port", str(port)]
        ui = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
    try:
        yield ui
    finally:
        ui.terminate()
        with suppress(subprocess.TimeoutExpired):
            ui.wait(20)
        ui.kill()
        ui.wait()


def descendants(pid):
    """Each one's command line, by its id."""
    found = {}
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, children.read_text().split()):
                found |= {child: command_of(child), **descendants(child)}
    return found


def command_of(pid):
    """Blank once it has ended."""
    with suppress(OSError):
        return Path(f"/proc/{pid}/cmdline").read_text()
    return ""


@pytest.mark.slow
def test_files_land_and_prices_go_out_and_one_alert_is_heard_until_the_daemon_dies(admin, webhook, tmp_path):
    def wait_until(holds):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds():
            assert ui.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.5)

    def answers():
        with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{port}/server_info", timeout=30) as reply:
            return reply.status == 200

    admin.configure(f'[alerts]\nurls = ["{webhook.url}"]\n[inbox]\nsettle_seconds = 2')
    inbox, feed = admin.workspace.inbox("ems"), admin.home / "site/feeds/FR-DAILY.csv"
    port, log = free_port(), tmp_path / "ui.log"
    with running_ui(admin, port, log) as ui:
        wait_until(inbox.exists)
        admin.file([spot(1, 3, "ten")]).rename(inbox / "broken.csv")
        admin.file([spot(2, 3, "12.5")]).rename(inbox / "good 2024-06-03.csv")
        wait_until(lambda: feed.exists() and webhook.received and answers())
        assert webhook.titles == ["hubmark ems: a file was refused"]
        started = descendants(ui.pid)
        [daemon] = (pid for pid, command in started.items() if "dagster-daemon" in command)
        os.kill(daemon, signal.SIGKILL)
        assert ui.wait(PATIENCE_SECONDS) == 1

    assert "the daemon was ended by signal 9" in log.read_text()
    assert not any(map(command_of, started))
    assert admin.values("FR-DAILY") == {"2024-06-03": "12.5000"}
    assert "12.5000" in feed.read_text()
    assert "12.5000" in (admin.home / "site/index.html").read_text()
    assert webhook.titles[1:] == ["hubmark ui has stopped"]
    assert "broken.csv, line 2, column price" in webhook.received[0]["message"]
    assert (inbox / "refused/broken.csv").exists()
    files = [log, *(path for path in admin.home.rglob("*") if path.is_file())]
    assert [path.name for path in files if SECRET.encode() in path.read_bytes()] == ["hubmark.toml"]
