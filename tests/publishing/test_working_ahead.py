"""A long backfill calculates in a second thread. It must end just as if it had not."""

import threading

import polars as pl
import pytest

from assets.ledger import snapshot
from assets.methods import rolling
from assets.publishing import run, working_ahead
from assets.publishing.request import Request
from assets.workspace.catalogue import rebuild_market
from tests.admin import Admin, span, trade

pytestmark = pytest.mark.tables
JUNE = ("2024-06-01", "2024-06-30")
TRADES = [trade(f"G{day}", f"2024-06-{day:02} 10:00", f"2024-06-{day:02}", 100, 10 + day / 100) for day in range(1, 31)]
CARBON = trade("C", "2024-06-03 10:00", "2024-06-03", 100, 50, "CP-NZU")


def no_fault(admin, monkeypatch):
    pass


def bad_input(admin, monkeypatch):
    admin.sql("UPDATE loaded_trades SET quantity = -1 WHERE trade_id = 'G9'")


def wrong_gas_index(admin, monkeypatch, right=rolling.rolling_values):
    wrong = pl.when(index="FRMI").then(pl.col("value") + 1).otherwise("value")
    monkeypatch.setattr(rolling, "rolling_values", lambda *given: right(*given).with_columns(wrong))


def rule_that_raises(admin, monkeypatch):
    monkeypatch.setattr(rolling, "daily_rows", lambda *_: 1 / 0)


def result_of_backfill(folder, monkeypatch, fault):
    folder.mkdir()
    admin = Admin(folder)
    admin.load([*TRADES, CARBON], through=JUNE[1])
    with monkeypatch.context() as patch:
        fault(admin, patch)
        rebuild_market.cache_clear()
        try:
            report = admin.api.backfill("ems", first=JUNE[0], last=JUNE[1])
            said = report.ok, [line.replace(str(folder), "") for line in report.messages]
        except ZeroDivisionError as error:
            said = repr(error)
    return said, admin.show()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "published"),
    [(no_fault, {"FRMI", "ECMI"}), (bad_input, set()), (wrong_gas_index, {"ECMI"}), (rule_that_raises, set())],
)
def test_it_publishes_and_says_the_same(tmp_path, monkeypatch, fault, published):
    usual = result_of_backfill(tmp_path / "short", monkeypatch, fault)
    assert {row["index"] for row in usual[1]} & {"FRMI", "ECMI"} == published
    monkeypatch.setattr(snapshot, "TRADES_IN_A_PIECE", 10)
    assert result_of_backfill(tmp_path / "long", monkeypatch, fault) == usual
    assert working_ahead.THREAD_NAME not in [thread.name for thread in threading.enumerate()]


def test_the_second_thread_decides_once_and_publishes_nothing(admin, monkeypatch):
    deciders, decide = [], run.decide
    monkeypatch.setattr(
        run, "decide", lambda *given: deciders.append(threading.current_thread().name) or decide(*given)
    )
    monkeypatch.setattr(snapshot, "TRADES_IN_A_PIECE", 10)
    admin.load(TRADES, through=JUNE[1])
    with admin.ledger.exclusively():
        planned = admin.workspace.plan_run(admin.market, Request("backfill", span(*JUNE)))
        with planned.working_ahead():
            planned._ahead.wait()
            assert (deciders, admin.show()) == ([working_ahead.THREAD_NAME], [])
            planned.publish_all()
    assert (len(deciders), len(admin.show("FRMI"))) == (1, 30)
