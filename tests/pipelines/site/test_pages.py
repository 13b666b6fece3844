"""What an index's page tells someone who settles on it, and the pages that the settings add."""

import re

import pytest

from assets.core.refusals import Refusal
from tests.admin import ruling, trade
from tests.markets.ngx.deals import NO_QUOTES, deal, month
from tests.markets.own.hub import index, on_hub, same_day
from tests.pipelines.site.test_site import built, words
from tests.pipelines.unattended.tools import Clock, spot


def table_rows(page):
    """The words of each row of the table of values, by its date."""
    table = page.partition('id="values"')[2].partition("</table>")[0]
    return {day: words(cells) for day, cells in re.findall(r'<th scope="row">(.*?)</th>(.*?)</tr>', table, re.DOTALL)}


def test_a_rolling_index_gives_its_close_units_and_bases_and_marks_the_periods_own_average(admin):
    admin.load([trade("T1", "2024-01-10 10:00", ("2024-01-10", "2024-03-31"), 100, 10)], through="2024-05-31")
    admin.backfill()
    site = built(admin)
    page = site["indices/FRMI/2024.html"]
    for fact in ("Close 17:30", "Time zone Pacific/Auckland", "Published On the next business day", "Volume GJ"):
        assert fact in words(page)
    assert "carried in the files) There was too little trading" in words(page)
    assert "Best bid" not in page

    def marked(name, mark):
        return [day for day, cells in table_rows(site[f"indices/{name}/2024.html"]).items() if mark in cells]

    # January's window is short, and April and May are carried.
    assert marked("FRMI", "average") == ["31 Mar 2024", "29 Feb 2024"]
    assert (marked("FRQI", "average"), marked("FR-DAILY", "average")) == ([], [])
    assert marked("FRMI", "short window")[0] == "6 Feb 2024"
    months = re.findall(r'href="#(2024-\d\d)"', page)
    assert (months, sorted(re.findall(r'id="(2024-\d\d)"', page))) == ([f"2024-0{n}" for n in range(1, 6)], months)


def test_a_quarter_is_marked_only_while_the_method_has_that_window(admin):
    change = "[[indices.Q.changes]]\nfrom = 2024-05-01\nwindow = 91\n"
    on_hub(admin, index("Q", "rolling_vwap", window="quarter"), change)
    admin.load([trade("T1", "2024-01-01 10:00", ("2024-01-01", "2024-06-30"), 1, 10, "Gas")], through="2024-06-30")
    admin.run()
    rows = table_rows(built(admin)["indices/Q/2024.html"])
    assert [(day, "Q1 2024 average" in cells) for day, cells in rows.items() if "average" in cells] == [
        ("31 Mar 2024", True)
    ]


def test_the_unit_of_volume_is_that_of_the_trades_whatever_the_price_is_converted_to(admin):
    admin.name = "ngx"
    trades = [
        deal("2024-05-07", "2024-05-08", 2),
        deal("2024-05-07", month("2024-06"), 2),
        deal("2024-05-07", month("2024-06"), 50, 5, "Flat"),
    ]
    admin.load(trades, NO_QUOTES, [{"day": "2024-05-07", "usd_cad": 1}], since="2024-04-01", through="2024-05-31")
    admin.backfill("2024-05-07", "2024-05-31")
    site = built(admin)
    units = {"NGX-DA-AB-NIT": "GJ", "NGX-DA-AB-NIT-US": "GJ", "NGX-7A": "GJ/day", "RRO-FLAT": "MW"}
    for name, unit in units.items():
        assert f"Volume <small>{unit}</small>" in site[f"indices/{name}/index.html"]
    assert "Close Midnight" in words(site["indices/NGX-7A/index.html"])


def test_an_index_of_prices_has_no_close_and_no_columns_about_trades(admin):
    on_hub(admin, index("OIL", "mean_of_prices", series="Oil", period="day"), "[site]\nshow_exclusions = true")
    admin.load([{"series": "Oil", "day": "2024-04-02", "price": 70}])
    admin.run()
    page = words(built(admin)["indices/OIL/index.html"])
    assert ("Close None" in page, re.findall("Volume|Trades|Excluded", page)) == (True, [])


@pytest.mark.slow
def test_each_value_says_how_many_trades_a_ruling_had_excluded_when_it_was_published(admin):
    indices = index("DAY", "rolling_vwap", window=1), index("WEEK", "mean_of_daily", of="DAY", period="week")
    on_hub(admin, *indices, "[site]\nshow_exclusions = true")
    more = [same_day(1, 10) | {"trade_id": "Kauri-1"}, same_day(1, 10) | {"trade_id": "Kauri-2", "status": "void"}]
    admin.load(
        [same_day(1, 10), same_day(2, 10), same_day(2, 10) | {"trade_id": "Kauri-3"}, *more], through="2024-04-07"
    )
    admin.load([ruling("exclude", "2024-04-01", "Kauri", trade_id=f"Kauri-{number}") for number in (1, 2)])
    admin.run()

    def excluded():
        site = built(admin)
        assert "Kauri" not in "".join(site.values())
        pages = (site[f"indices/{name}/index.html"] for name in ("DAY", "WEEK"))
        return [re.findall(r'<td class="n">(\d+)</td><td class="n">10.0000', page) for page in pages]

    assert excluded() == [["0", "1"], ["1"]]
    admin.load([ruling("exclude", "2024-04-02", trade_id="Kauri-3")])
    assert excluded() == [["0", "1"], ["1"]]
    admin.restate()
    assert excluded() == [["1", "1"], ["2"]]
    on_hub(admin, *indices)
    assert "Excluded" not in built(admin)["indices/DAY/index.html"]


def test_links_to_methodologies_and_pages_of_plain_text(admin):
    admin.configure("""
        [site]
        methodologies = { EMS = "https://example.org/all", fr-daily = 'https://example.org/?a="><b>' }
        pages = [
            { title = "Terms of use", text = "<b>One</b>\\n\\nTwo" },
            { title = "../Terms of use", text = "Three" },
            { title = "\u304a\u554f\u3044\u5408\u308f\u305b", text = "Four" },
        ]
    """)
    admin.load([spot(1, 3)])
    admin.backfill()
    site = built(admin)
    assert 'href="https://example.org/all"' in site["indices/FRMI/index.html"]
    assert 'href="https://example.org/?a=&#34;&gt;&lt;b&gt;"' in site["indices/FR-DAILY/index.html"]
    assert re.search(r"<p>&lt;b&gt;One&lt;/b&gt;</p>\s*<p>Two</p>", site["pages/terms-of-use.html"])
    for name, text in (("terms-of-use-2", "Three"), ("page", "Four")):
        assert text in site[f"pages/{name}.html"]
        assert f'href="../../pages/{name}.html"' in site["indices/FRMI/index.html"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('methodologies = { ems = "javascript:alert(1)" }', "site.methodologies.ems: expected a web address"),
        (
            'methodologies = { FRMY = "https://example.org" }',
            "found 'FRMY', expected a market or an index. Did you mean FRMI",
        ),
        ('running = ["nxg"]', "site.running: found 'nxg', expected a market"),
        ('pages = [{ title = "A", text = "x" }, { title = "a", text = "y" }]', "two entries have the title"),
        ('notices = [{ date = 2024-01-01, text = "x", id = "a b" }]', "expected only letters, digits and hyphens"),
    ],
)
def test_a_mistake_in_the_settings_is_named(admin, settings, message):
    admin.configure(f"[site]\n{settings}")
    with pytest.raises(Refusal, match=message):
        built(admin)


def test_a_day_ahead_mean_of_intervals_is_shown_before_its_period_without_a_close(admin, monkeypatch):
    Clock(monkeypatch, "2024-04-01T14:00+02:00")
    base = index("BASE", "mean_of_intervals", series="Power", days_ahead=1, unit="EUR/MWh")
    on_hub(admin, base, index("WEEK", "mean_of_daily", of="BASE", period="week"), '[site]\nrunning = ["hub"]')
    hours = (f"2024-04-02 {hour:02}:00" for hour in range(24))
    admin.load([{"series": "Power", "starts_at": hour, "minutes": 60, "price": 50} for hour in hours])
    admin.run()
    page = built(admin)["indices/BASE/index.html"]
    assert table_rows(page) == {"1 Apr 2024": "50.0000 \N{EN DASH} 50.0000 50.0000 2 Apr 2024 Calculated"}
    assert "Close None" in words(page)
