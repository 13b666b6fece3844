from datetime import date

import pytest
from pydantic import ValidationError

from assets.core.inputs import KINDS
from assets.core.refusals import BAD_CELLS_LISTED, BadRows
from assets.intake import repeats
from assets.intake.formats import delimited
from assets.intake.layouts.settings import UserLayout
from tests.intake.reading import EMS, TRADE, as_csv, problems, read, refusal, table, trades

STRIP = "2024-02-01,2024-02-29"
SAMPLES = {
    "trades": trades({}),
    "rulings": "action,from,trade_id,reason\nexclude,2024-01-15,T1,typo\n",
    "certificates": "certificate_id,participant,received_at,delivery_day,quantity\nC,A,2024-01-15 10:00,2024-01-16,5\n",
    "pipeline": "day,point,physical,large_station,imbalance,scheduled\n2024-01-15,North,Y,N,-5,100\n",
    "outages": "started_at,ended_at\n2024-01-15 10:00,2024-01-15 11:00\n",
    "orders": "order_id,product,location,delivery_start,delivery_end,side,price,quantity,opened_at,closed_at,"
    f"all_or_none\nO1,Gas,Hub,{STRIP},Bid,5,10,2024-01-15 10:00,,no\n",
    "quotes": "product,delivery_start,delivery_end,started_at,ended_at,bid,bid_quantity,offer,offer_quantity\n"
    f"Flat,{STRIP},2024-01-15 10:00,2024-01-15 11:00,70,5,71,5\n",
    "rates": "day,usd_cad\n2024-01-15,1.35\n",
    "nos": "delivery_month,nos_date\nFeb-24,2024-01-18\n",
    "prices": "series,day,price\nWTI,2024-01-15,72\n",
    "interval_prices": "series,starts_at,minutes,price\nDA,2024-06-03 10:00,60,70\n",
}


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 150)
    monkeypatch.setattr(repeats, "ROWS_COMPARED_AT_ONCE", 2)


@pytest.mark.parametrize("kind", KINDS)
def test_the_header_tells_the_kind(kind):
    found = read(SAMPLES[kind])
    assert (found.reading.kind.name, found["line"]) == (kind, [2])
    header_only = read(SAMPLES[kind].partition("\n")[0])
    assert (header_only.reading.kind.name, header_only["line"]) == (kind, [])


def test_only_the_files_own_columns_are_stated():
    found = read(trades({"Status": "", "staus": "void"}))
    assert found.reading.stated == {*TRADE, "traded_at_utc", "status"}
    assert (found["status"], found["venue"], found["anonymous"]) == (["ok"], ["screen"], [None])
    assert found.reading.notes == ("columns not read: 'staus'",)


def test_own_rates_state_their_source_so_that_they_amend():
    found = read("day,usd_cad,source\n2024-01-15,1.35,our desk\n")
    assert (found["source"], "source" in found.reading.stated) == (["own"], True)


def test_a_month_stands_for_its_first_day():
    assert read(SAMPLES["nos"])["delivery_month"] == [date(2024, 2, 1)]


def test_a_kind_that_the_market_does_not_take():
    assert "holds rates, which ems does not take" in refusal(SAMPLES["rates"], EMS)


def test_a_header_that_fits_nothing_names_the_nearest_kind_and_what_it_lacks():
    assert "nearest is trades (standard), for which it lacks price." in refusal(trades({}).replace("price", "px"))


def test_quotes_that_lack_a_column_do_not_pass_for_outages():
    content = SAMPLES["quotes"].replace(",bid,", ",buy,")
    assert "nearest is quotes" in refusal(content)
    assert read(content, kind="outages").reading.kind.name == "outages"


def test_a_header_that_fits_two_kinds_needs_the_option():
    content = "day,usd_cad,delivery_month,nos_date\n2024-01-15,1.35,2024-02-01,2024-01-18\n"
    assert "say which with --kind" in refusal(content)
    assert read(content, kind="nos").reading.kind.name == "nos"
    assert "expected one of trades" in refusal(content, kind="deals")


def test_headers_that_are_missing_doubled_or_late():
    header, row = table({})
    assert "line 1: the header is missing" in refusal(as_csv([row]))
    assert "'price' more than once, in columns 7 and 8" in refusal(as_csv([[*header, "Price"], [*row, "6"]]))
    assert "line 1: this looks like a row of data" in refusal(as_csv([row, header, row]))
    assert "the file is empty" in refusal("\n,,\n")


def test_a_users_layout_renames_some_columns():
    layouts = {"desk": UserLayout(kind="trades", columns={"trade_id": "Deal", "price": "Px ($)"})}
    content = trades({"Px (%)": "3"}).replace("trade_id", "DEAL").replace("price", "px ($)")
    found = read(content, layouts=layouts)
    assert (found.reading.layout, found.content) == ("layouts.desk", read(trades({})).content)
    assert problems(content.replace("5.95", "x"), layouts=layouts)[0].column == "px ($)"
    assert read(trades({}), layouts=layouts).content == found.content


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"kind": "deals", "columns": {"price": "Px"}}, "kind"),
        ({"kind": "trades", "columns": {"px": "Px"}}, "columns"),
        ({"kind": "trades", "columns": {"price": "$"}}, "columns"),
        ({"kind": "trades", "columns": {"price": "Px"}, "date_order": "ymd"}, "date_order"),
    ],
)
def test_a_mistake_in_a_layout_is_named_by_key(settings, key):
    with pytest.raises(ValidationError) as refused:
        UserLayout(**settings)
    assert [error["loc"] for error in refused.value.errors()] == [(key,)]


@pytest.mark.parametrize("batches", ["one", "many"])
def test_lines_are_those_of_the_users_file(batches, request):
    if batches == "many":
        request.getfixturevalue("small_batches")
    header, *rows = table({}, {"buyer": "Two\n" * 60 + "lines"}, {}, {})
    again = ["\ufeff" + header[0].upper(), *header[1:]]
    content = as_csv([["Trades"], [], header, rows[0], [], rows[1], ["NA"] * 8, ["  "], rows[2], again, rows[3], [""]])
    assert read(content)["line"] == [4, 6, 69, 71]


def test_an_empty_row_stays_empty_beside_a_filled_column_that_is_not_read():
    header, row = table({})
    assert read(as_csv([["", *header, "note"], ["1", *row, "x"], ["2", *["NA"] * 7, "x"]]))["line"] == [2]


def test_a_totals_row_is_refused():
    assert problems(trades({}) + "Total,,,,,1250,\n")[0].line == 3


def test_rows_of_another_width_are_refused():
    content = trades({"status": "void"}, {}, {}).replace(",5.95,void", ",5.9").replace("1250,5.95,\nT3", "1,250,6,\nT3")
    short, long = problems(content)
    assert (short.line, short.column, short.expected) == (2, "status", "8 cells as in the header, but the row has 7")
    assert (long.line, "the row has 9" in long.expected) == (3, True)


def test_a_separator_may_end_every_row_but_the_header():
    assert read(trades({}, {}).replace("5.95\n", "5.95,\n")).content == read(trades({}, {})).content


def test_a_quote_left_open_does_not_swallow_rows():
    assert "line 2: a quote is misplaced" in refusal(trades({"buyer": "@A"}, {}).replace("@", '"'))
    assert read(trades({"buyer": "5@ pipe"}, {}).replace("@", '"'))["buyer"] == ['5" pipe', None]


def test_each_bad_cell_is_named_once_with_its_own_heading_and_text():
    content = trades({"quantity": " (5) ", "price": "x"}, {"delivery_end": "1 Jan 2024"}).replace("price", "PRICE")
    assert refusal(content).splitlines() == [
        "in.csv, line 2, column quantity: found ' (5) ', expected a number above zero",
        "in.csv, line 2, column PRICE: found 'x', expected a number",
        "in.csv, line 3, column delivery_end: found '1 Jan 2024', expected nothing earlier than delivery_start",
    ]


def test_a_column_that_a_row_needs_but_the_file_lacks():
    (problem,) = problems("action,from,reason\nexclude,2024-01-15,typo\n")
    assert (problem.column, problem.expected) == ("trade_id", "a value, which exclude needs")


def test_all_bad_rows_are_counted_and_the_first_listed(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 2000)
    with pytest.raises(BadRows) as refused:
        read(trades(*[{"price": "x"}] * 120))
    assert refused.value.total == 120
    assert [problem.line for problem in refused.value.problems] == list(range(2, 2 + BAD_CELLS_LISTED))


@pytest.mark.usefixtures("small_batches")
def test_identical_repeats_are_dropped():
    found = read(trades({}, {}, {}, {"trade_id": "T1", "price": "5.950"}, {"trade_id": "T3"}, {"trade_id": "T1"}, {}))
    assert (found["trade_id"], found["line"]) == (["T1", "T2", "T3", "T7"], [2, 3, 4, 8])
    assert found.reading.notes == ("3 rows left out: repeating an earlier row",)
    assert read(SAMPLES["rulings"] * 2)["line"] == [2]


@pytest.mark.usefixtures("small_batches")
def test_one_key_with_two_contents_names_both_lines():
    assert refusal(trades({}, {}, {}, {}, {"trade_id": "T1", "price": "6"})) == (
        "in.csv, line 6, column trade_id: found 'T1', "
        "expected one row for each trade_id, but line 2 is the same one with another price; "
        'if a later row replaces an earlier one, set repeats = "last" in a layout'
    )


@pytest.mark.usefixtures("small_batches")
def test_a_late_row_settles_how_early_ones_are_read():
    early = {"delivery_start": "02/01/2024", "price": "1.250"}
    found = read(trades(*[early] * 9, {"delivery_start": "13/01/2024", "price": "5,95"}))
    assert (found["delivery_start"][0], found["price"][0]) == (date(2024, 1, 2), 1250)


def test_names_that_differ_only_in_case_are_kept_and_reported():
    found = read(trades({"buyer": "Firm A", "seller": "Firm B"}, {"buyer": "Firm B", "seller": "FIRM A"}))
    assert found["seller"] == ["Firm B", "FIRM A"]
    assert found.reading.notes == ("'FIRM A' and 'Firm A' are kept as different names; one may be a typing error",)


def test_an_id_that_was_saved_as_a_float_is_kept_and_reported():
    found = read(trades({"trade_id": "v1.0"}, {"trade_id": "71.0"}, {"trade_id": "72.0"}))
    assert found["trade_id"] == ["v1.0", "71.0", "72.0"]
    assert found.reading.notes == ("trade_id '71.0' is kept as it is written, so it is not the same id as '71'",)
