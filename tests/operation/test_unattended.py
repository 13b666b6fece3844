"""The whole of it, in real processes."""

import os
import signal
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress

from tests.desk import HUBMARK
from tests.operation.tools import SECRET, free_port, spot

# Far more than it needs, so that a busy machine fails nothing.
PATIENCE_SECONDS = 420


@contextmanager
def running_ui(desk, port, log):
    with log.open("w") as output:
        command = [HUBMARK, "--home", desk.home, "ui", "--port", str(port)]
        ui = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
    try:
        yield ui
    finally:
        ui.terminate()
        with suppress(subprocess.TimeoutExpired):
            ui.wait(20)
        with suppress(ProcessLookupError):  # Its code server and runs are in the group that it leads.
            os.killpg(ui.pid, signal.SIGKILL)
        ui.wait()


def test_files_land_and_prices_go_out_and_one_alert_is_heard(desk, webhook, tmp_path):
    def wait_until(holds):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds():
            assert ui.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.5)

    def answers():
        with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{port}/server_info", timeout=30) as reply:
            return reply.status == 200

    desk.configure(f'[alerts]\nurls = ["{webhook.url}"]\n[inbox]\nsettle_seconds = 2')
    inbox, feed = desk.workspace.inbox("ems"), desk.home / "site/feeds/FR-DAILY.csv"
    port, log = free_port(), tmp_path / "ui.log"
    with running_ui(desk, port, log) as ui:
        wait_until(inbox.exists)
        desk.file([spot(1, 3, "ten")]).rename(inbox / "broken.csv")
        desk.file([spot(2, 3, "12.5")]).rename(inbox / "good 2024-06-03.csv")
        wait_until(lambda: feed.exists() and webhook.received and answers())

    assert desk.values("FR-DAILY") == {"2024-06-03": "12.5000"}
    assert "12.5000" in feed.read_text()
    assert "12.5000" in (desk.home / "site/index.html").read_text()
    assert webhook.titles == ["hubmark ems: a file was refused"]
    assert "broken.csv, line 2, column price" in webhook.received[0]["message"]
    assert (inbox / "refused/broken.csv").exists()
    files = [log, *(path for path in desk.home.rglob("*") if path.is_file())]
    assert [path.name for path in files if SECRET.encode() in path.read_bytes()] == ["hubmark.toml"]
