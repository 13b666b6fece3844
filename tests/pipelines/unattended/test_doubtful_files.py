"""A mis-keyed price, from the inbox to the person who hears of it."""

import pytest

from assets.publishing.request import Request
from hubmark import Workspace
from pipelines import jobs
from pipelines.definitions import build_definitions
from pipelines.site.building import build_site
from tests.admin import span
from tests.pipelines.unattended.tools import Clock, Ticker, spot

pytestmark = pytest.mark.slow

MIS_KEYED = [spot(9, 7, "147.4")]
ITS_DAY = Request("run", span("2024-06-07"))


class Service:
    """What the daemon does, a tick at a time."""

    def __init__(self, admin, time):
        self.admin, self.time, self.definitions = admin, time, build_definitions(admin.workspace)
        self.sensors = {name: Ticker(self.definitions, name) for name in ("inbox", "alerts", "site_is_stale")}

    def tick(self, *names):
        self.time.advance(minutes=6)
        for sensor in map(self.sensors.get, names or self.sensors):
            for request in sensor():
                self.execute(sensor.sensor.job_name, request)

    def execute(self, job, request):
        self.definitions.resolve_job_def(job).execute_in_process(request.run_config, tags=request.tags)

    def drop(self, rows):
        (inbox := self.admin.workspace.inbox("ems")).mkdir(parents=True, exist_ok=True)
        self.admin.file(rows).rename(inbox / "2024-06-07.csv")


@pytest.fixture
def service(admin, webhook, monkeypatch, request):
    time = Clock(monkeypatch, "2025-01-01T00:00Z")
    admin.configure(f'[alerts]\nurls = ["{webhook.url}"]\n[review]\nhold = "{request.param}"')
    admin.load([spot(number, number, "14.74") for number in range(3, 7)])
    admin.run()
    return Service(admin, time)


@pytest.mark.parametrize("service", ["warnings"], indirect=True)
def test_it_is_held_with_one_alert_and_reaches_the_site_only_when_approved(admin, webhook, service):
    def site():
        return {path: path.read_bytes() for path in (admin.home / "site").rglob("*") if path.is_file()}

    build_site(admin.workspace)
    before, workspace = site(), Workspace(admin.home)
    service.drop(MIS_KEYED)
    for _ in range(3):
        service.tick()
    for _ in range(2):
        admin.publish(ITS_DAY)
        service.tick()
    [alert] = webhook.received
    assert ("held for review" in alert["title"], "147.4" in alert["message"]) == (True, True)
    assert "2024-06-07" not in admin.values("FR-DAILY")
    assert site() == before

    [proposal] = workspace.review()["proposal"].unique()
    workspace.approve("ems", proposal, reason="the price is right")
    service.tick()
    assert "147.4000" in (admin.home / "site/feeds/FR-DAILY.csv").read_text()
    assert webhook.received == [alert]


@pytest.mark.parametrize("service", ["never"], indirect=True)
@pytest.mark.parametrize("start", ["inbox", "command", "Dagster"])
def test_without_holds_it_is_published_with_one_alert_whatever_started_the_run(admin, webhook, service, start):
    if start == "inbox":
        service.drop(MIS_KEYED)
    else:
        admin.load(MIS_KEYED)
    if start == "command":
        admin.hubmark("run")
    if start == "Dagster":
        service.execute("publish_ems", jobs.run_request(admin.market, ITS_DAY))
    for _ in range(3):
        service.tick("inbox", "alerts")
    [alert] = webhook.received
    assert ("warning" in alert["title"], "147.4" in alert["message"]) == (True, True)
    assert admin.values("FR-DAILY")["2024-06-07"] == "147.4000"


@pytest.mark.parametrize("service", ["never"], indirect=True)
def test_a_file_that_may_be_cut_is_told_of_and_an_unused_product_once(admin, webhook, service):
    def drop(number, end):
        header = "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price"
        rows = [f"{p}{number},2024-06-07 10:00,{p},2024-06-07,2024-06-07,1,14" for p in ("Gaz", "NGP-FR (D)")]
        service.drop("\n".join([header, *rows]) + end)
        for _ in range(2):
            service.tick("inbox", "alerts")
        return [alert["message"] for alert in webhook.received if "may be a mistake" in alert["title"]]

    assert "No index uses the product 'Gaz'" in drop(1, "\n")[0]
    assert len(drop(2, "\n")) == 1
    assert "line 3 ends in a number" in drop(3, "")[1]
