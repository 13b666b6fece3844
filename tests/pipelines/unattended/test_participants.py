"""Force majeure: each participant hears of its own row."""

import json
import re

import pytest

from hubmark import Workspace
from pipelines.alerts.destinations import PARTICIPANTS_VARIABLE
from tests.admin import ruling, trade
from tests.pipelines.unattended.tools import SECRET, Clock, files_with_secret, look

DAY = "2024-06-12"
DEALS = [("T1", "Ash", "Sun", 600, 5), ("T2", "Birch Ltd", "Sun", 300, 8), ("T3", "Birch Ltd", "Tide", 100, 4)]
TRADES = [trade(name, "2024-06-09 10:00", DAY, size, price, buyer=b, seller=s) for name, b, s, size, price in DEALS]
CLAIM = {"certificate_id": "C1", "participant": "Sun", "received_at": "2024-06-10 12:00", "delivery_day": DAY}
EVERYONE = ("Ash", "Birch Ltd", "Sun", "Tide")


@pytest.fixture(autouse=True)
def time(monkeypatch):
    return Clock(monkeypatch, "2025-01-01T00:00Z")


def load(admin, through="2024-06-10"):
    admin.load(TRADES, [CLAIM | {"quantity": 100}], since="2024-06-09", through=through)


def address(admin, webhook, names=EVERYONE, first=""):
    urls = (f'"{name}" = ["{webhook.url}/{name.split()[0]}"]' for name in names)
    admin.configure("\n".join([first, "[alerts.participants]", *urls]))


def heard(webhook):
    """Since the last call: the title and figures of what came to each participant's own path."""
    messages = [(alert["path"].rpartition("/")[2], alert) for alert in webhook.received]
    webhook.received.clear()
    for name, alert in messages:
        assert not any(other in alert["message"] for other in EVERYONE if not other.startswith(name))
    return sorted(
        (name, alert["title"].split(":")[0], " ".join(re.findall(r": (-?[\d.]+)$", alert["message"], re.MULTILINE)))
        for name, alert in messages
    )


@pytest.mark.slow
def test_each_hears_of_its_own_row_once_and_again_if_it_is_restated_or_withdrawn(admin, webhook, monkeypatch):
    address(admin, webhook, ["Ash", "Sun", "Tide"])
    monkeypatch.setenv(PARTICIPANTS_VARIABLE, json.dumps({"Birch Ltd": [f"{webhook.url}/Birch"]}))
    load(admin)
    admin.run()
    assert look(admin) == look(admin) == []
    assert heard(webhook) == [
        ("Ash", "hubmark force majeure", "600 60 540 5.00 300.00"),
        ("Birch", "hubmark force majeure", "400 40 360 7.00 280.00"),
        ("Sun", "hubmark force majeure", "-900 100 -800 5.80 -580.00"),
    ]

    admin.load([ruling("exclude", "2024-06-09", trade_id="T3")])
    admin.restate()
    assert look(admin) == look(admin) == []
    assert heard(webhook) == [
        ("Birch", "hubmark force majeure restated", "400 40 360 8.00 320.00"),
        ("Sun", "hubmark force majeure restated", "-900 100 -800 6.20 -620.00"),
    ]

    admin.load([deal | {"seller": "Tide"} for deal in TRADES])
    admin.restate()
    look(admin)
    assert any("Your claim is rejected: the increase" in alert["message"] for alert in webhook.received)
    assert heard(webhook) == [
        ("Ash", "hubmark force majeure withdrawn", ""),
        ("Birch", "hubmark force majeure withdrawn", ""),
        ("Sun", "hubmark force majeure restated", ""),
    ]
    assert files_with_secret(admin.home) == ["hubmark.toml"]


@pytest.mark.slow
def test_nothing_goes_while_the_statement_is_held(admin, webhook):
    address(admin, webhook, first='[review]\nhold = "always"')
    load(admin)
    admin.run()
    look(admin)
    assert heard(webhook) == []
    [(proposal,)] = admin.sql("SELECT DISTINCT proposal FROM held WHERE journal = 'statements'")
    Workspace(admin.home).approve("ems", proposal, reason="checked")
    assert [name for name, *_ in heard(webhook)] == ["Ash", "Birch", "Sun"]


def test_the_administrator_hears_once_of_a_participant_without_a_url_whose_message_waits(admin, webhook, mailbox):
    general = f'[alerts]\nurls = ["{mailbox.url}"]'
    address(admin, webhook, ["Ash", "Sun"], general)
    load(admin)
    admin.run()
    [complaint] = look(admin) + look(admin)
    assert "concerns Birch Ltd." in complaint
    assert [mail["Subject"] for mail in mailbox.mails].count("hubmark ems: 1 participant without a URL") == 1
    assert not any("280.00" in mail.get_content() for mail in mailbox.mails)
    assert [name for name, *_ in heard(webhook)] == ["Ash", "Sun"]
    address(admin, webhook, first=general)
    look(admin)
    assert [name for name, *_ in heard(webhook)] == ["Birch"]


def test_a_message_that_failed_is_never_sent_after_its_restatement(admin, webhook):
    address(admin, webhook)
    load(admin)
    admin.run()
    webhook.status = 500
    complaints = " ".join(look(admin))
    assert ("URL 1 of Ash in alerts.participants" in complaints, SECRET in complaints) == (True, False)
    admin.load([ruling("exclude", "2024-06-09", trade_id="T3")])
    admin.restate()
    webhook.status = 200
    look(admin)
    assert [figures.split()[-1] for *_, figures in heard(webhook)] == ["300.00", "320.00", "-620.00"]


def test_history_is_not_sent(admin, webhook, time):
    load(admin, through="2024-08-01")
    admin.run()
    address(admin, webhook)
    [complaint] = look(admin)
    assert "3 participants not told of old statements" in complaint
    admin.load([ruling("exclude", "2024-06-09", trade_id="T3")])
    admin.restate("2024-06-10", "2024-06-10")
    time.advance(days=8)
    assert look(admin) == heard(webhook) == []


@pytest.mark.parametrize("given", [f"Ash=json://{SECRET}", json.dumps({"Ash": f"json://{SECRET}"}), "[]"])
def test_a_mistake_in_the_variable_is_named_without_its_value(admin, monkeypatch, given):
    monkeypatch.setenv(PARTICIPANTS_VARIABLE, given)
    [complaint] = look(admin)
    assert (complaint.startswith(f"{PARTICIPANTS_VARIABLE}: expected JSON"), SECRET in complaint) == (True, False)
