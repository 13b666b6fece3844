"""Trading windows, minimums, and what stands in below them."""

from decimal import Decimal

import polars as pl
import pytest

from assets.ledger.values.building import CheckFailed
from assets.methods import minimums
from tests.admin import ruling, trade
from tests.markets.own.hub import MAY, explained, gas, index, on_hub, running, same_day


def daily(name, **keys):
    return index(name, "strip_vwap", strip="same_day", places=0, **keys)


def twice(number, price):
    return [same_day(number, price), same_day(number, price) | {"trade_id": f"again-{number}"}]


def by_day(admin, name):
    return {int(row["date"][-2:]): f"{row['value']} {row['basis']}" for row in admin.show(name)}


def withheld(admin, name):
    return {int(on[-2:]): why for (found, on), why in admin.findings("withheld").items() if found == name}


def test_the_next_business_day_and_the_front_month_inside_a_window(admin):
    window = {"opens": "17:15:00", "cut_off": "17:30:00"}
    on_hub(
        admin,
        index("N", "strip_vwap", strip="next_business_day"),
        index("F", "strip_vwap", strip="front_month", **window),
    )
    made = {"29 17:14:59": 1, "29 17:15:00": 10, "29 17:30:00": 20, "30 17:20:00": 40, "27 17:20:00": 7}
    months = [gas(at, f"2024-04-{at}", MAY, 5, price) for at, price in made.items()]
    days = [gas(on, "2024-05-08 10:00", on, 5, price) for on, price in (("2024-05-09", 1), ("2024-05-10", 2))]
    admin.load([*months, *days])
    admin.run()
    # 27 April is a Saturday, and 9 May is Ascension Day.
    assert admin.values("F") == {"2024-04-29": "15.0000", "2024-04-30": "40.0000"}
    assert admin.values("N") == {"2024-05-08": "2.0000"}
    assert explained(admin, "F", "2024-04-29")["trades"][-1]["reason"] == "made before the window opens at 17:15:00"


@pytest.mark.slow
def test_below_a_minimum_a_value_is_withheld_or_carried(admin):
    on_hub(
        admin,
        daily("HELD", minimum_volume=20),
        daily("KEPT", minimum_trades=2, otherwise="carry"),
        index("ROLLED", "rolling_vwap", window=2, places=0, minimum_volume=20, minimum_trades=3, otherwise="carry"),
    )
    admin.load([same_day(2, 5), *twice(3, 8), same_day(4, 11)], through="2024-04-06")
    admin.load([*twice(10, 30), same_day(8, 9)], since="2024-04-08")
    admin.run()
    assert by_day(admin, "HELD") == {3: "8 trades", 10: "30 trades"}
    assert list(withheld(admin, "HELD")) == [2, 4, 5, 7, 8, 9]  # The 6th is a Saturday, and no file covers the 7th.
    assert (
        withheld(admin, "HELD")[4] == "the window has 1 trade with a volume of 10, below the minimum (a volume of 20)"
    )
    assert by_day(admin, "KEPT") == {3: "8 trades", **dict.fromkeys((4, 5, 6), "8 carried"), 10: "30 trades"}
    assert withheld(admin, "KEPT")[2].endswith("there is no value to carry")
    assert withheld(admin, "KEPT")[9].startswith("it would repeat the value of 2024-04-07, which is withheld")
    assert by_day(admin, "ROLLED") == {3: "7 trades", 4: "9 trades", 5: "9 carried", 6: "9 carried"}
    account = explained(admin, "ROLLED", "2024-04-05")
    assert [row["reason"] for row in account["trades"]] == ["the window is below the minimum"]

    admin.load(
        [ruling("determine", f"2024-04-0{day}", index=name, value=6) for name, day in (("HELD", 4), ("KEPT", 7))]
    )
    admin.load(twice(3, 2))
    admin.run()
    admin.restate("2024-04-03", "2024-04-03")
    assert by_day(admin, "HELD")[4] == "6 determined"
    assert [by_day(admin, "KEPT")[day] for day in (6, 7, 9)] == ["2 carried", "6 determined", "6 carried"]
    assert admin.faults() == []


def test_another_index_stands_in_as_published_and_no_sooner(admin):
    whole_day = index("WHOLE", "rolling_vwap", window=1, publish_on="next_business_day")
    on_hub(admin, whole_day, daily("LATE", opens="17:00:00", otherwise="whole"))
    admin.load([same_day(4, 7) | {"traded_at": "2024-04-04 17:00"}, same_day(5, "10.5")], through="2024-04-06")
    assert running(admin, "2024-04-05") == {"LATE": "11", "WHOLE": "10.5000"}
    admin.run()
    assert (by_day(admin, "LATE"), admin.findings("withheld")) == ({4: "7 trades", 5: "11 fallback"}, {})
    assert list(admin.values("LATE", "publish_on").values()) == ["2024-04-04", "2024-04-08"]
    assert [row["value"] for row in explained(admin, "LATE", "2024-04-05")["sources"]] == ["10.5000"]
    admin.load([same_day(5, 20)])
    admin.run()
    assert list(admin.findings("drift")) == [("WHOLE", "2024-04-05")]
    admin.restate("2024-04-05", "2024-04-05")
    assert by_day(admin, "LATE")[5] == "20 fallback"
    assert admin.faults() == []


def test_a_built_in_index_stands_in_and_one_without_a_value_does_not(admin):
    keys = {"products": ["Thin"], "commodity": "gas", "unit": "NZD/GJ", "window": 1, "minimum_trades": 2}
    admin.configure(index("THIN", "rolling_vwap", "ems", otherwise="FR-DAILY", **keys))
    admin.load([trade("1", "2024-04-02 10:00", "2024-04-02", 1, 9), same_day(3, 5) | {"product": "Thin"}])
    admin.run()
    assert by_day(admin, "THIN") == {2: "9.0000 fallback"}
    assert withheld(admin, "THIN")[3].endswith("; FR-DAILY has no value to stand in")


def test_a_stand_in_that_has_no_files_yet_withholds(admin):
    admin.load([trade("1", "2024-04-02 10:00", "2024-04-02", 1, 9)])
    thin = index("THIN", "rolling_vwap", "ems", products=["NGP-TRS (D)"], window=1, minimum_trades=2, otherwise="P")
    admin.configure(thin + index("P", "mean_of_prices", "ems", series="Posted", period="day"))
    admin.run()
    assert withheld(admin, "THIN")[2].endswith("P has no value to stand in")
    admin.load([{"series": "Posted", "day": "2024-04-02", "price": 4}])
    admin.run()
    assert by_day(admin, "THIN") == {2: "4.0000 fallback"}


@pytest.mark.parametrize(
    ("name", "otherwise"), [("_apply_fallback", "ANY"), ("carry_forward", "carry"), (None, "carry")]
)
@pytest.mark.tables
def test_the_second_calculation_blocks_a_wrong_value(admin, monkeypatch, name, otherwise):
    on_hub(admin, daily("ANY"), daily("A", minimum_trades=2, otherwise=otherwise))
    if name:
        right, slip = (
            getattr(minimums, name),
            pl.col("value") + (pl.col("basis") != "trades").cast(pl.Int8) * Decimal(1),
        )
        monkeypatch.setattr(minimums, name, lambda *given: right(*given).with_columns(slip))
    else:
        monkeypatch.setattr(minimums, "_FIGURES", ())
    admin.load([*twice(2, 5), same_day(3, 9)])
    with pytest.raises(CheckFailed, match="own_a_values failed"):
        admin.run()
