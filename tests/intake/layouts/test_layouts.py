import tomllib
from datetime import date, datetime, time
from decimal import Decimal
from hashlib import sha256

import polars as pl
import pytest

from assets.core.refusals import Refusal
from assets.intake.formats.frames import write_frame
from assets.intake.layouts.settings import UserLayout
from assets.workspace.settings import checked_settings
from tests.intake.reading import as_csv, as_workbook, market, problems, read, refusal, table, trades

PARIS = market("Europe/Paris")
PRICES = "Date,Price\n2024-01-15,5\n"


def using(kind="trades", **keys):
    return {"market": PARIS, "layouts": {"x": UserLayout(kind=kind, **keys)}}


def series(name, **keys):
    return UserLayout(kind="prices", columns={"day": "Date"}, constants={"series": name}, **keys)


def without_ids(*changes):
    return as_csv(row[1:] for row in table(*changes))


def delivering(*periods, quantity="10"):
    return trades(*({"delivery_start": start, "delivery_end": end, "quantity": quantity} for start, end in periods))


def test_a_date_and_a_time_are_joined_alike_in_text_workbooks_and_frames(tmp_path):
    options = using(columns={"traded_at": ["On", "At"]}, timezone="America/New_York")
    rows = table({"On": date(2024, 7, 1), "At": time(20, 30)})
    write_frame(pl.DataFrame(rows[1:], rows[0], orient="row").cast({"On": pl.Datetime}), tmp_path / "frame")
    for content in (as_csv(rows), as_workbook(Sheet=rows), (tmp_path / "frame").read_bytes()):
        assert read(content, **options)["traded_at"] == [datetime(2024, 7, 2, 2, 30)]
    [bad] = problems(trades({"On": "2024-07-01", "At": "25:00"}), **options)
    assert (bad.column, bad.value) == ("On and At", "2024-07-01 25:00")


@pytest.mark.parametrize(
    ("unit", "count"),
    [("s", "1705311000.25"), ("ms", "1705311000250"), ("us", "1705311000250000"), ("ns", "1705311000250000999")],
)
def test_times_counted_from_1970_are_in_utc_whatever_the_layouts_zone(unit, count):
    content = trades({"traded_at": count})
    found = read(content, **using(epoch=unit, timezone="Asia/Tokyo"))
    assert found["traded_at"] == [datetime(2024, 1, 15, 10, 30, 0, 250000)]
    assert "check the layout's epoch" in refusal(content, **using(epoch="s" if unit != "s" else "ms"))


def test_a_count_is_a_day_only_at_midnight():
    content = "series,day,price\nA,1705276800,5\n"
    assert read(content, **using("prices", epoch="s", timezone="UTC"))["day"] == [date(2024, 1, 15)]
    assert "a midnight in Europe/Paris" in refusal(content, **using("prices", epoch="s"))


def test_only_a_bare_date_gets_the_time_of_day():
    content = trades({"traded_at": "15 Jan 2024"}, {"traded_at": "2024-01-15 00:00:00"})
    assert [at.hour for at in read(content, **using(time_of_day=time(9)))["traded_at"]] == [9, 0]


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"traded_at": "2024-01-15"}, "time_of_day"),
        ({"traded_at": "1705311000"}, "epoch"),
        ({"delivery_end": "2024-01-17 06:00"}, 'delivery_end = "exclusive"'),
        ({"delivery_start": "01/02/2024", "delivery_end": "01/02/2024"}, "date_order"),
        ({"quantity": "1,250", "price": "5"}, "decimal_mark"),
    ],
)
def test_a_doubtful_cell_is_refused_with_the_key_that_settles_it(change, key):
    assert key in refusal(trades(change))


def test_gas_days_have_23_to_25_hours():
    content = delivering(
        ("2024-03-30 06:00", "2024-03-31 06:00"),
        ("2024-10-26T04:00Z", "2024-10-27T05:00Z"),
        ("2024-03-01", "2024-04-01"),
        ("2024-01-17 05:00", "2024-01-17 05:20"),
    )
    found = read(content, **using(delivery_end="exclusive", day_starts=time(6), quantity="per_hour"))
    assert found.rows.select("delivery_start", "delivery_end", "quantity").rows() == [
        (date(2024, 3, 30), date(2024, 3, 30), 230),
        (date(2024, 10, 26), date(2024, 10, 26), 250),
        (date(2024, 3, 1), date(2024, 3, 31), Decimal("239.677419")),
        (date(2024, 1, 16), date(2024, 1, 16), Decimal("3.333333")),
    ]


def test_totals_and_hours_over_inclusive_days():
    content = delivering(("2024-10-26", "2024-10-28"), quantity="20")
    assert read(content, **using(quantity="total"))["quantity"] == [Decimal("6.666667")]
    assert read(content, **using(quantity="per_hour"))["quantity"] == [Decimal("486.666667")]


@pytest.mark.parametrize(
    ("start", "end", "quantity", "cause"),
    [
        ("2024-01-16 06:00", "2024-01-17 06:00", "1", "day_starts"),
        ("2024-01-16", "2024-01-16", "1", "a moment after delivery_start"),
        ("2024-10-27 01:00", "2024-10-27 02:00", "1", "offset from UTC"),
        ("2024-01-16", "2024-01-17", "999999999999", "at most 12 digits"),
        ("soon", "2024-01-17", "1", "a date"),
    ],
)
def test_an_unsound_delivery_is_one_problem(start, end, quantity, cause):
    [bad] = problems(
        delivering((start, end), quantity=quantity), **using(delivery_end="exclusive", quantity="per_hour")
    )
    assert cause in bad.expected


def test_words():
    options = using(words={"status": {"1": "ok", "-1": "Void", "": "disputed"}, "anonymous": {"Blind": True}})
    content = trades(*({"status": word, "anonymous": "BLIND"} for word in ("1", " -1", "", "error")))
    assert read(content, **options)["status"] == ["ok", "void", "disputed", "error"]
    assert read(content, **options)["anonymous"] == [True] * 4
    [bad] = problems(trades({"status": "2", "anonymous": ""}), **options)
    assert (bad.value, bad.expected.endswith("layouts.x.words.status")) == ("2", True)


def test_rows_are_left_out_unread_and_counted():
    content = trades({"Side": "B"}, {"quantity": "0.00", "price": "-"}, {"Side": "s"}, {"traded_at": "Total"})
    found = read(content, **using(leave_out={"quantity": [0], "Side": "S", "traded_at": ["total"]}))
    assert found["trade_id"] == ["T1"]
    assert [note[:14] for note in found.reading.notes] == ["1 row left out"] * 3


def test_a_day_without_a_price_is_left_out_but_a_trade_needs_one():
    found = read("series,day,price\nA,2024-01-15,.\nA,2024-01-16,NA\nA,2024-01-17,0\n")
    assert (found["price"], found.reading.notes) == ([0], ("2 rows left out: no price",))
    assert [bad.line for bad in problems("series,day,price\nA,2024-01-15,..\nA,never,\n")] == [2, 3]
    assert len(problems(trades({"price": "."}, {"price": ""}))) == 2


def test_a_constant_never_hides_a_column_of_the_file():
    content = trades({"Venue": "NORTHX"})
    options = using(constants={"venue": "Broker"})
    assert "ignore" in refusal(content, layout="x", **options)
    found = read(content, **using(constants={"venue": "Broker"}, ignore=["venue"]))
    assert (found["venue"], "venue" in found.reading.stated) == (["broker"], True)


def test_a_derived_id_never_changes():
    content = (
        "traded_at_utc=1705311000000000\x1fproduct=gas-day\x1fdelivery_start=19738\x1fdelivery_end=19738"
        "\x1fquantity=1250000000\x1fprice=5950000"
    )
    first = f"20240115-{sha256(content.encode()).hexdigest()[:16]}"
    respelt = {"traded_at": "2024-01-15T09:30Z", "product": "GAS-DAY", "price": "5.950", "venue": "screen"}
    assert read(without_ids({}, respelt), **using(ids="derived"))["trade_id"] == [first, f"{first}-2"]


def test_derived_ids_hold_across_files_and_orders_and_a_voided_row_keeps_its_id(monkeypatch):
    monkeypatch.setattr("assets.intake.formats.delimited.BLOCK_CHARACTERS", 100)

    def statuses(*changes):
        found = read(without_ids(*changes), **using(ids="derived"))
        return dict(zip(found["trade_id"], found["status"], strict=True))

    rows = [{"status": "void"}, {"price": "6"}, {}, {"buyer": "A"}, {"seller": "A"}]
    whole = statuses(*rows)
    assert (len(whole), whole) == (5, statuses(*reversed(rows)))
    assert statuses({}, {"price": "6"}).items() <= whole.items()
    assert statuses({}, {}).keys() <= whole.keys()


def test_layouts_that_differ_only_in_their_constants_are_told_apart():
    layouts = {"a": series("A"), "b": series("B")}
    assert "--layout, or give each layout its own patterns under files" in refusal(PRICES, layouts=layouts)
    assert read(PRICES, layouts=layouts, layout="a")["series"] == ["A"]
    assert read(PRICES, layouts=layouts | {"c": series("C", files="IN.*")})["series"] == ["C"]
    assert "layouts.c.files" in refusal(PRICES, layouts={"c": series("C", files="out*")})
    assert "expected one of a, b" in refusal(PRICES, layouts=layouts, layout="z")


def test_a_converting_layout_does_not_take_a_file_without_its_headings():
    options = using(columns={"status": "State"}, timezone="UTC")
    found = read(trades({}), **options)
    assert found["traded_at"] == [datetime(2024, 1, 15, 10, 30)]
    assert "lacks State (layouts.x.columns.status)" in found.reading.notes[0]
    assert "layouts.x.columns.status" in read(trades({}), **using(columns={"status": "State"})).reading.notes[0]


def test_the_sheet():
    book = as_workbook(Jan=table({}), Feb=table({"price": "7"}))
    assert read(book, **using(sheet="FEB"))["price"] == [7]
    assert "layouts.x.sheet names; the workbook has 'Jan', 'Feb'" in refusal(book, layout="x", **using(sheet="Mar"))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("time_zone = 'UTC'", "time_zone: unknown key.*is it timezone"),
        ("price = 'Px'", "price: unknown key: it belongs under columns"),
        ("timezone = 'Paris'", "timezone: .*Europe/Amsterdam"),
        ("epoch = 'millis'", "epoch: .*'ms'"),
        ("columns.price = ['A', 'B']", "columns: expected one heading for price"),
        ("constants.venue = 'ICE'", "constants: found 'ICE' for venue, expected one of screen"),
        ("constants.trade_id = 'A'", 'constants: .*ids = "derived"'),
        ("words.status.X = 'cancelled'", "words: .*expected one of ok, void"),
        ("words.status = { x = 'ok', X = 'void' }", "words: .*twice"),
        ("leave_out.quantiy = ['0']", "leave_out: .*is it quantity"),
        ("ids = 'derived'\ncolumns.trade_id = 'Id'", "ids: .*one or the other"),
    ],
)
def test_a_mistake_is_named_with_what_would_be_right(line, said):
    with pytest.raises(Refusal, match=rf"layouts\.x\.{said}"):
        checked_settings(tomllib.loads(f"[layouts.x]\nkind = 'trades'\n{line}"), "hubmark.toml")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("observation_date,DCOILWTICO\n2024-01-15,.\n2024-01-16,72.5\n", {"series": "IN", "price": Decimal("72.5")}),
        (
            'Report\n\nDeal No;Trade Date;Trade Time (UTC);Contract;Flow From;Flow To;"Volume\n""MW""";Px\\EUR\n'
            "7;15.01.2024;09:30;Hour;16.01.2024 10:00;16.01.2024 11:00;5;60,5\n",
            {"trade_id": "7", "traded_at": datetime(2024, 1, 15, 10, 30), "price": Decimal("60.5")},
        ),
        ("ts,Gas Day,qty,px\n1705311000000,2024-01-16,0,\n1705311000000,2024-01-16,5,6\n", {"quantity": 5}),
    ],
)
def test_the_starter_layout_reads_the_file_that_was_refused(content, expected):
    _, pasted = refusal(content, PARIS).split("\n\n", 1)
    [row] = read(content, PARIS, layouts=checked_settings(tomllib.loads(pasted), "pasted").layouts).content
    assert expected.items() <= row.items()


def test_a_starter_with_nothing_to_go_on_is_still_sound():
    _, pasted = refusal("a,b\x1b[2J,c\n1,2,3\n", kind="trades").split("\n\n", 1)
    assert '# columns.price = ""' in pasted
    assert checked_settings(tomllib.loads(pasted), "pasted").layouts["in"].kind == "trades"


@pytest.mark.parametrize("rows", [[], [{"quantity": "0", "status": ""}]])
def test_a_file_may_have_no_rows_left(rows):
    keys = {"ids": "derived", "epoch": "ms", "time_of_day": time(9), "delivery_end": "exclusive"}
    keys |= {"quantity": "per_hour", "leave_out": {"quantity": "0"}, "words": {"product": {"D": "Day"}}}
    assert read(without_ids(*rows), **using(**keys)).content == []


def test_an_order_keeps_its_derived_id_when_it_closes():
    header = "product,location,delivery_start,delivery_end,side,price,quantity,opened_at,closed_at\n"
    row = "Gas,Hub,2024-02-01,2024-02-02,B,5,10,2024-01-15 10:00,{}\n"
    keys = {"words": {"side": {"B": "bid"}}, "constants": {"all_or_none": False}, "quantity": "total"}
    options = using("orders", ids="derived", **keys)
    [before] = read(header + row.format(""), **options).content
    after = read(header + row.format("") + row.format("2024-01-15 11:00"), **options)
    assert (after["order_id"][1], after["quantity"]) == (before["order_id"], [5, 5])
