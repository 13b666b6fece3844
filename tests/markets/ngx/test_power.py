import json

from tests.markets.ngx.deals import NO_QUOTES, deal, figures, live, month, quote


def power(made, delivery, price, quantity, product="Flat", **more):
    return deal(made, month(delivery), price, quantity, product, None, **more)


def test_the_cap_and_auctions_change_with_delivery_in_august_2011_except_for_super_peak(admin):
    trades, quotes = [], []
    for product in ("Flat", "Super Peak"):
        for delivery in ("2011-07", "2011-08"):
            trades += [
                power("2011-06-20", delivery, 50, 150, product),
                power("2011-06-20", delivery, 80, 40, product, flags="auction", venue="off_exchange"),
                power("2011-06-20", delivery, 999, 5, product, flags="time_spread_leg"),
            ]
            quotes.append(quote("2011-06-20 08:00:00", "2011-06-20 09:00:00", delivery, 60, 62, 10, product))
    admin.load(trades, quotes)
    admin.run()
    capped = ("51.00", "110", "ngx-2011-05")
    columns = ("value", "volume", "methodology")
    assert figures(admin, "RRO-FLAT-DAILY", *columns) == [capped, ("56.55", "200", "ngx-rro-2011-08")]
    assert figures(admin, "RRO-SUPER-PEAK-DAILY", *columns) == [capped, capped]

    account = admin.hubmark("explain", "RRO-FLAT-DAILY", "2011-06-20", "--period", "2011-07-01", "--format", "json")
    assert "Trades: 150 at 50, weighing 100" in json.loads(account.out)["working"]


def test_which_spreads_qualify(admin):
    quotes = [
        quote("2013-05-01 08:00:00", "2013-05-01 08:59:59", "2013-06", 60, 61),
        quote("2013-05-01 09:00:00", "2013-05-01 12:00:00", "2013-06", 60, "62.01"),
        quote("2013-05-01 12:00:00", "2013-05-01 15:00:00", "2013-06", 60, 61, "4.9"),
        quote("2013-05-02 08:00:00", "2013-05-02 08:20:00", "2013-06", "-1.01", "0.99", 5),
        quote("2013-05-02 09:00:00", "2013-05-02 09:40:00", "2013-06", "-0.01", "0.005", 5),
        quote("2013-05-06 22:00:00", "2013-05-07 08:00:00", "2013-06", 70, 71),
    ]
    admin.load(quotes, [power("2013-05-04", "2013-06", 999, 5)], since="2013-04-17", through="2013-05-31")
    admin.run()
    assert figures(admin, "RRO-FLAT-DAILY", "date", "value", "volume") == [
        ("2013-05-02", "-0.01", "5"),
        ("2013-05-06", "70.50", "20"),
        ("2013-05-07", "70.50", "25"),
    ]
    assert figures(admin, "RRO-FLAT", "date", "value", "volume") == [("2013-05-22", "63.45", "50")]
    assert live(admin, "2013-05-06") == {"RRO-FLAT-DAILY": "70.50", "RRO-FLAT": "56.40"}


def test_market_hours_cut_a_spread(admin):
    admin.configure("[ngx.hours]\npower = {opens = 08:00:00, closes = 14:00:00}")
    quotes = [quote("2013-05-01 12:30:00", "2013-05-02 08:30:00", "2013-06", 60, 61)]
    admin.load(quotes, [power("2013-05-01 14:00:01", "2013-06", 999, 5)], through="2013-05-02")
    admin.run()
    assert figures(admin, "RRO-FLAT-DAILY", "date", "value", "volume") == [("2013-05-01", "60.50", "15")]


def test_a_day_waits_for_its_quotes(admin):
    admin.load([power("2013-05-01", "2013-06", 50, 5), power("2013-05-02", "2013-06", 60, 5)])
    admin.load(NO_QUOTES, since="2013-05-01", through="2013-05-01")
    admin.run()
    assert admin.values("RRO-FLAT-DAILY") == {"2013-05-01": "50.00"}
    reason = admin.findings("withheld")["RRO-FLAT-DAILY", "2013-05-02"]
    assert reason == "no file of power quotes covers 2013-05-02 or later"
