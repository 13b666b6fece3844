"""Minimums, stand-ins, terms and series that change on a date."""

from tests.desk import ruling
from tests.markets.own.hub import has_formulas, index, on_hub, same_day, toml


def change(name, since, **keys):
    return f"[[indices.{name}.changes]]\nfrom = 2024-04-0{since}\n" + "".join(
        f"{k} = {toml(v)}\n" for k, v in keys.items()
    )


def test_each_date_has_the_settings_of_its_time(desk):
    on_hub(
        desk,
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
    desk.load([same_day(day, day) for day in range(1, 6)], posted)
    desk.run()
    assert list(desk.values("DAY").values()) == ["1", "1", "103", "204", "204"]
    assert list(desk.values("SUM").values()) == ["2", "2", "206", "408", "409"]
    desk.load([posted[8] | {"price": 300}])
    desk.restate("2024-04-04", "2024-04-04")
    assert desk.values("SUM")["2024-04-05"] == "505"
    assert desk.faults() == []


def test_a_carried_value_has_the_places_of_its_own_date(desk):
    on_hub(desk, index("DAY", "rolling_vwap", window=1, carry=True) + change("DAY", 2, places=1))
    desk.load([same_day(1, "10.4567")], through="2024-04-03")
    desk.run()
    assert (list(desk.values("DAY").values()), desk.faults()) == (["10.4567", "10.5", "10.5"], [])
    assert has_formulas(desk, "DAY", "2024-04-02")


def test_a_restatement_does_not_warn_of_the_drift_that_it_withdraws(desk):
    thin = index("THIN", "strip_vwap", strip="same_day", minimum_trades=2, otherwise="DAY")
    indices = (
        index("DAY", "strip_vwap", strip="same_day"),
        thin,
        index("WEEK", "mean_of_daily", of="THIN", period="week"),
    )
    on_hub(desk, *indices)
    desk.load([same_day(2, 10), same_day(5, 10)], since="2024-04-01", through="2024-04-07")
    desk.load([ruling("override", f"2024-04-0{day}", index="THIN", value=10) for day in (3, 4, 5)])
    desk.run()
    on_hub(desk, *indices, "[retired]\nDAY = 2024-04-04")
    desk.load([ruling("override", "2024-04-02", index="THIN", value=11)])
    restated = desk.restate()
    assert {"withdrawn", "final"} == {row["status"] for row in restated.rows}
    assert restated.warnings["text"].to_list() == []
