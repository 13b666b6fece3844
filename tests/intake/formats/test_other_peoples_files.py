"""Files as Spark, DuckDB, Arrow and programs on Windows write them."""

import zipfile
from datetime import date, datetime
from uuid import UUID

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from assets.core.refusals import Refusal

AT_UTC, AT_LOCAL = datetime(2024, 6, 2, 22), datetime(2024, 6, 3, 10)
ID = UUID("ffe0c5d2-8f1b-4c57-9a51-0a1b2c3d4e5f")
HEADER = "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n"


def parquet(desk, as_int96=False, **columns):
    days = dict.fromkeys(("delivery_start", "delivery_end"), (date(2024, 6, 3),))
    usual = {"trade_id": ["1"], "traded_at": [AT_LOCAL], "product": ["NGP-TRS (D)"], "quantity": [5], "price": [14]}
    path = desk.folder / "trades.parquet"
    pq.write_table(pa.table(usual | days | columns), path, use_deprecated_int96_timestamps=as_int96)
    return path


def stored(desk):
    return desk.sql("SELECT trade_id, traded_at FROM raw_trades ORDER BY 1")


def test_int96_times_need_a_zone_and_other_nanoseconds_do_not(desk):
    with pytest.raises(Refusal, match="'traded_at' holds INT96 times"):
        desk.load(parquet(desk, as_int96=True, traded_at=[AT_UTC]))
    desk.load(parquet(desk, traded_at=pa.array([AT_LOCAL], pa.timestamp("ns"))))
    desk.configure('[layouts.spark]\nkind = "trades"\ntimezone = "UTC"')
    desk.api.load("ems", parquet(desk, as_int96=True, trade_id=["2"], traded_at=[AT_UTC]), layout="spark")
    assert stored(desk) == [("1", AT_LOCAL), ("2", AT_LOCAL)]


def test_int96_times_that_are_not_read_need_no_zone(desk):
    desk.load(parquet(desk, as_int96=True, traded_at=[str(AT_LOCAL)], exported=[AT_UTC]))
    assert stored(desk) == [("1", AT_LOCAL)]


@pytest.mark.parametrize(("offset", "midnight"), [("+09:30", (2, 14, 30)), ("-03:30", (3, 3, 30)), ("+02:00", (2, 22))])
def test_a_fixed_offset_gives_the_instant_and_its_midnight_gives_the_date(desk, offset, midnight):
    times = {"traded_at": AT_UTC, "delivery_start": datetime(2024, 6, *midnight)}
    desk.load(parquet(desk, **{name: pa.array([at], pa.timestamp("ms", offset)) for name, at in times.items()}))
    assert desk.sql("SELECT traded_at, delivery_start FROM raw_trades") == [(AT_LOCAL, date(2024, 6, 3))]


def test_a_uuid_is_an_id_and_other_bytes_harm_only_a_column_that_is_read(desk):
    desk.load(parquet(desk, trade_id=pa.array([ID.bytes], pa.uuid()), signature=[b"\xff\xfe"]))
    assert stored(desk) == [(str(ID), AT_LOCAL)]
    with pytest.raises(Refusal, match="trade_id"):
        desk.load(parquet(desk, trade_id=[b"\xff\xfe"]))


def test_a_zip_with_backslashes(desk):
    with zipfile.ZipFile(path := desk.folder / "june.zip", "w") as archive:
        archive.writestr("june\\", "")
        archive.writestr("june\\Thumbs.db", "\0")
        archive.writestr("june\\3.csv", f"{HEADER}1,{AT_LOCAL},NGP-TRS (D),2024-06-03,2024-06-03,5,14\n")
    desk.load(path)
    assert stored(desk) == [("1", AT_LOCAL)]


def test_a_starter_layout_takes_no_price_for_the_quantity(desk):
    text = "Deal,Trade Date,Contract,Delivery,Volume Weighted Average Price,Total Volume\n"
    with pytest.raises(Refusal) as refused:
        desk.load(f"{text}1,2024-06-03 10:00,Day,2024-06-04,14.5,500\n")
    assert 'quantity = "Total Volume"' in str(refused.value)
    assert 'price = "Volume Weighted Average Price"' in str(refused.value)


def test_a_date_order_that_the_layout_gives_is_no_cause_for_a_warning(desk):
    desk.configure('[layouts.ours]\nkind = "trades"\ndate_order = "dmy"')
    file = desk.file(f"{HEADER}1,03/06/2024 10:00,NGP-TRS (D),03/06/2024,03/06/2024,5,14\n")
    assert (desk.api.load("ems", file, layout="ours").warnings, stored(desk)) == ([], [("1", AT_LOCAL)])
