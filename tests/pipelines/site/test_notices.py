"""Notices and heads: what calls for them, and what they never give away."""

import json
import re
import uuid
from datetime import datetime
from html import unescape
from xml.etree import ElementTree

import pytest

from assets.core import clock
from pipelines.site import fingerprint
from tests.admin import day, ruling, trade
from tests.pipelines.site.test_site import built
from tests.pipelines.unattended.tools import Clock, spot

ATOM = "{http://www.w3.org/2005/Atom}"


def told(site, kind=None):
    return [notice for notice in json.loads(site["notices.json"]) if kind in (None, notice["kind"])]


def stamp(admin):
    return fingerprint.of_market(admin.workspace, admin.market, clock.now())


def retract_last_load(admin):
    load_id = admin.workspace.snapshot(admin.market).load_id
    assert admin.hubmark("retract", admin.name, load_id, "--reason", "a test").code == 0


@pytest.fixture
def published(admin):
    admin.load([spot(1, 3, "10"), spot(2, 4, "11")])
    admin.run()
    return admin


def test_a_ruling_gives_notice_from_its_day_without_a_publication_and_until_it_is_retracted(published, monkeypatch):
    time = Clock(monkeypatch, "2024-06-09T23:59+12:00")
    stamps = [stamp(published)]
    published.load(
        [
            ruling("include_off_exchange", "2024-06-06", "Kauri asked", to="2024-06-07"),
            ruling("set_beta", "2024-07-01", "Kauri asked", value="0.75", notified_on="2024-06-10"),
            ruling("set_minimum_volume", "2024-07-02", "Kauri asked", value="12500", notified_on="2024-06-10"),
        ]
    )
    stamps.append(stamp(published))
    [first] = told(built(published))
    assert (first["indices"], "6\N{EN DASH}7 Jun 2024" in first["text"]) == (["FR-DAILY"], True)
    time.advance(minutes=1)
    stamps.append(stamp(published))
    site = built(published)
    assert told(site, "off_exchange") == [first]
    assert "From 1 Jul 2024, the Maui default rule's beta is 0.75." in told(site, "beta")[0]["text"]
    assert "12,500 GJ" in told(site, "minimum_volume")[0]["text"]
    for page in ("index.html", "notices.html", "indices/FR-DAILY/index.html", "notices.atom"):
        assert "include all off-exchange trades" in site[page]
    assert "beta" not in site["indices/FR-DAILY/index.html"]
    assert "Kauri" not in "".join(site.values())
    assert len(set(stamps)) == 3
    retract_last_load(published)
    assert (told(built(published)), stamp(published)) == ([], stamps[0])


def test_force_majeure_is_told_without_its_parties_or_a_rejected_claim(published):
    published.load([trade("T9", "2024-06-05 10:00", "2024-06-07", 4000, 10, buyer="Rimu", seller="Kauri")])
    claim = {"participant": "Kauri", "delivery_day": "2024-06-07", "quantity": 1500}
    in_time = claim | {"certificate_id": "Kauri-1", "received_at": "2024-06-05 11:00"}
    published.load(
        [in_time, claim | {"certificate_id": "Kauri-2", "received_at": "2024-06-06 17:00"}], through="2024-06-07"
    )
    published.run()
    site = built(published)
    [notice] = told(site)
    assert notice["text"] == "Deliveries of gas on 7 Jun 2024 are reduced by 1,500 GJ, as claimed on 5 Jun 2024."
    assert not re.search("Kauri|Rimu", "".join(site.values()))
    retract_last_load(published)
    assert told(built(published)) == []


def test_an_announced_strip_is_on_the_pages_of_its_locations_only(admin):
    admin.name = "ngx"
    admin.configure("""
        [ngx]
        day_ahead_strips = [
            { traded_on = 2024-07-03, first = 2024-07-04, last = 2024-07-05, locations = ["Union-Dawn"] },
        ]
        weekend_strips = [{ traded_on = 2024-06-27, first = 2024-06-27, last = 2024-07-01 }]
        bid_weeks = [{ first = 2024-12-17, last = 2024-12-23 }]
        changes = [{ from = 2024-08-01, weekend_strips = [] }]
    """)
    places = ("Union-Dawn", "AB-NIT")
    admin.load([trade(place, "2024-06-04 09:00", "2024-06-05", 1000, 2, "Gas", location=place) for place in places])
    admin.run()
    site = built(admin)
    assert [notice["kind"] for notice in told(site)] == [
        "bid_week",
        "change_of_method",
        "day_ahead_strip",
        "weekend_strip",
    ]
    assert "at Union-Dawn is for delivery on 4\N{EN DASH}5 Jul 2024" in site["indices/NGX-DA-UNION-DAWN/index.html"]
    assert "Announced" not in site["indices/NGX-DA-AB-NIT/index.html"]


@pytest.mark.slow
def test_an_override_and_its_restatement_are_told_only_once_their_value_is_shown(published, monkeypatch):
    time = Clock(monkeypatch, "2024-06-04T23:00+12:00")
    before = built(published)
    published.load([ruling("override", "2024-06-04", "Kauri rang", index="FR-DAILY", value="10.75")])
    published.restate(reason="Kauri rang")
    assert built(published) == before
    time.advance(hours=1)
    site = built(published)
    assert sorted(notice["kind"] for notice in told(site)) == ["override", "restatement"]
    assert "revised 1 value of 4 Jun 2024" in told(site, "restatement")[0]["text"]
    assert "Kauri" not in "".join(site.values())
    retract_last_load(published)
    assert told(built(published)) == told(site, "restatement")


def test_a_change_is_told_ahead_and_a_retired_index_leaves_the_latest_values(admin, monkeypatch):
    time = Clock(monkeypatch, "2024-06-20T23:59+12:00")
    admin.configure("""
        [retired]
        FR-DAILY = 2024-06-20
        [indices.MINE]
        market = "ems"
        method = "rolling_vwap"
        products = ["NGP-TRS (D)"]
        window = 1
        unit = "NZD/GJ"
        changes = [{ from = 2024-09-01, window = 3 }]
    """)
    admin.load([spot(1, 3)])
    admin.run()
    site, before = built(admin), stamp(admin)
    assert [(notice["kind"], notice["date"], notice["indices"]) for notice in told(site)] == [
        ("change_of_method", "2024-09-01", ["MINE"]),
        ("retirement", "2024-06-20", ["FR-DAILY"]),
    ]
    assert "2024-09-01" not in site["notices.atom"], "no entry is updated in the future"
    assert admin.market.on(day("2024-06-03")).indices["MINE"].summary in unescape(site["indices/MINE/index.html"])
    assert admin.market.on(day("2024-09-01")).indices["MINE"].summary not in unescape(site["indices/MINE/index.html"])
    assert "FR-DAILY" in site["latest.csv"]
    time.advance(minutes=1)
    later = built(admin)
    assert stamp(admin) != before
    assert [row["index"] for row in json.loads(later["latest.json"])] == ["MINE"]
    assert "FR-DAILY" not in later["latest.csv"] + later["index.html"].partition("<table")[2].partition("</table")[0]
    assert later["feeds/FR-DAILY.csv"] == site["feeds/FR-DAILY.csv"]
    assert "Retired" in later["indices/FR-DAILY/index.html"]


def test_the_atom_feed_is_well_formed_whatever_the_text_and_its_ids_last(published):
    settings = r"""
        [site]
        title = "A & B\u0001"
        [[site.notices]]
        date = 2024-06-01
        text = "<b>x</b> ]]> \u0008\uFFFF \u00e9"
        indices = ["\u0002<i>"]
    """
    published.configure(settings)
    feed = ElementTree.fromstring(built(published)["notices.atom"])
    [entry] = feed.findall(f"{ATOM}entry")
    assert entry.findtext(f"{ATOM}content") == "<b>x</b> ]]> \ufffd\ufffd \u00e9"
    assert feed.findtext(f"{ATOM}author/{ATOM}name") == "A & B\ufffd"
    for part in (feed, entry):
        assert [len(part.findall(ATOM + name)) for name in ("id", "title", "updated")] == [1, 1, 1]
        assert datetime.fromisoformat(part.findtext(f"{ATOM}updated")).tzinfo

    published.configure(settings.replace("A & B", "C") + '[[site.notices]]\ndate = 2024-06-01\ntext = "more"')
    published.load([spot(2, 4, "11.5")])
    published.restate()
    site = built(published)
    ids = [one.text for one in ElementTree.fromstring(site["notices.atom"]).iter(f"{ATOM}id")]
    assert ids == [feed.findtext(f"{ATOM}id"), *(notice["id"] for notice in told(site))]
    assert (len(set(ids)), entry.findtext(f"{ATOM}id") in ids) == (4, True)
    assert all(f'id="{notice["link"].partition("#")[2]}"' in site["notices.html"] for notice in told(site))


def test_the_head_is_that_of_the_last_revision_shown_and_verify_accepts_it(published, monkeypatch):
    Clock(monkeypatch, "2024-06-04T23:00+12:00")
    site = built(published)
    [(shown,)] = published.sql("SELECT hash FROM publications WHERE date = '2024-06-03'")
    assert (site["heads/ems.txt"], json.loads(site["heads.json"])[0]["head"]) == (f"{shown}\n", shown)
    assert shown in site["index.html"]
    published.load([spot(3, 5)])
    published.run()
    assert published.hubmark("verify", "--head", site["heads/ems.txt"]).code == 0


@pytest.mark.slow
def test_a_load_and_a_hold_leave_every_byte_as_it_was(admin):
    def gas(number, june, price):
        more = {"location": "AB-NIT", "buyer": f"B{number}", "seller": "S"}
        return trade(number, f"2024-06-{june:02} 09:00", f"2024-06-{june:02}", 1000, price, "Gas", **more)

    admin.name = "ngx"
    admin.configure('[review]\nhold = "warnings"')
    admin.load([gas(1, 3, 2), gas(2, 4, 2)])
    admin.run()
    before = built(admin)
    admin.load([gas(3, 4, 2), gas(4, 5, 20)])
    assert built(admin) == before
    assert len(admin.run().in_state("held")) == 1
    assert built(admin) == before


def test_a_notices_id_survives_the_first_value_another_market_and_an_edit(admin):
    def ids():
        return {notice["kind"] + notice["text"][:3]: notice["id"] for notice in told(built(admin))}

    settings = """
        [site]
        notices = [{ date = 2024-06-01, text = "One" }, { date = 2024-06-01, text = "Two", id = "second" }]
    """
    admin.configure(settings)
    before_any_value = ids()
    admin.load([spot(1, 3)])
    admin.run()
    admin.name = "gsh"
    admin.load([trade("T", "2024-06-03 10:00", "2024-06-04", 5000, 9, "Gas - NG DA Days", location="WAL")])
    admin.load([ruling("override", "2024-06-03", index="GSH-WAL", value=8)])
    admin.run()
    later = ids()
    assert (before_any_value.items() < later.items(), len(set(later.values()))) == (True, 3)
    admin.workspace.ledger("ems").path.unlink()
    admin.configure(settings.replace('"Two"', '"Two, corrected"'))
    assert ids() == later


def test_a_workspace_of_an_earlier_release_keeps_the_ids_that_its_readers_have(admin):
    admin.unpack("format-2")
    admin.configure('[[site.notices]]\ndate = 2024-06-01\ntext = "One"\n[retired]\nFRMI = 2030-01-01')
    site = built(admin)
    feed = uuid.UUID(ElementTree.fromstring(site["notices.atom"]).findtext(f"{ATOM}id"))
    assert {notice["kind"] for notice in told(site)} > {"written"}
    assert all(notice["id"] == uuid.uuid5(feed, notice["link"].partition("#")[2]).urn for notice in told(site))
