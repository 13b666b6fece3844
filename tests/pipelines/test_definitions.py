"""The graph in Dagster: its shape, its checks, its schedule, and runs as the UI starts them."""

from datetime import UTC, datetime

import dagster as dg
import polars as pl
import pytest

from assets.core import clock
from assets.methods import values
from pipelines import partitions
from pipelines.definitions import build_definitions
from pipelines.instance import open_instance
from tests.admin import span, trade

pytestmark = pytest.mark.tables

TRADES = [trade("A", "2024-01-10 10:00", "2024-01-10", 100, 10), trade("B", "2024-02-20 10:00", "2024-02-20", 100, 12)]


def key(name):
    return dg.AssetKey(["ems", name])


def materialise(admin, months, *names, **options):
    job = build_definitions(admin.workspace).resolve_job_def("publish_ems")
    tags = partitions.range_tags(admin.market, months)
    return job.execute_in_process(tags=tags, asset_selection=[key(name) for name in names] or None, **options)


def test_the_lineage_runs_from_raw_trades_to_published_indices(admin):
    definitions = build_definitions(admin.workspace)
    dg.Definitions.validate_loadable(definitions)
    graph = definitions.resolve_asset_graph()
    for name, parents in {
        "eligible_trades": ["raw_trades", "rulings"],
        "daily_rows": ["eligible_trades"],
        "monthly_windows": ["daily_rows"],
        "quarterly_windows": ["daily_rows"],
        "published_indices": ["monthly_windows", "quarterly_windows"],
    }.items():
        assert graph.get(key(name)).parent_keys >= set(map(key, parents))
    lineage = graph.get(key("daily_rows")).metadata["dagster/column_lineage"].deps_by_column
    assert [dependency.column_name for dependency in lineage["notional"]] == ["price", "quantity"]


@pytest.mark.slow
def test_a_backfill_from_the_ui_publishes_its_months_in_one_run_with_every_check(admin):
    admin.load(TRADES, since="2023-09-01", through="2024-03-31")
    result = materialise(admin, span("2024-01-01", "2024-02-01"))
    dates = list(admin.values("FRMI"))
    assert (dates[0], dates[-1]) == ("2024-01-10", "2024-02-29")
    passed = {
        (check.asset_key.path[-1], check.check_name) for check in result.get_asset_check_evaluations() if check.passed
    }
    assert passed >= {("raw_trades", "schema"), ("rulings", "schema"), ("monthly_windows", "second_calculation")}
    made = [
        event.materialization
        for event in result.get_asset_materialization_events()
        if event.asset_key == key("raw_trades")
    ]
    assert [materialization.partition for materialization in made] == ["2024-01-01", "2024-02-01"]
    assert [month.metadata["dagster/row_count"].value for month in made] == [1, 1]
    assert len(made[-1].metadata["preview"].records) == 2


@pytest.mark.slow
def test_an_asset_materialised_alone_never_reads_a_stale_or_dropped_table(admin):
    admin.load(TRADES, since="2023-09-01")
    materialise(admin, span("2024-01-01"), "raw_trades", "rulings", "eligible_trades", "daily_rows", "monthly_windows")
    admin.load([TRADES[0] | {"price": 11}])
    admin.sql("DROP TABLE daily_rows")
    materialise(admin, span("2024-01-01"), "published_indices")
    assert admin.values("FRMI")["2024-01-31"] == "11.0000"


def test_a_bad_stored_row_fails_the_pandera_check_and_blocks_publication(admin):
    admin.load(TRADES)
    admin.sql("UPDATE loaded_trades SET quantity = -1 WHERE trade_id = 'B'")
    result = admin.hubmark("backfill", "ems", "--from", "2024-01-01", "--to", "2024-02-29")
    assert (result.code, admin.show()) == (1, [])
    assert "raw_trades failed a check" in result.err
    assert "trade_id B, column quantity, expected a number above zero" in result.err


def test_a_value_that_sql_disputes_is_not_published(admin, monkeypatch):
    admin.load(TRADES)
    exact = values.quotient
    monkeypatch.setattr(values, "quotient", lambda *terms: exact(*terms) + (pl.col("trades") > 1).cast(pl.Int64))
    result = admin.hubmark("backfill", "ems", "--from", "2024-01-01", "--to", "2024-02-29")
    assert (result.code, admin.show()) == (1, [])
    assert "second_calculation: index FRQI, date 2024-02-20, value 12" in result.err


@pytest.mark.slow
def test_the_schedule_fires_after_the_close_and_catches_up_on_missed_days(admin, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2024, 6, 1, tzinfo=UTC))
    definitions = build_definitions(admin.workspace)
    schedule = definitions.resolve_schedule_def("ems_daily")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("5 20 * * *", "Pacific/Auckland")

    def tick():
        return schedule.evaluate_tick(
            dg.build_schedule_context(repository_def=definitions.get_repository_def())
        ).run_requests

    assert tick() == []
    admin.load(TRADES[:1], since="2023-09-01")
    admin.run()
    admin.load(TRADES[1:], since="2024-01-11")
    [request] = tick()
    definitions.resolve_job_def("publish_ems").execute_in_process(request.run_config, tags=request.tags)
    assert list(admin.values("FRQI")) == [str(day) for day in span("2024-01-10", "2024-02-20")]
    assert tick() == []


@pytest.mark.slow
def test_the_command_line_leaves_one_run_in_dagsters_records_and_no_log_on_the_screen(admin, capfd):
    admin.load(TRADES, since="2023-09-01")
    result = admin.hubmark("backfill", "ems", "--from", "2024-01-15", "--to", "2024-02-20")
    assert result.err.startswith("ems: published 75 new values for 2024-01-15 to 2024-02-20.\n")
    assert "DEBUG" not in result.err + capfd.readouterr().err
    with open_instance(admin.workspace) as instance:
        [run] = instance.get_runs()
        assert instance.get_materialized_partitions(key("published_indices")) == {"2024-01-01", "2024-02-01"}
        assert not instance.telemetry_enabled
    assert (run.job_name, run.is_success) == ("publish_ems", True)


@pytest.mark.parametrize("year", [1999, 2024])
@pytest.mark.slow
def test_run_exits_1_while_a_value_is_withheld_and_warns_of_drift(admin, year):
    first, second = (
        trade(name, f"{year}-06-0{day} 10:00", f"{year}-06-0{day}", 1, 5) for name, day in (("A", 1), ("B", 3))
    )
    admin.load([first], [second])
    for result in (admin.hubmark("run"), admin.hubmark("run")):
        assert (result.code, f"no file of gas trades covers {year}-06-02" in result.err) == (1, True)
    admin.load([first | {"price": 6}, second])
    result = admin.hubmark("run")
    assert (result.code, "drift in FR-DAILY" in result.err) == (0, True)
    assert admin.values("FR-DAILY") == {f"{year}-06-01": "5.0000", f"{year}-06-03": "5.0000"}
