import logging
import os
from pathlib import Path

import dagster as dg
import pytest

from assets.ledger.storage.locks import locking
from pipelines.alerts.alerter import Alerter
from pipelines.definitions import build_definitions
from pipelines.inbox import loading
from pipelines.inbox.folder import Inbox
from tests.admin import ruling
from tests.pipelines.unattended.tools import Clock, Ticker, spot

HEADER = "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n"


class Killed(BaseException):
    pass


@pytest.fixture
def inbox(admin):
    return Inbox(admin.workspace, "ems")


@pytest.fixture
def drop(admin, inbox):
    def drop(name, content):
        (inbox.path / name).parent.mkdir(parents=True, exist_ok=True)
        return admin.file(content).rename(inbox.path / name)

    return drop


@pytest.fixture
def empty(admin, inbox):
    """The inbox's job, without Dagster."""

    def empty(whole=None):
        alerter = Alerter(admin.workspace, pytest.fail)
        loading.load_whole_files(inbox, admin.market, whole or inbox.files(), alerter, logging.getLogger("test"))
        if request := loading.request_for_new_loads(inbox, admin.market):
            admin.publish(request)
        inbox.run_needed_marker.unlink(missing_ok=True)

    return empty


@pytest.fixture
def time(monkeypatch):
    return Clock(monkeypatch, "2024-07-01T00:00:00Z")


@pytest.fixture
def tick(admin, time):
    ticker = Ticker(build_definitions(admin.workspace), "inbox")

    def after(seconds):
        time.advance(seconds=seconds)
        return ticker()

    after.job = ticker.definitions.resolve_job_def("load_inbox")
    return after


def names(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_a_refused_file_is_set_aside_with_its_reasons_and_holds_up_nothing(admin, inbox, drop, empty):
    drop("a.csv", [spot(1, 3, "ten")])
    drop("b.csv", [spot(2, 3, "12")])
    empty()
    assert admin.values("FR-DAILY") == {"2024-06-03": "12.0000"}
    assert names(inbox.path) == ["loaded/b.csv", "refused/a.csv", "refused/a.csv.reasons.txt"]
    assert (inbox.path / "refused/a.csv.reasons.txt").read_text().startswith("a.csv, line 2, column price")


def test_files_of_one_name_are_all_kept(inbox, drop, empty):
    for price in ("10", "bad", "11", "worse"):
        drop("day.csv", [spot(1, 3, price)])
        empty()
    kept = {name: (inbox.path / name).read_text() for name in names(inbox.path)}
    assert len(kept) == 6
    assert [kept[f"loaded/{name}.csv"].strip()[-2:] for name in ("day", "day (2)")] == ["10", "11"]
    assert "'worse'" in kept["refused/day (2).csv.reasons.txt"]


def test_a_ruling_follows_the_trades_that_land_with_it(admin, drop, empty):
    drop("1-rulings 2024-06-01.csv", [ruling("exclude", "2024-06-03", trade_id="T2")])
    drop("2-trades.csv", [spot(1, 3, "10"), spot(2, 3, "99")])
    empty()
    assert admin.values("FR-DAILY") == {"2024-06-03": "10.0000"}


def test_a_ruling_waits_for_a_file_that_is_still_being_written(admin, inbox, drop, empty):
    drop("rulings.csv", [ruling("exclude", "2024-06-03", trade_id="T2")])
    whole = inbox.files()
    drop("trades.csv", [spot(1, 3, "10"), spot(2, 3, "99")])
    empty(whole)
    empty()
    assert admin.values("FR-DAILY") == {"2024-06-03": "10.0000"}
    assert names(inbox.path) == ["loaded/rulings.csv", "loaded/trades.csv"]


def test_the_later_date_amends_the_earlier_whichever_was_copied_last(admin, drop, empty):
    os.utime(drop("2024-06-04.csv", [spot(1, 3, "11")]), (0, 0))
    drop("2024-06-03.csv", [spot(1, 3, "10")])
    empty()
    assert admin.values("FR-DAILY") == {"2024-06-03": "11.0000"}


def test_a_name_and_a_subfolder_say_what_a_file_covers(admin, drop, empty):
    drop("trades_2024-06-04.csv", [spot(1, 3)])
    drop("Gas/quiet 2024-06-05.csv", HEADER)
    empty()
    covered = admin.workspace.snapshot(admin.market).coverage.covered
    assert {str(feed): str(*spans) for feed, spans in covered.items()} == {"gas trades": "2024-06-03 to 2024-06-05"}


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("2024-06-31.csv", "found 2024-06-31 in its name"),
        ("2024-06-03 sent 2024-06-05.csv", "Expected one"),
        ("oil/day.csv", "a commodity of ems: gas, carbon"),
    ],
)
def test_a_doubtful_name_is_refused(inbox, drop, empty, name, reason):
    drop(name, [spot(1, 3)])
    empty()
    assert reason in (inbox.path / "refused" / f"{name}.reasons.txt").read_text()


def test_unfinished_and_hidden_files_are_left_alone(inbox, drop):
    for name in (".a.csv", "~$b.xlsx", "c.csv.part", "d.TMP", "e.crdownload", ".sync/f.csv", "loaded/g.csv", "h.csv"):
        drop(name, HEADER)
    assert list(inbox.files()) == ["h.csv"]


def test_a_file_that_changed_since_the_sensor_saw_it_stays(inbox, drop, empty):
    drop("day.csv", [spot(1, 3)])
    whole = inbox.files()
    drop("day.csv", [spot(1, 3), spot(2, 3)])
    empty(whole)
    assert names(inbox.path) == ["day.csv"]


def test_history_loaded_by_hand_is_left_to_the_schedule(admin, drop, empty):
    admin.load([spot(1, 1), spot(2, 2)])
    drop("day.csv", [spot(3, 3)])
    empty()
    assert list(admin.values("FR-DAILY")) == ["2024-06-03"]


@pytest.mark.parametrize(
    ("owner", "step"), [(loading, "load"), (Inbox, "move_when_done"), (loading, "request_for_new_loads")]
)
def test_the_next_run_finishes_what_a_killed_one_began(admin, inbox, drop, empty, monkeypatch, owner, step):
    def die(*_):
        raise Killed

    drop("gas/day.csv", [spot(1, 3)])
    with monkeypatch.context() as patch:
        patch.setattr(owner, step, die)
        with pytest.raises(Killed):
            empty()
    empty()
    assert admin.values("FR-DAILY", "trades") == {"2024-06-03": "1"}
    assert names(inbox.path) == ["loaded/gas/day.csv"]


def test_a_full_disk_is_not_the_files_fault(inbox, drop, empty, monkeypatch):
    def full(*_):
        raise OSError(28, os.strerror(28))

    drop("day.csv", [spot(1, 3)])
    monkeypatch.setattr(loading, "load", full)
    with pytest.raises(OSError, match="No space"):
        empty()
    assert [Path(name).name for name in inbox.files()] == ["day.csv"]


def test_the_sensor_waits_until_a_file_stops_growing_and_its_run_publishes(admin, drop, tick):
    path = drop("day.csv", HEADER)
    assert not tick(0)
    with path.open("a") as file:
        file.write("T1,2024-06-03 10:00,NGP-TRS (D),2024-06-03,2024-06-03,100,12\n")
    assert not tick(20)
    assert not tick(10)
    [request] = tick(10)
    with dg.DagsterInstance.ephemeral() as instance:
        tick.job.execute_in_process(request.run_config, instance=instance)
        assert [run.job_name for run in instance.get_runs()] == ["publish_ems", "load_inbox"]
    assert admin.values("FR-DAILY") == {"2024-06-03": "12.0000"}
    assert not tick(600)
    assert not tick(600)


def test_work_that_stays_undone_is_tried_ever_less_often(drop, tick):
    drop("day.csv", HEADER)
    assert [minute for minute in range(20) if tick(60)] == [1, 3, 7, 15]


def test_no_run_starts_while_one_is_at_work(inbox, drop, tick):
    drop("day.csv", HEADER)
    with locking(inbox.lock, "nothing"):
        assert not any(tick(600) for _ in range(3))
    assert any(tick(600) for _ in range(2))


def test_a_file_that_keeps_growing_holds_up_the_others_only_briefly(drop, tick):
    drop("whole.csv", HEADER)
    started = []
    for size in range(1, 6):
        drop("growing.csv", HEADER * size)
        started.append([str(request.run_config) for request in tick(10)])
    assert not any(started[:4])
    assert "whole.csv" in started[4][0]
    assert "growing.csv" not in started[4][0]


def test_the_sensor_publishes_after_a_kill_but_not_after_a_load_by_hand(admin, inbox, tick):
    admin.load([spot(1, 3)])
    assert not any(tick(60) for _ in range(3))
    inbox.run_needed_marker.write_text("0")
    assert any(tick(60) for _ in range(2))
