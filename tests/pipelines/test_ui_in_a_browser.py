"""`hubmark ui` in headless Chromium, as a new user would use it."""

import re
import time
import urllib.request
from contextlib import suppress

import dagster as dg
import pytest

from pipelines.instance import open_instance
from tests.admin import trade
from tests.pipelines.launchpad import events_of
from tests.pipelines.unattended.test_unattended import PATIENCE_SECONDS, running_ui
from tests.pipelines.unattended.tools import free_port

pytestmark = pytest.mark.slow
_SETTINGS = '[workspace]\nmarkets = ["ems"]\nfirst_month = 2024-01-01\n[review]\nhold = "warnings"\n'


def spot(day, price):
    return trade(day, f"2024-{day} 10:00", f"2024-{day}", 100, price)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.set_default_timeout(120_000)
    yield page
    page.close()


def test_a_user_finds_a_price_and_its_plot_and_sees_a_held_one_after_a_later_run(admin, page, tmp_path):
    def wait_until(holds):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds():
            assert (ui.poll(), time.monotonic() < deadline) == (None, True), log.read_text()
            time.sleep(1)

    def answers():
        with suppress(OSError), urllib.request.urlopen(f"{address}/server_info", timeout=30):
            return True

    def backfill_has_ended():
        return any(
            run.is_finished for run in instance.get_runs(dg.RunsFilter(job_name="publish_ems")) if run.run_id != first
        )

    admin.configure(_SETTINGS)
    admin.load([spot("01-10", 10), spot("02-12", "10.5"), spot("03-04", 11), spot("03-05", 110)], since="2023-09-01")
    assert not admin.api.backfill("ems", "2024-03-01", "2024-03-05").ok
    port, log = free_port(), tmp_path / "ui.log"
    address = f"http://127.0.0.1:{port}"
    with running_ui(admin, port, log) as ui, open_instance(admin.workspace) as instance:
        [first] = instance.get_run_ids()
        wait_until(answers)
        page.goto(f"{address}/locations/pipelines.definitions/jobs/publish_ems")
        page.get_by_role("button", name="Materialize all").click()
        dialog = page.get_by_role("dialog").last
        dialog.get_by_text("Show all partitions").click()
        dialog.get_by_role("textbox").first.fill("[2024-01-01...2024-02-01]")
        dialog.get_by_role("textbox").first.press("Enter")
        dialog.get_by_text("2 partitions", exact=True).wait_for()
        dialog.get_by_role("button", name="Launch backfill").click()
        wait_until(backfill_has_ended)
        assert [month for month, _ in events_of(admin, "FRMI")] == ["2024-03-01", "2024-01-01", "2024-02-01"]

        page.get_by_text("Search", exact=True).first.click()
        page.keyboard.type("FRMI", delay=100)
        page.get_by_text(re.compile(r"ems\s*/\s*FRMI")).first.click()
        page.get_by_text("Frankley Road monthly index").wait_for()
        page.get_by_text(f"{admin.values('FRMI')['2024-03-04']} NZD/GJ on 2024-03-04").first.wait_for()
        page.get_by_role("button", name="Plots").click()
        page.get_by_text("When graphing values by partition").wait_for()
        page.wait_for_function("document.querySelectorAll('canvas').length >= 2")  # Of `revision` and `value`.
        assert page.get_by_text("value", exact=True).is_visible()

        page.goto(f"{address}/assets/ems/published_indices?view=checks")
        page.get_by_text("nothing_waits").first.click()
        page.get_by_text("ems has 3 values held.").first.wait_for()
        row = page.get_by_role("row").filter(has_text="FR-DAILY").filter(has_text="110.0000").last
        assert admin.held()["proposal"][0] in row.inner_text()
