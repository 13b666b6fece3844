import hashlib
import json
import re
import zipfile
from datetime import date
from decimal import Decimal
from html import unescape

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.core.figures import trimmed
from assets.markets.ngx.reports import pages as ngx_tables
from pipelines.definitions import build_definitions
from pipelines.site import building, charts
from pipelines.site.content import as_text, file_name, read_market
from tests.admin import ruling, trade
from tests.pipelines.unattended.tools import Clock, Ticker, spot


def built(admin):
    """Every file's text, by its path."""
    site = building.build_site(admin.workspace).front_page.parent
    return {path.relative_to(site).as_posix(): text_of(path) for path in site.rglob("*") if path.is_file()}


def text_of(path):
    """A packed file is unpacked too, so that a search for a secret finds it there."""
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            inside = "".join(book.read(name).decode() for name in book.namelist())
    elif path.suffix == ".parquet":
        inside = pl.read_parquet(path).write_csv()
    else:
        return path.read_text()
    return inside + hashlib.sha256(path.read_bytes()).digest().decode("latin-1")


def words(page):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", page)).split())


@pytest.fixture
def published(admin):
    admin.load([spot(1, 6, "10"), spot(2, 7, "12.345678")])
    admin.run()
    return admin


def test_feeds_are_what_show_prints_and_the_front_page_has_the_change(published):
    site = built(published)
    assert site["feeds/FR-DAILY.csv"] == published.hubmark("show", "FR-DAILY", "--format", "csv").out
    shown = json.loads(published.hubmark("show", "FR-DAILY", "--format", "json").out)
    assert json.loads(site["feeds/FR-DAILY.json"]) == shown
    assert json.loads(site["latest.json"]) == shown[-1:]
    assert re.search(r"12\.3457.*\+2\.3457.*\+23\.46%", site["index.html"], re.DOTALL)


def test_a_value_appears_at_midnight_of_its_day_in_the_markets_own_zone(published, monkeypatch):
    time = Clock(monkeypatch, "2024-06-09T23:59+12:00")
    tick = Ticker(build_definitions(published.workspace), "site_is_stale")
    [request] = tick()
    assert not tick()
    assert tick.definitions.resolve_job_def("build_site").execute_in_process(request.run_config).success
    assert not any("12.345" in text or "2.3457" in text for text in built(published).values())
    assert not tick()
    time.advance(minutes=1)
    assert tick()
    assert "12.3457" in built(published)["index.html"]
    time.advance(days=1)
    assert not tick()
    published.load([spot(2, 7, "13")])
    assert not tick()
    published.restate()
    assert tick()


@pytest.mark.slow
def test_corrections_and_determinations_are_shown_without_their_reasons(admin):
    parties = {"buyer": "Kauri Gas", "seller": "Rimu Energy"}
    admin.load([spot(7771, 3, "10", **parties), spot(7772, 3, "20", **parties), spot(7773, 4, "30"), spot(7774, 6)])
    admin.load([ruling("determine", "2024-06-05", "Rimu rang about T7771", index="FR-DAILY", value="9")])
    admin.run()
    admin.load([ruling("exclude", "2024-06-03", "Kauri erred", trade_id=name) for name in ("T7772", "T7773")])
    admin.restate(reason="Kauri keyed T7772 wrongly")
    site = built(admin)
    page = site["indices/FR-DAILY/index.html"]
    corrections = re.sub(r"<[^>]+>", " ", page.partition('id="corrections"')[2])
    assert re.search(r"3 Jun 2024 +15\.0000 +10\.0000", corrections)
    assert re.search(r"4 Jun 2024 +30\.0000 +Withdrawn", corrections)
    assert "The administrator determined" in page
    assert not re.search("Kauri|Rimu|T777", "".join(site.values()))


def test_users_text_stays_text(admin):
    admin.configure("""
        [site]
        title = "<script>a</script>"
        footer = "<script>b</script>"
        notices = [{ date = 2024-06-01, text = "<script>c</script>", indices = ["mine"] }]
        [indices.MINE]
        market = "ems"
        method = "rolling_vwap"
        products = ["NGP-TRS (D)"]
        window = 1
        unit = "=<script>d"
    """)
    admin.load([spot(1, 3)])
    admin.run()
    site = built(admin)
    assert not any("<script" in text for name, text in site.items() if name.endswith(".html"))
    assert all(f"&lt;script&gt;{letter}" in site["indices/MINE/index.html"] for letter in "abcd")
    assert "&lt;script&gt;c" not in site["indices/FR-DAILY/index.html"]
    assert ",'=<script>d," in site["feeds/MINE.csv"]


def test_years_of_history_get_a_page_each(admin):
    admin.load([trade("T1", "2021-12-01 10:00", ("2021-12-01", "2024-01-31"), 100, 10)], through="2024-01-31")
    admin.run()
    pages = {name: text for name, text in built(admin).items() if name.startswith("indices/FR-DAILY/")}
    rows = {name[17:-5]: text.count('<th scope="row">') for name, text in pages.items()}
    assert rows == {"index": 31, "all": 0, "2021": 31, "2022": 365, "2023": 365, "2024": 31}


def test_ngx_tables_hold_the_months_rows_and_totals(admin):
    def gas(number, traded, first, last, price, location="AB-NIT"):
        strip = (f"2024-06-{first:02}", f"2024-06-{last:02}")
        return trade(number, f"2024-06-{traded:02} 09:00", strip, 1000, price, "Gas", location=location)

    admin.name = "ngx"
    rows = [gas(1, 7, 7, 7, 2), gas(2, 7, 7, 9, 3), gas(3, 5, 4, 4, 4), gas(4, 7, 8, 10, 5, "Union-Dawn")]
    admin.load(rows, since="2024-05-25", through="2024-07-02")
    admin.run()
    board = read_market(admin.workspace, admin.market, date.max)
    values = {name: listing.values for name, listing in board.listings.items()}
    same_day, yesterday, dawn = ngx_tables.monthly_sheets(admin.market, values)[date(2024, 6, 1)]
    assert [(line.labels[-1], line.figures[-1]) for line in same_day.lines] == [
        ("Same Day", "2.0000"),
        ("Weekend #", "3.0000"),
    ]
    assert [line.figures[-1] for line in same_day.totals[::2]] == ["2.5000", "2.0000", "2.5000", "2.6667", "3.0000"]
    assert [*yesterday.lines[0].labels, *yesterday.lines[0].figures] == ["Tue 4 Jun 2024", *["4.0000"] * 3, "1,000"]
    assert [(line.labels[-1], line.figures[0]) for line in dawn.lines] == [
        ("Saturday to Monday", "1,000"),
        ("WKD", "3,000"),
    ]
    assert dawn.totals[0].figures[-1] == "5.0000"
    site = built(admin)
    assert "Union-Dawn Day Ahead" in site["ngx/2024-06.html"]
    assert re.search(r"NGX-DA-UNION-DAWN +1 +1,000 ", re.sub(r"<[^>]+>", " ", site["ngx/participation.html"]))


def test_an_empty_workspace_has_an_empty_site(admin, tmp_path):
    result = admin.hubmark("site", "--output", tmp_path / "new" / "www")
    assert (result.code, "no values yet" in result.err) == (0, True)
    assert (tmp_path / "new/www/latest.json").read_text() == "[]"


def test_a_folder_that_hubmark_did_not_write_is_left_alone(admin, tmp_path):
    (theirs := tmp_path / "www").mkdir()
    (theirs / "index.html").write_text("mine")
    result = admin.hubmark("site", "--output", theirs)
    assert (result.code, "not a site that hubmark wrote" in result.err) == (2, True)
    assert (theirs / "index.html").read_text() == "mine"


def test_a_build_that_fails_leaves_the_old_site(published, monkeypatch):
    before = built(published)["index.html"]
    monkeypatch.setattr(building.SiteWriter, "write_front_page", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        built(published)
    assert (published.home / "site/index.html").read_text() == before


@given(st.integers(-(10**20), 10**20), st.integers(0, 6), st.integers(0, 6))
def test_a_column_is_written_as_each_figure_would_be(units, scale, places):
    amount = Decimal(units).scaleb(-scale)
    written = pl.DataFrame({"a": [amount]}).select(as_text(pl.col("a"), pl.lit(places))).item()
    assert written == f"{trimmed(amount, places):f}"


@pytest.mark.parametrize(
    "prices", [[5.0], [0.0, 0.0], [-18.35, 2.5, None], [1.0001, 1.0002], [1.0] * 2000 + [9.0, 1.0]]
)
def test_a_chart_stays_inside_its_box_and_keeps_its_peak(prices):
    days = pl.date_range(date(2015, 1, 1), date(2025, 1, 1), eager=True).head(len(prices))
    chart = charts.chart(pl.DataFrame({"date": days, "value": "1", "price": prices, "size": 1.0}))
    points = [tuple(map(float, point.split(","))) for point in chart.line[1:].split()]
    assert all(0 <= x <= 100 and 0 <= y <= 100 for x, y in points)
    low, high = (float(chart.prices[end][1]) for end in (0, -1))
    peak = high - min(y for _, y in points) / 100 * (high - low)
    assert peak == pytest.approx(max(filter(None, prices), default=0), abs=(high - low) / 100)


def test_an_id_cannot_leave_the_folder():
    assert [file_name(name) for name in ("NGX-7A", "../x y")] == ["NGX-7A", "~2e~.~2f~x~20~y"]
