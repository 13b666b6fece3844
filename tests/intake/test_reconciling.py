from decimal import Decimal

import pytest

import hubmark
from tests.admin import Admin
from tests.intake.reading import as_workbook

SETTINGS = """
[markets.hub]
timezone = "UTC"
[indices.MEAN]
market = "hub"
method = "mean_of_prices"
series = "A"
period = "month"
unit = "USD"
"""


@pytest.fixture(scope="module")
def admin(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("reconciling"), "hub")
    admin.configure(SETTINGS)
    admin.load("series,day,price\nA,2024-01-01,1\nA,2024-02-10,2\nA,2024-03-31,3\n")
    admin.run()
    return admin


def reconcile(admin, content, **options):
    return hubmark.Workspace(admin.home).reconcile("MEAN", admin.file(content), **options)


def test_exact_and_near_agreement_are_counted_apart(admin):
    content = "Month,MEAN\nJan-2024,1\n2024-02-15,2.01\n2024-03,2.989\n2024-04,.\n2024-05,5\n"
    report = reconcile(admin, content, date_column="month", by_period=True, tolerance=0.01)
    assert report.summary == [
        "MEAN: 2 of 3 periods agree with MEAN (1 exactly, 1 within 0.01), 1 differ. "
        "Not compared: 0 only ours, 1 only theirs."
    ]
    assert (report["difference"].to_list(), report.ok) == ([Decimal("0.011")], False)


def test_a_period_has_one_figure(admin):
    assert reconcile(admin, "date,MEAN\n2024-01-02,1\n2024-01-03,1\n", by_period=True).ok
    with pytest.raises(hubmark.Refusal, match="different figures on 2024-01-02 and 2024-01-03"):
        reconcile(admin, "date,MEAN\n2024-01-02,1\n2024-01-03,2\n", by_period=True)


@pytest.mark.parametrize("tolerance", ["-1", "NaN", "inf", "a cent"])
def test_a_tolerance_is_an_amount(admin, tolerance):
    with pytest.raises(hubmark.Refusal, match="--tolerance"):
        reconcile(admin, "date,MEAN\n2024-01-31,1\n", tolerance=tolerance)


def test_the_sheet(admin):
    sheets = {title: [["Date", "MEAN"], ["2024-01-31", figure]] for title, figure in (("Old", 9), ("New", 1))}
    (book := admin.folder / "book.xlsx").write_bytes(as_workbook(**sheets))
    assert reconcile(admin, book, sheet="new").ok
    for sheet, said in ((None, "name one with --sheet"), ("Next", "expected one of 'Old', 'New'")):
        with pytest.raises(hubmark.Refusal, match=said):
            reconcile(admin, book, sheet=sheet)
