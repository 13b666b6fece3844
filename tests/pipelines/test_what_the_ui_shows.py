"""Runs as the UI starts them: their config, their log, their checks and their events."""

import dagster as dg
import polars as pl
import pytest

from assets.core.refusals import Refusal
from assets.methods import values
from pipelines import partitions
from pipelines.definitions import build_definitions
from pipelines.instance import open_instance
from pipelines.run_config import SCHEMA, request_of
from pipelines.sensors.waiting import waiting_sensor
from pipelines.waiting import what_waits
from tests.admin import ruling, span, trade
from tests.pipelines.launchpad import HOLDING, ONLY_EMS, Launched, events_of, plain
from tests.pipelines.unattended.tools import Clock

pytestmark = pytest.mark.slow


def spot(name, day, price):
    return trade(name, f"2024-{day} 10:00", f"2024-{day}", 100, price)


def carbon(name, day, price):
    return trade(name, f"2024-{day} 10:00", f"2024-{day}", 100, price, "CP-NZU")


TRADES = [spot("A", "01-10", 10), spot("B", "01-31", "10.5"), spot("C", "02-20", 11)]


@pytest.fixture(autouse=True)
def _one_market(admin):
    admin.configure(ONLY_EMS)


def test_short_windows_are_skipped_unless_the_config_asks_for_them(admin):
    admin.load(TRADES)
    run = Launched(admin, "2024-01-01", "2024-02-01")
    assert (admin.values("FRQI"), admin.values("FR-DAILY")["2024-01-10"]) == ({}, "10.0000")
    assert any(line.startswith("Skipped") for _, line in run.log)
    assert any("action: backfill" in line for _, line in run.log)
    run = Launched(admin, "2024-01-01", action="backfill")
    assert admin.values("FRQI")["2024-01-10"] == "10.0000"
    assert any("count as days without trades" in line for line in run.warnings)


def test_a_held_price_is_in_the_log_and_fails_the_check_until_it_is_approved(admin):
    admin.configure(f"{HOLDING}[desk]\nport = 8123")
    admin.load([*TRADES, spot("D", "02-21", 110)], since="2023-09-01")
    Launched(admin, "2024-01-01")
    run = Launched(admin, "2024-02-01")
    proposal = admin.held()["proposal"][0]
    assert any(line.startswith("Held:") and proposal in line for line in run.warnings)
    assert run.months("published_indices")["2024-02-01"]["held"] == len(admin.held())
    assert events_of(admin, "FR-DAILY")[-1][1]["date"] == "2024-02-20"

    check = Launched(admin, "2024-01-01").check("nothing_waits")
    facts = plain(check.metadata)
    [row] = (row for row in facts["rows"] if row["subject"] == "FR-DAILY")
    assert (check.passed, facts["desk"]) == (False, "http://127.0.0.1:8123/review")
    assert (row["value"], row["proposal"], row["dates"]) == ("110.0000", proposal, "2024-02-21")
    assert set(row["warnings"].split("; ")) <= set(admin.warnings()["warning"])
    assert f"approve ems {proposal} --reason TEXT" in row["what to do"]

    admin.api.approve("ems", proposal, reason="it is right")
    assert what_waits(admin.workspace, admin.market) == []
    assert events_of(admin, "FR-DAILY")[-1][1]["exact value"] == "110.0000"


def test_the_check_follows_drift_and_overdue_values_without_a_run(admin, monkeypatch):
    def tick():
        with open_instance(admin.workspace) as instance:
            result = sensor.evaluate_tick(dg.build_sensor_context(instance, cursors[-1]))
        cursors.append(result.cursor)
        return [(event.passed, event.description) for event in result.asset_events]

    time, sensor, cursors = Clock(monkeypatch, "2024-02-20T09:00Z"), waiting_sensor(admin.workspace), [None]
    admin.load(TRADES, since="2023-09-01")
    admin.run()
    assert (tick(), tick()) == ([(True, "Nothing waits in ems.")], [])
    admin.load([TRADES[2] | {"price": "11.0001"}])
    admin.run()
    [(passed, description)] = tick()
    assert (passed, description.endswith("drifting.")) == (False, True)
    admin.restate()
    assert tick() == [(True, "Nothing waits in ems.")]
    time.advance(days=3)
    assert (tick(), tick()) == ([(False, "ems has 1 feed overdue.")], [])
    assert not Launched(admin, "2024-02-01", first_day="yesterday").result.success  # It skips the check.
    assert tick() == [(False, "ems has 1 feed overdue.")]


def test_an_index_gets_one_event_for_each_month_that_gained_a_value(admin):
    def events():
        return [(month, facts["value"], facts["revision"]) for month, facts in events_of(admin, "FR-DAILY")]

    admin.load(TRADES, since="2023-09-01", through="2024-03-31")
    Launched(admin, "2024-02-01", "2024-03-01")
    Launched(admin, "2023-12-01", "2024-03-01")
    assert events() == [("2024-02-01", 11.0, 1), ("2024-01-01", 10.5, 1)]
    assert events_of(admin, "FR-DAILY")[-1][1] == {
        "value": 10.5,
        "exact value": "10.5000",
        "date": "2024-01-31",
        "unit": "NZD/GJ",
        "revision": 1,
        "latest of any month": "11.0000 NZD/GJ on 2024-02-20",
    }
    admin.load([TRADES[1] | {"price": 12}])
    admin.api.restate("ems", "2024-01-31", "2024-01-31", reason="a wrong price")
    admin.load([ruling("exclude", "2024-01-31", trade_id="B")])
    admin.api.restate("ems", "2024-01-31", "2024-01-31", reason="it is excluded")
    assert events()[2:] == [("2024-01-01", 12.0, 2), ("2024-01-01", 10.0, 1)]


def test_values_that_go_out_beside_a_failed_check_get_their_events(admin, monkeypatch):
    admin.load([*TRADES, carbon("K", "01-15", 50)], since="2023-09-01")
    exact = values.quotient
    monkeypatch.setattr(values, "quotient", lambda *terms: exact(*terms) + (pl.col("trades") > 1).cast(pl.Int64))
    run = Launched(admin, "2024-01-01")
    assert (run.result.success, events_of(admin, "FRMI")) == (False, [])
    assert any("failed a check" in line for line in run.warnings)
    assert [(month, facts["value"]) for month, facts in events_of(admin, "ECQI")] == [("2024-01-01", 50.0)]
    assert not admin.faults()


def test_each_month_has_its_own_counts_and_a_preview_has_every_index(admin):
    admin.load([*TRADES, carbon("K", "02-15", 50)], since="2024-01-01", through="2024-02-29")
    run = Launched(admin, "2023-12-01", "2024-03-01", action="backfill")
    trades, published = run.months("raw_trades"), run.months("published_indices")
    assert [facts["dagster/row_count"] for facts in trades.values()] == [0, 2, 2, 0]
    assert [facts.get("note") for facts in trades.values()][::3] == ["No file covers this month."] * 2
    for month in ("2024-01-01", "2024-02-01"):
        number = sum(row["date"][:7] == month[:7] for row in admin.show())
        assert (published[month]["revisions added"], "note" in published[month]) == (number, False)
    shown = {row["index"] for row in published["2024-02-01"]["preview"]}
    assert shown == {row["index"] for row in admin.show()}
    windows = {row["index"] for row in run.months("monthly_windows")["2024-02-01"]["preview"]}
    assert windows == {index for (index,) in admin.sql('SELECT "index" FROM monthly_windows')} >= {"FRMI", "ECMI"}


def test_a_market_without_files_says_so_and_gets_no_database(admin):
    run = Launched(admin, "2024-01-01")
    assert (run.result.success, admin.ledger.exists()) == (True, False)
    assert run.months("raw_trades")["2024-01-01"]["note"] == "No file covers this month."
    assert run.warnings == ["Nothing is loaded into ems, so nothing was published."]


def test_a_run_without_a_month_takes_its_days_from_the_config_or_does_what_is_due(admin):
    admin.load(TRADES, since="2023-09-01")
    run = Launched(admin, first_day="2024-01-30", last_day="2024-02-02")
    assert list(admin.values("FRMI")) == [str(day) for day in span("2024-01-30", "2024-02-02")]
    assert (run.result.success, [month for month, _ in events_of(admin, "FRMI")]) == (
        True,
        ["2024-01-01", "2024-02-01"],
    )
    assert any(line.startswith("ems: published") for _, line in run.log)
    assert Launched(admin).result.success
    assert len(admin.values("FR-DAILY")) == 3
    assert "ems: nothing is due." in [line for _, line in Launched(admin).log]
    assert Launched(admin, action="restate").failures == {
        "A restatement needs a `reason` in the run's config. Add one and launch the run again."
    }


@pytest.mark.parametrize(
    ("config", "months", "sentence"),
    [
        ({"first_day": "3/4/2024"}, span("2024-04-01", "2024-04-30"), "`first_day` in the run's config is '3/4/2024'"),
        ({"last_day": "0024-04-03"}, span("2024-04-01", "2024-04-30"), "`last_day` in the run's config is '0024"),
        ({"first_day": "2024-05-02"}, span("2024-04-01", "2024-04-30"), "start on 2024-05-02, after its end"),
        ({"first_day": "2024-05-02"}, None, "give both `first_day` and `last_day`"),
        ({"action": "restate", "reason": "why"}, None, "Choose the months"),
        ({"action": "backfill"}, None, "Choose the months"),
    ],
)
def test_a_mistake_in_the_config_gets_a_sentence(config, months, sentence):
    with pytest.raises(Refusal, match=sentence):
        request_of({name: field.default_value for name, field in SCHEMA.items()} | config, months)


def test_the_settings_choose_the_markets_and_the_first_month(admin):
    admin.configure(f"{ONLY_EMS}first_month = 2024-02-01")
    definitions = build_definitions(admin.workspace)
    graph = definitions.resolve_asset_graph()
    assert {key.path[0] for key in graph.get_all_asset_keys()} == {"ems", "site"}
    assert [schedule.name for schedule in definitions.schedules] == ["ems_daily"]
    frmi = graph.get(dg.AssetKey(["ems", "FRMI"]))
    assert dg.AssetKey(["ems", "monthly_windows"]) in frmi.parent_keys
    assert (frmi.partitions_def.get_first_partition_key(), "NZD/GJ" in frmi.description) == ("2024-02-01", True)
    admin.load(TRADES, since="2023-09-01")
    admin.api.run()
    assert "2024-01-10" in admin.values("FR-DAILY")
    assert [month for month, _ in events_of(admin, "FR-DAILY")] == ["2024-02-01"]
    admin.configure(f"{ONLY_EMS}first_month = 2080-01-01")
    assert len(partitions.monthly(admin.market).get_partition_keys()) == 1
