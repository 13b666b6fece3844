"""Appendix A, 3.1 and 3.4: the day-ahead month in US dollars."""

import json

import pytest

from tests.admin import ruling
from tests.markets.ngx.deals import deal, figures, live, rates

MONTH, DATED = "NGX-DA-AB-NIT-US-MONTH", "2013-09-27"
TRADES = [deal("2013-08-30", ("2013-08-31", "2013-09-03"), 2, 10), deal("2013-09-10", "2013-09-11", 4, 5)]
COVERED = {"since": "2013-08-30", "through": "2013-09-30"}


@pytest.mark.slow
def test_it_is_the_mean_of_the_us_rows_and_follows_their_restatement(admin):
    admin.load(TRADES, rates({"2013-08-30": 1, "2013-09-09": 2}), **COVERED)
    assert live(admin, "2013-09-05")[MONTH] == "2.1101"
    admin.run()
    # Both rows are 2.1101: 2 x 1.055056, and 4 x 1.055056 x 0.5. The first delivers on three days of September.
    assert figures(admin, MONTH, "date", "value", "volume", "unit") == [(DATED, "2.1101", "35", "USD/MMBtu")]
    admin.load(rates({"2013-09-10": "1.25"}))
    admin.restate("2013-09-10", "2013-09-10")
    assert admin.values(MONTH) == {DATED: "2.7432"}  # (2.1101 + 3.3762) / 2, a tie
    account = json.loads(admin.hubmark("explain", MONTH, DATED, "--format", "json").out)
    assert account["working"][-1].endswith(": 2.7432")
    assert [row["trades"] for row in admin.hubmark("participation", MONTH, "--format", "csv").rows] == ["1", "2"]
    assert admin.faults() == []


def test_a_row_without_a_rate_withholds_it_until_that_row_is_determined(admin):
    admin.configure('[ngx]\nday_ahead_month_counts = "delivery_days"')
    admin.load(TRADES, rates({"2013-08-30": 1}), **COVERED)
    admin.backfill(DATED, DATED)
    assert "no rate for 2013-09-10" in admin.findings("withheld")[MONTH, DATED]
    admin.load([ruling("determine", "2013-09-10", index="NGX-DA-AB-NIT-US", value="3.6697")])
    admin.backfill(DATED, DATED)
    assert admin.values(MONTH) == {DATED: "2.5000"}  # (3 x 2.1101 + 3.6697) / 4


def test_a_determined_month_has_no_rows_to_convert(admin):
    admin.load([deal("2013-09-10", "2013-09-10", 4)], rates({"2013-08-30": 1}), **COVERED)
    admin.load([ruling("determine", DATED, index="NGX-DA-AB-NIT-MONTH", value=3)])
    admin.backfill(DATED, DATED)
    assert "NGX-DA-AB-NIT-MONTH is determined" in admin.findings("withheld")[MONTH, DATED]


def test_months_overridden_before_they_go_out_withhold_their_us_values(admin):
    trades = [*TRADES, deal("2013-09-10", "2013-09-10", 4)]
    admin.load(trades, rates({"2013-08-30": 1, "2013-09-09": 2}), **COVERED)
    overridden = {"NGX-DA-AB-NIT-MONTH": (MONTH, DATED), "NGX-SD-5A": ("NGX-SD-5A-US", "2013-09-30")}
    admin.load([ruling("override", on, index=index, value=7) for index, (_, on) in overridden.items()])
    admin.backfill(DATED, "2013-09-30")
    withheld = admin.findings("withheld")
    assert all(withheld[us_value].startswith(f"{index} is determined") for index, us_value in overridden.items())


def test_it_gives_way_to_a_users_index_of_its_name(admin):
    admin.configure(
        '[indices.ngx-da-ab-nit-us-month]\nmarket = "ngx"\nmethod = "mean_of_daily"\nof = "NGX-DA-AB-NIT-US"'
    )
    admin.load(
        [deal("2024-05-07", "2024-05-08", 2)], rates({"2024-05-07": 1}), since="2024-04-25", through="2024-06-03"
    )
    admin.run()
    assert (admin.values("NGX-DA-AB-NIT-US-MONTH"), admin.faults()) == ({"2024-05-31": "2.1101"}, [])
