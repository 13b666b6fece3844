"""Each time has its instant, by the pinned table of zones."""

import io
from datetime import UTC, date, datetime

import polars as pl
import pytest

from tests.intake.reading import TRADE, market, problems, read, trades

ALBERTA = market("America/Edmonton")


@pytest.mark.parametrize("written", ["2027-01-15 10:30:00", "15 Jan 2027 10:30", "2027-01-15T09:30-07:00"])
def test_alberta_in_winter(written):
    found = read(trades({"traded_at": written}), ALBERTA)
    assert found["traded_at"] == [datetime(2027, 1, 15, 10, 30)]
    assert found["traded_at_utc"] == [datetime(2027, 1, 15, 16, 30)]


@pytest.mark.parametrize("zone", ["UTC", "America/Edmonton", "Asia/Kolkata", "America/St_Johns"])
def test_a_zoned_parquet_column_keeps_its_instant(zone):
    frame = pl.DataFrame([TRADE | {"traded_at": datetime(2027, 1, 15, 16, 30, tzinfo=UTC)}]).with_columns(
        pl.col("traded_at").dt.convert_time_zone(zone).dt.cast_time_unit("ns"),
        delivery_end=pl.datetime(2024, 1, 17, time_zone=zone),
    )
    frame.write_parquet(saved := io.BytesIO())
    found = read(saved.getvalue(), ALBERTA)
    assert (found["traded_at"], found["delivery_end"]) == ([datetime(2027, 1, 15, 10, 30)], [date(2024, 1, 17)])


def test_a_bare_time_in_the_repeated_hour_is_the_first_and_is_named():
    times = ["2025-04-06 01:59:59", "2025-04-06 02:00:00", "2025-04-06 02:00:00+12:00", "2025-04-06 03:00:00"]
    found = read(trades(*({"traded_at": time} for time in times)))
    assert [at.hour for at in found["traded_at_utc"]] == [12, 13, 14, 15]
    [note] = found.reading.notes
    assert note.startswith("line 3: ")


def test_rows_that_differ_only_in_instant_are_different():
    first, second = "2025-04-06 02:30+13:00", "2025-04-06 02:30+12:00"
    [problem] = problems(trades({"traded_at": first}, {"trade_id": "T1", "traded_at": second}))
    assert "with another traded_at" in problem.expected
    assert read(f"started_at,ended_at\n{first},{second}\n{second},{second}\n")["line"] == [2, 3]
    [problem] = problems(f"started_at,ended_at\n{first},{second}\n{first},{first}\n")
    assert (problem.column, problem.value) == ("started_at", first)
