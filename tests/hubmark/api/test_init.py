"""`init` takes a person from their own file to a first price, and never changes a setting."""

import re
import tomllib

import polars as pl
import pytest

import hubmark
from assets.checks.settings import WarningSettings
from assets.core.calendars import Calendar
from assets.workspace.settings import checked_settings
from assets.workspace.starter_settings import start_of_file, strip_of_every_trade
from tests.admin import day, trade

HEADER = "Deal;Trade Time;Product;Delivery Start;Delivery End;Quantity;Price\n"
HISTORY = HEADER + "1;29/06/2024 10:00;Day;29/06/2024;29/06/2024;100;30,5\n"
OPTIONS = {"timezone": "Europe/Vilnius", "unit": "EUR/MWh"}
HOURS = "".join(f"2024-07-01 {hour:02}:00,{hour}\n" for hour in range(24))


def settings_of(admin):
    return tomllib.loads(admin.workspace.settings_file.read_text())


def first_prices(admin, *contents):
    admin.name, admin.workspace = "baltic", admin.workspace.reloaded()
    admin.load(*contents)
    admin.run()
    return admin.values("BALTIC-DAILY")


def test_the_order_of_dates_that_the_first_file_settles_is_kept(admin):
    result = admin.hubmark("init", "Baltic", admin.file(HISTORY), "--timezone", "Europe/Vilnius", "--unit", "EUR/MWh")
    assert (result.code, result.out, "Warning" in result.err, " load baltic " in result.err) == (0, "", False, True)
    written = settings_of(admin)
    assert (written["workspace"], written["review"]) == ({"markets": []}, {"hold": "warnings"})
    either_way = HEADER + "2;01/07/2024 10:00;Day;01/07/2024;01/07/2024;100;32,5\n"
    assert first_prices(admin, HISTORY, either_way) == {"2024-06-29": "30.5000", "2024-07-01": "32.5000"}


@pytest.mark.parametrize(
    ("content", "price"),
    [
        ("Date,Price\n2024-07-01,81.25\n", "81.2500"),
        ("series,day,price\nBrent,2024-07-01,81\nWTI,2024-07-01,77\n", "81.0000"),
        (f"Start,Price\n{HOURS}", "11.5000"),
        ([trade(1, "2024-07-01 10:00", "2024-07-02", 5, 30, 'A "new"\\ product]')], "30.0000"),
    ],
    ids=["prices", "two series", "intervals", "day ahead, with an odd product"],
)
def test_each_kind_of_file_gets_an_index_that_gives_a_price(admin, content, price):
    admin.api.init("baltic", admin.file(content), **OPTIONS)
    assert first_prices(admin, content) == {"2024-07-01": price}


def test_the_strip_is_that_of_every_trade():
    def strip(*deliveries):
        rows = [(day(f"2024-{made}"), day(f"2024-{start}"), day(f"2024-{end}")) for made, start, end in deliveries]
        trades = pl.DataFrame(rows, ["traded_at", "delivery_start", "delivery_end"], orient="row")
        return strip_of_every_trade(trades.cast({"traded_at": pl.Datetime}), Calendar(frozenset()))

    thursday, friday = ("06-06", "06-07", "06-07"), ("06-07", "06-08", "06-10")
    month, same_day = ("06-30", "07-01", "07-31"), ("06-06", "06-06", "06-06")
    found = [strip(thursday), strip(thursday, friday), strip(month), strip(same_day), strip(same_day, month)]
    assert found == ["next_day", "day_ahead", "front_month", "same_day", None]
    assert strip(thursday, ("06-07", "06-10", "06-10")) == "next_business_day"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_that_exist_stay_as_they_are(admin, encoding):
    before = '# Zoë wrote this.\r\n[site]\r\ntitle = "Ours"'
    admin.home.mkdir()
    admin.workspace.settings_file.write_bytes(before.encode(encoding))
    added = admin.api.init("baltic", admin.file(HISTORY), **OPTIONS)
    after = admin.workspace.settings_file.read_bytes().decode("utf-8-sig")
    assert (after.startswith(before), after.count("\n")) == (True, after.count("\r\n"))
    assert added["table"].to_list() == ["markets.baltic", "layouts.baltic", "indices.BALTIC-DAILY"]
    assert set(tomllib.loads(after)) == {"site", "markets", "layouts", "indices"}


def test_a_market_that_exists_gets_only_a_layout_that_it_lacks(admin):
    admin.api.init("baltic", admin.file(HISTORY), **OPTIONS)
    assert admin.api.init("baltic", admin.file(HISTORY), **OPTIONS).is_empty()
    [table] = admin.api.init("baltic", admin.file("Date,Price\n2024-07-01,81.25\n"))["table"]
    assert table.startswith("layouts.baltic")


@pytest.mark.parametrize(
    ("market", "options", "words"),
    [
        ("baltic", {"timezone": "Europe/Riga"}, "exists already"),
        ("baltic", {"unit": "EUR/GJ"}, "exists already"),
        ("ems", {}, 'Add "ems" to workspace.markets'),
        ("nordic", {"timezone": "Oslo"}, "expected a time zone"),
        ("nordic", {"calendar": "XX"}, "markets.nordic.calendar"),
        ("a]\nb = 1", {}, "expected a name"),
        ("inbox", {}, "clashes"),
        ("nordic", {"file": "absent.csv"}, "no such file"),
    ],
)
def test_a_refusal_writes_nothing(admin, market, options, words):
    admin.api.init("baltic", **OPTIONS)
    before = admin.workspace.settings_file.read_bytes()
    with pytest.raises(hubmark.Refusal, match=words):
        admin.api.init(market, **options)
    assert admin.workspace.settings_file.read_bytes() == before


def test_a_new_file_keeps_the_built_in_markets_that_have_data(admin):
    admin.load([trade(1, "2024-06-03 10:00", "2024-06-03", 1, 14)])
    with pytest.raises(hubmark.Refusal, match="built-in market"):
        admin.api.init("gsh", timezone="UTC")
    admin.api.init("gsh")
    assert settings_of(admin) == {"workspace": {"markets": ["ems", "gsh"]}, "review": {"hold": "warnings"}}


def test_whatever_is_only_a_guess_is_a_warning(admin):
    warnings = admin.api.init("baltic").warnings
    assert [key in one for key, one in zip(("products", "timezone", "unit"), warnings, strict=True)] == [True] * 3


def test_it_says_when_it_mixes_products_and_the_first_load_knows_the_workspace(admin):
    both = HISTORY + "2;29/06/2024 11:00;Year;01/01/2025;31/12/2025;100;35,5\n"
    assert any(
        "averages all 2 products" in line for line in admin.api.init("baltic", admin.file(both), **OPTIONS).warnings
    )
    assert not any("new workspace" in line for line in admin.api.load("baltic", admin.file(both)).messages)


@pytest.mark.parametrize(("last_day", "is_doubted"), [("14/06/2024", False), ("30/06/2024", True)])
def test_it_says_how_it_dates_values_and_reads_the_quantity_of_a_long_strip(admin, last_day, is_doubted):
    said = admin.api.init(
        "baltic", admin.file(f"{HEADER}1;13/06/2024 10:00;Gas;14/06/2024;{last_day};100;30,5\n"), **OPTIONS
    )
    assert any('quantity = "total"' in line for line in said.warnings) == is_doubted
    by_delivery = "is the delivery day, so it is published once a file covers that day."
    assert said.messages[1].endswith(by_delivery if is_doubted else "is the trading day.")


def test_gas_days_and_the_strip_are_found_although_every_date_can_be_read_both_ways(admin):
    rows = "1;03/06/2024 10:00;Day;04/06/2024;04/06/2024;100;30,5\n2;04/06/2024 10:00;Day;05/06/2024;05/06/2024;9;31\n"
    header = HEADER.replace("Delivery Start;Delivery End", "Gas day from;Gas day to")
    report = admin.api.init("baltic", admin.file(header + rows), **OPTIONS)
    written = settings_of(admin)
    columns = written["layouts"]["baltic"]["columns"]
    assert (columns["delivery_start"], columns["delivery_end"]) == ("Gas day from", "Gas day to")
    assert written["indices"]["BALTIC-DAILY"]["strip"] == "next_day"
    assert any("date_order" in warning for warning in report.warnings)


def test_trades_with_unknown_headings_are_not_taken_for_prices_and_their_layout_can_be_filled_in(admin):
    rows = "17.06.2024;18.06.2024;1000;30,5\n17.06.2024;18.06.2024;3000;32,5\n"
    content = f"Kauppapäivä;Toimitus;Määrä;Hinta\n{rows}"
    said = admin.api.init("baltic", admin.file(content), **OPTIONS)
    assert "only assumed to hold trades" in said.warnings[0]
    text = admin.workspace.settings_file.read_text()
    headings = {"traded_at": "Kauppapäivä", "delivery_start": "Toimitus", "delivery_end": "Toimitus"}
    for name, heading in (headings | {"quantity": "Määrä", "price": "Hinta"}).items():
        text = text.replace(f'# columns.{name} = ""', f'columns.{name} = "{heading}"')
    admin.configure(text.replace('kind = "trades"', 'kind = "trades"\ntime_of_day = 12:00:00'))
    admin.name = "baltic"
    admin.load(content, through="2024-06-18")
    admin.run()
    assert admin.values("BALTIC-DAILY") == {"2024-06-18": "32.0000"}


@pytest.mark.parametrize(("days", "warns"), [((7, 10), True), ((7, 8, 10), False), ((6, 7), False)])
def test_a_file_that_skips_weekends_gets_advice_on_trading_days(admin, days, warns):
    rows = [trade(one, f"2024-06-{one:02} 10:00", f"2024-06-{one:02}", 1, 30) for one in days]
    report = admin.api.init("baltic", admin.file(rows), **OPTIONS)
    assert any("trading_days" in warning for warning in report.warnings) == warns


def test_the_limits_in_the_comments_of_new_settings_are_the_defaults_and_can_be_switched_on():
    in_use = re.sub(r"(?m)^# (?=\[warnings]|\w+_percent)", "", start_of_file([]))
    given = checked_settings(tomllib.loads(in_use), "settings").warnings
    assert given.model_fields_set == {"outlier_percent", "jump_percent"}
    assert given.model_dump() == WarningSettings().model_dump()
