import json
from datetime import date
from decimal import Decimal

import pytest

from tests.intake.reading import read, real


def test_observations_end_at_the_next_section():
    found = read(
        "\ufeffSERIES\nid,label\nIEXE0101,USD_NOON\n\nOBSERVATIONS\ndate,IEXE0001,IEXE0101\n"
        "2015-06-30,2,1.25\n2015-07-01,,\n\n2015-07-02,2,1.26\n\nERRORS\ndate,IEXE0001,IEXE0101\n2015-07-01,-64,-64\n"
    )
    assert (found["usd_cad"], found["line"]) == ([Decimal("1.25"), Decimal("1.26")], [7, 10])
    assert (found["source"], "source" in found.reading.stated) == (["noon"] * 2, True)


def test_json_with_a_day_that_lacks_the_series():
    days = [{"d": "2024-01-01", "FXEURCAD": {"v": "1.5"}}, {"d": "2024-01-02", "FXUSDCAD": {"v": "1.3316"}}]
    found = read(json.dumps({"terms": {"url": "x"}, "observations": days}))
    assert found.content == [{"day": date(2024, 1, 2), "usd_cad": Decimal("1.3316"), "source": "daily"}]


@pytest.mark.parametrize(
    ("name", "source", "days", "first"),
    [
        ("LEGACY_NOON_RATES.csv", "noon", 2504, "1.1089"),
        ("boc_daily.raw.csv", "daily", 1365, "1.3435"),
        ("boc_2017.raw.json", "daily", 249, "1.3435"),
    ],
)
def test_the_real_files(name, source, days, first):
    found = read(real(f"bank-of-canada/{name}").read_bytes())
    assert (set(found["source"]), found.rows.height, found["usd_cad"][0]) == ({source}, days, Decimal(first))
