"""The site in headless Chromium."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urldefrag
from urllib.request import url2pathname

import pytest

from pipelines.site.building import build_site
from tests.admin import Admin, trade

pytestmark = pytest.mark.slow
# A cell is out of reach if it is hidden, or if the first column, which does not scroll, takes over half the width.
_OUT_OF_REACH = """[...document.querySelectorAll("tbody td:not([colspan])")].filter(cell => {
    const first = cell.parentElement.firstElementChild, box = cell.closest(".scroll");
    const covered = getComputedStyle(first).position === "sticky" ? first.offsetWidth : 0;
    return !cell.checkVisibility() || covered > box.clientWidth / 2;
}).map(cell => cell.textContent)"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("browser"))
    admin.load([trade("T1", "2023-12-01 10:00", ("2023-12-01", "2024-01-31"), 100_000, "1234.5")], through="2024-01-31")
    admin.run()
    admin.name = "ngx"
    location = {"location": "AB-NIT/TCPL-Empress Transport"}
    admin.load([trade("T2", "2024-06-04 09:00", "2024-06-05", 1000, "-0.25", "Gas", **location)])
    admin.run()
    return build_site(admin.workspace).front_page.parent


@pytest.fixture(scope="module")
def page(browser):
    page = browser.new_page(viewport={"width": 320, "height": 700})
    page.set_default_timeout(120_000)
    yield page
    page.close()


def test_every_page_fits_a_phone_and_needs_nothing_from_outside(site, page):
    fetched, links = [], set()
    page.on("request", lambda request: fetched.append(request.url))
    for path in site.rglob("*.html"):
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 320, path
        assert page.evaluate("getComputedStyle(document.body).display") == "flex", "the stylesheet did not load"
        assert page.evaluate(_OUT_OF_REACH) == [], path
        links.update(page.evaluate("[...document.links].map(link => link.href)"))
    assert all(url.startswith(site.as_uri()) for url in [*fetched, *links])
    linked = {Path(url2pathname(urldefrag(url).url.removeprefix("file://"))) for url in links}
    assert linked == {path for path in site.rglob("*") if path.suffix not in ("", ".css")}


def test_the_keyboard_leads_from_the_front_page_to_a_chart_under_a_sub_path(site, page):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            page.goto(f"http://127.0.0.1:{server.server_port}/site/")
            page.keyboard.press("Tab")
            assert page.locator(":focus").inner_text() == "Skip to content"
            assert page.locator(":focus").bounding_box()["y"] >= 0
            for key in ("Enter", *["Tab"] * 6):
                page.keyboard.press(key)
            assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "solid"
            page.keyboard.press("Enter")
            page.wait_for_url("**/site/indices/FR-DAILY/index.html")
            assert page.get_by_role("img", name="The price of FR-DAILY").bounding_box()["width"] > 200
            assert "1,234.5000" in page.locator(".quote").inner_text()
        finally:
            server.shutdown()


def test_a_point_of_a_chart_shows_its_date_and_value_under_the_pointer(site, page):
    page.goto((site / "indices/FR-DAILY/2024.html").as_uri())
    shown = page.locator(".point text").filter(visible=True)
    assert shown.count() == 0
    page.get_by_role("img", name="The price of FR-DAILY").hover()
    assert shown.all_text_contents() == ["16 Jan 2024: 1,234.5000 NZD/GJ"]
    assert page.locator("script").count() == 0
