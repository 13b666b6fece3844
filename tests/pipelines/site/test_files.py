"""The files that a contract settles on: revisions, the latest value, the workbook and Parquet."""

import csv
import io
import shutil
import subprocess
from datetime import datetime
from itertools import pairwise

import openpyxl
import polars as pl
import pytest

from assets.ledger.values.published import COLUMNS
from tests.admin import ruling
from tests.markets.ngx.deals import NO_QUOTES, deal, month
from tests.markets.own.hub import index, on_hub, same_day
from tests.pipelines.site.test_site import built
from tests.pipelines.unattended.tools import Clock, spot


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.slow
def test_revisions_only_grow_and_give_the_answer_of_show_as_of(admin, monkeypatch):
    time, files, moments = Clock(monkeypatch, "2024-06-06T18:00+12:00"), [], []
    monkeypatch.setattr("assets.ledger.storage.provenance.utc_now", lambda: time.now.replace(tzinfo=None))

    def look(**later):
        time.advance(microseconds=1)
        moments.append(time.now)
        files.append(built(admin)["revisions/FR-DAILY.csv"])
        time.advance(**later or {"minutes": 1})

    admin.load([spot(1, 3, "10"), spot(2, 4, "11"), spot(3, 5, "12"), spot(4, 6, "13")])
    admin.run()
    look()
    # This correction is public today. The value of 6 June is before it in the chain, but is embargoed until tomorrow.
    [amendment] = admin.load([spot(1, 3, "10.5")])
    admin.restate()
    look(days=1)
    look()
    admin.load([ruling("withdraw", "2024-06-04", to="2024-06-04", index="FR-DAILY")])
    admin.restate()
    look()
    admin.retract(amendment.load_id)
    admin.restate()
    look()
    time.advance(days=3)
    [late] = admin.load([spot(5, 7, "14")])
    admin.run()
    look()
    admin.retract(late.load_id)
    admin.restate()
    look()

    assert all(after.startswith(before) and after != before for before, after in pairwise(files))
    history = rows_of(files[-1])
    assert list(history[0]) == [*COLUMNS, "published_at", "hash"]
    assert [(row["date"][-1], row["value"]) for row in history] == [
        *(("3", "10.0000"), ("4", "11.0000"), ("5", "12.0000"), ("3", "10.5000"), ("6", "13.0000")),
        *(("4", ""), ("3", "10.0000"), ("7", "14.0000"), ("7", "")),
    ]
    assert {(row["hash"],) for row in history} == set(
        admin.sql("SELECT hash FROM publications WHERE index = 'FR-DAILY'")
    )
    for moment in {*moments, *(datetime.fromisoformat(row["published_at"]) for row in history)}:
        known = [row for row in history if datetime.fromisoformat(row["published_at"]) <= moment]
        then = {
            row["date"]: {name: row[name] for name in COLUMNS} for row in sorted(known, key=lambda r: r["revision"])
        }
        shown = admin.hubmark("show", "FR-DAILY", "--as-of", moment.isoformat(), "--format", "csv").rows
        assert [then[day] for day in sorted(then)] == shown


def test_the_latest_value_is_alone_in_its_file_and_is_a_word_if_there_is_none(admin):
    on_hub(
        admin, *(index(name, "strip_vwap", strip="same_day", places=2) for name in "ABC"), "[retired]\nC = 2024-04-02"
    )
    admin.load([same_day(1, 5), same_day(2, "-1234.5")])
    admin.run()
    admin.load([ruling("withdraw", "2024-04-01", to="2024-04-02", index="B")])
    admin.restate()
    site = built(admin)
    assert [site[f"latest/{name}.txt"] for name in "ABC"] == ["-1234.50", "withdrawn", "retired"]


TITLES = {"A": "=1+1", "B": "<r><t>x</t></r>", "C": "https://example.org"}


@pytest.fixture
def market_files(admin):
    on_hub(
        admin,
        index("A", "strip_vwap", strip="same_day", places=2, title=TITLES["A"], unit="@SUM(1)"),
        index("B", "combination", terms={"A": 1234.567891}, places=6, title=TITLES["B"]),
        index("C", "strip_vwap", strip="same_day", places=0, title=TITLES["C"]),
    )
    admin.load([same_day(1, "-0.25"), same_day(2, 1000), same_day(4, 0)])
    admin.run()
    admin.load([ruling("withdraw", "2024-04-02", to="2024-04-02", index="C")])
    admin.restate()
    built(admin)
    return admin.home / "site"


def test_the_workbook_has_numbers_dates_and_text_and_parquet_has_what_show_has(admin, market_files):
    book = openpyxl.load_workbook(market_files / "hub.xlsx", rich_text=False)
    assert list(book["Values"].values) == [
        ("date", "A", "B", "C"),
        (datetime(2024, 4, 1), -0.25, -308.641973, 0),
        (datetime(2024, 4, 2), 1000, 1234567.891, None),
        (datetime(2024, 4, 4), 0, 0, 0),
    ]
    assert {row[0]: row[1] for row in list(book["Indices"].values)[1:]} == TITLES
    assert not any(cell.data_type == "f" or cell.hyperlink for sheet in book for row in sheet for cell in row)
    assert (book["Values"]["D3"].fill.fill_type, book["Values"]["D2"].fill.fill_type) == ("solid", None)
    assert pl.read_parquet(market_files / "hub.parquet").rows() == admin.api.show().rows()


def test_a_figure_too_long_for_a_cell_keeps_every_digit(admin):
    on_hub(admin, index("A", "strip_vwap", strip="same_day", places=6))
    admin.load([same_day(1, "1234567890.123456")])
    admin.run()
    built(admin)
    assert openpyxl.load_workbook(admin.home / "site/hub.xlsx")["Values"]["B2"].value == "1234567890.123456"


def test_a_date_with_two_periods_has_the_nearer_in_its_column_and_both_on_another_sheet(admin):
    admin.name = "ngx"
    admin.load(
        [deal("2024-05-21", month(f"2024-0{number}"), number, 5, "Flat") for number in (6, 7)],
        NO_QUOTES,
        since="2024-05-21",
        through="2024-05-21",
    )
    admin.run()
    built(admin)
    book = openpyxl.load_workbook(admin.home / "site/ngx.xlsx")
    assert list(book["Values"].values) == [("date", "RRO-FLAT-DAILY"), (datetime(2024, 5, 21), 6)]
    assert [(row[2].month, row[-1]) for row in list(book["Periods"].values)[1:]] == [(6, 6), (7, 7)]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="there is no LibreOffice on PATH")
def test_libreoffice_shows_the_published_figures_and_leaves_text_as_text(admin, market_files, tmp_path):
    every_sheet_as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true,false,false,-1"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", every_sheet_as_shown, "--outdir", tmp_path]
    subprocess.run([*command, market_files / "hub.xlsx"], check=True, capture_output=True, timeout=300)
    values = rows_of((tmp_path / "hub-Values.csv").read_text())
    for name in TITLES:
        assert {row["date"]: row[name] for row in values} == admin.values(name)
    indices = rows_of((tmp_path / "hub-Indices.csv").read_text())
    assert ({row["index"]: row["title"] for row in indices}, indices[0]["unit"]) == (TITLES, "@SUM(1)")


def test_a_new_index_moves_no_column_of_the_workbook(admin):
    older = index("Z", "rolling_vwap", window=1)
    on_hub(admin, older)
    admin.load([same_day(1, 5)])
    admin.run()
    on_hub(admin, index("A", "rolling_vwap", window=1), older)
    admin.backfill()
    built(admin)
    assert next(openpyxl.load_workbook(admin.home / "site/hub.xlsx")["Values"].values) == ("date", "Z", "A")
