"""Each clause of the Frankley Road methodology."""

import pytest

from assets.core.refusals import BadRows
from tests.admin import ruling, trade

JUNE = {"since": "2024-06-01", "through": "2024-06-30"}


def test_a_strip_weighs_only_its_days_inside_the_window(admin):
    month = trade("M", "2024-05-20 10:00", ("2024-06-01", "2024-06-30"), 100, 10, "NGP-FR (M)")
    admin.load([month, trade("D", "2024-06-03 10:00", "2024-06-03", 100, 14)], since="2024-05-01", through="2024-07-31")
    admin.backfill()
    rows = {
        row["date"]: (row["period_start"], row["value"], row["volume"], row["trades"]) for row in admin.show("FRMI")
    }
    assert min(rows) == "2024-06-01"
    assert rows["2024-06-03"] == ("2024-05-05", "11.0000", "400", "2")
    assert rows["2024-07-03"] == ("2024-06-03", "10.1379", "2900", "2")
    assert rows["2024-07-04"] == ("2024-06-04", "10.0000", "2700", "1")


@pytest.mark.parametrize(
    ("product", "index", "at_close", "late"),
    [("NGP-TRS (D)", "FRMI", "17:30:00", "17:30:01"), ("CP-NZU", "ECMI", "20:00:00", "20:00:01")],
)
def test_a_trade_after_the_close_counts_from_the_next_date(admin, product, index, at_close, late):
    made = {"A": (at_close, 10), "B": (late, 20)}
    admin.load(
        [trade(name, f"2024-06-03 {at}", "2024-06-03", 1, price, product) for name, (at, price) in made.items()], **JUNE
    )
    admin.backfill("2024-06-03", "2024-06-04")
    assert admin.values(index) == {"2024-06-03": "10.0000", "2024-06-04": "15.0000"}


def test_the_close_is_a_setting(admin):
    admin.configure("[ems]\ngas_close = 18:00:00")
    admin.load([trade("A", "2024-06-03 17:45", "2024-06-03", 1, 10)])
    admin.backfill()
    assert admin.values("FR-DAILY") == {"2024-06-03": "10.0000"}


def test_anonymous_off_exchange_trades_count_by_the_index_date_not_the_trades(admin):
    off = {"venue": "off_exchange"}
    trades = [
        trade("screen", "2016-12-20 10:00", "2016-12-20", 1, 10),
        trade("blind", "2016-12-20 10:00", "2016-12-20", 1, 20, **off, anonymous=True),
        trade("known", "2016-12-20 10:00", "2016-12-20", 1, 60, **off, anonymous=False),
    ]
    admin.load(trades, [ruling("include_off_exchange", "2017-01-02", to="2017-01-03")], through="2017-01-04")
    admin.backfill("2016-12-31")
    assert list(admin.values("FRMI").values()) == ["10.0000", "15.0000", "30.0000", "30.0000", "15.0000"]
    assert list(admin.values("FRMI", "methodology").values())[:2] == ["frankley-road-pre-2017", "frankley-road-2017"]


def test_only_carbon_leaves_out_swaps_and_only_the_daily_index_forwards(admin):
    on = ("2024-06-03 10:00", "2024-06-03", 1)
    admin.load(
        [
            trade("gas swap", *on, 7, flags="swap"),
            trade("void", *on, 99, status="void"),
            trade("spot", *on, 50, "CP-NZU"),
            trade("forward", *on, 60, "CP-NZU (F)"),
            trade("swap", *on, 99, "CP-NZU", flags="swap"),
        ]
    )
    admin.backfill()
    values = {row["index"]: row["value"] for row in admin.show()}
    assert (values["FRMI"], values["ECMI"], values["NZU-DAILY"]) == ("7.0000", "55.0000", "50.0000")


def test_exclusion_holds_from_its_date_until_reinstatement_and_the_later_of_two_rulings_wins(admin):
    admin.load(
        [trade(name, "2024-06-01 10:00", "2024-06-01", 1, price) for name, price in (("A", 10), ("B", 20))], **JUNE
    )
    admin.load([ruling("exclude", "2024-06-02", trade_id="B"), ruling("exclude", "2024-06-04", trade_id="B")])
    admin.load([ruling("reinstate", "2024-06-04", trade_id="B")])
    admin.backfill("2024-06-01", "2024-06-04")
    assert list(admin.values("FRMI").values()) == ["15.0000", "10.0000", "10.0000", "15.0000"]


def test_reinstatement_is_refused_for_a_published_date(admin):
    admin.load(
        [trade("A", "2024-06-01 10:00", "2024-06-01", 1, 10), trade("B", "2024-06-01 10:00", "2024-06-01", 1, 20)],
        **JUNE,
    )
    admin.load([ruling("exclude", "2024-06-01", trade_id="B")])
    admin.backfill("2024-06-01", "2024-06-05")
    with pytest.raises(BadRows, match=r"line 2, column from: found '2024-06-05', expected a date after 2024-06-05"):
        admin.load([ruling("reinstate", "2024-06-05", trade_id="B")])
    admin.load([ruling("reinstate", "2024-06-06", trade_id="B")])
    admin.backfill("2024-06-01", "2024-06-06")
    assert list(admin.values("FRMI").values())[-2:] == ["10.0000", "15.0000"]


def test_an_empty_window_repeats_the_last_value_even_if_that_is_not_published(admin):
    admin.load([trade("A", "2024-01-10 10:00", "2024-01-10", 5, "7.12345")], since="2024-01-01", through="2024-12-31")
    admin.backfill("2024-12-31", "2024-12-31")
    rows = [
        (row["index"], row["value"], row["basis"], row["volume"], row["trades"], row["high"]) for row in admin.show()
    ]
    assert rows == [("FRMI", "7.1235", "carried", "0", "0", ""), ("FRQI", "7.1235", "carried", "0", "0", "")]


def test_a_carried_value_repeats_what_was_published_not_what_amended_inputs_give(admin):
    admin.load([trade("A", "2024-01-10 10:00", "2024-01-10", 5, 7)], through="2024-03-31")
    admin.backfill("2024-01-01", "2024-02-20")
    admin.load([trade("A", "2024-01-10 10:00", "2024-01-10", 5, 8)])
    admin.backfill("2024-03-31", "2024-03-31")
    assert admin.values("FRMI")["2024-03-31"] == "7.0000"


def test_a_determination_supplies_only_a_value_with_nothing_to_average(admin):
    admin.load([trade("A", "2024-01-10 10:00", "2024-01-10", 5, 7)], through="2024-03-02")
    admin.load([ruling("determine", day, index="FRMI", value="9.5") for day in ("2024-01-11", "2024-03-01")])
    admin.backfill()
    rows = {row["date"]: (row["value"], row["basis"]) for row in admin.show("FRMI")}
    assert rows["2024-01-11"] == ("7.0000", "trades")
    assert (rows["2024-03-01"], rows["2024-03-02"]) == (("9.5000", "determined"), ("9.5000", "carried"))


def test_publication_is_on_wellingtons_next_business_day_as_the_settings_adjust_it(admin):
    admin.configure("[ems]\nextra_holidays = [2024-01-24]\nremoved_holidays = [2024-02-06]")
    admin.load([trade("A", "2024-01-10 10:00", "2024-01-10", 5, 7)], through="2024-02-29")
    admin.backfill()
    publish_on = admin.values("FRMI", "publish_on")
    assert [publish_on[day] for day in ("2024-01-19", "2024-01-23", "2024-02-05")] == [
        "2024-01-23",
        "2024-01-25",
        "2024-02-06",
    ]


def test_the_largest_figures_stay_exact(admin):
    year = ("2024-01-01", "2024-12-31")
    admin.load(
        [trade(n, "2023-12-01 10:00", year, "999999999999.999999", f"9999.9999{n}") for n in (4, 6)],
        through="2024-03-31",
    )
    admin.backfill("2024-03-31", "2024-03-31")
    [row] = admin.show("FRQI")
    assert (row["value"], row["volume"]) == ("10000.0000", "181999999999999.999818")
