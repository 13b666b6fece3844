"""A user of the desk without a browser. It follows links and sends the forms that the pages have."""

import html
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from starlette.testclient import TestClient

from assets.ledger.storage.provenance import Identity
from hubmark.desk.access import SECRET_HEADER, Access
from hubmark.desk.app import build_app
from hubmark.desk.visit import DeskState
from tests.admin import trade

ADDRESS, SECRET = "http://127.0.0.1:8300", "a secret of the proxy"
HOLD = '[review]\nhold = "warnings"\n'
TEAM = '[desk]\nuser_header = "X-User"\npublic_url = "https://prices.example/desk"\n'


def trades_of(day, *prices):
    return [trade(f"{day}/{n}", f"{day} 1{n}:00", day, 1000, price) for n, price in enumerate(prices)]


@dataclass
class Page(HTMLParser):
    status: int
    source: str
    forms: list = field(default_factory=list)
    links: list = field(default_factory=list)
    tags: list = field(default_factory=list)

    def __post_init__(self):
        super().__init__()
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.tags.append((tag, given))
        if tag == "form":
            self.forms.append((given["action"], {}))
        elif tag == "a":
            self.links.append(given["href"])
        elif tag == "input" and "value" in given and (given["type"] != "checkbox" or "checked" in given):
            self.forms[-1][1].setdefault(given["name"], []).append(given["value"])

    def form(self, action):
        return next(fields for name, fields in self.forms if name == action)

    def link(self, start):
        return next(link for link in self.links if link.startswith(start))

    @property
    def text(self):
        without_tags = re.sub("<[^>]*>", " ", re.sub(r"</?(a|b|code|time)\b[^>]*>", "", self.source))
        return " ".join(html.unescape(without_tags).split())


class Visitor:
    def __init__(self, app, headers=None):
        self.client = TestClient(app, ADDRESS, headers=headers)

    def settled(self, response):
        """Follow a progress page, as its refresh does."""
        while 'http-equiv="refresh"' in response.text:
            response = self.client.get(str(response.url))
        return Page(response.status_code, response.text)

    def open(self, address=""):
        return self.settled(self.client.get(f"/{address}"))

    def send(self, page, action, **fields):
        return self.settled(self.client.post(f"/{action}", data=page.form(action) | fields))

    def upload(self, path, market="ems", name=None):
        fields = self.open("load").form("upload") | {"market": market}
        files = {"files": (name or path.name, path.read_bytes())}
        return self.settled(self.client.post("/upload", data=fields, files=files))


class Served:
    """The desk of a workspace, without a socket."""

    def __init__(self, workspace):
        self.access = Access(workspace.settings.desk, Identity("starter", "login"))
        self.state = DeskState(workspace.path, self.access)
        self.app = build_app(self.state)

    def stranger(self, **headers):
        return Visitor(self.app, headers)

    def with_link(self):
        visitor = Visitor(self.app)
        visitor.client.get(f"/?token={self.access.token}", follow_redirects=False)
        return visitor

    def behind_proxy(self, user):
        return Visitor(self.app, {SECRET_HEADER: SECRET, "X-User": user})
