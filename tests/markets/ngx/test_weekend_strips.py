"""Table 1's rows for Saturday to Monday, which no index uses."""

import re

import pytest

from tests.admin import ruling
from tests.markets.ngx.deals import deal
from tests.pipelines.site.test_site import built, words

WEEKEND, LONG_WEEKEND = ("2024-05-11", "2024-05-13"), ("2024-05-18", "2024-05-21")


@pytest.fixture(autouse=True)
def _without_the_checks_of_tables(admin):
    admin.quick = True


def rows(admin):
    return re.findall(r"(Saturday to \w+) \* ([\d,]+ \d+ \S+ \S+ \S+)", words(built(admin)["ngx/2024-05.html"]))


def test_a_row_takes_the_whole_days_eligible_trades_and_changes_no_total(admin):
    admin.load(
        [
            deal("2024-05-10", "2024-05-10", 5),
            deal("2024-05-10 09:00:00", WEEKEND, 2, 1000),
            deal("2024-05-10 14:00:00", WEEKEND, 3, 2000, flags="location_spread_leg"),
            deal("2024-05-10 14:01:00", WEEKEND, 3, trade_id="excluded"),
            deal("2024-05-10 14:02:00", WEEKEND, 3, status="void"),
            deal("2024-05-10 14:03:00", WEEKEND, 3, location="Union-Dawn"),
            deal("2024-05-09", WEEKEND, 3),
            deal("2024-05-17 15:00:00", LONG_WEEKEND, 4, 500),
        ],
        [ruling("exclude", "2024-05-10", trade_id="excluded")],
        since="2024-04-01",
        through="2024-05-31",
    )
    admin.run()
    assert rows(admin) == [
        ("Saturday to Monday", "3,000 2 3.0000 2.0000 2.6667"),
        ("Saturday to Tuesday", "500 1 4.0000 4.0000 4.0000"),
    ]
    assert admin.values("NGX-SD-1") == {"2024-05-31": "5.0000"}


@pytest.mark.slow
def test_a_row_waits_for_a_warning_on_a_trade_that_no_index_counts(admin):
    admin.configure('[review]\nhold = "warnings"')
    usual = [deal(f"2024-05-10 09:0{minute}:00", WEEKEND, 2) for minute in range(8)]
    admin.load([*usual, deal("2024-05-10 14:00:00", WEEKEND, 20, trade_id="odd"), deal("2024-05-10", "2024-05-10", 2)])
    admin.run()
    assert (admin.values("NGX-DA-AB-NIT"), rows(admin)) == ({"2024-05-10": "2.0000"}, [])
    admin.load([deal("2024-05-10 14:00:00", WEEKEND, 2, trade_id="odd")])
    admin.run()
    assert rows(admin) == []
    admin.load([deal("2024-05-11", "2024-05-11", 2)])
    admin.run()
    assert rows(admin) == [("Saturday to Monday", "9 9 2.0000 2.0000 2.0000")]


@pytest.mark.slow
def test_a_row_does_not_reveal_a_day_ahead_value_that_is_held(admin):
    admin.configure('[review]\nhold = "warnings"')
    admin.load(
        [deal("2024-05-09", "2024-05-10", 2), deal("2024-05-10", WEEKEND, "3.21"), deal("2024-05-10", "2024-05-10", 2)]
    )
    assert "NGX-DA-AB-NIT" in admin.run().in_state("held")["index"]
    assert "3.21" not in "".join(built(admin).values())
    admin.approve(admin.held()["proposal"][0])
    assert rows(admin) == [("Saturday to Monday", "1 1 3.2100 3.2100 3.2100")]
