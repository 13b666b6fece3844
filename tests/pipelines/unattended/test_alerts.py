import json
import logging
from concurrent.futures import ThreadPoolExecutor

import dagster as dg
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.core.refusals import Refusal
from assets.engine.alerts import Message
from assets.publishing.run import Run
from pipelines.alerts.alerter import Alerter
from pipelines.alerts.destinations import Destination, shorten_to_fit
from pipelines.definitions import build_definitions
from tests.admin import trade
from tests.pipelines.unattended.tools import SECRET, Clock, Ticker, files_with_secret, look, spot


def alert_to(admin, *urls, more=""):
    admin.configure(f"[alerts]\nurls = {json.dumps(urls)}\n{more}")


@pytest.fixture
def gap(admin):
    """A gap withholds three indices on 300 days."""
    admin.load([trade("T1", "2023-01-01 10:00", "2023-01-01", 100, 10)])
    admin.load([trade("T2", "2023-10-28 10:00", "2023-10-28", 100, 10)])
    admin.backfill()


@pytest.mark.usefixtures("gap")
def test_many_withheld_days_make_one_message_however_many_look(admin, webhook):
    alert_to(admin, webhook.url)
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(look, [admin] * 3))
    assert look(admin) == []
    assert webhook.titles == ["hubmark ems: 900 values withheld"]
    assert "FRMI, 300 values, 2023-01-02 to 2023-10-28: no file of gas trades" in webhook.received[0]["message"]


def test_drift_and_its_restatement_are_mailed_once_each_as_plain_text(admin, mailbox):
    alert_to(admin, mailbox.url)
    admin.load([spot(1, 3, "10")])
    admin.run()
    admin.load([spot(1, 3, "11")])
    admin.run()
    look(admin)
    admin.restate(reason="<b>keyed</b> wrong & \x1b[2J")
    look(admin)
    look(admin)
    drift, restated = mailbox.mails
    assert drift["Subject"] == "hubmark ems: drift in 1 published value"
    assert "published 10.0000, today's inputs give 11.0000" in drift.get_content()
    assert restated.get_content_type() == "text/plain"
    assert "<b>keyed</b> wrong & \\x1b[2J" in restated.get_content()


def test_a_missing_value_is_told_once(admin, webhook):
    alert_to(admin, webhook.url)
    admin.load([spot(1, 3)])
    admin.run()
    admin.sql(
        'INSERT INTO findings (journal, finding, "index", date, detail) '
        "VALUES ('publications', 'missing', 'FRMI', '2024-06-03', 'no trade counts')"
    )
    assert look(admin) == look(admin) == []
    assert webhook.titles == ["hubmark ems: 1 value missing"]
    assert "FRMI, 1 value, 2024-06-03. The first: no trade counts" in webhook.received[0]["message"]


def test_a_certificate_is_told_when_it_arrives_without_its_party_or_quantity(admin, webhook):
    alert_to(admin, webhook.url)
    claim = {"certificate_id": "C1", "participant": "Kauri", "received_at": "2024-06-03 09:00", "quantity": 777}
    admin.load([claim | {"delivery_day": day} for day in ("2024-06-05", "2024-06-06")])
    look(admin)
    look(admin)
    [alert] = webhook.received
    assert "Certificate C1, received 2024-06-03 09:00, for delivery 2024-06-05 to 2024-06-06" in alert["message"]
    assert not any(word in str(alert) for word in ("Kauri", "777"))


@pytest.mark.parametrize(
    ("days", "deadline"),
    [((3, 4), "2024-06-05T19:30"), ((6, 7), "2024-06-10T19:30"), ((2, 7), "2024-06-08T19:30")],
    ids=["midweek", "no values at weekends", "values at weekends"],
)
def test_a_silent_feed_is_overdue_once_after_the_grace(admin, webhook, monkeypatch, days, deadline):
    Clock(monkeypatch, f"2024-06-{days[1]:02}T18:00+12:00")
    alert_to(admin, webhook.url, more="overdue_hours = 2")
    admin.load([spot(day, day) for day in days])
    admin.run()
    time = Clock(monkeypatch, f"{deadline}+12:00")
    look(admin)
    assert not webhook.received
    for step in ({"minutes": 1}, {"days": 3}):
        time.advance(**step)
        look(admin)
        assert webhook.titles == ["hubmark ems: values overdue"]
    assert f"gas, from {deadline[:10]}: no file covers it" in webhook.received[0]["message"]


def test_a_loaded_day_that_no_run_publishes_is_overdue(admin, webhook, monkeypatch):
    time = Clock(monkeypatch, "2024-06-05T00:00Z")
    alert_to(admin, webhook.url)
    admin.load([spot(1, 4)])
    look(admin)
    assert not webhook.received
    time.advance(hours=2)
    look(admin)
    assert "no run has published it" in webhook.received[0]["message"]


@pytest.mark.usefixtures("gap")
def test_a_failed_delivery_is_tried_again_later_and_only_where_it_failed(admin, webhook, mailbox, monkeypatch):
    time = Clock(monkeypatch, "2024-07-01T00:00Z")
    alert_to(admin, webhook.url, mailbox.url)
    webhook.status = 500
    assert "URL 1 of alerts.urls" in look(admin, patiently=True)[0]
    webhook.status = 200
    look(admin, patiently=True)
    assert webhook.calls == 1
    for _ in range(2):
        time.advance(minutes=3)
        assert look(admin, patiently=True) == []
    assert len(webhook.received) == len(mailbox.mails) == 1


@pytest.mark.slow
def test_a_command_publishes_though_its_alert_fails_and_leaks_no_secret(admin, webhook, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    alert_to(admin, f"nonsense://{SECRET}")
    monkeypatch.setenv("HUBMARK_ALERT_URLS", webhook.url)
    webhook.status = 500
    admin.load([spot(1, 3)])
    admin.load([spot(2, 5)])
    result = admin.hubmark("run")
    assert admin.values("FR-DAILY") == {"2024-06-03": "10.0000"}
    assert "URL 1 of HUBMARK_ALERT_URLS: the service did not answer" in result.err
    assert "URL 1 of alerts.urls: Apprise does not understand" in result.err
    assert SECRET not in result.out + result.err + caplog.text + repr(admin.workspace.settings)
    assert files_with_secret(admin.home) == ["hubmark.toml"]
    webhook.status = 200
    admin.hubmark("run")
    assert webhook.titles == [f"hubmark ems: {len(admin.findings('withheld'))} values withheld"]


def test_a_command_that_keeps_failing_is_told_once(admin, webhook, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    Clock(monkeypatch, "2025-01-01T00:00Z")
    alert_to(admin, webhook.url)
    admin.load([spot(1, 3)])
    monkeypatch.setattr(Run, "__init__", full)
    assert [admin.hubmark("run").code for _ in range(2)] == [2, 2]
    assert webhook.titles == ["hubmark run failed"]
    assert "The disk is full" in webhook.received[0]["message"]


def test_a_failed_dagster_run_is_told_with_its_cause(admin, webhook):
    @dg.op
    def fail():
        raise Refusal("the true cause")

    @dg.job
    def failing():
        fail()

    alert_to(admin, webhook.url)
    with dg.DagsterInstance.ephemeral() as instance:
        result = failing.execute_in_process(instance=instance, raise_on_error=False)
        context = dg.build_run_status_sensor_context(
            "failed_runs", result.get_run_failure_event(), instance, result.dagster_run
        )
        Ticker(build_definitions(admin.workspace), "failed_runs").sensor(context.for_run_failure())
    assert webhook.titles == ["hubmark a run of failing failed"]
    assert "the true cause" in webhook.received[0]["message"]


@pytest.mark.usefixtures("gap")
def test_the_sensor_tells_once_and_notices_broken_settings(admin, webhook):
    alert_to(admin, webhook.url)
    tick = Ticker(build_definitions(admin.workspace), "alerts")
    tick()
    tick()
    admin.workspace.settings_file.write_text("[ems\n")
    for _ in range(2):
        with pytest.raises(Refusal, match=r"hubmark\.toml"):
            tick()
    assert webhook.titles == ["hubmark ems: 900 values withheld", "hubmark cannot go on"]


@pytest.mark.parametrize(("room", "title_inside"), [(2000, True), (1024, False), (160, True)])
def test_an_alert_fits_its_service_and_keeps_its_advice(admin, webhook, monkeypatch, room, title_inside):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", room)
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.overflow_amalgamate_title", title_inside)
    alert_to(admin, webhook.url)
    alerter = Alerter(admin.workspace, pytest.fail)
    alerter.queue_alert("key", "a long one", "\n".join([*["word " * 30] * 18, "Do this."]))
    alerter.send()
    [alert] = webhook.received
    assert room / 2 < len(alert["message"]) + title_inside * len(alert["title"]) <= room
    assert alert["message"].endswith("[cut to fit]\nDo this.")


@given(st.text("ab\n", max_size=120), st.integers(0, 80))
def test_a_body_is_cut_only_if_it_is_too_long(body, room):
    assert len(shorten_to_fit(body, room)) <= room
    assert (shorten_to_fit(body, room) == body) == (len(body) <= room)


def test_the_ui_refuses_a_url_that_would_reach_nobody(admin):
    alert_to(admin, f"nonsense://{SECRET}")
    result = admin.hubmark("ui")
    assert (result.code, "URL 1 of alerts.urls" in result.err, SECRET in result.err) == (2, True, False)


@pytest.mark.parametrize(
    "url",
    [
        "workflows://127.0.0.1:1/workflow/signature",
        "tgram://123456789:abcdefg/100",
        "tgram://123456789:abcdefg/100?format=markdown&mdv=2",
    ],
)
@pytest.mark.parametrize("line", ["FR-DAILY, 3 values (2024-06-01 to 2024-06-03): no file.", "<a_b> & *c* [d]! " * 4])
def test_an_alert_keeps_its_advice_after_apprise_has_escaped_it(monkeypatch, url, line):
    destination, sent = Destination("a test", url), []
    [plugin] = destination.service
    monkeypatch.setattr(type(plugin), "send", lambda _, body, **__: sent.append(body) or True)
    assert destination.send(Message("ems: 3 values (held)", "\n".join([*[line] * 200, "Approve"]))) is None
    [body] = sent
    assert body.endswith("Approve")
    assert plugin.body_maxlen / 8 < len(body) <= plugin.body_maxlen


@pytest.mark.parametrize("status", [301, 302, 307])
def test_a_redirect_is_not_a_delivery(admin, webhook, status):
    webhook.redirect = status
    alert_to(admin, webhook.url)
    alerter = Alerter(admin.workspace, (complaints := []).append)
    alerter.queue_alert("key", "a title", "A body.")
    alerter.send()
    assert (len(complaints), webhook.received) == (1, [])
    webhook.redirect = None
    alerter.send()
    assert webhook.titles == ["hubmark a title"]


@pytest.mark.usefixtures("gap")
def test_an_alert_links_to_the_desk_if_it_has_an_address(admin, webhook):
    alert_to(admin, webhook.url, more='[desk]\nport = 8123\n[review]\nhold = "warnings"')
    admin.load([trade("T3", "2023-01-02 10:00", "2023-01-02", 100, 100)])
    admin.run()
    look(admin)
    links = {alert["title"].split()[-1]: alert["message"].split()[-1] for alert in webhook.received}
    assert links == {"withheld": "http://127.0.0.1:8123/", "review": "http://127.0.0.1:8123/review"}
