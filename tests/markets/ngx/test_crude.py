from tests.admin import ruling
from tests.markets.ngx.deals import deal, figures, live, month

JUNE = month("2013-06")
NOS = [{"delivery_month": "2013-06-01", "nos_date": "2013-05-07"}]
MAY = {"since": "2013-05-01", "through": "2013-05-31"}


def wcs(made, price, quantity=1, location="Husky", **more):
    return deal(f"2013-05-{made}", JUNE, price, quantity, "WCS", location, **more)


def determined(when, value):
    return [ruling("determine", f"2013-05-{when}", index="TMX-WCS-DAILY", value=value)]


def test_1b_waits_for_a_determination_of_a_day_without_trades(admin):
    counting = [
        wcs("01", -10, 3, venue="bilateral"),
        wcs("02", -12, flags="rfq"),
        wcs("06", -14, 1, "EIL", venue="broker"),
    ]
    out = [wcs("03", 9, status="disputed"), wcs("03", 9, location="Peace"), wcs("04", 9), wcs("07", 9)]
    admin.load([*counting, *out], NOS, **MAY)
    admin.run()
    assert admin.values("TMX-WCS-1A") == {"2013-05-06": "-11.2000"}
    assert admin.findings("withheld") == {
        ("TMX-WCS-1B", "2013-05-06"): "TMX-WCS-DAILY has no trade on 2013-05-03: it needs a determination"
    }
    admin.load(determined("03", "-13.0002"))
    admin.run()
    assert admin.values("TMX-WCS-1B") == {"2013-05-06": "-12.2501"}
    assert admin.findings("withheld") == {}


def test_without_the_nos_date_a_grade_in_use_is_withheld(admin):
    admin.load([wcs("01", -10), wcs("02", -10), wcs("06", -10), wcs("08", -20)], determined("03", -14), **MAY)
    admin.run()
    withheld = admin.findings("withheld")
    assert admin.show() == []
    assert {index for index, _ in withheld} == {"TMX-WCS-DAILY", "TMX-WCS-1A", "TMX-WCS-1B"}
    assert set(withheld.values()) == {"no NOS date is loaded for delivery in 2013-06"}
    admin.load(NOS)
    admin.run()
    assert (admin.values("TMX-WCS-1B"), admin.findings("withheld")) == ({"2013-05-06": "-11.0000"}, {})


def test_brokers_have_thirty_more_minutes(admin):
    admin.configure("[ngx.hours]\ncrude = {opens = 07:00:00, closes = 15:00:00}")
    brokered = [wcs("01 15:30:00", 2, venue="broker"), wcs("01 15:30:01", 9, venue="broker")]
    admin.load([wcs("01 15:00:00", 1), wcs("01 15:00:01", 9), *brokered], NOS)
    admin.run()
    assert figures(admin, "TMX-WCS-DAILY", "value", "trades") == [("1.5000", "2")]


def test_days_to_come_do_not_withhold_a_running_1b(admin):
    admin.load([wcs("01", -10, 3), wcs("02", -12), wcs("06", -30)], NOS, **MAY)
    assert live(admin, "2013-05-03") == {"TMX-WCS-1A": "-10.5000", "TMX-WCS-1B": "-11.0000"}
    assert "no trade on 2013-05-03" in live(admin, "2013-05-06")["TMX-WCS-1B"]


def test_a_run_skips_a_period_that_began_before_the_files(admin):
    admin.load([wcs("03", -10), wcs("06", -12)], NOS)
    admin.run()
    assert ({row["index"] for row in admin.show()}, admin.findings("withheld")) == ({"TMX-WCS-DAILY"}, {})
    admin.backfill()
    assert admin.values("TMX-WCS-1A") == {"2013-05-06": "-11.0000"}
    assert "2013-05-01, 2013-05-02" in admin.findings("withheld")["TMX-WCS-1B", "2013-05-06"]
