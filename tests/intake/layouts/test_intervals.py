"""Interval prices that are faulty, incomplete or unusual. `test_interval_shapes.py` has the sound files."""

import tomllib
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pandera.errors
import polars as pl
import pytest

from assets.core.refusals import Refusal
from assets.intake.formats.frames import write_frame
from assets.intake.layouts.settings import UserLayout
from assets.intake.schemas import schemas
from assets.workspace.settings import checked_settings
from tests.intake.reading import as_csv, as_workbook, market, problems, read, real, refusal

BERLIN = market("Europe/Berlin")
LABELS = {"day": "T", "hour_ending": "U"}
NUMBERS = {"day": "T", "interval": "U"}


def using(zone="Europe/Berlin", minutes=60, **keys):
    constants = {"series": "A"} | ({"minutes": minutes} if minutes else {})
    return {"market": market(zone), "layouts": {"x": UserLayout(kind="interval_prices", constants=constants, **keys)}}


def file(*times):
    """Each time is a cell or a pair of cells. The prices are 0, 1, 2 and so on."""
    rows = [[*(cells if isinstance(cells, tuple) else (cells, "")), price] for price, cells in enumerate(times)]
    return as_csv([["T", "U", "price"], *rows])


def standard(*clocks, minutes=60):
    return "series,starts_at,minutes,price\n" + "".join(
        f"A,2024-10-27 {c},{minutes},{n}\n" for n, c in enumerate(clocks)
    )


def in_utc(found):
    return [f"{at:%H:%M}" for at in found.rows.sort("price")["starts_at_utc"]]


@pytest.mark.parametrize(
    ("clocks", "minutes", "expected"),
    [
        ("02:00 02:00", 60, "00:00 01:00"),
        ("03:00 02:00 02:00", 60, "02:00 01:00 00:00"),
        ("02:30 02:00 02:30 02:00", 30, "01:30 01:00 00:30 00:00"),
        ("01:00 02:00", 60, "23:00 00:00"),
        ("02:00 03:00", 60, "01:00 02:00"),
        ("02:00*", 60, "01:00"),
        ("02:00+02:00 02:00", 60, "00:00 01:00"),
        ("01:30 02:00 02:00 02:30 02:30 03:00", 30, "23:30 00:00 01:00 00:30 01:30 02:00"),
        ("01:30 02:30 02:00 02:30 03:00", 30, "23:30 00:30 01:00 01:30 02:00"),
    ],
)
def test_the_rows_around_a_repeated_hour_place_it(clocks, minutes, expected):
    found = read(standard(*clocks.split(), minutes=minutes), BERLIN)
    assert (in_utc(found), found.reading.warnings) == (expected.split(), ())


@pytest.mark.parametrize(
    ("clocks", "lines"),
    [
        ("02:00", [2]),
        ("02:00 09:00 02:00 12:00", [2, 4]),
        ("01:00 02:00 02:00 02:00 03:00", [3, 4, 5]),
        ("09:00 02:00 02:00 07:00", [3, 4]),
    ],
)
def test_a_repeated_hour_that_cannot_be_placed_is_refused(clocks, lines):
    found = problems(standard(*clocks.split()), BERLIN)
    assert [(bad.line, bad.column) for bad in found] == [(line, "starts_at") for line in lines]
    assert "columns.repeated_hour" in found[0].expected


def test_a_day_that_lacks_one_pass_keeps_the_gap():
    found = read(standard("01:00", "02:00", "03:00"), BERLIN)
    assert in_utc(found) == ["23:00", "00:00", "02:00"]
    assert found.reading.warnings[0].startswith("line 3: the clocks of Europe/Berlin went back")


def test_two_exports_of_the_long_day_may_be_joined():
    once = standard("01:00", "02:00", "02:00", "03:00")
    assert in_utc(read(once + once, BERLIN)) == ["23:00", "00:00", "01:00", "02:00"]


@pytest.mark.parametrize(
    ("columns", "time", "cause", "options"),
    [
        ({"starts_at": "T"}, "2024-03-31 02:00", "went forward", {}),
        ({"starts_at": "T"}, "2024-09-08 00:00", "went forward", {"zone": "America/Santiago"}),
        ({"starts_at": "T"}, "2024-03-30 02:00*", "only once", {}),
        ({"starts_at": "T"}, "2024-03-30 02:00:30", "whole minute", {}),
        ({"starts_at": "T"}, "2024-01-15 02:00 (CEST)", "set timezone", {}),
        ({"starts_at": "T"}, "2024-01-15 02:00 (EET)", "set timezone", {}),
        ({"starts_at": "T"}, "soon", "a date and a time", {}),
        ({"starts_at": "T", "repeated_hour": "U"}, ("2024-07-01 02:00", "Y"), "only once", {}),
        ({"ends_at": "T"}, "2024-03-31 02:30", "went forward", {"minutes": 30}),
        ({"ends_at": "T"}, "1980-01-01 00:00", "a date from", {}),
        ({"ends_at": "T"}, "", "a value", {}),
        ({"range": "T"}, "2024-03-31 02:00 - 2024-03-31 03:00", "went forward", {"minutes": None}),
        ({"range": "T"}, "2024-03-30 03:00 - 2024-03-30 02:00", "after the start", {"minutes": None}),
        ({"range": "T"}, "2024-03-30 03:00", "a start and an end", {"minutes": None}),
        (
            {"starts_at": "T", "ends_at": "U"},
            ("2024-03-31 01:00", "2024-03-30 02:00"),
            "leave ends_at",
            {"minutes": None},
        ),
        (NUMBERS, ("2024-03-31", "47"), "from 1 to 46", {"minutes": 30}),
        (NUMBERS, ("2024-10-27", "26"), "from 1 to 25", {}),
        (NUMBERS, ("2024-10-06", "48"), "from 1 to 47", {"minutes": 30, "zone": "Australia/Lord_Howe"}),
        (NUMBERS, ("2024-01-15", "0"), "from 1 to 24", {}),
        (NUMBERS, ("2024-01-15", "999999999"), "from 1 to 24", {}),
        (NUMBERS, ("2024-01-15", ""), "a value", {}),
        (NUMBERS, ("never", "1"), "a date", {}),
        (LABELS, ("2024-10-27", "25"), "name the column interval", {}),
        (LABELS, ("2024-10-27", "02*"), "only once", {}),
        (LABELS, ("2024-09-08", "1"), "went forward", {"zone": "America/Santiago"}),
        (LABELS, ("", "1"), "a value", {}),
    ],
)
def test_a_time_that_is_no_interval_is_one_problem_with_its_line(columns, time, cause, options):
    [bad] = problems(file(time), **using(columns=columns, **options))
    assert (bad.line, cause in bad.expected) == (2, True)


@pytest.mark.parametrize("minutes", ["0", "", "1501", "999999999", "an hour"])
@pytest.mark.parametrize("columns", [{"ends_at": "T"}, {"day": "D", "interval": "U"}])
def test_a_bad_length_is_named_alone(columns, minutes):
    content = f"T,D,U,minutes,price\n2024-01-15 01:00,2024-01-15,1,{minutes},5\n"
    assert [bad.column for bad in problems(content, **using(minutes=None, columns=columns))] == ["minutes"]


def test_the_skipped_hour_may_be_listed_without_a_price_but_not_with_one():
    content = "T,price\n31.03.2024 01:00 - 31.03.2024 02:00,5\n31.03.2024 02:00 - 31.03.2024 03:00,\n"
    assert read(content, **using(minutes=None, columns={"range": "T"}))["minutes"] == [60]
    both = file(("2024-03-10", "2"), ("2024-03-10", "3"))
    assert [bad.line for bad in problems(both, **using("America/Edmonton", columns=LABELS))] == [3]


def test_an_hour_on_the_clock_is_not_60_minutes_where_the_clocks_change_by_30():
    content = file(("2024-04-07", "2"), ("2024-04-07", "3"), ("2024-10-06", "2"), ("2024-10-06", "3"))
    found = read(content, **using("Australia/Lord_Howe", columns=LABELS))
    assert (in_utc(found), found["minutes"]) == (["14:00", "15:30", "14:30", "15:30"], [90, 60, 60, 30])


def test_a_range_gives_lengths_that_change():
    content = file(
        "2025-09-30 23:00 - 2025-10-01 00:00",
        "2025-10-01T00:00+02:00/2025-09-30T22:15Z",
        "2025-10-26 00:00 \u2013 2025-10-26 03:00",
        "2025-10-27 00:00 to 00:00",
    )
    assert read(content, **using(minutes=None, columns={"range": "T"}))["minutes"] == [60, 15, 240, 1440]


def test_ends_in_a_fixed_zone_with_forecasts_and_a_change_of_length():
    content = file(
        *((f"2021/10/01 {at}", kind) for at, kind in (("00:00", "TRADE"), ("00:05", "TRADE"), ("00:05", "FORECAST")))
    )
    keys = {"timezone": "UTC+10", "leave_out": {"U": "FORECAST"}, "minutes_from": {"2021-10-01": 5}}
    found = read(content, **using("Australia/Adelaide", 30, columns={"ends_at": "T"}, **keys))
    assert found.rows.select("starts_at", "minutes").rows() == [
        (datetime(2021, 9, 30, 23), 30),
        (datetime(2021, 9, 30, 23, 30), 5),
    ]


def test_a_midnight_beside_the_day_that_it_ends_is_not_read_a_day_early():
    options = using(columns={"ends_at": ["T", "U"]})
    [bad] = problems(file(("2024-01-15", "23:00"), ("2024-01-15", "00:00")), **options)
    assert (bad.line, "24:00" in bad.expected) == (3, True)
    assert in_utc(read(file(("2024-01-15", "00:00"), ("2024-01-15", "01:00")), **options)) == ["22:00", "23:00"]


@pytest.mark.parametrize("columns", [LABELS, {"ends_at": ["T", "U"]}])
def test_a_workbooks_times_of_day_run_to_24(columns):
    book = as_workbook(T=[["T", "U", "price"], *([date(2024, 1, 15), timedelta(hours=h), h] for h in (1, 24))])
    assert [at.isoformat() for at in read(book, **using(columns=columns))["starts_at"]] == [
        "2024-01-15T00:00:00",
        "2024-01-15T23:00:00",
    ]


def test_a_layout_without_a_length_is_told_the_key():
    assert "layouts.x.constants.minutes" in refusal(
        file("2024-01-15 01:00"), **using(minutes=None, columns={"ends_at": "T"})
    )


def test_counts_from_1970():
    found = read(file("1729987200000", "1729990800000"), **using(columns={"starts_at": "T"}, epoch="ms"))
    assert in_utc(found) == ["00:00", "01:00"]


def test_a_row_across_needs_a_price_for_each_interval_of_its_day():
    header, options = ["Day", *range(1, 26), "Mean"], using(across=["1", "25"])
    rows = [
        [day, *[7] * prices, *["-"] * (25 - prices), 9]
        for day, prices in (("2024-03-31", 24), ("2024-10-27", 24), ("2024-01-15", 0), ("2024-01-16", 24))
    ]
    found = problems(as_csv([header, *rows]), **options)
    assert [(bad.line, bad.column) for bad in found] == [(2, "Day"), (3, "Day"), (4, "Day")]
    assert (
        found[1].expected
        == "25 prices of 60 minutes, to fill the 1500 minutes of that day in Europe/Berlin, but the row has 24"
    )
    found = read(as_workbook(T=[header, rows[-1]]), **options)
    assert (found["price"], found.reading.stated) == (
        [7] * 24,
        {"series", "starts_at", "starts_at_utc", "minutes", "price"},
    )
    assert "include the column for day" in refusal(as_csv([header, rows[-1]]), **using(across=[1, 25]))
    assert "right to left" in refusal(as_csv([header, rows[-1]]), **using(across=["25", "1"]))


@pytest.mark.parametrize(
    "keys",
    [
        {"columns": {"starts_at": "T"}},
        {"columns": {"ends_at": ["T", "U"]}},
        {"columns": {"range": "T"}, "minutes": None},
        {"columns": LABELS},
        {"columns": {"day": "T", "hour_ending": "T"}},
        {"columns": NUMBERS},
        {"columns": {"day": "T"}, "across": ["U", "price"]},
    ],
)
def test_a_file_may_have_only_its_header(keys):
    assert read(file(), **using(**keys)).content == []


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Berlin"])
def test_a_frame_loads_and_validates_with_or_without_a_zone(zone, tmp_path):
    instants = pl.Series([datetime(2024, 10, 26, 23, tzinfo=UTC) + timedelta(hours=n) for n in range(4)])
    starts = instants.dt.convert_time_zone(zone or "Europe/Berlin")
    starts = starts if zone else starts.dt.replace_time_zone(None)
    frame = pl.DataFrame(
        {"series": "A", "starts_at": starts, "minutes": 60, "price": [0.5, 1.5, 2.5, None], "volume": 3}
    )
    write_frame(frame, tmp_path / "frame")
    assert in_utc(read((tmp_path / "frame").read_bytes(), BERLIN)) == ["23:00", "00:00", "01:00"]
    schema = schemas()["interval_prices"]
    schema.validate(frame)
    schema.validate(frame.with_columns(starts_at=pl.lit("2024-10-27 02:00*")))
    for change in ({"minutes": 0}, {"minutes": 7.5}, {"volume": -1}, {"starts_at": date(2024, 1, 1)}):
        with pytest.raises(pandera.errors.SchemaError):
            schema.validate(frame.with_columns(**change))


def test_smards_year_has_every_hour_once():
    columns = {"DE": "Deutschland/Luxemburg [€/MWh] Originalauflösungen", "Old": "DE/AT/LU [€/MWh] Originalauflösungen"}
    layout = UserLayout(
        kind="interval_prices", constants={"minutes": 60}, columns={"starts_at": "Datum von"}, series_columns=columns
    )
    found = read(real("smard/hourly-2024.csv").read_bytes(), BERLIN, layouts={"x": layout})
    rows = found.rows.sort("starts_at_utc")
    assert (rows.height, set(rows["starts_at_utc"].diff().drop_nulls())) == (366 * 24, {timedelta(hours=1)})
    assert rows.filter(starts_at=datetime(2024, 10, 27, 2))["price"].to_list() == [Decimal("82.23"), Decimal("80.43")]
    assert found.reading.keys_left_out["series"].to_list() == ["Old"] * rows.height


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("columns = { range = 'A', ends_at = 'B' }", "each give the interval's time"),
        ("columns.starts_at = 'A'\nacross = ['B', 'C']", "each give the interval's time"),
        ("columns.day = 'A'", "columns.day needs"),
        ("columns.range = 'A'\nconstants.minutes = 60", "leave constants.minutes out"),
        ("columns.hour_ending = 'A'\nconstants.minutes = 15", "60 minutes"),
        ("constants.minutes = 0", "from 1 to 1500"),
        ("constants.day = 2024-01-01", "must come from the file"),
        ("across = ['A']", "the first and the last column"),
        ("across = ['A', 'B']\ncolumns.volume = 'C'", "leave columns.volume out"),
        ("minutes_from.2021-10-01 = 5", "needs constants.minutes"),
        ("hour_ending = 'A'", "belongs under columns"),
    ],
)
def test_a_mistake_in_the_layout_is_named(lines, said):
    with pytest.raises(Refusal, match=rf"layouts\.x.*{said}"):
        checked_settings(tomllib.loads(f"[layouts.x]\nkind = 'interval_prices'\n{lines}"), "hubmark.toml")
