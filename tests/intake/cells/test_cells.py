from datetime import date, datetime
from decimal import Decimal

import pytest

from assets.intake.layouts.settings import UserLayout
from tests.intake.reading import EMS, problems, read, refusal, trades


def column(name, texts, **dialect):
    return trades(*({name: text} for text in texts), **dialect)


def assert_read(name, expected, **dialect):
    assert dict(zip(expected, read(column(name, expected, **dialect))[name], strict=True)) == expected


def assert_refused(name, causes):
    found = problems(column(name, causes))
    assert [(problem.column, problem.value) for problem in found] == [(name, text) for text in causes]
    for problem in found:
        assert causes[problem.value] in problem.expected, problem


def test_numbers_with_a_decimal_point():
    written = {
        "1,234.5": "1234.5",
        "1,250": "1250",
        "1.250": "1.25",
        "1 234 567": "1234567",
        "1\u2019234.5": "1234.5",
        "$5.95": "5.95",
        "NZ$ 5.95": "5.95",
        "-$5.95": "-5.95",
        "($1,005.95)": "-1005.95",
        "\u22125.95": "-5.95",
        "5.95-": "-5.95",
        "+.5": "0.5",
        "3e+05": "300000",
        "5.95E-2": "0.0595",
        "\uff15\uff0e\uff19": "5.9",
        " 0 ": "0",
        "5.95000000": "5.95",
        "5.949999999999": "5.95",
        "0.30000000000000004": "0.3",
        "123456789.10000001": "123456789.1",
    }
    assert_read("price", {text: Decimal(value) for text, value in written.items()})


def test_numbers_with_a_decimal_comma():
    written = {"1.250": "1250", "1,250": "1.25", "5,95 €": "5.95", "1\u00a0234,5": "1234.5", "1.234.567": "1234567"}
    assert_read("price", {text: Decimal(value) for text, value in written.items()}, delimiter=";")


def test_what_is_no_number_is_refused():
    junk = ("abc", "NaN", "inf", "#DIV/0!", "5%", "5 GJ", "1,23,4", "--5", "(-5)", "1.2.3", "5$5", "5\u00b2", "1_000")
    excess = {"5.1234567": "6 decimal places", "5.950000001": "6 decimal places", "1e12": "12 digits"}
    assert_refused("price", dict.fromkeys(junk, "a number") | excess | {"1e999": "12 digits", "NA": "a value"})


@pytest.mark.parametrize(("quantity", "separator"), [("1,250", ","), ("1,250", ";"), ("1.250", ";")])
def test_a_mark_that_could_be_either_is_refused(quantity, separator):
    (problem,) = problems(trades({"quantity": quantity, "price": "6"}, delimiter=separator))
    assert (problem.value, "separates thousands" in problem.expected) == (quantity, True)


def test_a_point_between_commas_is_a_decimal_point():
    assert read(trades({"price": "1.250"}))["price"] == [Decimal("1.25")]


def test_one_file_has_one_decimal_mark():
    (problem,) = problems(column("price", ["5.95", "5,95"]))
    assert problem.expected == "a number with a decimal point, like '5.95' on line 2"


def test_forms_of_a_day():
    forms = (
        *("2024/01/14", "2024.1.14", "20240114", "14/01/2024", "14.1.24", "14-01-2024", "14-Jan-24", "14JAN2024"),
        *("14th January 2024", "Jan 14, 2024", "Sunday, 14 January 2024", "2024-01-14 00:00:00", "2024-01-14Z"),
        *("2024-01-14T00:00:00.000+13:00", "14/01/2024 12:00:00 AM", "14/01/2024 0:00"),
    )
    assert_read("delivery_start", dict.fromkeys(forms, date(2024, 1, 14)))


def test_what_is_no_day_is_refused():
    causes = {
        "2023-02-29": "a month and a day that exist",
        "45305": "serial number",
        "1979-12-31": "from 1980-01-01",
        "0024-01-14": "from 1980-01-01",
        "24-01-14": "a date",
        "Jan-24": "a date",
        "Jan 2024": "a date",
        "2024-01-14 11:00": "without a time",
    }
    assert_refused("delivery_start", causes)


def test_one_date_settles_the_order_for_every_column():
    ambiguous = {"traded_at": "01/02/2024 10:00", "delivery_start": "02/02/2024"}
    assert read(trades(ambiguous | {"delivery_end": "13/02/2024"}))["traded_at"] == [datetime(2024, 2, 1, 10)]
    assert read(trades(ambiguous | {"delivery_end": "2/13/2024"}))["traded_at"] == [datetime(2024, 1, 2, 10)]


def test_an_order_that_nothing_settles_must_be_stated():
    content = "day,usd_cad\n01/02/2024,1.35\n"
    assert refusal(content).startswith("in.csv, line 2: '01/02/2024' could be day-first or month-first")
    assert "--date-order" in refusal(content)
    assert read(content, date_order="mdy")["day"] == [date(2024, 1, 2)]
    layouts = {"ours": UserLayout(kind="rates", columns={"usd_cad": "FX"}, date_order="dmy")}
    assert read(content.replace("usd_cad", "FX"), layouts=layouts)["day"] == [date(2024, 2, 1)]


def test_a_date_against_the_files_order_is_refused():
    content = column("delivery_start", ["13/01/2024", "01/14/2024"])
    assert [(p.line, p.expected) for p in problems(content)] == [(3, "a day-first date, like '13/01/2024' on line 2")]
    assert [problem.line for problem in problems(content, date_order="mdy")] == [2]


def test_forms_of_a_time():
    forms = (
        *("2024-01-15 17:30:00", "2024-01-15T17:30:00", "2024-01-15 17:30", "15/1/2024 5:30 PM", " 15.01.24, 17:30 "),
        *("Jan 15, 2024 at 5:30 p.m.", "2024-01-15T04:30:00Z", "2024-01-15 04:30:00 UTC", "2024-01-15T17:30:00+13:00"),
        *("2024-01-14T21:30:00.000-0700", "2024-01-15 10:00+05:30"),
    )
    edges = {
        "2024-01-15 12:05 AM": datetime(2024, 1, 15, 0, 5),
        "2024-01-15 12:05 PM": datetime(2024, 1, 15, 12, 5),
        "2024-01-15 24:00": datetime(2024, 1, 16),
        "2024-01-15 17:30:00.25": datetime(2024, 1, 15, 17, 30, 0, 250_000),
    }
    assert_read("traded_at", dict.fromkeys(forms, datetime(2024, 1, 15, 17, 30)) | edges)


def test_what_is_no_time_is_refused():
    junk = ("2024-01-15", "2024-01-15 10:00:60", "2024-01-15 24:01", "2024-01-15 13:00 PM", "2024-01-15 10:00 EST")
    causes = {
        "2024-02-30 10:00:00": "a month and a day that exist",
        "2090-01-01 00:00:00": "to 2089-12-31",
        "10:30": "time of day",
    }
    assert_refused("traded_at", dict.fromkeys(junk, "time of day") | causes)


def test_a_time_that_the_clock_skips_is_refused():
    assert_refused("traded_at", dict.fromkeys(["2024-09-29 02:30:00", "29/9/2024 2:30"], "exists in Pacific/Auckland"))


def test_a_time_that_the_clock_repeats_is_kept_as_on_the_wall():
    forms = ("2024-04-07 02:30:00", "2024-04-07T02:30:00+13:00", "2024-04-07T02:30:00+12:00")
    assert_read("traded_at", dict.fromkeys(forms, datetime(2024, 4, 7, 2, 30)))


def test_ids_stay_text():
    same = {text: text for text in ("0071", "71", "71.0", "1e5", "t-7", "#12")}
    assert_read("trade_id", same | {'="0072"': "0072", " 73\0": "73"})
    assert_refused("trade_id", {"1.23457E+11": "shortened", "#REF!": "error", "\x1b[1mT1": "control"})


def test_names_are_trimmed_and_composed():
    assert_read("buyer", {"Cafe\u0301": "Caf\u00e9", " Firm\u00a0A ": "Firm A", "NA": None, "": None})


def test_known_words_take_our_spelling_and_others_keep_theirs():
    assert_read("product", {"GAS-DAY": "Gas - Day", "gas \u2013 day": "Gas - Day", "gas week": "gas week"})
    assert_read("location", {"northhub": "North Hub", "South": "South", "": None})
    assert_read("venue", {"Off Exchange": "off_exchange", "OFF-EXCHANGE": "off_exchange", "": "screen"})
    assert_read("anonymous", {"Y": True, "no": False, "TRUE": True, "0": False, "": None})
    assert_read("flags", {"swap Linked swap": "linked swap", "RFQ outside spread, rfq": "rfq rfq_outside_spread"})
    assert read("action,from,index,value,reason\nDetermine,2024-01-15,fr-daily,5,why\n", EMS)["index"] == ["FR-DAILY"]


def test_unknown_words_are_refused():
    assert_refused("status", {"fine": "one of ok, void", "#N/A": "error"})
    assert_refused("flags", {"swap strips": "any of auction", "-": "any of auction"})
    assert_refused("anonymous", {"maybe": "one of true, false"})
