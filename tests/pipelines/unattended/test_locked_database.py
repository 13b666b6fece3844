"""A DuckDB shell left open on one market. A tick that waited for it would hang these tests."""

import dagster as dg
import pytest

from assets.ledger.storage.locks import Busy, without_waiting
from pipelines.definitions import build_definitions
from pipelines.sensors.alerts import alert_sensors
from tests.admin import Admin
from tests.pipelines.unattended.tools import Clock, Ticker, database_open, spot

pytestmark = pytest.mark.slow

OTHER_MARKET = """
[markets.hub]
timezone = "UTC"
calendar = "NL"
close = 18:00:00
[indices.HUB-DAY]
market = "hub"
method = "rolling_vwap"
products = ["NGP-TRS (D)"]
window = 1
unit = "EUR/MWh"
"""


def test_the_other_markets_go_on_and_the_locked_one_is_told_of_and_resumes(admin, webhook, monkeypatch):
    def tick(name):
        time.advance(seconds=70)
        return tickers[name]()

    def work(name, job):
        [request] = tick(name) or tick(name)
        definitions.resolve_job_def(job).execute_in_process(request.run_config)

    time = Clock(monkeypatch, "2025-01-01T00:00Z")
    admin.configure(f'[alerts]\nurls = ["{webhook.url}"]\n{OTHER_MARKET}')
    other = Admin(admin.folder, "hub")
    admin.load([spot(1, 3, "12.5")])
    admin.run()
    admin.load([spot(2, 4, "13.5")])
    with database_open(admin.ledger.path):
        definitions = build_definitions(admin.workspace)
        tickers = {name: Ticker(definitions, name) for name in ("inbox", "alerts", "site_is_stale")}
        other.workspace.inbox("hub").mkdir(parents=True)
        admin.file([spot(3, 3, "44.25")]).rename(other.workspace.inbox("hub") / "day.csv")
        work("inbox", "load_inbox")
        work("site_is_stale", "build_site")
        front_page = (admin.home / "site/index.html").read_text()
        assert ("44.25" in front_page, "12.5000" in front_page) == (True, True)
        for _ in range(3):
            tick("alerts")
        assert webhook.titles == ["hubmark ems: the database is locked"]
        context = dg.build_schedule_context(repository_def=definitions.get_repository_def())
        assert "ems.duckdb" in definitions.resolve_schedule_def("ems_daily").evaluate_tick(context).skip_message

    work("inbox", "load_inbox")
    assert admin.values("FR-DAILY") == {"2024-06-03": "12.5000", "2024-06-04": "13.5000"}
    assert not any(tick("alerts") or tick("inbox") for _ in range(3))
    assert webhook.titles[1:] == ["hubmark ems: the database is free again"]


@pytest.mark.parametrize("changing", [False, True])
def test_a_reader_that_stays_is_told_of_but_not_a_file_at_work(admin, webhook, monkeypatch, changing):
    time = Clock(monkeypatch, "2025-01-01T00:00Z")
    admin.configure(f'[alerts]\nurls = ["{webhook.url}"]')
    admin.load([spot(1, 3)])
    tick = Ticker(dg.Definitions(sensors=alert_sensors(admin.workspace)), "alerts")
    with database_open(admin.ledger.path, read_only=True):
        for seconds in (0, 59, 2):
            assert not webhook.received
            time.advance(seconds=seconds)
            if changing:
                admin.ledger.path.touch()
            tick()
    assert webhook.titles == ([] if changing else ["hubmark ems: the database is locked"])


def test_a_run_of_every_market_takes_the_locked_one_last(admin):
    admin.configure(OTHER_MARKET)
    other = Admin(admin.folder, "hub")
    for market in (admin, other):
        market.load([spot(1, 3, "12.5")])
    with database_open(admin.ledger.path), pytest.raises(Busy), without_waiting():
        admin.api.run()
    assert other.values("HUB-DAY") == {"2024-06-03": "12.5000"}
