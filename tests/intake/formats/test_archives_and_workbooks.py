import io
import json
import logging
import struct
import zipfile
from datetime import datetime
from decimal import Decimal

import pytest

from assets.core.refusals import Refusal
from assets.intake.layouts.settings import UserLayout
from pipelines.alerts.alerter import Alerter
from pipelines.inbox.folder import LOADED, Inbox
from pipelines.inbox.loading import load_whole_files
from tests.admin import Admin, trade
from tests.intake.reading import TRADE, problems, read, refusal, trades

SETTINGS = """
[layouts.feed]
kind = "trades"
files = "feed-*.csv"
columns = { price = "Px" }
time_of_day = 09:00:00
"""


def zipped(files):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


def test_a_zip_is_all_or_none_and_each_file_is_a_load_with_its_layout(tmp_path):
    admin = Admin(tmp_path)
    admin.configure(SETTINGS)

    def priced(price, at="2024-01-15"):
        return admin.file([trade("T1", at, "2024-01-16", 10, price)]).read_text().replace("price", "Px")

    files = {"d/feed-10.csv": priced(7), "d/feed-9.csv": priced(6), "__MACOSX/._feed-9.csv": "x"}
    (path := tmp_path / "all.zip").write_bytes(zipped(files | {"feed-11.csv": priced("dear")}))
    with pytest.raises(Refusal, match=r"all\.zip/feed-11\.csv, line 2, column Px"):
        admin.load(path)
    path.write_bytes(zipped({"inner.zip": zipped(files)}))
    assert [(receipt.load_id, receipt.new, receipt.amended) for receipt in admin.load(path)] == [(1, 1, 0), (2, 0, 1)]
    loads = admin.sql("SELECT file_name, copy, layout_settings FROM loads ORDER BY load_id")
    assert [name for name, _, _ in loads] == ["feed-9.csv", "feed-10.csv"]
    assert (admin.home / loads[1][1]).read_text() == priced(7)
    assert UserLayout(**json.loads(loads[0][2])) == admin.workspace.settings.layouts["feed"]


def test_the_inbox_takes_a_zip_by_its_files_layouts(tmp_path, caplog):
    admin = Admin(tmp_path)
    admin.configure(SETTINGS)
    inbox = Inbox(admin.workspace, "ems")
    inbox.path.mkdir(parents=True)
    files = {f"feed-{n}.csv": trades({"trade_id": n, "traded_at": "2024-01-15"}).replace("price", "Px") for n in "12"}
    (inbox.path / "day.zip").write_bytes(zipped(files))
    with caplog.at_level(logging.INFO):
        load_whole_files(inbox, admin.market, inbox.files(), Alerter(admin.workspace, pytest.fail), logging.getLogger())
    assert admin.sql("SELECT layout, new_rows FROM loads") == [("layouts.feed", 1)] * 2
    assert "Loaded day.zip/feed-2.csv: 1 new" in caplog.text
    assert (inbox.path / LOADED / "day.zip").exists()


def ods(*rows, repeated=1):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(row)}</table:table-row>' for row in rows
    )
    content = (
        f'<office:document-content {names}><office:body><office:spreadsheet><table:table table:name="One">{body}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def ods_trade(**typed):
    def text(cell):
        return f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'

    row = {name: text(cell) for name, cell in TRADE.items()} | {n: f"<table:table-cell {a}/>" for n, a in typed.items()}
    return ods(map(text, row), row.values())


def test_an_ods_workbook():
    found = read(
        ods_trade(
            traded_at='office:value-type="date" office:date-value="2024-01-15T10:30:00"',
            delivery_end='office:value-type="date" office:date-value="2024-01-16"',
            price='office:value-type="float" office:value="5.95"',
        )
    )
    assert found.content == read(trades({})).content
    long = read(ods_trade(quantity='office:value-type="float" office:value="123456789.123456"'))
    assert long["quantity"] == [Decimal("123456789.123456")]


@pytest.mark.parametrize(
    "cell",
    [
        {"traded_at": 'office:value-type="date" office:date-value="2024-01-15"'},
        {"status": 'office:value-type="string" office:string-value="" calcext:value-type="error"'},
        {"status": 'table:formula="of:=A1"'},
    ],
)
def test_an_ods_cell_that_holds_less_than_it_should_is_refused(cell):
    assert [(bad.line, bad.column) for bad in problems(ods_trade(**cell))] == [(2, *cell)]


def test_an_ods_time_of_day_is_joined_to_its_date():
    content = ods_trade(
        On='office:value-type="date" office:date-value="2024-01-15"',
        At='office:value-type="time" office:time-value="PT08H05M00S"',
    )
    layouts = {"x": UserLayout(kind="trades", columns={"traded_at": ["On", "At"]})}
    assert read(content, layouts=layouts)["traded_at"] == [datetime(2024, 1, 15, 8, 5)]


def test_an_ods_cell_repeated_without_end_is_refused():
    assert "over the limit" in refusal(ods(['<table:table-cell office:value-type="float"/>'], repeated=10**9))


def xls(*rows):
    """The least that makes a BIFF8 workbook in its container. A datetime gets the one style of dates."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, isinstance(value, datetime))
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<HB", len(value), 0) + value.encode())
        if value is ValueError:
            return record(0x205, place + b"\x2a\x01")
        days = (value - datetime(1899, 12, 30)).total_seconds() / 86400 if isinstance(value, datetime) else value
        return record(0x203, place + struct.pack("<d", days))

    def begin(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    head = begin(5) + b"".join(record(0xE0, struct.pack("<HH16x", 0, style)) for style in (0, 22))
    head += record(0x85, struct.pack("<IHBB", len(head) + 19, 0, 3, 0) + b"One") + record(0xA)
    cells = (cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
    stream = (head + begin(0x10) + b"".join(cells) + record(0xA)).ljust(4096, b"\0")

    def entry(name, kind, child, start, size):
        sized = name.encode("utf-16-le").ljust(64, b"\0") + struct.pack("<H", 2 * len(name) + 2)
        return sized + struct.pack("<BBiii36xiQ", kind, 1, -1, -1, child, start, size)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x10i", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    chains = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header.ljust(512, b"\xff") + chains.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream


def xls_trade(**typed):
    return xls(["A title"], list(TRADE | typed), list((TRADE | typed).values()))


def test_an_xls_workbook():
    typed = {"traded_at": datetime(2024, 1, 15, 10, 30), "delivery_end": datetime(2024, 1, 16), "price": 5.95}
    assert read(xls_trade(**typed)).content == read(trades({})).content
    found = read(xls_trade(trade_id="00710000.10", quantity=123456789.123456))
    assert (found["trade_id"], found["quantity"]) == (["00710000.10"], [Decimal("123456789.123456")])


def test_an_xls_error_cell_that_would_pass_for_a_blank_is_warned_of():
    assert "column status has blank cells" in read(xls_trade(status=ValueError)).reading.notes[0]
    assert read(xls_trade(status="void")).reading.notes == ()


@pytest.mark.parametrize("cell", [{"traded_at": datetime(2024, 1, 15)}, {"price": ValueError}])
def test_an_xls_cell_that_holds_less_than_it_should_is_refused(cell):
    assert [(bad.line, bad.column) for bad in problems(xls_trade(**cell))] == [(3, *cell)]
