"""Files with several tables, several series, repeated keys, or an encoding that cannot be detected."""

import json
import tomllib
from datetime import date
from decimal import Decimal

import pytest

from assets.core.refusals import Refusal
from assets.intake.layouts.settings import UserLayout
from assets.intake.publishers import read_figures
from assets.workspace.settings import checked_settings
from tests.intake.reading import EMS, as_workbook, market, problems, read, real, refusal, trades

OIL = market()
vars(OIL)["price_series"] = ("Brent Dated", "WTI {year}-{month}", "mars", "MARS")


def using(kind="prices", **keys):
    return {"layouts": {"x": UserLayout(kind=kind, **keys)}}


def prices(found):
    return sorted((series, day.day, price) for series, day, price in found.rows.drop("line").rows())


@pytest.mark.parametrize("heading", ["Norway 2", "Zone-4", "Marketing 1", "Decile 10", "Sun 1", "May 24", "2 Zone 1"])
def test_a_heading_with_a_number_is_a_heading(heading):
    assert "[layouts." in refusal(f"When,{heading},South\n2024-01-15,5,6\n2024-01-16,5,6\n")


@pytest.mark.parametrize("day", ["2024-01-15", "15 Jan 2024", "January 15 2024", "Mon 15/01/2024", "Jan-24"])
def test_a_first_row_with_a_date_is_no_header(day):
    assert "the header is missing" in refusal(f"{day},5,6\n{day},5,6\n")


@pytest.mark.parametrize("blank", ["-", " \u2013 ", "n/e", "N/E"])
def test_a_mark_for_no_price_is_a_blank_but_a_trade_needs_its_price(blank, tmp_path):
    found = read(f"series,day,price\nA,2024-01-15,{blank}\nB,2024-01-15,-1\n")
    assert (prices(found), found.reading.keys_left_out.rows()) == ([("B", 15, -1)], [("A", date(2024, 1, 15))])
    assert [bad.column for bad in problems(trades({"price": blank}))] == ["price"]
    for header, lead in (("date,FRMI", ""), ("index,date,value", "FRMI,")):
        (path := tmp_path / "theirs.csv").write_text(f"{header}\n{lead}2024-01-15,{blank}\n{lead}2024-01-16,7\n")
        assert read_figures(path, EMS.indices["FRMI"], None, None).figures.rows() == [(date(2024, 1, 16), 7)]


SIDE_BY_SIDE = [
    ["Spot", "", "", "Futures", ""],
    ["Day", "Price", "", "Day", "Price"],
    ["2024-01-15", "5", "", "2024-01-15", "50"],
    ["", "", "", "2024-01-16", "60"],
]


@pytest.mark.parametrize("save", [lambda rows: "".join(";".join(r) + "\n" for r in rows), lambda r: as_workbook(T=r)])
def test_a_number_names_a_column_of_either_table(save):
    def table(day, price):
        return using(constants={"series": "A"}, columns={"day": day, "price": price})

    assert prices(read(save(SIDE_BY_SIDE), **table(1, 2))) == [("A", 15, 5)]
    assert prices(read(save(SIDE_BY_SIDE), **table(4, 5))) == [("A", 15, 50), ("A", 16, 60)]
    assert "name one by its number" in refusal(save(SIDE_BY_SIDE), **table("Day", 5))
    assert "column 9 (layouts.x.columns.price)" in refusal(save(SIDE_BY_SIDE), layout="x", **table(1, 9))
    mistyped = [*SIDE_BY_SIDE[:2], ["", "", "", "soon", "40"], *SIDE_BY_SIDE[2:]]
    assert [(bad.line, bad.column) for bad in problems(save(mistyped), **table(4, 5))] == [(3, "4 (Day)")]


def test_numbers_alone_take_no_file_with_known_headings_and_lose_no_first_row():
    options = using(columns={"series": 3, "day": 2, "price": 1})
    assert prices(read("series,day,price\n1,2024-01-15,2\n", **options)) == [("1", 15, 2)]
    assert prices(read("series,day,price\n1,2024-01-15,2\n", layout="x", **options)) == [("2", 15, 1)]
    assert "the header is missing" in refusal("1,2024-01-15,A\n2,2024-01-16,A\n", **options)


def test_the_last_row_of_a_key_stands_in_any_batch(monkeypatch):
    monkeypatch.setattr("assets.intake.formats.delimited.BLOCK_CHARACTERS", 100)
    content = trades({"status": "ok"}, {}, {"trade_id": "T1", "price": "9"}, {}, {"trade_id": "T1", "status": "void"})
    found = read(content, **using("trades", repeats="last"))
    assert found.rows.select("trade_id", "status", "line").rows() == [
        ("T2", "ok", 3),
        ("T4", "ok", 5),
        ("T1", "void", 6),
    ]
    assert found.reading.notes == ("2 rows left out: replaced by a later row",)
    assert 'repeats = "last"' in refusal(content)


def test_a_last_row_without_a_price_stands_too():
    content = "series,day,price\nA,2024-01-15,5\nA,2024-01-15,-\nA,2024-01-16,-\nA,2024-01-16,6\n"
    assert prices(read(content, **using(repeats="last"))) == [("A", 16, 6)]


def test_a_column_for_each_series():
    options = using(series_columns={"N": "North", "S": 3})
    content = "Day,North,South,East\n2024-01-15,5,-,x\n2024-01-16,6,7,x\n"
    found = read(content + "2024-01-16,6,,x\n", **options)
    assert prices(found) == [("N", 15, 5), ("N", 16, 6), ("S", 16, 7)]
    assert found.reading.keys_left_out["series"].to_list() == ["S", "S"]
    assert found.reading.stated == {"series", "day", "price"}
    bad = problems(content + "2024-01-16,6,8,x\n2024-01-17,six,1,x\n,1,2,x\n", **options)
    assert [(one.line, one.column) for one in bad] == [(4, "Day"), (5, "North"), (6, "Day")]
    assert "North (layouts.x.series_columns.N)" in refusal("Day,Nord,South\n2024-01-15,5,6\n", **options)


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("BRENT  dated", "Brent Dated"),
        ("wti2024 - 07", "WTI 2024-07"),
        ("wti 24-07", "wti 24-07"),
        ("mars", "mars"),
        ("MARS", "MARS"),
        ("Mars", "Mars"),
    ],
)
def test_a_series_is_spelt_as_in_the_settings_wherever_its_name_comes_from(written, stored):
    rows = "2024-01-15,5\n2024-01-16,-\n"
    for content, options in (
        (f"series,day,price\n{written},2024-01-15,5\n{written},2024-01-16,-\n", {}),
        (f"day,price\n{rows}", using(constants={"series": written})),
        (f"day,Close\n{rows}", using(series_columns={written: "Close"})),
    ):
        found = read(content, OIL, **options)
        assert found["series"] == found.reading.keys_left_out["series"].to_list() == [stored]


@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "Цена"), ("cp1250", "Łódź"), ("iso2022_jp", "価格")])
def test_a_layouts_encoding_reads_its_own_files_and_no_others(encoding, word):
    options = using(encoding=encoding, columns={"price": word})
    content = f"series,day,{word}\n{word},2024-01-15,5\n"
    record = json.dumps([{"series": word, "day": "2024-01-15", word: 5}], ensure_ascii=False)
    for saved in (content.encode(encoding), content.encode(), content.encode("utf-16"), record.encode(encoding)):
        found = read(saved, **options)
        assert (prices(found), found.reading.notes) == ([(word, 15, 5)], ())
    assert read(trades({"buyer": "Müller"}).encode("cp1252"), **options)["buyer"] == ["Müller"]


def test_a_file_in_the_wrong_encoding_is_refused_with_its_line():
    content = "series,day,価格です\nA,2024-01-15,5\n".encode("cp932")
    options = using(encoding="cp932", columns={"price": "価格です"})
    assert "the key encoding" in refusal(content)
    assert "line 3: the text is not in the encoding cp932" in refusal(content + b"\x81\x20,,\n", **options)


def test_reconcile_reads_real_daily_files():
    index = EMS.indices["FRMI"]
    path, keys = real("jepx/index_2019.csv"), {"date_column": "年月日"}
    figures = read_figures(path, index, "DA-DT(\\/kWh)", None, encoding="cp932", **keys).figures
    assert (figures.height, figures.row(0)) == (366, (date(2019, 4, 1), Decimal("8.10")))
    with pytest.raises(Refusal, match="--encoding: 'base64' is not a known encoding"):
        read_figures(path, index, "DA-DT", None, encoding="base64", **keys)
    column = "Norwegen 2 [€/MWh] Berechnete Auflösungen"
    figures = read_figures(real("smard/daily-2024.csv"), index, column, None, date_column="Datum von").figures
    assert (figures.height, figures.row(0)) == (366, (date(2024, 1, 1), Decimal("46.63")))


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("kind = 'prices'\ncolumns.price = 0", "number from 1"),
        ("kind = 'prices'\ncolumns.price = true", "expected a heading"),
        ("kind = 'prices'\nencoding = 'japanese'", "encoding: .*such as cp932"),
        ("kind = 'prices'\nrepeats = 'first'", "repeats: .*'last'"),
        ("kind = 'trades'\nrepeats = 'last'\nids = 'derived'", "repeats has no effect"),
        ("kind = 'trades'\nseries_columns.A = 'B'", "series_columns: trades have no series"),
        ("kind = 'prices'\nseries_columns.A = 'B'\nconstants.series = 'A'", "leave constants.series out"),
        ("kind = 'prices'\nseries_columns.A = 'B'\ncolumns.price = 'C'", "leave columns.price out"),
    ],
)
def test_a_mistake_in_these_keys_is_named(lines, said):
    with pytest.raises(Refusal, match=rf"layouts\.x.*{said}"):
        checked_settings(tomllib.loads(f"[layouts.x]\n{lines}"), "hubmark.toml")
