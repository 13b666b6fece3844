"""The formulas of `explain --public --output FILE.xlsx` give the published value."""

import shutil
import subprocess
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest

import hubmark
from assets.core.formulas import Figure, call
from hubmark.evidence import workbook
from hubmark.evidence.cells import FormulaLayout
from hubmark.output import write_rows
from tests.admin import Admin, ruling, trade
from tests.markets.ems import test_maui
from tests.markets.gsh import hub
from tests.markets.ngx.deals import deal, month, quote, rates
from tests.markets.own.hub import index, on_hub, same_day

D1, D2, D3, D4, D5 = (f"2024-06-0{day}" for day in range(3, 8))
FORMULA_LIKE = '=HYPERLINK("x")'


def ems(admin):
    ties = [("1.0001", "1.0002"), ("-8.2013", "-8.2014"), ("1000.0003", "-1000.0002")]
    trades = [
        trade(f"{day}{price}", f"{day} 10:00", day, 3, price)
        for day, prices in zip((D1, D2, D3), ties, strict=True)
        for price in prices
    ]
    trades.append(trade(FORMULA_LIKE, f"{D1} 10:00", (D4, D5), "0.7", "14.1"))
    admin.load(
        trades, [ruling("override", D5, index="FR-DAILY", value="15.5")], since="2024-05-01", through="2024-06-08"
    )
    return {
        ("FR-DAILY", D1): "1.0002",
        ("FR-DAILY", D2): "-8.2014",
        ("FR-DAILY", D3): "0.0001",
        ("FR-DAILY", D5): "15.5",
        ("FRMI", D5): "-1.2096",
    }


def maui(admin):
    test_maui.market(admin)
    return {("AMP", day): price for day, price in test_maui.PRICES.items()}


def crossed(admin):
    on, after = "2016-06-01", "2016-06-02"
    hub.load(admin, on, after, orders=[hub.order(on, "bid", 8, "QGP"), hub.order(on, "offer", "7.01", "RBP")])
    return {("GSH-WALLUMBILLA", on): "7.51", ("GSH-SWQP", on): "5"}


def gsh(admin):
    orders = [hub.order(D2, "bid", 11), hub.order(D2, "bid", "11.5"), hub.order(D2, "offer", 13)]
    orders += [hub.order(D3, "offer", "9.25"), hub.order(D3, "offer", 10)]
    hub.load(admin, D1, D4, [hub.deal(D1, "10.005")], orders)
    return {("GSH-WAL", D1): "10.01", ("GSH-WAL", D2): "11.5", ("GSH-WAL", D3): "9.25", ("GSH-WAL", D4): "9.25"}


def ngx(admin):
    admin.configure(
        '[ngx.third_party]\nGROUP = {series = ["a*", "A"], unit = "u", places = 2, '
        "round_up_to_cent = true, differential = -0.5}"
    )
    prices = [{"series": name, "day": day, "price": price} for name, day, price in PRICES]
    trades = [deal(D1, D1, "2.0001", 1), deal(D2, D2, 3, 3)]
    trades += [deal(D1, "2024-06-04", "2.5"), deal(D1, month("2024-07"), 50, 30, "Flat", None)]
    quotes = [
        quote(f"{D1} 08:00", f"{D1} 11:00", "2024-07", 60, 62),
        quote(f"{D1} 12:00", f"{D1} 13:00", "2024-07", 1, 99),
        quote(f"{D2} 08:00", f"{D2} 09:20", "2024-07", 60, "60.01"),
    ]
    admin.load(trades, prices, quotes, rates({D1: "1.3", D2: "1.4"}), since="2024-05-28", through="2024-06-30")
    return {
        ("RRO-FLAT-DAILY", D1): "55",
        ("RRO-FLAT-DAILY", D2): "60.01",
        ("NGX-DA-AB-NIT-US", D1): "2.0289",
        ("GROUP", "2024-06-30"): "2.03",
        ("NGX-SD-1A", "2024-06-30"): "2.5001",
        ("NGX-SD-1", "2024-06-30"): "2.75",
    }


def own(admin):
    thin = index("THIN", "rolling_vwap", window=1, places=1, minimum_trades=2, otherwise="GAS")
    spread = index("SPREAD", "combination", terms={"OIL": 0.293071071, "GAS": -1}, constant=0.5, places=6)
    on_hub(
        admin,
        index("GAS", "rolling_vwap", window=1),
        index("OIL", "mean_of_prices", series="Oil", period="day"),
        thin,
        spread,
    )
    admin.load([same_day(3, "10.05", "06")], [{"series": "Oil", "day": D1, "price": 500}])
    return {("THIN", D1): "10.1", ("SPREAD", D1): "136.985536"}


PRICES = [("a*", D1, "1.1"), ("a*", D2, "1.001"), ("A", D1, 4)]
MARKETS = [("ems", ems), ("ems", maui), ("gsh", gsh), ("gsh", crossed), ("ngx", ngx), ("hub", own)]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Each workbook, with the value that it should give."""
    folder, found = tmp_path_factory.mktemp("books"), {}
    for market, fill in MARKETS:
        admin = Admin(tmp_path_factory.mktemp(market), market)
        expected = fill(admin)
        admin.run()
        for (name, day), value in expected.items():
            path = folder / f"{name} {day}.xlsx"
            assert hubmark.Workspace(admin.home).explain(name, day, public=True, output=path).value == Decimal(value)
            found[path] = float(value)
    return found


def front(path, results=True):
    return {row[0]: row[1] for row in openpyxl.load_workbook(path, data_only=results)["Value"].values}


@pytest.mark.slow
def test_each_has_a_formula_whose_cached_result_is_the_value(books):
    assert {path: front(path).get("Calculated value") for path in books} == books
    assert all(front(path, results=False)["Calculated value"].startswith("=") for path in books)


@pytest.mark.skipif(not shutil.which("soffice"), reason="there is no soffice on PATH")
@pytest.mark.slow
def test_libreoffice_works_out_the_published_values_and_notices_a_changed_price(books, tmp_path):
    for path in books:
        openpyxl.load_workbook(path).save(tmp_path / path.name)  # Without the cached results.
    changed = openpyxl.load_workbook(tmp_path / f"FR-DAILY {D1}.xlsx")
    changed["Trades"]["E2"] = 3.0002
    changed.save(tmp_path / "changed.xlsx")
    assert front(tmp_path / "changed.xlsx")["Calculated value"] is None
    profile, out = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", tmp_path / "out"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", out, *tmp_path.glob("*.xlsx")]
    subprocess.run(command, check=True, capture_output=True)

    def verdict(name):
        cells = front(out / name)
        return cells["Calculated value"], cells["They agree"]

    assert {path: verdict(path.name) for path in books} == {path: (value, "yes") for path, value in books.items()}
    assert verdict("changed.xlsx") == (2.0002, "no")


@pytest.mark.slow
def test_a_trades_id_stays_text_and_a_strip_weighs_its_days(books):
    path = next(path for path in books if path.name.startswith("FRMI"))
    heading, *_, strip = openpyxl.load_workbook(path)["Trades"].rows
    cells = {name.value: cell for name, cell in zip(heading, strip, strict=True)}
    assert (cells["trade_id"].value, cells["trade_id"].data_type) == (FORMULA_LIKE, "s")
    assert (cells["days"].value, cells["weight"].data_type) == (2, "f")


def test_a_formula_that_misses_the_value_is_left_out_and_the_sheet_says_so(tmp_path, monkeypatch):
    admin = Admin(tmp_path)
    admin.load([trade("A", f"{D1} 10:00", D1, 1, 14)])
    admin.run()
    monkeypatch.setattr(workbook, "build_formula", lambda _: Figure("Near", Decimal("14.0001")))
    assert admin.hubmark("explain", "FR-DAILY", D1, "--public", "--output", tmp_path / "out.xlsx").code == 0
    labels = list(filter(None, front(tmp_path / "out.xlsx")))
    assert "Calculated value" not in labels
    assert any(label.startswith("No formula here") for label in labels)


def test_brackets_keep_the_order_and_a_near_tie_keeps_its_digits():
    one, two = Figure("one", 1), Figure("two", 2)
    assert FormulaLayout({}, 0).place_formula((one - (two - one)) / (two * -3) + one)[:2] == (
        "(B1-(B2-B1))/(B2*(-3))+B1",
        1,
    )
    near = FormulaLayout({}, 0).place_formula(call("ROUND", Figure("near", Decimal("14.000049999999")), 4))
    assert near[:2] == ("ROUND(ROUND(B1*10000,8),0)/10000", Fraction(14))


def test_a_workbook_of_rows_has_a_filter_and_fitting_columns(tmp_path):
    texts = ["a reason of some thirty letters", "=1+1", "<r>a & b</r>"]
    write_rows(
        ["id", "reason", "detail"],
        [{"id": 1, "reason": text, "detail": "x" * 500} for text in texts],
        "",
        tmp_path / "log.xlsx",
    )
    sheet = openpyxl.load_workbook(tmp_path / "log.xlsx").active
    assert (sheet.auto_filter.ref, [int(sheet.column_dimensions[name].width) for name in "ABC"]) == (
        "A1:C4",
        [6, 33, 70],
    )
    assert [(cell.value, cell.data_type) for cell in sheet["B"][1:]] == [(text, "s") for text in texts]
