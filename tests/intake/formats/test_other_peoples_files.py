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


def parquet(admin, as_int96=False, **columns):
    days = dict.fromkeys(("delivery_start", "delivery_end"), (date(2024, 6, 3),))
    usual = {"trade_id": ["1"], "traded_at": [AT_LOCAL], "product": ["NGP-TRS (D)"], "quantity": [5], "price": [14]}
    path = admin.folder / "trades.parquet"
    pq.write_table(pa.table(usual | days | columns), path, use_deprecated_int96_timestamps=as_int96)
    return path


def stored(admin):
    return admin.sql("SELECT trade_id, traded_at FROM raw_trades ORDER BY 1")


def test_int96_times_need_a_zone_and_other_nanoseconds_do_not(admin):
    with pytest.raises(Refusal, match="'traded_at' holds INT96 times"):
        admin.load(parquet(admin, as_int96=True, traded_at=[AT_UTC]))
    admin.load(parquet(admin, traded_at=pa.array([AT_LOCAL], pa.timestamp("ns"))))
    admin.configure('[layouts.spark]\nkind = "trades"\ntimezone = "UTC"')
    admin.api.load("ems", parquet(admin, as_int96=True, trade_id=["2"], traded_at=[AT_UTC]), layout="spark")
    assert stored(admin) == [("1", AT_LOCAL), ("2", AT_LOCAL)]


def test_int96_times_that_are_not_read_need_no_zone(admin):
    admin.load(parquet(admin, as_int96=True, traded_at=[str(AT_LOCAL)], exported=[AT_UTC]))
    assert stored(admin) == [("1", AT_LOCAL)]


@pytest.mark.parametrize(("offset", "midnight"), [("+09:30", (2, 14, 30)), ("-03:30", (3, 3, 30)), ("+02:00", (2, 22))])
def test_a_fixed_offset_gives_the_instant_and_its_midnight_gives_the_date(admin, offset, midnight):
    times = {"traded_at": AT_UTC, "delivery_start": datetime(2024, 6, *midnight)}
    admin.load(parquet(admin, **{name: pa.array([at], pa.timestamp("ms", offset)) for name, at in times.items()}))
    assert admin.sql("SELECT traded_at, delivery_start FROM raw_trades") == [(AT_LOCAL, date(2024, 6, 3))]


def test_a_uuid_is_an_id_and_other_bytes_harm_only_a_column_that_is_read(admin):
    admin.load(parquet(admin, trade_id=pa.array([ID.bytes], pa.uuid()), signature=[b"\xff\xfe"]))
    assert stored(admin) == [(str(ID), AT_LOCAL)]
    with pytest.raises(Refusal, match="trade_id"):
        admin.load(parquet(admin, trade_id=[b"\xff\xfe"]))


def test_a_zip_with_backslashes(admin):
    with zipfile.ZipFile(path := admin.folder / "june.zip", "w") as archive:
        archive.writestr("june\\", "")
        archive.writestr("june\\Thumbs.db", "\0")
        archive.writestr("june\\3.csv", f"{HEADER}1,{AT_LOCAL},NGP-TRS (D),2024-06-03,2024-06-03,5,14\n")
    admin.load(path)
    assert stored(admin) == [("1", AT_LOCAL)]


def test_a_starter_layout_takes_no_price_for_the_quantity(admin):
    text = "Deal,Trade Date,Contract,Delivery,Volume Weighted Average Price,Total Volume\n"
    with pytest.raises(Refusal) as refused:
        admin.load(f"{text}1,2024-06-03 10:00,Day,2024-06-04,14.5,500\n")
    assert 'quantity = "Total Volume"' in str(refused.value)
    assert 'price = "Volume Weighted Average Price"' in str(refused.value)


def test_a_date_order_that_the_layout_gives_is_no_cause_for_a_warning(admin):
    admin.configure('[layouts.ours]\nkind = "trades"\ndate_order = "dmy"')
    file = admin.file(f"{HEADER}1,03/06/2024 10:00,NGP-TRS (D),03/06/2024,03/06/2024,5,14\n")
    assert (admin.api.load("ems", file, layout="ours").warnings, stored(admin)) == ([], [("1", AT_LOCAL)])
