"""An index's last date."""

import pytest

from assets.core.refusals import Refusal
from assets.ledger.values.live import running_values
from tests.admin import day, ruling
from tests.markets.ems import test_maui as maui
from tests.workspace.hub import change, configure, deal, index
from tests.workspace.test_own_markets import explain

DAYS = ["2024-04-29", "2024-04-30", "2024-05-01", "2024-05-02", "2024-06-03"]
TABLES = (index(keys="window = 1\ncarry = true"), index("M", "mean_of_daily", 'of = "D"'))
RETIRED = "[retired]\nd = 2024-05-01\n"


def load(admin):
    admin.load([deal(on, price) for price, on in enumerate(DAYS, 1)], since="2024-04-01", through="2024-06-30")


@pytest.mark.parametrize("changes", ["", change("indices.D", "2024-05-10", "places = 2")])
def test_it_ends_and_so_does_a_mean_of_it_after_its_last_month(admin, changes):
    configure(admin, *TABLES, changes, RETIRED)
    load(admin)
    admin.run()
    assert list(admin.values("D")) == DAYS[:3]
    assert admin.values("M") == {"2024-04-30": "1.5000", "2024-05-31": "3.0000"}
    assert admin.findings("withheld") == {}
    assert admin.market.retired == {"D": day("2024-05-01")}
    assert running_values(admin.workspace.snapshot(admin.market), admin.market, day(DAYS[-1])).is_empty()
    with pytest.raises(Refusal, match="2024-05-01 or earlier, the last date of D, which is retired"):
        admin.load([ruling("determine", "2024-05-03", index="D", value=1)])


def test_values_already_out_after_it_are_drift_until_a_restatement_withdraws_them(admin):
    configure(admin, *TABLES)
    load(admin)
    admin.run()
    configure(admin, *TABLES, RETIRED)
    admin.run()
    assert min(on for _, on in admin.findings("drift")) == "2024-05-02"
    admin.restate("2024-05-02")
    admin.run()
    assert admin.findings("drift") == {}
    final = [(row["index"], row["date"], row["value"]) for row in admin.show() if row["status"] == "final"]
    assert [row for row in final if row[1] > "2024-05-01"] == [("M", "2024-05-31", "3.0000")]
    assert explain(admin, "D", "2024-05-02").explanation.working == ("D is retired: its last date is 2024-05-01.",)
    assert admin.faults() == []


def test_amp_outlives_frqi(admin):
    admin.configure(f"[retired]\nFRQI = {maui.D1}")
    maui.market(admin).backfill()
    assert list(admin.values("FRQI")) == [maui.D1]
    assert admin.values("AMP").items() >= maui.PRICES.items()
    assert admin.workspace.market("gsh").retired == {}
