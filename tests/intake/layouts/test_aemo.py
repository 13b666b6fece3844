from datetime import date, datetime
from decimal import Decimal

import pytest

from tests.intake.reading import market, problems, read, real, refusal

GSH = market("Australia/Brisbane", ("Gas - NG DA Days",), ("WAL",))
TRADE_HEADER = (
    "I,GSH,TRADE,1,TRADE_ID,TRADE_DATETIME,TRADE_TYPE,PRODUCT_LOCATION,PRODUCT_TYPE,FROM_GAS_DATE,TO_GAS_DATE,"
    "TRADE_PRICE,TRADE_QUANTITY,BUYER_PARTICIPANT_NAME,SELLER_PARTICIPANT_NAME,LASTCHANGED"
)
PRICE_HEADER = "I,GSH,BENCHMARK_PRICE,1,GAS_DATE,PRODUCT_LOCATION,PRODUCT_TYPE,BENCHMARK_PRICE,IS_FIRM"


def report(*lines):
    return "\r\n".join(["C,NEMP.WORLD,REPORT,AEMO", *lines, f'C,"END OF REPORT",{len(lines) + 2}', ""])


def trade(number, kind="AUTO_MATCHED"):
    day = '"2024/01/03 00:00:00"'
    return f'D,GSH,TRADE,1,{number},"2024/01/02 10:15:00",{kind},WAL,"Gas - NG DA Days",{day},{day},9.125,5000,A,B,'


def price(day, value, product="Gas - NG DA Days", firm=1):
    return f'D,GSH,BENCHMARK_PRICE,1,"2024/01/{day} 00:00:00",WAL,"{product}",{value},{firm}'


def test_the_trade_report():
    found = read(report(TRADE_HEADER, trade(7), trade(8, "OFF_MARKET_TRADE")), GSH)
    assert (found["venue"], found["line"]) == (["screen", "off_exchange"], [3, 4])
    made, day = datetime(2024, 1, 2, 10, 15), date(2024, 1, 3)
    assert found.rows.row(0)[:10] == ("7", made, "Gas - NG DA Days", "WAL", day, day, 5000, Decimal("9.125"), "A", "B")
    assert "status" not in found.reading.stated


def test_times_are_aest_in_any_market():
    assert read(report(TRADE_HEADER, trade(7)), market("Australia/Sydney"))["traded_at"][0].hour == 11


def test_a_trade_must_have_a_known_type():
    found = problems(report(TRADE_HEADER, trade(7, "SWAP"), trade(8, "")), GSH)
    assert [problem.column for problem in found] == ["TRADE_TYPE"] * 2


def test_other_sections_and_joined_reports():
    first = report(TRADE_HEADER, trade(7), "I,GSH,FEES,1,FEE", "D,GSH,FEES,1,5")
    assert read(first + report(TRADE_HEADER, trade(7), trade(8)), GSH)["trade_id"] == ["7", "8"]


@pytest.mark.parametrize("lost", [3, 21, 30, 70])
def test_a_report_cut_short_is_refused(lost):
    assert "cut short" in refusal(report(TRADE_HEADER, trade(7), trade(8))[:-lost], GSH)


def test_a_report_that_lost_a_line_is_refused():
    content = report(TRADE_HEADER, trade(7), trade(8)).replace(trade(7) + "\r\n", "")
    assert "has 4 lines but says 5" in refusal(content, GSH)


def test_only_firm_day_ahead_prices_go_by_the_locations_name():
    content = report(PRICE_HEADER, price(10, 9), price(11, 8, firm=0), price(12, ""), price(10, 7, "Gas - NG Weeks"))
    found = read(content, GSH)
    assert (found["series"], found["price"]) == (["WAL", "WAL (Gas - NG Weeks)"], [9, 7])
    assert found.reading.notes == ("1 row left out: not firm", "1 row left out: no price")


@pytest.mark.parametrize(("name", "priced"), [("_20200218.CSV", 6067), (".csv", 6095)])
def test_the_real_benchmark_reports(name, priced):
    found = read(real(f"aemo/PUBLIC_WALLUMBILLABENCHMARKPRICE{name}").read_bytes(), GSH)
    assert found.rows.height == priced
    assert found.rows.filter(series="SEQ", day=date(2020, 2, 19))["price"].item() == Decimal("4.6")


def test_a_title_is_not_one_of_the_reports_lines():
    assert read("sep=,\nOur trades\n" + report(TRADE_HEADER, trade(7)), GSH)["line"] == [5]
