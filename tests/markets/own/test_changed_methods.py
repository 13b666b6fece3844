"""Minimums, stand-ins, terms and series that change on a date."""

import pytest

from assets.core.refusals import Refusal
from tests.admin import ruling
from tests.markets.own.hub import explained, gas, has_formulas, index, on_hub, same_day, toml


def change(name, since, **keys):
    return f"[[indices.{name}.changes]]\nfrom = 2024-04-0{since}\n" + "".join(
        f"{k} = {toml(v)}\n" for k, v in keys.items()
    )


@pytest.mark.slow
def test_each_date_has_the_settings_of_its_time(admin):
    on_hub(
        admin,
        index("POSTED", "mean_of_prices", series="Old", period="day", places=0) + change("POSTED", 4, series="New"),
        index("DAY", "strip_vwap", strip="same_day", places=0)
        + change("DAY", 2, minimum_trades=2, otherwise="carry")
        + change("DAY", 3, otherwise="POSTED")
        + change("DAY", 5, otherwise="carry"),
        index("SUM", "combination", terms={"DAY": 2}, places=0) + change("SUM", 4, terms={"DAY": 1, "POSTED": 1}),
    )
    posted = [
        {"series": name, "day": f"2024-04-0{day}", "price": base + day}
        for name, base in (("Old", 100), ("New", 200))
        for day in range(1, 6)
    ]
    admin.load([same_day(day, day) for day in range(1, 6)], posted)
    admin.run()
    assert list(admin.values("DAY").values()) == ["1", "1", "103", "204", "204"]
    assert list(admin.values("SUM").values()) == ["2", "2", "206", "408", "409"]
    admin.load([posted[8] | {"price": 300}])
    admin.restate("2024-04-04", "2024-04-04")
    assert admin.values("SUM")["2024-04-05"] == "505"
    assert admin.faults() == []


def test_a_carried_value_has_the_places_of_its_own_date(admin):
    on_hub(admin, index("DAY", "rolling_vwap", window=1, carry=True) + change("DAY", 2, places=1))
    admin.load([same_day(1, "10.4567")], through="2024-04-03")
    admin.run()
    assert (list(admin.values("DAY").values()), admin.faults()) == (["10.4567", "10.5", "10.5"], [])
    assert has_formulas(admin, "DAY", "2024-04-02")


def test_a_restatement_does_not_warn_of_the_drift_that_it_withdraws(admin):
    thin = index("THIN", "strip_vwap", strip="same_day", minimum_trades=2, otherwise="DAY")
    indices = (
        index("DAY", "strip_vwap", strip="same_day"),
        thin,
        index("WEEK", "mean_of_daily", of="THIN", period="week"),
    )
    on_hub(admin, *indices)
    admin.load([same_day(2, 10), same_day(5, 10)], since="2024-04-01", through="2024-04-07")
    admin.load([ruling("override", f"2024-04-0{day}", index="THIN", value=10) for day in (3, 4, 5)])
    admin.run()
    on_hub(admin, *indices, "[retired]\nDAY = 2024-04-04")
    admin.load([ruling("override", "2024-04-02", index="THIN", value=11)])
    restated = admin.restate()
    assert {"withdrawn", "final"} == {row["status"] for row in restated.rows}
    assert restated.warnings["text"].to_list() == []


@pytest.mark.parametrize("carries", [{}, {"otherwise": "carry"}])
@pytest.mark.parametrize(
    ("before", "after", "since", "september"),
    [
        # August 2024 ends on a Saturday, so its last business day is the 30th.
        ({"last_business_days": 2}, {"unset": ["last_business_days"]}, 31, ("2024-08-30", "33")),
        ({"last_business_days": 2}, {"unset": ["last_business_days"]}, 30, ("2024-08-31", "32")),
        ({}, {"last_business_days": 2}, 31, ("2024-08-31", "32")),
        ({}, {"last_business_days": 2}, 30, ("2024-08-30", "33")),
    ],
)
@pytest.mark.slow
def test_a_month_gets_one_value_when_a_change_moves_its_date(admin, before, after, since, september, carries):
    changed = change("MA", 1, **after).replace("2024-04-01", f"2024-08-{since}")
    on_hub(admin, index("MA", "strip_vwap", strip="month_ahead", places=0, **before, **carries), changed)
    month = ("2024-09-01", "2024-09-30")
    admin.load(
        [gas("A", "2024-08-05 10:00", month, 1, 31), gas("B", "2024-08-29 10:00", month, 1, 33)],
        since="2024-08-01",
        through="2024-09-30",
    )
    admin.run()
    dated, value = september
    assert admin.values("MA") == {dated: value} | ({"2024-09-30": value} if carries else {})
    counted = [trade["trade_id"] for trade in explained(admin, "MA", dated)["trades"] if trade["counted"]]
    assert (counted, admin.faults()) == (["A", "B"] if value == "32" else ["B"], [])
    admin.load([ruling("override", dated, index="MA", value=35)])
    admin.restate(dated, dated)
    assert admin.values("MA")[dated] == "35"
    with pytest.raises(Refusal, match="a date on which MA is calculated"):
        admin.load([ruling("override", "2024-08-31" if dated == "2024-08-30" else "2024-08-30", index="MA", value=35)])


@pytest.mark.parametrize("action", ["determine", "override"])
def test_a_determination_has_the_places_in_force(admin, action):
    rolling = index("DAY", "rolling_vwap", window=1, carry=False)
    on_hub(admin, rolling)
    admin.load([same_day(1, 10)], [ruling(action, "2024-04-02", index="DAY", value="-10.125")], through="2024-04-02")
    on_hub(admin, rolling, change("DAY", 2, places=2), index("TEN", "combination", terms={"DAY": 10}))
    admin.run()
    assert (admin.values("TEN")["2024-04-02"], admin.faults()) == ("-101.3000", [])


def test_an_index_that_is_built_on_a_retired_one_says_so(admin):
    days = [index(name, "strip_vwap", strip="same_day") for name in "AB"]
    built = (
        index("SPREAD", "combination", terms={"A": 1, "B": -1}),
        index("WEEK", "mean_of_daily", of="B", period="week"),
    )
    on_hub(admin, *days, *built, "[retired]\nB = 2024-04-07")
    admin.load([same_day(number, 10) for number in (1, 5, 9)], through="2024-04-14")
    admin.run()
    missing = admin.findings("missing")
    assert list(missing) == [("SPREAD", "2024-04-09"), ("WEEK", "2024-04-14")]
    assert "built on B, which is retired after 2024-04-07" in missing["SPREAD", "2024-04-09"]
    on_hub(admin, *days, *built, "[retired]\nB = 2024-04-07\nSPREAD = 2024-04-07\nWEEK = 2024-04-07")
    admin.run()
    assert admin.findings("missing") == {}
