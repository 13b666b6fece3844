from tests.admin import ruling
from tests.markets.ngx.deals import deal


def between(buyer, seller, made, delivery, quantity, **more):
    return deal(made, delivery, 3, quantity, buyer=buyer and f"Firm {buyer}", seller=f"Firm {seller}", **more)


def test_the_report_counts_each_trade_once_and_names_nobody(admin):
    trades = [
        between("A", "B", "2013-05-02", "2013-05-02", 10),
        between("C", "A", "2013-05-06", "2013-05-06", 20, venue="phone"),
        between("D", "E", "2013-05-06", "2013-05-06", 999, trade_id="slip"),
        between("B", "C", "2013-05-03", ("2013-05-03", "2013-05-05"), 15),
        *(between(buyer, "B", "2013-05-07", "2013-05-06", 1) for buyer in ("A", "C", None)),
    ]
    admin.load(trades, [ruling("exclude", "2013-05-06", trade_id="slip")], since="2013-05-01", through="2013-05-31")
    names = ("NGX-SD-5", "ngx-sd-daily", "NGX-SD-WEEKEND", "NGX-YD-DAILY", "NGX-YD")
    assert admin.hubmark("participation", *names, "--format", "csv").out.splitlines() == [
        "index,month,trades,volume,parties,largest_share,phone_trades",
        "NGX-SD-5,2013-05-01,3,45,3,38.89,1",
        "NGX-SD-DAILY,2013-05-01,2,30,3,50.00,1",
        "NGX-SD-WEEKEND,2013-05-01,1,15,2,,0",
        "NGX-YD-DAILY,2013-05-01,3,3,3,,0",
    ]
    early = admin.hubmark("participation", "--to", "2013-05-02", "--format", "csv")
    assert [(row["index"], row["trades"]) for row in early.rows] == [("NGX-SD-DAILY", "1")]
    assert admin.hubmark("participation", "--from", "2014-01-01", "--format", "json").out == "[]\n"
    assert [admin.hubmark("participation", name).code for name in ("FRMI", "NGX-7B")] == [2, 2]


def test_each_row_counts_under_the_settings_of_its_date_and_a_retired_index_ends(admin):
    admin.configure(
        "[retired]\nNGX-SD-DAILY = 2013-05-20\n"
        "[[ngx.changes]]\nfrom = 2013-05-15\nhours.gas = {opens = 08:00:00, closes = 12:00:00}"
    )
    made = {
        "2013-05-14 07:00:00": 1,
        "2013-05-15 07:00:00": 20,
        "2013-05-15 09:00:00": 300,
        "2013-05-21 09:00:00": 4000,
    }
    trades = [deal(at, at[:10], 3, quantity) for at, quantity in made.items()]
    trades += [deal(at, f"2013-05-{int(at[8:10]) - 1}", 3, quantity) for at, quantity in made.items()]
    admin.load(trades, since="2013-05-01", through="2013-06-01")
    report = admin.hubmark("participation", "NGX-SD-DAILY", "NGX-YD", "--format", "csv").rows
    assert [(row["index"], row["volume"]) for row in report] == [("NGX-SD-DAILY", "301"), ("NGX-YD", "4301")]
