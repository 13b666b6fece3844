"""A run reads only recent revisions, unless an older one may matter."""

import pytest

from assets.engine.journals import INDICES
from assets.publishing.request import Request
from tests.admin import day, ruling, span, trade

OLD = trade("old", "2021-01-04 10:00", "2021-01-04", 100, 10)
NEW = trade("new", "2024-01-01 10:00", "2024-01-01", 100, 20)


@pytest.fixture
def history(admin):
    admin.configure('[review]\nhold = "warnings"')
    admin.load([OLD, trade("recent", "2023-03-01 10:00", "2023-03-01", 100, 10)], through="2023-12-31")
    admin.backfill()
    return admin


def first_date_read(admin, when="2024-01-01"):
    run = admin.workspace.plan_run(admin.market, Request("run", span(when, when)), dry_run=True)
    return run.snapshot.histories[INDICES]["date"].min()


def test_a_days_run_reads_recent_revisions_and_still_carries_and_compares(history):
    history.load([trade("ahead", "2024-01-01 10:00", "2024-03-01", 100, 10)])
    assert first_date_read(history) > day("2022-06-01")
    history.run()
    assert history.values("FRMI")["2024-01-01"] == "10.0000"
    history.load(
        [NEW | {"traded_at": "2024-01-02 10:00", "delivery_start": "2024-01-02", "delivery_end": "2024-01-02"}]
    )
    history.run()
    assert "FRMI jumped from 10.0000 to 20.0000 on 2024-01-02 (+100%)." in history.warnings()["text"]
    assert history.faults() == []


def test_a_run_reads_every_revision_while_old_values_drift(history):
    history.load([OLD | {"price": 11}])
    history.load([NEW])
    assert first_date_read(history) == day("2021-01-04")
    history.backfill("2021-01-01", "2023-12-31")
    assert first_date_read(history) == day("2021-01-04")


def test_a_run_reads_every_revision_if_an_index_has_no_recent_value(history):
    history.load([ruling("withdraw", "2021-06-01", to="2023-12-31", index="FRMI")])
    history.restate()
    history.load([NEW])
    assert first_date_read(history) == day("2021-01-04")
