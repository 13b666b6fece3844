"""Rows that could pass for good ones."""

import gzip
import io
import re
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pytest

from assets.intake.formats import worksheets
from tests.intake.layouts import test_aemo as aemo
from tests.intake.reading import EMS, as_workbook, problems, read, table, trades


def edited(workbook, pattern, replacement):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, re.sub(pattern, replacement, text) if "worksheets/" in name else text)
    return saved.getvalue()


@pytest.mark.parametrize("separator", [",", "\t", "|"])
def test_a_long_row_hides_no_short_one(separator):
    header, *rows = trades(*[{"buyer": "Ash", "seller": "Elm"}] * 3, delimiter=separator).splitlines()
    rows[0], rows[2] = rows[0].replace(f"Ash{separator}", ""), rows[2] + separator
    assert [problem.line for problem in problems("\n".join([header, *rows, ""]))] == [2, 4]


@pytest.mark.parametrize("header_end", ["", ","])
@pytest.mark.parametrize("change", ["", "Ash,Oak,"])
def test_a_trailing_separator_is_no_cell(header_end, change):
    header, *rows = trades(*[{"buyer": "Ash", "seller": "Elm"}] * 120).splitlines()
    rows = [row + "," for row in rows]
    assert read("\n".join([header + header_end, *rows]))["seller"] == ["Elm"] * 120
    rows[-1] = rows[-1].replace("Ash,", change) + ("x" if change else "")
    assert [problem.line for problem in problems("\n".join([header + header_end, *rows]))] == [121]


@pytest.mark.parametrize("pack", [str.encode, lambda t: t.encode("utf-16"), lambda t: gzip.compress(t.encode())])
@pytest.mark.parametrize("cut", [2, 3, 4])
def test_a_file_that_ends_in_a_number_is_named(pack, cut):
    whole = trades({}, {}, {}, lineterminator="\r\n")
    assert read(pack(whole)).reading.notes == ()
    [note] = read(pack(whole[:-cut])).reading.notes
    assert note.startswith("line 4 ends in a number")


def test_other_endings_raise_no_doubt():
    assert read(trades({"buyer": "Ash"}).strip()).reading.notes == ()
    assert read(aemo.report(aemo.TRADE_HEADER, aemo.trade(7)).strip(), aemo.GSH).reading.notes == ()


def test_a_date_cell_is_no_time_but_midnight_is():
    rows = table(
        {"traded_at": datetime(2024, 1, 15), "delivery_end": date(2024, 1, 17)}, {"traded_at": date(2024, 1, 15)}
    )
    assert [(p.line, p.column, p.value) for p in problems(as_workbook(T=rows))] == [(3, "traded_at", "2024-01-15")]
    assert read(as_workbook(T=rows[:2]))["traded_at"] == [datetime(2024, 1, 15)]


@pytest.mark.parametrize("block", [50, 10**6])
@pytest.mark.parametrize("edit", [("^$", ""), (r' r="\w+"', ""), (r"</f><v ?/?>(</v>)?", "</f><v>0</v>")])
def test_a_formula_needs_its_result(monkeypatch, block, edit):
    monkeypatch.setattr(worksheets, "_BLOCK_BYTES", block)
    rows = [*table({"buyer": "Ash"}, {"buyer": "=A1"}), ["=A2"] * 8]
    found = problems(edited(as_workbook(T=rows), *edit))
    assert [(problem.line, problem.column) for problem in found] == [(3, "buyer"), *((4, name) for name in rows[0])]
    assert all("no stored result" in problem.expected for problem in found)


@pytest.mark.parametrize(("result", "buyer"), [("", None), ("Elm", "Elm")])
def test_a_formula_with_its_result_is_read(result, buyer):
    workbook = as_workbook(T=table({"buyer": "=A1"}))
    assert read(edited(workbook, r"><f>A1</f><v ?/?>(</v>)?", f' t="str"><f>A1</f><v>{result}</v>'))["buyer"] == [buyer]


def test_a_workbooks_numbers_are_exact():
    rows = [[], *([None, None, *row] for row in table({"trade_id": 777, "quantity": 888, "price": 1e-6}))]
    workbook = edited(edited(as_workbook(T=rows), ">888<", ">987654321.10000002<"), ">777<", ">12345678901234567891<")
    found = read(workbook)
    assert (found["trade_id"], found["line"]) == (["12345678901234567891"], [3])
    assert (found["quantity"], found["price"]) == ([Decimal("987654321.1")], [Decimal("0.000001")])


def test_a_number_cell_is_never_taken_for_thousands():
    [problem] = problems(as_workbook(T=table({"price": "5,95"}, {"price": 1.125})))
    assert (problem.line, problem.column) == (3, "price")


def test_an_unknown_status_is_refused_in_an_exchanges_layout():
    rows = (f"{aemo.trade(number)},{word}" for number, word in enumerate(["Firm", "CANCELLED"]))
    [problem] = problems(aemo.report(aemo.TRADE_HEADER + ",TRADE_STATUS", *rows), aemo.GSH)
    assert (problem.line, problem.column) == (4, "TRADE_STATUS")

    download = (
        "Trade ID,Date / Time,Product,Delivery Date,Quantity,Unit Price,Total Quantity,Off Market Trade,Anonymous,"
        "Status\n1,2024-05-20 10:00,CP-NZU,27-May-24,10,50,10,,Y,{}\n"
    )
    assert read(download.format("Void"), EMS)["status"] == ["void"]
    assert [problem.column for problem in problems(download.format("Busted"), EMS)] == ["Status"]
