"""The command `desk`, as a process."""

import signal
import socket
import subprocess
import sys

import httpx2
import pytest

from hubmark.desk.access import SECRET_HEADER, SECRET_VARIABLE
from tests.hubmark.desk.visitor import SECRET, TEAM


@pytest.mark.slow
def test_it_prints_its_link_logs_no_secret_and_stops_cleanly(admin, monkeypatch):
    admin.configure(TEAM)
    monkeypatch.setenv(SECRET_VARIABLE, SECRET)
    command = [sys.executable, "-m", "hubmark", "--home", admin.home, "desk", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            link = process.stdout.readline().strip()
            with httpx2.Client(follow_redirects=True, trust_env=False, timeout=None) as client:
                assert client.get(link.partition("?")[0]).status_code == 403
                assert "Nothing is loaded yet" in client.get(link).text
                assert "ana" in client.get(link, headers={SECRET_HEADER: SECRET, "X-User": "ana"}).text
                secrets = [link.partition("?token=")[2], *client.cookies.values(), SECRET]
        finally:
            process.send_signal(signal.SIGTERM)
        said = "".join(process.communicate())
    assert (process.returncode, link.startswith("http://127.0.0.1:"), "Stop it with Ctrl-C" in said) == (0, True, True)
    assert [secret for secret in secrets if secret in said] == []


def test_a_port_that_is_taken_is_refused(admin):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = admin.hubmark("desk", "--no-browser", "--port", taken.getsockname()[1])
    assert (result.code, "Choose another with --port" in result.err) == (2, True)
