"""Users' frames: as Parquet for `load`, and against the schemas."""

import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pytest
from pandera.errors import SchemaErrors

from assets.core.inputs import KINDS
from assets.core.refusals import Refusal
from assets.intake.formats.frames import write_frame
from assets.intake.schemas import schemas
from tests.intake.reading import TRADE, problems, read, refusal, trades

TYPED = TRADE | {
    "trade_id": 71,
    "traded_at": datetime(2024, 1, 14, 21, 30, tzinfo=UTC),
    "delivery_start": date(2024, 1, 16),
    "delivery_end": datetime(2024, 1, 16),
    "quantity": 1250,
    "price": 5.95,
}


@pytest.fixture
def saved(tmp_path):
    def save(frame):
        write_frame(frame, tmp_path / "frame")
        return (tmp_path / "frame").read_bytes()

    return save


@pytest.mark.parametrize("library", ["polars", "lazy", "objects", "pandas", "table", "batch"])
def test_every_frame_reads_as_the_file_does(saved, library):
    frame = {
        "polars": lambda: pl.DataFrame([TYPED]),
        "lazy": lambda: pl.LazyFrame([TYPED]),
        "objects": lambda: pl.DataFrame([pl.Series(k, [v], dtype=pl.Object) for k, v in TYPED.items()]),
        "pandas": lambda: pytest.importorskip("pandas").DataFrame([TYPED]).set_index("trade_id"),
        "table": lambda: pytest.importorskip("pyarrow").Table.from_pylist([TYPED]),
        "batch": lambda: pytest.importorskip("pyarrow").RecordBatch.from_pylist([TYPED]),
    }[library]()
    assert read(saved(frame)).content == read(trades({"trade_id": "71"})).content


def test_pandas_needs_no_pyarrow(tmp_path):
    pytest.importorskip("pandas")
    script = """
import sys; sys.modules["pyarrow"] = None
from datetime import date; from decimal import Decimal; from pathlib import Path
import numpy as np, pandas as pd
from assets.intake.formats.frames import write_frame
frame = pd.DataFrame({
    "trade_id": pd.array([1, 2, 3], dtype="Int64"),
    "traded_at": pd.to_datetime(["2024-01-15 10:30"] * 3).tz_localize("Asia/Kolkata"),
    "product": pd.Categorical(["Gas - Day"] * 3),
    "delivery_start": [date(2024, 1, 16), "2024-01-16", pd.Timestamp("2024-01-16")],
    "delivery_end": pd.to_datetime(["2024-01-16"] * 3).as_unit("s"),
    "quantity": [Decimal("1E+3"), 1e-05, np.float32(0.1)],
    "price": pd.array([5.95, 1e-6, 1e11], dtype="Float32"),
    "buyer": pd.Categorical(["Ash", None, "Ash"]),
    "seller": [pd.NA, float("nan"), pd.NaT],
    "location": pd.array([None, 7, None], dtype="Int8"),
    "anonymous": pd.array([True, None, False], dtype="boolean"),
    "flags": [["swap", "rfq"], [], None],
})
write_frame(frame.set_index(["trade_id", "traded_at"]), Path(sys.argv[1]))
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "frame"], check=True)
    found = read((tmp_path / "frame").read_bytes())
    assert (found["trade_id"], found["traded_at_utc"]) == (["1", "2", "3"], [datetime(2024, 1, 15, 5)] * 3)
    assert found["delivery_start"] == found["delivery_end"] == [date(2024, 1, 16)] * 3
    assert found["quantity"] == [1000, Decimal("0.00001"), Decimal("0.1")]
    assert found["price"] == [Decimal("5.95"), Decimal("0.000001"), 10**11]
    assert (found["buyer"], found["seller"], found["location"]) == (["Ash", None, "Ash"], [None] * 3, [None, "7", None])
    assert (found["anonymous"], found["flags"]) == ([True, None, False], ["rfq swap", None, None])


@pytest.mark.parametrize("dtype", [pl.Float32, pl.Float64])
def test_a_float_is_its_shortest_decimal(saved, dtype):
    frame = pl.DataFrame([TRADE | {"trade_id": 1e17, "price": 2e-6, "quantity": 1234.567}])
    found = read(saved(frame.with_columns(pl.col(pl.Float64).cast(dtype))))
    assert (found["trade_id"], found["price"]) == ([str(10**17)], [Decimal("0.000002")])
    assert found["quantity"] == [Decimal("1234.567")]


@pytest.mark.parametrize(
    "thing", [None, [TRADE], TRADE, pl.Series([1]), pl.DataFrame(), pl.LazyFrame({"a": [1]}).select("b")], ids=type
)
def test_anything_else_is_refused(saved, thing):
    with pytest.raises(Refusal):
        saved(thing)


def test_a_bad_frame_is_refused_by_row_and_column(saved):
    message = refusal(saved(pl.DataFrame([TRADE, TRADE | {"price": "6"}, TRADE | {"trade_id": "2", "quantity": "-1"}])))
    assert "row 2, column trade_id" in message
    assert "but row 1 is the same one" in message
    assert "row 3, column quantity" in message
    assert "counted from 1" in message
    assert "line" not in message


def test_a_date_column_is_no_time(saved):
    [problem] = problems(saved(pl.DataFrame([TYPED | {"traded_at": date(2024, 1, 15)}])))
    assert problem.column == "traded_at"


@pytest.mark.parametrize(
    "row", [TRADE, TYPED, TRADE | {"status": "VOID", "venue": None, "delivery_end": "17/01/2024", "desk": "A"}]
)
def test_a_frame_that_loads_validates(saved, row):
    frame = pl.DataFrame([row])
    assert read(saved(frame)).rows.height == 1
    assert schemas()["trades"].validate(frame).equals(frame)


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ({"quantity": -1}, "a_number_above_zero"),
        ({"price": float("nan")}, "a_value"),
        ({"price": 0.1234567}, "a_number_within_the_limits"),
        ({"delivery_end": datetime(2024, 1, 1)}, "nothing_earlier_than_delivery_start"),
        ({"status": "pending"}, "one_of_ok_void_error_disputed_cancelled_in_index"),
    ],
)
def test_a_bad_cell_fails_by_a_named_check(change, check):
    with pytest.raises(SchemaErrors) as failed:
        schemas()["trades"].validate(pl.DataFrame([TYPED, TYPED | change]), lazy=True)
    assert failed.value.failure_cases.select("index", "column", "check").rows() == [(1, *change, check)]


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_schema_needs_only_the_required_columns(kind):
    frame = kind.file.empty().select(column.name for column in kind.columns if not column.optional)
    assert schemas()[kind.name].validate(frame).equals(frame)
    with pytest.raises(SchemaErrors):
        schemas()[kind.name].validate(frame.drop(frame.columns[0]), lazy=True)
