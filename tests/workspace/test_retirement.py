"""An index's last date."""

import pytest

from assets.core.refusals import Refusal
from assets.ledger.values.live import running_values
from tests.desk import day, ruling
from tests.markets.ems import test_maui as maui
from tests.workspace.hub import change, configure, deal, index
from tests.workspace.test_own_markets import explain

DAYS = ["2024-04-29", "2024-04-30", "2024-05-01", "2024-05-02", "2024-06-03"]
TABLES = (index(keys="window = 1\ncarry = true"), index("M", "mean_of_daily", 'of = "D"'))
RETIRED = "[retired]\nd = 2024-05-01\n"


def load(desk):
    desk.load([deal(on, price) for price, on in enumerate(DAYS, 1)], since="2024-04-01", through="2024-06-30")


@pytest.mark.parametrize("changes", ["", change("indices.D", "2024-05-10", "places = 2")])
def test_it_ends_and_so_does_a_mean_of_it_after_its_last_month(desk, changes):
    configure(desk, *TABLES, changes, RETIRED)
    load(desk)
    desk.run()
    assert list(desk.values("D")) == DAYS[:3]
    assert desk.values("M") == {"2024-04-30": "1.5000", "2024-05-31": "3.0000"}
    assert desk.findings("withheld") == {}
    assert desk.market.retired == {"D": day("2024-05-01")}
    assert running_values(desk.workspace.snapshot(desk.market), desk.market, day(DAYS[-1])).is_empty()
    with pytest.raises(Refusal, match="2024-05-01 or earlier, the last date of D, which is retired"):
        desk.load([ruling("determine", "2024-05-03", index="D", value=1)])


def test_values_already_out_after_it_are_drift_until_a_restatement_withdraws_them(desk):
    configure(desk, *TABLES)
    load(desk)
    desk.run()
    configure(desk, *TABLES, RETIRED)
    desk.run()
    assert min(on for _, on in desk.findings("drift")) == "2024-05-02"
    desk.restate("2024-05-02")
    desk.run()
    assert desk.findings("drift") == {}
    final = [(row["index"], row["date"], row["value"]) for row in desk.show() if row["status"] == "final"]
    assert [row for row in final if row[1] > "2024-05-01"] == [("M", "2024-05-31", "3.0000")]
    assert explain(desk, "D", "2024-05-02").explanation.working == ("D is retired: its last date is 2024-05-01.",)
    assert desk.faults() == []


def test_amp_outlives_frqi(desk):
    desk.configure(f"[retired]\nFRQI = {maui.D1}")
    maui.market(desk).backfill()
    assert list(desk.values("FRQI")) == [maui.D1]
    assert desk.values("AMP").items() >= maui.PRICES.items()
    assert desk.workspace.market("gsh").retired == {}
