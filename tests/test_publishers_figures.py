"""The settings in `examples`, on four publishers' files as downloaded, against those publishers' own figures."""

import re
from collections import Counter
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from assets.core.days import DAY
from tests.admin import ROOT, SHARED, Admin, needs_shared, span, trade
from tests.intake.reading import as_workbook

REAL = SHARED / "real"


def admin_of(publisher, folder, without=None, market=None):
    """`without` is a pattern of the indices to leave out."""
    admin, settings = Admin(folder, market or publisher), (ROOT / "examples" / f"{publisher}.toml").read_text()
    admin.configure(re.sub(rf"\[indices\.({without})\][^\[]*", "", settings) if without else settings)
    return admin


@needs_shared
@pytest.mark.slow
def test_mibgas_daily_indices(tmp_path):
    admin, book = admin_of("mibgas", tmp_path), REAL / "mibgas" / "MIBGAS_Data_2024.xlsx"
    admin.load(book)
    admin.backfill("2024-01-08", "2024-12-31")
    for index, apart in (("MIBGAS-ES", "299 exactly, 60"), ("MIBGAS-PT", "315 exactly, 44")):
        column = f"{index} Index [EUR/MWh]"
        report = admin.api.reconcile(
            index, book, sheet="MIBGAS Indexes", date_column="Delivery day", column=column, tolerance="0.01"
        )
        assert f"359 of 359 dates agree with {column} ({apart} within 0.01)" in report.summary[0]


@needs_shared
@pytest.mark.slow
def test_eia_monthly_means(tmp_path):
    admin = admin_of("eia", tmp_path, without="BRENT-.*|WTI-WEEK|WTI-YEAR")
    admin.load(REAL / "eia" / "wti-daily.csv", since="1986-01-01")
    admin.run()
    report = admin.api.reconcile("WTI-MONTH", REAL / "eia" / "wti-monthly.csv", column="Price", by_period=True)
    assert "462 of 487 periods agree" in report.summary[0]
    assert Counter(map(abs, report["difference"])) == {Decimal("0.01"): 23, Decimal("0.02"): 1, Decimal("0.06"): 1}


def test_eia_series_go_by_the_files_name(tmp_path):
    admin = admin_of("eia", tmp_path)
    (path := tmp_path / "Brent-Daily.csv").write_text("DATE,price\n2023-01-03,80\n2023-01-04,81\n2023-02-01,91\n")
    admin.load(path, since="2023-01-01", through="2023-12-31")
    admin.backfill("2023-01-01", "2023-12-31")
    assert admin.values("BRENT-WEEK")["2023-01-08"] == admin.values("BRENT-MONTH")["2023-01-31"] == "80.50"
    assert (admin.values("BRENT-YEAR"), admin.values("WTI-YEAR")) == ({"2023-12-31": "84.00"}, {})


def test_mibgas_headings_may_differ_in_case_and_line_breaks(tmp_path):
    admin, day = admin_of("mibgas", tmp_path), date(2022, 3, 4)
    header = ["Trading Day ", "Product", "Place of\ndelivery", "First day delivery", "Last day delivery"]
    header += ["Reference price [EUR/MWh]", "Volume\nTraded\xa0[MWh]"]
    rows = [header, [day, "GWDES", "PVB", day, day, 90.5, 10], [day, "GWDPT", "VTP", day, day, None, None]]
    (book := tmp_path / "2022.xlsx").write_bytes(as_workbook(**{"Other": rows, "Trading data PVB&VTP": rows}))
    assert [(receipt.new, receipt.incoming.reading.layout) for receipt in admin.load(book)] == [(1, "layouts.mibgas")]


@needs_shared
@pytest.mark.slow
def test_smard_daily_means(tmp_path):
    admin = admin_of("smard", tmp_path)
    admin.load(REAL / "smard" / "hourly-2024.csv")
    assert admin.run().ok
    for index, zone, agree in (("DE-BASE", "Deutschland/Luxemburg", 363), ("FR-BASE", "Frankreich", 360)):
        column = f"{zone} [€/MWh] Berechnete Auflösungen"
        report = admin.api.reconcile(index, REAL / "smard" / "daily-2024.csv", date_column="Datum von", column=column)
        assert (f"{agree} of 366" in report.summary[0], len(report)) == (True, 366 - agree)
        for day in report["date"]:
            [(total, hours)] = admin.sql(
                f"SELECT sum(price), count(*) FROM interval_prices WHERE series = '{index[:2]}' AND last_day = '{day}'"
            )
            assert Fraction(total) / hours * 100 % 1 == Fraction(1, 2), "only an exact half cent may differ"


@needs_shared
@pytest.mark.slow
def test_jepx_indices(tmp_path):
    admin = admin_of("jepx", tmp_path)
    admin.load(REAL / "jepx" / "spot_summary_2019.csv")
    assert admin.run().ok
    for index in ("DA-24", "DA-DT", "DA-PT"):
        theirs = {"encoding": "cp932", "date_column": "年月日", "column": f"{index}(\\/kWh)"}
        assert "366 of 366" in admin.api.reconcile(index, REAL / "jepx" / "index_2019.csv", **theirs).summary[0]


def test_albertas_month_with_a_repeated_hour(tmp_path):
    admin = admin_of("alberta-power", tmp_path, market="alberta")
    hours = [(day, f"{hour:02}", 100 if 8 <= hour <= 23 else 10) for day in range(1, 31) for hour in range(1, 25)]
    hours.insert(2 * 24 + 2, (3, "02*", 731))
    admin.load("Date (HE),Price ($)\n" + "".join(f"11/{day:02}/2024 {hour},{price}\n" for day, hour, price in hours))
    admin.run()
    # (480 x 100 + 240 x 10 + 731) / 721 hours
    assert [*admin.values("AB-FLAT").values(), *admin.values("AB-EXTENDED-PEAK").values()] == ["70.92", "100.00"]


def test_a_european_gas_month_with_easter(tmp_path):
    admin = admin_of("european-gas", tmp_path, market="hub")
    calendar, trades = admin.market.calendar, []
    for day in calendar.business_days(span("2025-03-31", "2025-04-30")):
        ahead = calendar.shift(day, 1)
        trades.append(trade(f"D{day}", f"{day} 10:00", ahead, 1, 30, "Day"))
        if ahead > day + DAY:
            trades.append(trade(f"W{day}", f"{day} 10:00", (day + DAY, ahead - DAY), 1, 27, "Weekend"))
    admin.load(trades)
    assert admin.run().ok
    # April 2025 has 20 business days and 10 other days.
    assert admin.values("HUB-MONTH") == {"2025-04-30": "29.000"}
