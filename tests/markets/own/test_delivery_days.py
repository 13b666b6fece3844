"""Gas by the delivery day: weekends, means over delivery days, early ends of trading, and ticks."""

import pytest

from assets.core.refusals import Refusal
from tests.markets.own.hub import explained, gas, has_formulas, index, on_hub, running, same_day

DAY_AND_WEEKEND = index("DAY", "strip_vwap", strip="next_business_day"), index("END", "strip_vwap", strip="weekend")
WEEK = index("WEEK", "mean_of_daily", of=["DAY", "END"], by="delivery_day", period="week")
# Thursday 9 May 2024 is a holiday in the Netherlands. Each row is a trading day, its delivery days and a price.
ASCENSION = [(3, 6, 6, 30), (6, 7, 7, 31), (7, 8, 8, 32), (8, 9, 9, 20), (8, 10, 10, 34), (10, 11, 12, 25)]


def traded(rows):
    return [
        gas(f"T{n}", f"2024-05-{on:02} 10:00", (f"2024-05-{a:02}", f"2024-05-{b:02}"), 10, price)
        for n, (on, a, b, price) in enumerate(rows)
    ]


def test_each_delivery_day_takes_one_price_and_a_lone_holiday_is_a_weekend(admin):
    on_hub(admin, *DAY_AND_WEEKEND, WEEK)
    admin.load(traded(ASCENSION), through="2024-05-12")
    assert admin.run().ok
    assert admin.values("END", "period_end") == {"2024-05-08": "2024-05-09", "2024-05-10": "2024-05-12"}
    assert admin.values("WEEK") == {"2024-05-12": "28.1429"}
    assert [row["delivery_day"][-2:] for row in explained(admin, "WEEK", "2024-05-12")["rows"]] == [
        f"{day:02}" for day in range(6, 13)
    ]
    assert (has_formulas(admin, "WEEK", "2024-05-12"), running(admin, "2024-05-07")["WEEK"]) == (True, "31.0000")
    admin.load(traded([(3, 6, 6, 37)]))
    admin.restate("2024-05-03", "2024-05-03")
    assert (admin.values("WEEK"), admin.faults()) == ({"2024-05-12": "29.1429"}, [])


def test_a_day_with_no_price_or_with_two_withholds_the_mean(admin):
    both = index("BOTH", "mean_of_daily", of=["DAY", "END", "SAME"], by="delivery_day", period="week")
    only_days = index("DAYS", "mean_of_daily", of="DAY", by="delivery_day", period="week")
    on_hub(admin, *DAY_AND_WEEKEND, index("SAME", "strip_vwap", strip="same_day"), both, only_days)
    admin.load(traded([*ASCENSION, (7, 7, 7, 31)]), through="2024-05-12")
    admin.run()
    assert admin.findings("withheld") == {
        ("BOTH", "2024-05-12"): "several values of DAY or END or SAME deliver on 2024-05-07",
        ("DAYS", "2024-05-12"): "no value of DAY delivers on 2024-05-09",
    }


@pytest.mark.parametrize(
    ("keys", "said"), [({}, 'set by = "delivery_day"'), ({"by": "delivery_day", "of": ["DAY", "USD"]}, "one unit")]
)
def test_a_list_of_indices_must_fit(admin, keys, said):
    other = index("USD", "strip_vwap", strip="weekend", unit="USD")
    on_hub(admin, *DAY_AND_WEEKEND, other, index("M", "mean_of_daily", **{"of": ["DAY", "END"]} | keys))
    with pytest.raises(Refusal, match=said):
        admin.workspace.market("hub")


@pytest.mark.parametrize(("keys", "value"), [({}, "20.0000"), ({"last_business_days": 2}, "25.0000")])
def test_trading_can_end_early(admin, keys, value):
    on_hub(admin, index("MA", "strip_vwap", strip="month_ahead", skip_last_business_days=3, **keys))
    june = ("2024-06-01", "2024-06-30")
    prices = {"04": 10, "27": 20, "28": 30, "29": 90}
    admin.load([gas(day, f"2024-05-{day} 10:00", june, 1, price) for day, price in prices.items()], since="2024-05-01")
    admin.run()
    assert admin.values("MA") == {"2024-05-28": value}


def test_every_method_rounds_once_to_its_tick(admin):
    tick = {"tick": "0.05", "places": 2}
    on_hub(
        admin,
        index("FINE", "strip_vwap", strip="same_day"),
        index("STRIP", "strip_vwap", strip="same_day", **tick),
        index("ROLL", "rolling_vwap", window=1, **tick),
        index("THIN", "strip_vwap", strip="same_day", minimum_trades=2, otherwise="FINE", **tick),
        index("MEAN", "mean_of_daily", of="FINE", period="week", **tick),
        index("POSTED", "mean_of_prices", series="P", period="day", **tick),
        index("MINUS", "combination", terms={"FINE": -1}, **tick),
    )
    # Rounded first to two places, 10.0249 would be 10.02, and 10.025 would be 10.03. The tick needs the exact figure.
    prices = {1: "10.0249", 2: "10.025"}
    posted = [{"series": "P", "day": f"2024-04-0{day}", "price": price} for day, price in prices.items()]
    admin.load([same_day(*row) for row in prices.items()], posted, through="2024-04-07")
    admin.run()
    for name in ("STRIP", "ROLL", "THIN", "POSTED"):
        assert list(admin.values(name).values()) == ["10.00", "10.05"]
    assert (list(admin.values("MINUS").values()), list(admin.values("MEAN").values())) == (
        ["-10.00", "-10.05"],
        ["10.00"],
    )
    for name in ("STRIP", "ROLL", "THIN", "POSTED", "MINUS"):
        assert "a multiple of 0.05" in explained(admin, name, "2024-04-02")["working"][-1]
        assert has_formulas(admin, name, "2024-04-02")
