"""Force majeure: each participant hears of its own row."""

import json
import re

import pytest

from hubmark import Workspace
from pipelines.alerts.destinations import PARTICIPANTS_VARIABLE
from tests.desk import ruling, trade
from tests.pipelines.unattended.tools import SECRET, Clock, files_with_secret, look

DAY = "2024-06-12"
DEALS = [("T1", "Ash", "Sun", 600, 5), ("T2", "Birch Ltd", "Sun", 300, 8), ("T3", "Birch Ltd", "Tide", 100, 4)]
TRADES = [trade(name, "2024-06-09 10:00", DAY, size, price, buyer=b, seller=s) for name, b, s, size, price in DEALS]
CLAIM = {"certificate_id": "C1", "participant": "Sun", "received_at": "2024-06-10 12:00", "delivery_day": DAY}
EVERYONE = ("Ash", "Birch Ltd", "Sun", "Tide")


@pytest.fixture(autouse=True)
def time(monkeypatch):
    return Clock(monkeypatch, "2025-01-01T00:00Z")


def load(desk, through="2024-06-10"):
    desk.load(TRADES, [CLAIM | {"quantity": 100}], since="2024-06-09", through=through)


def address(desk, webhook, names=EVERYONE, first=""):
    urls = (f'"{name}" = ["{webhook.url}/{name.split()[0]}"]' for name in names)
    desk.configure("\n".join([first, "[alerts.participants]", *urls]))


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


def test_each_hears_of_its_own_row_once_and_again_if_it_is_restated_or_withdrawn(desk, webhook, monkeypatch):
    address(desk, webhook, ["Ash", "Sun", "Tide"])
    monkeypatch.setenv(PARTICIPANTS_VARIABLE, json.dumps({"Birch Ltd": [f"{webhook.url}/Birch"]}))
    load(desk)
    desk.run()
    assert look(desk) == look(desk) == []
    assert heard(webhook) == [
        ("Ash", "hubmark force majeure", "600 60 540 5.00 300.00"),
        ("Birch", "hubmark force majeure", "400 40 360 7.00 280.00"),
        ("Sun", "hubmark force majeure", "-900 100 -800 5.80 -580.00"),
    ]

    desk.load([ruling("exclude", "2024-06-09", trade_id="T3")])
    desk.restate()
    assert look(desk) == look(desk) == []
    assert heard(webhook) == [
        ("Birch", "hubmark force majeure restated", "400 40 360 8.00 320.00"),
        ("Sun", "hubmark force majeure restated", "-900 100 -800 6.20 -620.00"),
    ]

    desk.load([deal | {"seller": "Tide"} for deal in TRADES])
    desk.restate()
    look(desk)
    assert any("Your claim is rejected: the increase" in alert["message"] for alert in webhook.received)
    assert heard(webhook) == [
        ("Ash", "hubmark force majeure withdrawn", ""),
        ("Birch", "hubmark force majeure withdrawn", ""),
        ("Sun", "hubmark force majeure restated", ""),
    ]
    assert files_with_secret(desk.home) == ["hubmark.toml"]


def test_nothing_goes_while_the_statement_is_held(desk, webhook):
    address(desk, webhook, first='[review]\nhold = "always"')
    load(desk)
    desk.run()
    look(desk)
    assert heard(webhook) == []
    [(proposal,)] = desk.sql("SELECT DISTINCT proposal FROM held WHERE journal = 'statements'")
    Workspace(desk.home).approve("ems", proposal, reason="checked")
    assert [name for name, *_ in heard(webhook)] == ["Ash", "Birch", "Sun"]


def test_the_administrator_hears_once_of_a_participant_without_a_url_whose_message_waits(desk, webhook, mailbox):
    general = f'[alerts]\nurls = ["{mailbox.url}"]'
    address(desk, webhook, ["Ash", "Sun"], general)
    load(desk)
    desk.run()
    [complaint] = look(desk) + look(desk)
    assert "concerns Birch Ltd." in complaint
    assert [mail["Subject"] for mail in mailbox.mails].count("hubmark ems: 1 participant without a URL") == 1
    assert not any("280.00" in mail.get_content() for mail in mailbox.mails)
    assert [name for name, *_ in heard(webhook)] == ["Ash", "Sun"]
    address(desk, webhook, first=general)
    look(desk)
    assert [name for name, *_ in heard(webhook)] == ["Birch"]


def test_a_message_that_failed_is_never_sent_after_its_restatement(desk, webhook):
    address(desk, webhook)
    load(desk)
    desk.run()
    webhook.status = 500
    complaints = " ".join(look(desk))
    assert ("URL 1 of Ash in alerts.participants" in complaints, SECRET in complaints) == (True, False)
    desk.load([ruling("exclude", "2024-06-09", trade_id="T3")])
    desk.restate()
    webhook.status = 200
    look(desk)
    assert [figures.split()[-1] for *_, figures in heard(webhook)] == ["300.00", "320.00", "-620.00"]


def test_history_is_not_sent(desk, webhook, time):
    load(desk, through="2024-08-01")
    desk.run()
    address(desk, webhook)
    [complaint] = look(desk)
    assert "3 participants not told of old statements" in complaint
    desk.load([ruling("exclude", "2024-06-09", trade_id="T3")])
    desk.restate("2024-06-10", "2024-06-10")
    time.advance(days=8)
    assert look(desk) == heard(webhook) == []


@pytest.mark.parametrize("given", [f"Ash=json://{SECRET}", json.dumps({"Ash": f"json://{SECRET}"}), "[]"])
def test_a_mistake_in_the_variable_is_named_without_its_value(desk, monkeypatch, given):
    monkeypatch.setenv(PARTICIPANTS_VARIABLE, given)
    [complaint] = look(desk)
    assert (complaint.startswith(f"{PARTICIPANTS_VARIABLE}: expected JSON"), SECRET in complaint) == (True, False)
