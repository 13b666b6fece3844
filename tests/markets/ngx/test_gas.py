import json

import pytest

from assets.core.refusals import BadRows
from tests.admin import SHARED, needs_shared, ruling
from tests.markets.ngx.deals import deal, figures, live, month, rates

JUNE = month("2013-06")


def explained(admin, index, when):
    return json.loads(admin.hubmark("explain", index, when, "--format", "json").out)


@pytest.mark.tables
def test_which_trades_count_in_a_daily_row_and_why_the_others_do_not(admin):
    counting = [{}, {"venue": "phone"}, {"status": "disputed"}, {"status": "cancelled_in_index"}]
    counting += [{"flags": flag} for flag in ("implied_spread", "time_spread_leg", "location_spread_leg")]
    out = [{"status": "void"}, {"status": "error"}, {"venue": "bilateral"}, {"venue": "broker"}]
    out += [{"flags": flag} for flag in ("linked", "time_trade", "strip", "rfq", "rfq_outside_spread", "auction")]
    trades = [
        deal("2013-05-07", "2013-05-07", price, **more) for price, kinds in ((3, counting), (9, out)) for more in kinds
    ]
    trades.append(deal("2013-05-07", ("2013-05-07", "2013-05-08"), 9))
    admin.load([*trades, deal("2013-05-07", "2013-05-07", 9, product="Propane")])
    admin.run()
    assert figures(admin, "NGX-SD-DAILY", "value", "trades") == [("3.0000", "7")]
    listed = explained(admin, "NGX-SD-DAILY", "2013-05-07")["trades"]
    assert len({trade["reason"] for trade in listed if not trade["counted"]}) == len(out) + 1
    assert admin.sql("SELECT count(DISTINCT trade_id), count(reason) FROM eligible_trades") == [(19, 12)]


def test_day_ahead_limits_legs_and_a_strip_across_the_month_end(admin):
    transport, weekend = "AB-NIT/TCPL-Empress Transport", ("2013-08-31", "2013-09-03")
    trades = [
        deal("2013-08-29", "2013-08-30", 2, 10),
        deal("2013-08-30 10:30:00", weekend, 3, 10),
        deal("2013-08-30 10:30:01", weekend, 9),
        deal("2013-08-30", weekend, 9, flags="location_spread_leg"),
        deal("2013-08-30 14:00:00", weekend, "-0.00005", location=transport, flags="location_spread_leg"),
        deal("2013-09-03", "2013-09-04", 5, 10),
    ]
    admin.load(trades, since="2013-07-31", through="2013-09-30")
    admin.run()
    assert figures(admin, "NGX-DA-AB-NIT", "value", "volume")[1] == ("3.0000", "40")
    assert admin.values("NGX-DA-AB-NIT-TCPL-EMPRESS-TRANSPORT") == {"2013-08-30": "-0.0001"}
    months = figures(admin, "NGX-DA-AB-NIT-MONTH", "date", "value", "volume")
    assert months == [("2013-08-30", "2.5000", "20"), ("2013-09-27", "4.0000", "40")]

    admin.configure('[ngx]\nday_ahead_month_counts = "delivery_days"')
    admin.restate()
    assert figures(admin, "NGX-DA-AB-NIT-MONTH", "value", "volume", "trades")[1] == ("3.5000", "40", "2")


def test_hours_the_close_and_an_announced_bid_week(admin):
    admin.configure(
        "[ngx]\nclose = 14:00:00\nhours.gas = {opens = 06:00:00, closes = 15:00:00}\n"
        "bid_weeks = [{first = 2013-05-23, last = 2013-05-29}]"
    )
    made = {"22 09:00:00": 1, "23 05:59:59": 99, "23 06:00:00": 2, "25 09:00:00": 3, "29 15:00:00": 4}
    made |= {"29 15:00:01": 99, "30 09:00:00": 5, "31 14:00:01": 99}
    trades = [deal(f"2013-05-{when}", JUNE, price) for when, price in made.items()]
    admin.load([*trades, deal("2013-05-24", JUNE, 99, flags="time_spread_leg")], since="2013-05-01")
    admin.run()
    assert figures(admin, "NGX-7A", "value", "trades") == [("3.0000", "5")]
    assert figures(admin, "NGX-BIDWEEK", "date", "value", "trades") == [("2013-05-31", "3.0000", "2")]


@pytest.mark.slow
def test_a_month_uses_rows_as_published_but_7a_goes_back_to_the_trades(admin):
    trades = [deal("2013-05-07", strip, 2) for strip in ("2013-05-07", JUNE)]
    trades += [deal("2013-05-07", "2013-05-07", 4, trade_id="day"), deal("2013-05-07", JUNE, 4, trade_id="month")]
    admin.load(trades, since="2013-05-01")
    admin.run()
    admin.load([ruling("exclude", "2013-05-01", trade_id="day"), ruling("exclude", "2013-05-20", trade_id="month")])
    admin.load([deal("2013-05-31", "2013-05-30", 1)], since="2013-05-08")
    admin.run()
    assert (admin.values("NGX-SD-2"), admin.values("NGX-7A")) == ({"2013-05-31": "3.0000"}, {"2013-05-31": "2.0000"})
    assert list(admin.findings("drift")) == [("NGX-SD-DAILY", "2013-05-07")]
    admin.restate("2013-05-07", "2013-05-07")
    assert admin.values("NGX-SD-2") == {"2013-05-31": "2.0000"}
    assert admin.faults() == []


def test_a_reinstatement_undoes_the_exclusion_unless_it_is_late(admin):
    crude = deal("2013-05-17", JUNE, 1, product="WCS", location="Husky", trade_id="crude")
    admin.load([deal("2013-05-17", "2013-05-17", 3, trade_id="gas"), crude])
    admin.load([ruling("exclude", "2013-05-17", trade_id=name) for name in ("gas", "crude")])
    admin.run()
    assert admin.values("NGX-SD-DAILY") == {}
    for name, late, latest in (("gas", "2013-05-19", "2013-05-18"), ("crude", "2013-05-22", "2013-05-21")):
        with pytest.raises(BadRows, match=f"expected {latest} or earlier"):
            admin.load([ruling("reinstate", late, trade_id=name)])
        admin.load([ruling("reinstate", latest, trade_id=name)])
    admin.run()
    assert admin.values("NGX-SD-DAILY") == {"2013-05-17": "3.0000"}
    assert "gas was reinstated on 2013-05-18" in " ".join(explained(admin, "NGX-SD-DAILY", "2013-05-17")["working"])


def test_a_gap_withholds_only_the_values_that_read_its_day(admin):
    admin.load([deal("2013-05-24", strip, 3) for strip in ("2013-05-24", JUNE)], since="2013-04-30")
    admin.load(
        [deal("2013-05-27", strip, 4) for strip in ("2013-05-28", JUNE)], since="2013-05-26", through="2013-06-01"
    )
    admin.run()
    withheld = admin.findings("withheld")
    assert set(withheld.values()) == {"no file of gas trades covers 2013-05-25"}
    reading_saturdays = {f"NGX-SD-{name}" for name in ("DAILY", "1", "1A", "2", "2A")}
    assert {index for index, _ in withheld} == reading_saturdays | {"NGX-7A", "NGX-YD", "NGX-YD-DAILY"}
    assert [*admin.values("NGX-SD-4").values(), *admin.values("NGX-BIDWEEK").values()] == ["3.0000", "4.0000"]

    admin.load([ruling("determine", "2013-05-31", index="NGX-7A", value="3.5")])
    admin.run()
    assert figures(admin, "NGX-7A", "value", "basis") == [("3.5000", "determined")]


@pytest.mark.parametrize(
    ("index", "wrong", "right"),
    [("NGX-7A", "06-01", "05-31"), ("NGX-YD", "05-31", "06-01"), ("TMX-WCS-DAILY", "05-04", "05-03")],
)
def test_a_determination_for_a_date_without_a_value_is_refused(admin, index, wrong, right):
    with pytest.raises(BadRows, match=f"{index} is calculated, such as 2013-{right}"):
        admin.load([ruling("determine", f"2013-{wrong}", index=index, value=3)])


def test_a_rate_that_has_not_come_is_waited_for_but_a_holiday_is_not(admin):
    # 1 July 2015 is a lone holiday, with a daily row and no rate.
    trades = [
        deal("2015-07-01", "2015-07-01", 2),
        deal("2015-07-02", "2015-07-03", 2),
        deal("2015-07-13", "2015-07-14", 2),
    ]
    admin.load(trades, since="2015-07-01", through="2015-07-31")
    admin.load(rates({"2015-06-30": "1.25"}))
    admin.run()
    assert admin.values("NGX-SD-5A-US") == {"2015-07-31": "1.6881"}
    assert admin.findings("withheld")["NGX-DA-AB-NIT-US", "2015-07-02"] == "no file of rates covers 2015-07-01 or later"

    admin.load("day,usd_cad\n", since="2015-07-02", through="2015-07-31")
    admin.run()
    assert admin.values("NGX-DA-AB-NIT-US") == {"2015-07-02": "1.6881"}
    assert list(admin.findings("withheld").values()) == ["there is no rate for 2015-07-13 or the 7 days before it"]
    assert explained(admin, "NGX-DA-AB-NIT-US", "2015-07-02")["rows"][0]["rate_of"] == "2015-06-30"


def test_running_values_use_the_latest_rate_and_no_later_trade(admin):
    trades = [deal(f"2013-05-0{n}", strip, n) for n in (6, 7, 8) for strip in (f"2013-05-0{n}", JUNE)]
    admin.load(trades, rates({"2013-05-06": "1", "2013-05-07": "2", "2013-05-08": "4"}), since="2013-05-01")
    running = live(admin, "2013-05-07")
    assert (running["NGX-SD-DAILY"], running["NGX-SD-5A"], running["NGX-7A"]) == ("7.0000", "6.5000", "6.5000")
    assert (running["NGX-7A-US"], running["NGX-SD-5A-US"]) == ("3.4289", "5.0115")
    assert "NGX-BIDWEEK" not in running


@needs_shared
def test_7a_us_of_may_2013_from_an_ice_file_and_the_real_noon_rate(admin):
    report = admin.folder / "summary.xml"
    report.write_text(
        """<r xmlns="http://www.ngx.com/Clearing"><stripTradingSummaries><stripTradingSummary>
        <hub><name>AB-NIT</name></hub><market><name>NGX Phys, FP (CA/GJ), AB-NIT</name></market>
        <tradeDateTime>2013-04-15T09:30:00-06:00</tradeDateTime><exchangeReference>1</exchangeReference>
        <beginDate>2013-05-01</beginDate><endDate>2013-05-31</endDate>
        <tradedVolume><amount>2,500</amount></tradedVolume><price><amount>3.4867</amount></price>
        </stripTradingSummary></stripTradingSummaries></r>"""
    )
    admin.load(*sorted((SHARED / "real" / "bank-of-canada").iterdir()))
    admin.load(report, since="2013-04-01", through="2013-05-01")
    admin.run()
    assert (admin.values("NGX-7A"), admin.values("NGX-7A-US")) == ({"2013-04-30": "3.4867"}, {"2013-05-01": "3.6481"})
