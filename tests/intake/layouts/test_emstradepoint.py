from datetime import date, datetime

from tests.intake.reading import EMS, as_csv, as_workbook, problems, read, real, refusal

ROW = {
    "Trade ID": "101",
    "Date / Time": "23/01/2024 9:05",
    "Product": "CP-NZU",
    "Delivery Date": "25-Jan-24",
    "Quantity": "100",
    "Unit Price": "70.5",
    "Total Quantity": "100",
    "Value": "7050",
    "Off Market Trade": "",
    "Broker": "Y",
    "Anonymous": "Y",
}


def rows(*changes):
    filled = [ROW | {"Trade ID": str(number)} | change for number, change in enumerate(changes, 101)]
    return [list(filled[0]), *(list(row.values()) for row in filled)]


def download(*changes):
    return as_csv(rows(*changes))


def gas(term, period, total):
    return {"Product": f"NGP-TRS ({term})", "Delivery Date": period, "Total Quantity": str(total)}


def strips(content):
    return read(content, EMS).rows.select("delivery_start", "delivery_end").rows()


def test_a_download_without_voided_states_no_status():
    found = read(download({}, {"Off Market Trade": "Off Market Trade", "Anonymous": "N"}), EMS)
    assert (found["venue"], found["anonymous"]) == (["screen", "off_exchange"], [True, False])
    assert found.reading.stated.isdisjoint({"status", "flags", "buyer", "location"})
    assert found.reading.stated >= {"venue", "anonymous", "delivery_start", "delivery_end"}


def test_voided_and_swap():
    found = read(download({"Voided": "Y", "Swap": "N"}, {"Voided": "N", "Swap": "Y"}), EMS)
    assert (found["status"], found["flags"]) == (["void", "ok"], [None, "swap"])
    assert found.reading.stated >= {"status", "flags"}


def test_a_forward_delivers_on_the_second_business_day_after_its_month():
    after_easter_monday = [(date(2024, 4, 3), date(2024, 4, 3))]
    forward = {"Product": "cp-nzu(f)", "Delivery Date": "Mar-24"}
    assert strips(download(forward)) == after_easter_monday
    assert strips(as_workbook(S=rows(forward | {"Delivery Date": date(2024, 3, 1)}))) == after_easter_monday
    assert "expected a month" in refusal(download(forward | {"Delivery Date": "24-Mar-24"}), EMS)


def test_gas_periods():
    week, month = (date(2024, 2, 5), date(2024, 2, 11)), (date(2024, 2, 1), date(2024, 2, 29))
    content = download(
        gas("D", "1-Feb-24", 100),
        gas("W", "5-Feb-24 - 11-Feb-24", 700),
        gas("W", "5/02/2024 to 11/02/2024", 700),
        gas("W", "5-Feb-24-11-Feb-24", 700),
        gas("M", "Feb-24", 2900),
        gas("M", "2024-02-01", 2900),
    )
    assert strips(content) == [(month[0], month[0]), week, week, week, month, month]


def test_a_total_that_disagrees_with_the_period_is_refused():
    (problem,) = problems(download(gas("M", "Feb-24", 2800)), EMS)
    assert (problem.column, problem.value) == ("Total Quantity", "2800")


def test_a_bad_period_is_one_problem():
    assert [problem.column for problem in problems(download({"Delivery Date": "soon"}), EMS)] == ["Delivery Date"]


def test_delivery_settles_an_order_that_no_day_does():
    for written in ("2/3/2024 9:05", "3/2/2024 9:05"):
        found = read(download({"Date / Time": written, "Delivery Date": "7-Feb-24"}), EMS)
        assert found["traded_at"] == [datetime(2024, 2, 3, 9, 5)]
    assert "--date-order" in refusal(download({"Date / Time": "2/3/2024 9:05", "Delivery Date": "6-Mar-24"}), EMS)


def test_a_copy_saved_from_r_or_pandas():
    header, *body = rows({"Trade ID": "1e+05", "Quantity": "3e+05", "Total Quantity": "3e+05"}, {"Trade ID": "102.0"})
    dotted = [heading.replace(" ", ".").replace("/", ".") for heading in header]
    found = read(as_csv([dotted, *body]) + 'NA,"","","",NA,NA,NA,NA,"","",""\n', EMS)
    assert (found["trade_id"], found["quantity"]) == (["100000", "102"], [300_000, 100])
    assert "the header is missing" in refusal(as_csv(body), EMS)


def test_the_real_downloads_agree_where_they_overlap():
    older = read(real("emstradepoint/CARBON_TRADE_DATA_24-05-24.csv").read_bytes(), EMS)
    newer = read(real("emstradepoint/NZUTrades_lMxVvM3.csv").read_bytes(), EMS)
    assert (older.rows.height, newer.rows.height) == (989, 570)
    both = sorted(older.reading.stated & newer.reading.stated)
    overlap = older.rows.join(newer.rows, on="trade_id", how="semi")
    assert overlap.height > 0
    assert overlap.join(newer.rows, on=both, how="anti").is_empty()
