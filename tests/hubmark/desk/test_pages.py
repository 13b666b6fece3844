"""What each page shows, and what its forms do. The journeys in a browser are in test_journeys.py."""

import io
import re
import threading
from datetime import UTC, datetime

import openpyxl
import pytest

from assets.core import clock
from assets.ledger.storage import chain
from hubmark.api.all_commands import AllCommands
from hubmark.desk import app
from hubmark.desk.app import PAGES
from hubmark.desk.pages import result
from tests.admin import trade
from tests.hubmark.desk.visitor import HOLD, trades_of


def test_a_new_workspace_has_every_page_and_bad_addresses_are_refused_in_words(admin, serve):
    visitor = serve().with_link()
    assert {visitor.open(page).status for page in ("", "load", "review", "values", "corrections", "log")} == {200}
    for query in (
        "",
        "market=x&index=x&date=x&entry=x",
        "market=ems&index=FRMI&date=2024-06-03&entry=1&trade=1&page=²",
    ):
        assert {visitor.open(f"{page}?{query}").status for page in PAGES} <= {200, 400}, query
    assert (visitor.open("site/index.html").status, admin.home.exists()) == (404, False)
    assert "../../desk.css" in visitor.open("no/such/page").source


@pytest.mark.slow
def test_today_says_what_is_published_withheld_due_and_overdue(admin, serve, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2024, 6, 7, 12, tzinfo=UTC))
    admin.load(trades_of("2024-06-03", 14), trades_of("2024-06-05", 15))
    visitor = serve().with_link()
    today = visitor.open()
    assert "Due: 3 days" in today.text
    assert "Done, but 6 values withheld Published 1 value" in visitor.send(today, "publish").text
    text = visitor.open().text
    for words in ("Gas, from 6 Jun 2024", "FR-DAILY, FRMI, FRQI on 4\N{EN DASH}5 Jun 2024: no file of gas", "14.0000"):
        assert words in text
    assert "Due:" not in text

    withheld = visitor.open(visitor.open().link("value?index=FR-DAILY&date=2024-06-04"))
    visitor.send(withheld, "determine", value=" 14.5 ", reason="agreed")
    assert admin.values("FR-DAILY")["2024-06-04"] == "14.5000"


def test_a_preview_stores_nothing_and_its_choices_are_those_of_the_load(published, serve):
    before, visitor = chain.file_digest(published.ledger.path), serve().with_link()
    preview = visitor.upload(published.file([*trades_of("2024-06-04", 14, 21), *trades_of("2024-06-05", 16)]))
    for words in ("1 new, 1 amended, 1 unchanged", "4\N{EN DASH}5 Jun 2024 for gas", "16.0000", "15.0000 17.0000"):
        assert words in preview.text
    [upload] = preview.form("confirm")["upload"]
    replacing = visitor.open(f"preview?market=ems&upload={upload}&replace=yes&through=2024-06-06")
    assert ("1 removed" in replacing.text, "15.0000 17.5000" in replacing.text) == (True, True)
    assert (chain.file_digest(published.ledger.path), len(list(published.home.glob("files/*/*")))) == (before, 1)
    assert "1 removed. It covers gas 2024-06-04 to 2024-06-06" in visitor.send(replacing, "confirm").text
    assert "2024-06-05" not in published.values("FR-DAILY"), "it was only loaded"


def test_a_refusal_marks_the_cell_in_its_row(admin, serve):
    visitor = serve().with_link()
    page = visitor.upload(admin.file(trades_of("2024-06-03", 14, "1O")))
    assert '<td>1000</td><td class="marked"><mark>1O</mark>' in re.sub(r">\s+<", "><", page.source)
    assert ("Line 3, column price" in page.text, page.source.count("<mark>")) == (True, 1)
    assert "confirm" not in dict(page.forms)
    assert "Uploaded, and not loaded" not in visitor.send(page, "discard").text
    assert "Why it is refused" in visitor.upload(admin.file("a,b\n1,2\n")).text


def test_a_value_leads_to_its_trade_its_file_and_its_evidence(published, serve):
    published.load(trades_of("2024-06-04", 17))
    visitor = serve().with_link()
    value = visitor.open(visitor.open().link("value?index=FR-DAILY"))
    assert "45,000 / 3,000 = 15" in value.text
    the_trade = visitor.open(value.link("trade?"))
    assert "That value used version 1" in the_trade.text
    file = visitor.client.get("/" + visitor.open(the_trade.link("entry?market=ems&entry=2")).link("file?"))
    assert file.content == (published.folder / "file-1.csv").read_bytes()
    assert file.headers["content-disposition"] == 'attachment; filename="file-1.csv"'
    book = openpyxl.load_workbook(io.BytesIO(visitor.client.get("/" + value.link("evidence?")).content))
    assert book["Value"]["A1"].value == "FR-DAILY on 2024-06-04: 15.0000 NZD/GJ"


def test_a_long_list_of_trades_comes_in_pages(admin, serve):
    admin.load([trade(number, "2024-06-03 10:00", "2024-06-03", 1, 14) for number in range(101)])
    admin.run()
    visitor = serve().with_link()
    second = visitor.open(visitor.open("value?index=fr-daily&date=2024-06-03").link("value?index=fr-daily"))
    assert [link for link in second.links if link.startswith("trade?")] == ["trade?market=ems&trade=100&as_of=1"]


@pytest.mark.slow
def test_an_override_drifts_and_the_drift_can_be_accepted(published, serve):
    visitor = serve().with_link()
    done = visitor.send(visitor.open("value?index=FR-DAILY&date=2024-06-04"), "determine", value="15.01", reason="why")
    corrections = visitor.open(done.link("corrections"))
    assert "15.0000 15.0100 +0.0100" in corrections.text
    assert "The drift in 1 value is accepted" in visitor.send(corrections, "accept", reason="small").text
    assert "Drift in 0 values, and 1 accepted" in visitor.open("corrections").text
    assert published.values("FR-DAILY")["2024-06-04"] == "15.0000"


@pytest.mark.slow
def test_clearing_a_warning_publishes_what_it_held(published, serve):
    published.configure(HOLD + '[warnings]\noff = ["jumps"]')
    published.load(trades_of("2024-06-05", 15, 15, 15, 35))
    published.run()
    visitor = serve().with_link()
    review = visitor.open("review")
    assert "20.0000 15.0000 15.0000" in review.text, "held, without the trade, and previous"
    assert visitor.send(review, "clear", reason=" ").status == 400
    assert "Published 1 value" in visitor.send(review, "clear", reason="a true price").text
    assert published.values("FR-DAILY")["2024-06-05"] == "20.0000"


def test_a_change_shows_its_progress_goes_on_without_its_page_and_is_made_once(published, serve, monkeypatch):
    begun, go_on, calls = threading.Event(), threading.Event(), []

    def retract(workspace, *arguments, real=AllCommands.retract, **options):
        calls.append(workspace._progress("A long stage", 1, 4))
        begun.set()
        go_on.wait()
        return real(workspace, *arguments, **options)

    served = serve()
    visitor = served.with_link()
    form = visitor.open("retraction?market=ems&entry=1").form("retract") | {"reason": "a test"}
    monkeypatch.setattr(AllCommands, "retract", retract)
    monkeypatch.setattr(result, "SECONDS_BEFORE_PROGRESS", 0)
    try:
        first = visitor.client.post("/retract", data=form)
        begun.wait()
        second = visitor.client.post("/retract", data=form)
        assert (first.url, "A long stage (step 2 of 4)" in second.text) == (second.url, True)
        assert "Still working: Retract entry 1" in served.with_link().open().text
    finally:
        go_on.set()
    served.state.close()
    assert (len(calls), published.api.log()["event"][-1]) == (1, "retraction")


def test_a_failure_after_the_first_step_says_what_was_stored(published, serve, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    visitor = serve().with_link()
    preview = visitor.upload(published.file(trades_of("2024-06-05", 15)))
    monkeypatch.setattr(AllCommands, "run", full_disk)
    text = visitor.send(preview, "confirm", publish="yes").text
    assert [words in text for words in ("Only part of it was done", "is stored as entry 2", "disk is full")] == [
        True
    ] * 3


@pytest.mark.parametrize(("address", "words"), [("", "Another command or program"), ("log", "The record is busy")])
def test_a_page_does_not_hang_while_the_record_is_in_use(published, serve, monkeypatch, address, words):
    monkeypatch.setattr(app, "_SECONDS_FOR_A_BUSY_RECORD", 0.1)
    visitor = serve().with_link()
    with published.ledger.writing():
        assert words in visitor.client.get(f"/{address}").text
