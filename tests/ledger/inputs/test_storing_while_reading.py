"""One large file is stored while it is read. The result must be the same as if it were read first."""

import zipfile

import polars as pl
import pytest

from assets.core.refusals import Refusal
from assets.workspace import loading
from tests.admin import Admin, ruling, trade

TRADES = [trade(f"T{number}", f"2024-03-{number // 4 + 1:02} 10:00", "2024-03-20", 1, number) for number in range(40)]
KNOWN = trade("known", "2024-03-01 10:00", "2024-03-01", 1, 99)
LEAVES_OUT = """
[layouts.mine]
kind = "trades"
leave_out = { state = ["cancelled"] }
columns = { trade_id = "deal", traded_at = "traded_at", product = "product", delivery_start = "delivery_start", \
delivery_end = "delivery_end", quantity = "quantity", price = "price" }
"""


def as_deals(*cancelled):
    rows = [row | {"state": "live"} for row in TRADES] + [row | {"state": "cancelled"} for row in cancelled]
    return [{"deal" if name == "trade_id" else name: cell for name, cell in row.items()} for row in rows]


def as_zip(folder):
    with zipfile.ZipFile(path := folder / "two.zip", "w") as archive:
        for name, rows in (("a.csv", TRADES[:20]), ("b.csv", TRADES[20:])):
            archive.writestr(zipfile.ZipInfo(name), pl.DataFrame(rows).write_csv())
    return path


def as_parquet(folder):
    pl.DataFrame([KNOWN, *TRADES]).write_parquet(path := folder / "trades.parquet", row_group_size=5)
    return path


READ_ONCE = {
    "new trades": TRADES,
    "a mistyped date and an unused product": [*TRADES, trade("X", "2019-03-01 10:00", "2024-03-20", 1, 1, "Oil")],
    "a bad last row": [*TRADES, KNOWN | {"trade_id": "X", "price": "ten"}],
    "a row that the layout leaves out": as_deals(KNOWN | {"trade_id": "X"}),
    "a ruling": [ruling("exclude", "2024-03-01", trade_id="known")],
    "a ruling that the record refuses": [ruling("exclude", "2024-03-01", trade_id="unknown")],
}
READ_AGAIN = {
    "a known trade first": [KNOWN, *TRADES],
    "an amended trade last": [*TRADES, KNOWN | {"price": 1}],
    "a repeated row": [*TRADES, TRADES[0]],
    "two different rows with one id": [*TRADES, TRADES[0] | {"price": 5}],
    "a stored trade that the layout leaves out": as_deals(KNOWN),
    "two files in a zip": as_zip,
    "a known trade in Parquet": as_parquet,
}


def result_of_load(folder, content):
    folder.mkdir()
    admin = Admin(folder)
    admin.configure(LEAVES_OUT)
    admin.load([KNOWN])
    try:
        receipts = admin.load(content(folder) if callable(content) else content)
        said = [(one.new, one.amended, one.unchanged, one.warnings) for one in receipts]
    except Refusal as refusal:
        said = str(refusal).replace(str(folder), "")
    loads = "SELECT * EXCLUDE (loaded_at, hash) FROM loads"
    tables = ("loaded_trades", "repeated_trades", "loaded_rulings", "coverage", f"({loads})")
    with admin.ledger.reading() as connection:
        return said, [connection.execute(f"FROM {table} ORDER BY ALL").fetchall() for table in tables]


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr("assets.intake.formats.delimited.BLOCK_CHARACTERS", 600)
    monkeypatch.setattr("assets.ledger.inputs.versions._ROWS_AT_ONCE", 15)


@pytest.mark.parametrize("case", [*READ_ONCE, *READ_AGAIN])
def test_both_ways_store_and_say_the_same(tmp_path, monkeypatch, case):
    content = (READ_ONCE | READ_AGAIN)[case]
    read_first = result_of_load(tmp_path / "a", content)
    again, usual = [], loading._Load.read_and_then_store
    monkeypatch.setattr(loading, "LARGE_FILE_BYTES", 0)
    monkeypatch.setattr(loading._Load, "read_and_then_store", lambda load: again.append(load) or usual(load))
    assert result_of_load(tmp_path / "b", content) == read_first
    assert len(again) == (case in READ_AGAIN)
    assert Admin(tmp_path / "b").faults() == []


@pytest.mark.parametrize("large_file_bytes", [0, loading.LARGE_FILE_BYTES])
@pytest.mark.parametrize("case", ["a bad last row", "a ruling that the record refuses"])
def test_a_refused_first_load_leaves_no_database(admin, monkeypatch, case, large_file_bytes):
    monkeypatch.setattr(loading, "LARGE_FILE_BYTES", large_file_bytes)
    with pytest.raises(Refusal):
        admin.load(READ_ONCE[case])
    assert list(admin.home.glob("ems.*")) == []
