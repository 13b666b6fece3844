"""`review --output FILE.html`."""

import html
import re
import shlex
import shutil

import pytest

import hubmark
from assets.core.days import DAY
from tests.admin import Admin, day, ruling, trade
from tests.pipelines.site.test_browser import page as browser  # noqa: F401

FIRST, LAST = day("2024-06-03"), day("2024-06-07")
ODD_ID = "-6 <script>'$(x)"


def quiet_days(first, last):
    days = [first + DAY * number for number in range((last - first).days + 1)]
    return [
        trade(f"{when}/{hour}", f"{when} {hour}:00", when, 1000, f"14.{hour}")
        for when in days
        for hour in (10, 11, 12, 13)
    ]


def holding(folder, hold="warnings"):
    admin = Admin(folder)
    admin.configure(f'[review]\nhold = "{hold}"')
    return admin


def page_of(admin):
    hubmark.Workspace(admin.home).review(output=admin.folder / "review.html")
    return (admin.folder / "review.html").read_text()


def commands(page):
    """By the command's name, the words after the workspace."""
    listed = [shlex.split(html.unescape(text))[3:] for text in re.findall("<code>(.*?)</code>", page, re.DOTALL)]
    return {words[0]: words for words in reversed(listed)}


@pytest.fixture(scope="module")
def fat_finger(tmp_path_factory):
    admin = holding(tmp_path_factory.mktemp("held"))
    admin.load(quiet_days(FIRST, LAST - DAY))
    admin.run()
    admin.load([*quiet_days(LAST, LAST), trade(ODD_ID, f"{LAST} 11:30", LAST, 1000, "147.4")])
    admin.run()
    return admin


def test_the_page_marks_the_wild_trade_and_its_command_puts_it_right(fat_finger, tmp_path):
    shutil.copytree(fat_finger.home, tmp_path / "home")
    fat_finger = Admin(tmp_path)
    result = fat_finger.hubmark("review", "--output", fat_finger.folder / "review.html")
    page = (fat_finger.folder / "review.html").read_text()
    assert (result.code, result.out, "review.html" in result.err) == (1, "", True)
    assert re.search(r"Without the doubtful trades.*?<b>40.7720</b></td>\s*<td>14.1150</td>", page, re.DOTALL)
    assert "FR-DAILY jumped from 14.1150 to 40.7720" in page
    assert [page.count(f'<circle class="{mark}"') for mark in ("doubtful", "held", "plain")] == [1, 1, 8]
    assert not re.search(r"<script|src=|url\(|http:|https:", page)
    assert commands(page)["approve"][:3] == [
        "approve",
        "ems",
        hubmark.Workspace(fat_finger.home).review()["proposal"][0],
    ]

    assert fat_finger.hubmark(*commands(page)["exclude"]).code == 0
    fat_finger.run()
    assert fat_finger.values("FR-DAILY")[str(LAST)] == "14.1150"
    assert "Nothing is held" in page_of(fat_finger)


@pytest.mark.skipif(not shutil.which("chromium"), reason="there is no chromium on PATH")
def test_it_fits_a_phone_and_asks_for_nothing(fat_finger, browser):  # noqa: F811
    page_of(fat_finger)
    address, fetched = (fat_finger.folder / "review.html").as_uri(), []
    browser.on("request", lambda request: fetched.append(request.url))
    browser.goto(address)
    assert (browser.evaluate("document.documentElement.scrollWidth"), fetched) == (320, [address])
    assert ODD_ID in browser.inner_text(".why")


def test_a_long_backfill_stays_small_and_names_each_doubtful_trade(tmp_path):
    admin, trades = holding(tmp_path, "always"), quiet_days(day("2023-06-08"), LAST)
    wild = trades[101::300]
    for row in wild:
        row["price"] = 150
    admin.load(trades)
    admin.backfill()
    page = page_of(admin)
    assert len(page) < 60_000
    assert len(wild) == 5
    assert all(row["trade_id"] in page.partition("If it is wrong")[2] for row in wild)


def test_a_restatement_shows_its_reason_a_withdrawal_and_how_to_propose_it_again(tmp_path):
    admin = Admin(tmp_path)
    admin.load([trade("A", f"{FIRST} 10:00", FIRST, 1000, 14)])
    admin.run()
    admin.configure('[review]\nhold = "always"\nsecond_person = true')
    admin.load([ruling("exclude", FIRST, trade_id="A")])
    admin.restate(FIRST, FIRST, "a <b>wash</b> trade")
    page = page_of(admin)
    assert all(text in page for text in ("Restatement of FR-DAILY", "withdrawn", "may not approve", 'class="out"'))
    assert "<b>wash" not in page
    assert commands(page)["restate"][2:] == [
        "--from",
        str(FIRST),
        "--to",
        str(FIRST),
        "--reason",
        "a <b>wash</b> trade",
    ]


def test_statements_are_listed_by_party(tmp_path):
    admin = holding(tmp_path, "always")
    claim = {"certificate_id": "C1", "participant": "Sun", "received_at": f"{FIRST} 12:00", "delivery_day": LAST}
    sale = trade("A", f"{FIRST} 10:00", LAST, 1000, 14, buyer="Ash", seller="Sun")
    admin.load([sale], [claim | {"quantity": 400}], through=LAST)
    admin.run()
    page = page_of(admin)
    assert all(text in page for text in ("Held amount", f"FM C1 for {LAST} (Sun)", "-5,600.00"))


@pytest.mark.slow
def test_other_outputs_still_get_rows(fat_finger):
    assert fat_finger.hubmark("review", "--output", fat_finger.folder / "held.csv").code == 1
    assert (fat_finger.folder / "held.csv").read_text() == fat_finger.hubmark("review", "--format", "csv").out
    refused = fat_finger.hubmark("review", "--output", "held.pdf")
    assert (refused.code, ".html" in refused.err) == (2, True)
