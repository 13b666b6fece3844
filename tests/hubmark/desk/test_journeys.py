"""Whole days at the desk in headless Chromium, from an upload to the public site, with no command."""

import http.client
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import xlsxwriter

from hubmark.desk.access import SECRET_HEADER, SECRET_VARIABLE
from tests.hubmark.desk.visitor import HOLD, SECRET, trades_of

pytestmark = pytest.mark.slow
PHONE = 320


class Person:
    """Someone with a phone. Each page that they reach must fit it, and must ask no other host for anything."""

    def __init__(self, browser, address):
        self.page, self.base = browser.new_page(viewport={"width": PHONE, "height": 700}), address.partition("?")[0]
        self.page.set_default_timeout(120_000)
        self.faults = []
        self.page.on("request", lambda sent: sent.url.startswith(self.base) or self.faults.append(sent.url))
        self.page.on("console", lambda said: "Content Security" in said.text and self.faults.append(said.text))
        self.page.goto(address)

    @property
    def text(self):
        self.page.locator("body:not(:has(progress)) footer").wait_for()
        self.page.wait_for_load_state()
        assert (self.faults, self.page.evaluate("document.documentElement.scrollWidth")) == ([], PHONE), self.page.url
        return " ".join(self.page.locator("main").inner_text().split())

    def follow(self, name):
        self.page.get_by_role("link", name=name).first.click()
        return self.text

    def press(self, name, reason=None):
        button = self.page.get_by_role("button", name=name).first
        if reason:
            button.locator("xpath=ancestor::form").get_by_label("Reason").fill(reason)
        button.click()
        return self.text

    def upload(self, path):
        self.follow("Load")
        self.page.get_by_label("Market").select_option("ems")
        self.page.get_by_label("Drop your files here").set_input_files(path)
        return self.press("Read the file")

    def tab_to(self, words):
        for _ in range(40):
            self.page.keyboard.press("Tab")
            if (
                self.page.evaluate("(document.activeElement.labels?.[0] ?? document.activeElement).innerText").strip()
                == words
            ):
                return
        raise AssertionError(f"The keyboard does not reach {words!r}")

    def latest_on_the_site(self):
        self.page.goto(f"{self.base}site/indices/FR-DAILY/index.html")
        quote = self.page.locator(".quote b").inner_text()
        self.page.goto(self.base)
        return quote


@pytest.fixture
def person(browser, published):
    with published.api.desk(no_browser=True) as running:
        someone = Person(browser, running.link)
        yield someone
        someone.page.close()


def test_a_normal_day_from_excel_and_then_a_late_correction(person, published):
    assert "token" not in person.page.url
    rows = trades_of("2024-06-05", 15, 16, 17)
    with xlsxwriter.Workbook(path := published.folder / "5 June.xlsx") as book:
        sheet = book.add_worksheet()
        for number, cells in enumerate([rows[0].keys(), *(row.values() for row in rows)]):
            sheet.write_row(number, 0, cells)
    assert "FR-DAILY 5 Jun 2024 16.0000" in person.upload(path)
    assert "Published 1 value" in person.press("Load and publish")
    assert person.latest_on_the_site() == "16.0000"

    assert "16.0000 16.1000" in person.upload(published.file(trades_of("2024-06-05", "15.3")))
    assert "would change 1 published value" in person.press("Load and publish")
    assert person.latest_on_the_site() == "16.0000"
    assert "16.0000 16.1000" in person.follow("See before and after")
    assert "Restated 1 value" in person.press("Restate", "the exchange corrected a trade")
    assert "Published as revision 2 of 2" in person.follow("FR-DAILY")
    assert "Version 2: 1,000 at 15.30" in person.follow("2024-06-05/0")
    assert (person.latest_on_the_site(), published.faults()) == ("16.1000", [])


def test_a_mis_keyed_price_is_held_and_then_excluded_from_the_keyboard(person, published):
    assert "1 value would be held" in person.upload(published.file(trades_of("2024-06-05", 15, 16, 17, 160)))
    assert "1 value to review" in person.press("Load and publish")
    assert "52.0000 16.0000 15.0000" in person.follow("Review the held values")
    assert person.page.get_by_role("img", name="The trades by local time and price").is_visible()
    person.tab_to("Clear and publish")
    person.tab_to("Reason")
    person.page.keyboard.type("keyed ten times too high")
    with person.page.expect_navigation():
        person.page.keyboard.press("Enter")
    assert "Published 1 value" in person.text
    assert person.latest_on_the_site() == "16.0000"
    assert "Reason: keyed ten times too high" in person.follow("Log")


def test_a_wrong_file_is_refused_or_else_retracted(person, published):
    assert "Line 3, column price" in person.upload(published.file(trades_of("2024-06-05", 15, "l6")))
    assert person.page.locator("mark").inner_text() == "l6"
    person.press("Discard it")
    person.upload(published.file(trades_of("2024-06-05", 17, 17, 17)))
    person.press("Load and publish")
    assert person.latest_on_the_site() == "17.0000"

    person.follow("Log")
    assert "17.0000 withdrawn" in person.follow("Retract entry 2")
    person.press("Retract", "the file of another hub")
    person.follow("See before and after")
    assert "Restated 1 value" in person.press("Restate", "the file of another hub")
    person.upload(published.file(trades_of("2024-06-05", 16, 16, 16)))
    person.press("Load and publish")
    assert (person.latest_on_the_site(), published.faults()) == ("16.0000", [])


@contextmanager
def proxy(port_of_desk, user):
    """A sign-in proxy on which `user` has signed in. It serves the desk under /desk/, and yields that address."""

    class Forward(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            connection = http.client.HTTPConnection("127.0.0.1", port_of_desk)
            headers = dict(self.headers) | {"X-User": user, SECRET_HEADER: SECRET}
            connection.request(self.command, self.path.removeprefix("/desk"), body, headers)
            response = connection.getresponse()
            self.send_response_only(response.status)
            for header in response.getheaders():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(response.read())
            connection.close()

        do_GET = do_POST = forward  # noqa: N815

    with ThreadingHTTPServer(("127.0.0.1", 0), Forward) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/desk/"
        finally:
            server.shutdown()


def test_two_users_behind_a_proxy_are_two_people(browser, published, monkeypatch):
    published.configure(f'{HOLD}second_person = true\n[desk]\nuser_header = "X-User"')
    monkeypatch.setenv(SECRET_VARIABLE, SECRET)
    monkeypatch.setenv("HUBMARK_USER", "the service")
    with (
        published.api.desk(no_browser=True) as running,
        proxy(running.port, "ana") as for_ana,
        proxy(running.port, "ben") as for_ben,
    ):
        ana, ben = Person(browser, for_ana), Person(browser, for_ben)
        ana.upload(published.file(trades_of("2024-06-05", 19, 19, 19)))
        ana.press("Load and publish")
        for button in ("Approve and publish", "Clear and publish"):
            ana.follow("Review")
            assert "so a second person must" in ana.press(button, "it looks right to me")
        assert "2024-06-05" not in published.values("FR-DAILY")
        ben.follow("Review")
        assert "Published 1 value" in ben.press("Approve and publish", "an outage raised the price")
        assert ben.latest_on_the_site() == "19.0000"
    events = published.api.log().slice(2).select("event", "user", "identified_by").unique(maintain_order=True).rows()
    people = [("load", "ana"), ("clearance", "ben"), ("approval", "ben"), ("publication", "ben")]
    assert events == [(*one, "proxy (X-User)") for one in people]
