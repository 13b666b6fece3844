import tomllib
from datetime import date, datetime, timedelta

import pytest

from assets.core.refusals import Refusal
from assets.intake.guessing import guess_layout
from assets.intake.layouts.settings import UserLayout
from assets.workspace.settings import checked_settings
from tests.intake.reading import as_csv, as_workbook, market, read, real, refusal, trades

DAY, NIGHT = date(2024, 1, 15), datetime(2024, 1, 15)
ZONE = "Europe/London"


@pytest.fixture
def guess(tmp_path):
    def guess(content, **options):
        (path := tmp_path / "in.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return guess_layout(path, "in.csv", "north", options.pop("timezone", ZONE), **options)

    return guess


def layouts(toml):
    return checked_settings(tomllib.loads(toml), "hubmark.toml").layouts


def times(minutes, count=30):
    return [
        (NIGHT + n * timedelta(minutes=minutes), NIGHT + (n + 1) * timedelta(minutes=minutes)) for n in range(count)
    ]


HOURS = range(1, 25)
SHAPES = {
    "starts": ([["Interval Start", "LMP"], *([start, 5] for start, _ in times(15))], NIGHT, 15),
    "two times": ([["Od", "Do", "Cena"], *([*both, 5] for both in times(30))], NIGHT, 30),
    "a date and an end": (
        [["Date", "Period Ending", "Price"], *([DAY, f"{end:%R}", 5] for _, end in times(30))],
        NIGHT,
        30,
    ),
    "AEMO": (
        [
            ["REGION", "SETTLEMENTDATE", "TOTALDEMAND", "RRP", "PERIODTYPE"],
            *(["NSW1", f"{end:%Y/%m/%d %T}", 7000, 5, "TRADE"] for _, end in times(5)),
            ["NSW1", "2024/01/15 00:05:00", 7000, 9, "FORECAST"],
        ],
        NIGHT - timedelta(hours=10),
        5,
    ),
    "ENTSO-E": (
        [
            ["MTU (CET/CEST)", "Area", "Day-ahead Price (EUR/MWh)", "Intraday Price (EUR/MWh)"],
            *([f"{start:%d/%m/%Y %T} - {end:%d/%m/%Y %T}", "BZN|NL", 5, ""] for start, end in times(60)),
        ],
        NIGHT - timedelta(hours=1),
        60,
    ),
    "AESO": (
        [["Pool Price"], [], ["Date (HE)", "Price ($)", "30Ravg ($)"], *([f"01/15/2024 {h:02}", 5, 9] for h in HOURS)],
        NIGHT,
        60,
    ),
    "ERCOT": (
        [
            ["DeliveryDate", "HourEnding", "SettlementPoint", "SettlementPointPrice", "DSTFlag"],
            *(["01/15/2024", f"{hour:02}:00", hub, 5, "N"] for hour in HOURS for hub in ("HB_A", "HB_B")),
        ],
        NIGHT,
        60,
    ),
    "numbers": ([["Datum", "Nr", "Cena"], *([DAY, n, 5] for n in range(1, 97))], NIGHT, 15),
    "EPEX": (
        [
            ["# Prices"],
            ["Delivery day", *(f"Hour {h}" for h in (1, 2, "3A", "3B", *HOURS[3:])), "Minimum", "Baseload"],
            ["15/01/2024", 5, 5, 5, "", *[5] * 21, 1, 9],
        ],
        NIGHT,
        60,
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_file_in_any_shape_gets_a_starter_that_reads_it(shape, guess):
    rows, start, minutes = SHAPES[shape]
    _, pasted = refusal(as_csv(rows), market(ZONE)).split("\n\n", 1)
    found, guessed = read(as_csv(rows), market(ZONE), layouts=layouts(pasted)), guess(as_csv(rows))
    assert (found["starts_at"][0], set(found["minutes"]), set(found["price"])) == (start, {minutes}, {5})
    assert (guessed.kind, guessed.unsettled, guessed.rows["starts_at"].to_list()) == (
        "interval_prices",
        (),
        found["starts_at"],
    )


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        ([["Time", "Price"], *([start, 5] for start, _ in times(60))], "starts_at or ends_at"),
        ([["", "North", "South"], *([f"{start}-05:00", 5, 6] for start, _ in times(60))], "starts_at or ends_at"),
        ([["Date", "Hour", "Price"], *([DAY, hour, 5] for hour in HOURS)], "interval or hour_ending"),
    ],
)
def test_what_the_file_does_not_say_is_not_guessed(rows, keys, guess):
    said, pasted = refusal(as_csv(rows)).split("\n\n", 1)
    assert f"Set {keys} under layouts.in.columns" in said
    assert "starts_at" in refusal(as_csv(rows), layouts=layouts(pasted))
    guessed = guess(as_csv(rows))
    assert (keys in guessed.unsettled[0], guessed.rows) == (True, None)


def test_a_workbooks_times_of_day_are_joined_to_its_dates(guess):
    book = as_workbook(T=[["Date", "Start", "End", "Price"], *([DAY, a.time(), b.time(), 5] for a, b in times(30))])
    assert guess(book).rows.select("starts_at", "minutes").row(0) == (NIGHT, 30)


def test_one_row_shows_no_length(guess):
    [unsettled] = guess("Delivery Start,Price\n2024-01-15 07:00,5\n").unsettled
    assert "layouts.north.constants.minutes" in unsettled


def test_real_downloads_are_read_as_they_come(guess):
    smard = guess(real("smard/hourly-2024.csv").read_bytes(), timezone="Europe/Berlin")
    assert (smard.unsettled, "Norwegen 2" in smard.subjects, set(smard.rows["minutes"])) == ((), True, {60})
    download = real("jepx/spot_summary_2019.csv").read_bytes()
    jepx = guess(download, timezone="Asia/Tokyo")
    assert (jepx.unsettled, "システムプライス" in jepx.subjects, set(jepx.rows["minutes"])) == ((), True, {30})
    assert 'encoding = "cp932"' in refusal(download)


HEADER = "Deal;Trade Time;Product;Delivery Start;Delivery End;Quantity;Price\n"
EARLY = "".join(f"{n};01/02/2024 10:00;Day;01/02/2024;01/02/2024;100;30\n" for n in range(600))


def test_the_layout_keeps_what_any_row_of_the_file_settles(guess):
    guessed = guess(f"{HEADER}{EARLY}X;02/13/2024 10:00;Week;02/19/2024;02/25/2024;100;31,5\n")
    assert (guessed.kind, guessed.subjects, guessed.unsettled) == ("trades", ("Day", "Week"), ())
    later = read(f"{HEADER}3;03/04/2024 10:00;Day;03/05/2024;03/05/2024;1.250;32,125\n", layouts=layouts(guessed.toml))
    assert (later["delivery_end"], later["quantity"], later.reading.notes) == ([date(2024, 3, 5)], [1250], ())


def test_an_unsettled_date_order_is_named_unless_it_is_given(guess):
    guessed = guess(HEADER + EARLY)
    assert ("layouts.north.date_order" in guessed.unsettled[0], guessed.subjects) == (True, ("Day",))
    assert guess(HEADER + EARLY, date_order="mdy").rows["delivery_end"][0] == date(2024, 1, 2)


def test_a_file_that_a_layout_reads_needs_no_other(guess):
    assert (guess(trades({})).toml, guess(trades({})).subjects) == ("", ("Gas - Day",))
    assert layouts(guess(trades({"delivery_end": "16/01/2024"})).toml)["north"].date_order == "dmy"
    assert "time_of_day" in guess(trades({"traded_at": "2024-01-15"})).toml
    theirs = {"north": UserLayout(kind="prices", columns={"day": "On"})}
    assert guess("series,On,price\nA,2024-01-15,5\n", layouts=theirs).toml == ""
    assert list(layouts(guess("Date,Close\n2024-01-15,5\n", layouts=theirs).toml)) == ["north-new"]


def test_daily_prices_with_a_column_for_each_series(guess):
    guessed = guess("Tag;Ost [€/MWh];West [€/MWh]\n13.01.2024;61,10;-\n14.01.2024;63,30;74,40\n")
    assert (guessed.kind, guessed.subjects, guessed.unsettled, guessed.rows.height) == (
        "prices",
        ("Ost", "West"),
        (),
        3,
    )
    assert "holds no prices" in guess("Tag,Ost,Menge\n2024-01-13,61,5\n").unsettled[0]


def test_trades_on_the_hour_are_still_trades(guess):
    rows = [["Id", "Time", "Qty", "Px", "Delivery"], *([n, at, 1, 5, DAY] for n, (at, _) in enumerate(times(60)))]
    assert (guess(as_csv(rows)).kind, guess(as_csv(rows)).subjects) == ("trades", ("NORTH",))


def test_a_bad_cell_is_reported_and_a_file_without_a_table_is_refused(guess):
    assert "line 3, column Close" in guess("Date,Close\n2024-01-15,5\n2024-01-16,five\n").unsettled[0]
    for content in ("", "2024-01-15,5\n2024-01-16,6\n", "hello\n"):
        with pytest.raises(Refusal, match=r"^in\.csv"):
            guess(content)
