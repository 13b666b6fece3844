"""Minimums, stand-ins, terms and series that change on a date."""

from tests.own.hub import index, on_hub, same_day, toml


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
