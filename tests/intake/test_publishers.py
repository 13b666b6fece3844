from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from assets.core.refusals import Refusal
from assets.intake.publishers import read_figures
from tests.intake.reading import EMS, real

FIRST, SECOND = date(2024, 1, 15), date(2024, 1, 16)
INDEX_FILE = '"Date","Daily.VWAP","ECMI"\n2024-01-16,NA,70.5\n2024-01-15,71,70.25\n'


@pytest.fixture
def figures(tmp_path):
    def of(content, index, column=None):
        (path := tmp_path / "theirs.csv").write_text(content)
        return read_figures(path, EMS.indices[index], column, None)

    return of


def test_the_column_named_like_the_index(figures):
    found = figures(INDEX_FILE, "ECMI")
    assert (found.by, found.column) == (("date",), "ECMI")
    assert found.figures.rows() == [(FIRST, Decimal("70.25")), (SECOND, Decimal("70.5"))]
    assert found.figures.schema == {"date": pl.Date, "value": pl.Decimal(38, 6)}


def test_days_without_a_figure_are_left_out(figures):
    assert figures(INDEX_FILE, "NZU-DAILY").figures.rows() == [(FIRST, 71)]
    assert figures(INDEX_FILE, "FRMI", "daily vwap").figures.rows() == [(FIRST, 71)]


def test_a_missing_column_or_file_is_named(figures, tmp_path):
    with pytest.raises(Refusal, match=r"lacks FRMI\. It has 'Date', 'Daily.VWAP', 'ECMI'.*--column"):
        figures(INDEX_FILE, "FRMI")
    with pytest.raises(Refusal, match=r"absent\.csv: could not be read"):
        read_figures(tmp_path / "absent.csv", EMS.indices["FRMI"], None, None)


def test_our_own_output_gives_each_days_standing_revision(figures):
    content = (
        "index,date,value,status,revision\nFRMI,2024-01-15,6,final,2\nFRMI,2024-01-15,5,final,1\n"
        "FRMI,2024-01-16,7,final,1\nFRMI,2024-01-16,7,withdrawn,2\nFRQI,2024-01-15,9,final,1\n"
    )
    assert figures(content, "FRMI").figures.rows() == [(FIRST, 6)]
    with pytest.raises(Refusal, match="no figure for ECMI; the file has FRMI, FRQI"):
        figures(content, "ECMI")


def test_two_periods_on_one_date_go_by_both(figures):
    found = figures("index,date,period_start,value\nFRMI,2024-01-01,2024-01-15,5\nFRMI,2024-01-01,2024-01-16,6", "FRMI")
    assert found.by == ("date", "period_start")
    assert found.figures.rows() == [(date(2024, 1, 1), FIRST, 5), (date(2024, 1, 1), SECOND, 6)]


@pytest.mark.parametrize(("column", "value"), [(None, "5.75"), ("seq", "4.6")])
def test_aemos_report_goes_by_delivery_day(column, value):
    path = real("aemo/PUBLIC_WALLUMBILLABENCHMARKPRICE_20200218.CSV")
    found = read_figures(path, replace(EMS.indices["FRMI"], id="GSH-WAL"), column, None)
    assert (found.by, found.figures.row(-1)) == (("period_start",), (date(2020, 2, 19), Decimal(value)))
