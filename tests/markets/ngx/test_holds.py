"""A hold lasts until a person has looked, although later values of the same strip go out."""

import pytest

from tests.markets.ngx.deals import deal, month, rates

JUNE = month("2013-06")
NOS = [{"delivery_month": "2013-06-01", "nos_date": "2013-05-07"}]
HOLD = '[review]\nhold = "warnings"\n'


def held(admin):
    return {(name, when.day) for name, when in admin.held().select("index", "date").rows()}


def wcs(day, *prices):
    return [deal(f"2013-05-0{day}", JUNE, p, 1, "WCS", "Husky", f"{day}-{n}") for n, p in enumerate(prices)]


def test_a_wild_trade_stays_held_when_the_next_days_row_is_out(admin):
    admin.configure(HOLD)
    admin.load(wcs(1, -12, -12, -12), wcs(2, *[-12] * 8, -20), wcs(3, -12), wcs(6, -12), NOS, since="2013-05-01")
    for _ in range(2):
        admin.run()
        assert held(admin) == {("TMX-WCS-DAILY", 2), ("TMX-WCS-1A", 6), ("TMX-WCS-1B", 6)}


@pytest.mark.slow
def test_the_restatement_of_its_day_waits_too(admin):
    admin.configure(HOLD)
    admin.load(wcs(1, -12, -12, -12), wcs(2, *[-12] * 9), NOS)
    admin.run()
    admin.load(wcs(2, *[-12] * 8, -20), wcs(3, -12), wcs(6, -12))
    admin.run()
    admin.restate("2013-05-02", "2013-05-02")
    admin.run()
    assert (admin.values("TMX-WCS-DAILY")["2013-05-02"], admin.values("TMX-WCS-1A")) == ("-12.0000", {})


def test_bidweek_does_not_vouch_for_an_earlier_trade_of_7a(admin):
    admin.configure(HOLD)
    june = month("2026-06")
    rows = [deal(f"2026-05-{day:02}", june, 20 if day == 6 else 2) for day in (4, 5, 6, 7, 27)]
    admin.load(rows, since="2026-05-01", through="2026-05-29")
    admin.run()
    admin.load(rows, through="2026-05-31")
    admin.run()
    assert (list(admin.values("NGX-BIDWEEK").values()), held(admin)) == (["2.0000"], {("NGX-7A", 31)})


@pytest.mark.parametrize(("price", "is_held"), [(7, True), (60, False)])
def test_a_mis_keyed_price_holds_the_means_of_its_own_series(admin, price, is_held):
    admin.configure(HOLD + "".join(f'[ngx.third_party.{s}]\nseries = "{s}"\nunit = "USD"\n' for s in ("WTI", "WTS")))
    rows = [{"series": s, "day": f"2023-02-{day:02}", "price": 70} for s in ("WTI", "WTS") for day in range(1, 29)]
    rows[14]["price"] = price
    admin.load(rows)
    admin.run()
    assert (held(admin), len(admin.values("WTS"))) == ({("WTI", 28)} if is_held else set(), 1)


def test_a_mis_keyed_rate_holds_the_month_in_us_dollars_alone(admin):
    admin.configure(HOLD)
    days = [f"2026-06-{day:02}" for day in range(1, 31)]
    by_day = dict.fromkeys(days, "1.37") | {"2026-06-23": "13.7"}
    admin.load([deal(day, day, 2) for day in days], rates(by_day), since="2026-05-01")
    admin.run()
    assert (held(admin), admin.values("NGX-SD-5A")) == ({("NGX-SD-5A-US", 30)}, {"2026-06-30": "2.0000"})
