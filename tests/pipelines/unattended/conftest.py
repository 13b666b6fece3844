"""A web server and a mail server of the test's own, on 127.0.0.1."""

import json
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.pipelines.unattended.tools import SECRET, free_port


class Webhook(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.received, self.status, self.calls, self.redirect = [], 200, 0, None
        self.url = f"json://user:{SECRET}@127.0.0.1:{self.server_port}/{SECRET}"

    @property
    def titles(self):
        return [alert["title"] for alert in self.received]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        alert = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}") | {"path": self.path}
        self.server.calls += 1
        if self.server.redirect and self.path != "/sign-in":
            self.send_response(self.server.redirect)
            self.send_header("Location", "/sign-in")
            self.end_headers()
            return
        if self.server.status == 200:
            self.server.received.append(alert)
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.path.encode())

    def do_GET(self):
        self.do_POST()

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def _no_outside_urls(monkeypatch):
    for name in ("HUBMARK_PARTICIPANT_URLS", "HUBMARK_HEARTBEAT_URL"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def webhook(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Webhook() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


class Mailbox:
    def __init__(self, port):
        self.mails = []
        self.url = f"mailto://127.0.0.1:{port}?smtp=127.0.0.1&from=hubmark@example.com&to=desk@example.com"

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        self.mails.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


@pytest.fixture
def mailbox():
    from aiosmtpd.controller import Controller

    box = Mailbox(port := free_port())
    server = Controller(box, hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=60)
    server.start()
    yield box
    server.stop()
