import gzip
import io
import json
import zipfile
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from assets.core.refusals import Refusal
from assets.intake import limits
from assets.intake.formats.encodings import decode_text
from tests.intake.reading import TRADE, as_csv, as_workbook, problems, read, refusal, table, trades

CHANGES = ({"buyer": "Soci\u00e9t\u00e9 \u20ac"}, {"buyer": 'A, "B"; C'})
CLEAN = trades(*CHANGES)
HEADER, *ROWS = table(*CHANGES)
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def as_parquet(frame):
    frame.write_parquet(saved := io.BytesIO())
    return saved.getvalue()


SAVED = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": trades(*CHANGES, delimiter=";"),
    "tabs": trades(*CHANGES, delimiter="\t"),
    "sep line": "sep=^\n" + trades(*CHANGES, delimiter="^"),
    "spaces after commas": trades(*CHANGES, quoting=1).replace('","', '", "'),
    "titles": '"Trades" of today\nExported,2024-01-15\n\n' + CLEAN,
    "reordered": as_csv([row[::-1] for row in (HEADER, *ROWS)]),
    "headings in words": as_csv([[name.replace("_", "\n").title() for name in HEADER], *ROWS]),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip from a mac": zipped({"a/": "", "a/t.csv": CLEAN, "__MACOSX/a/._t.csv": "x"}),
    "workbook": as_workbook(Notes=[["Read me"]], Trades=[["Title"], [], HEADER, *ROWS]),
    "zipped workbook": zipped({"t.xlsx": as_workbook(Trades=[HEADER, *ROWS])}),
    "parquet": as_parquet(pl.DataFrame(RECORDS)),
    "json": json.dumps(RECORDS),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "wrapped json": json.dumps({"meta": {"rows": 2}, "data": {"trades": RECORDS}}).encode("utf-16"),
}


@pytest.fixture(scope="module")
def clean():
    return read(CLEAN).content


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_rows(way, clean):
    assert read(SAVED[way]).content == clean
    assert clean[1]["buyer"] == 'A, "B"; C'


@pytest.mark.parametrize("way", ["gzip", "zip from a mac", "workbook", "parquet", "json"])
def test_a_file_cut_short_is_refused(way):
    assert "cut short" in refusal(SAVED[way][:-20])


@pytest.mark.parametrize("code", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_text_saved_by_notepad(code):
    assert decode_text('unit = "\u20ac/MWh"\r\n'.encode(code)) == 'unit = "\u20ac/MWh"\r\n'


@pytest.mark.parametrize(
    "name", ["\u041d\u0435\u0444\u0442\u044c".encode("cp1251"), "\u30ac\u30b9".encode("cp932"), b"\xc3\xa9 and \xe9"]
)
def test_another_code_page_is_not_taken_for_windows_1252(name):
    with pytest.raises(Refusal, match=r"line 2: the encoding is mixed, or is none of"):
        decode_text(b"buyer\n" + name)


def test_typed_cells_of_a_workbook():
    typed = {"traded_at": datetime(2024, 1, 15, 17, 30), "delivery_start": date(2024, 1, 16), "anonymous": True}
    found = read(as_workbook(S=[[], *table(typed | {"trade_id": 71, "price": 5.949999999999}, {"trade_id": "0071"})]))
    assert (found["trade_id"], found["line"], found["anonymous"]) == (["71", "0071"], [3, 4], [True, None])
    assert (found["price"][0], found["traded_at"][0]) == (Decimal("5.95"), typed["traded_at"])
    assert "6 decimal places" in refusal(as_workbook(S=table({"price": 1 / 3})))


def test_a_workbooks_error_cell_is_not_a_blank():
    rows = [[None, None, *row] for row in table({"status": "ok"}, {"status": "#N/A"})]
    assert [(problem.line, problem.column) for problem in problems(as_workbook(S=[[], *rows]))] == [(4, "status")]


def test_a_workbooks_number_is_never_thousands():
    (problem,) = problems(as_workbook(S=table({"price": 1.125}, {"price": "5,95"})))
    assert problem.value == "5,95"


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    rows = table({"delivery_start": date(2024, 12, 1)}, {"delivery_start": "13/01/2024"})
    assert "may have swapped their days and months" in refusal(as_workbook(S=rows))


def test_two_sheets_of_rows_are_refused_rather_than_one_lost():
    assert "'Jan' and 'Feb' each hold a table" in refusal(as_workbook(Jan=table({}), Feb=table({})))


def test_typed_columns_of_parquet_and_json():
    typed = {"trade_id": 71.0, "price": 0.1 + 0.2, "quantity": 1250, "flags": ["swap", "linked"], "extra": {"a": [1]}}
    moment = {"traded_at": datetime(2024, 1, 15, 4, 30, tzinfo=UTC), "delivery_start": date(2024, 1, 16)}
    parquet = read(as_parquet(pl.DataFrame([TRADE | typed | moment])))
    assert (parquet["trade_id"], parquet["price"], parquet["flags"]) == (["71"], [Decimal("0.3")], ["linked swap"])
    assert (parquet["traded_at"], parquet["line"]) == ([datetime(2024, 1, 15, 17, 30)], [1])
    record = TRADE | typed | {"trade_id": 71, "traded_at": "2024-01-15T04:30Z"}
    assert read(json.dumps([record])).content == parquet.content


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "holds 2 files"),
        (zipped({}), "holds no file"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old xls workbook"),
        (b"%PDF-1.7", "a PDF"),
        (bytes(range(256)), "not a table"),
        ("[]", "holds no record"),
        ('[{"day": "2024-01-15", "usd_cad": 1, "usd_cad": 2}]', "'usd_cad' twice"),
        ('[{"day": "2024-01-15"}, 5]', "record 2 is not a JSON object"),
        ('[{"day": "\\ud800"}]', "half of a character"),
        ('[{"\\ud800": 1}]', "half of a character"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities are never expanded"),
        ("<trades/>", "no stripTradingSummary"),
    ],
    ids=lambda value: value if isinstance(value, str) and value[0].isalnum() else "",
)
def test_what_cannot_be_read_says_why(content, cause):
    assert cause in refusal(content)


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = "x"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: gzip.compress(b"\n" * 30_000_000), limits.UNPACKED_RATIO),
        (lambda: zipped({"a": b"\n" * 30_000_000}), limits.UNPACKED_RATIO),
        (lambda: gzip.compress(gzip.compress(gzip.compress(SAVED["gzip"]))), limits.ARCHIVE_DEPTH),
        (lambda: CLEAN + "x" * 1_000_001, limits.LINE_BYTES),
        (lambda: "a," * 1000 + CLEAN, limits.COLUMNS),
        (lambda: trades({"buyer": "x" * 10_001}), limits.CELL_CHARACTERS),
        (lambda: trades({"trade_id": "x" * 200_000}), limits.CELL_CHARACTERS),
        (lambda: "[" * 100_000, limits.NESTING),
        (lambda: "<a>" * 100_000, limits.NESTING),
        (far_cell, limits.CELLS),
        (lambda: trades({"delivery_end": "2035-01-01"}), "a strip of at most 3,660 days"),
    ],
)
def test_passing_a_limit_is_refused(make, limit):
    assert str(limit) in refusal(make())


@pytest.mark.parametrize(
    ("limit", "way"),
    [
        ("FILE_BYTES", "tabs"),
        ("UNPACKED_BYTES", "gzip"),
        ("UNPACKED_BYTES", "parquet"),
        ("WORKBOOK_BYTES", "workbook"),
        ("DOCUMENT_BYTES", "json"),
        ("DOCUMENT_VALUES", "json"),
        ("PARQUET_ROWS", "parquet"),
    ],
)
def test_limits_of_size(limit, way, monkeypatch):
    monkeypatch.setattr(limits, limit, lowered := replace(getattr(limits, limit), most=1))
    assert f"over the limit of {lowered}" in refusal(SAVED[way])
