"""With holds on, real prices raise few warnings, and each jump that is named is a true one."""

from decimal import Decimal
from itertools import pairwise

import pytest

from tests.admin import needs_shared
from tests.test_publishers_figures import REAL, admin_of

HOLD = '\n[review]\nhold = "warnings"\n'


def check_that_few_warnings_hold_everything(admin, most):
    warnings = admin.warnings().filter(state="open")
    assert 0 < len(warnings) <= most
    admin.clear(*warnings["warning"])
    admin.run()
    assert admin.held().is_empty()
    for jump in warnings.filter(check="jumps").iter_rows(named=True):
        values = admin.values(jump["subject"])
        before, after = next(
            map(Decimal, (values[a], values[b])) for a, b in pairwise(values) if b == str(jump["date"])
        )
        assert (before, after) == (jump["previous"], jump["value"])
        assert abs(after - before) > abs(before) / 5


@needs_shared
@pytest.mark.slow
def test_forty_years_of_oil_prices(tmp_path):
    admin = admin_of("eia", tmp_path, without="BRENT-.*|WTI-WEEK|WTI-YEAR")
    admin.configure(admin.workspace.settings_file.read_text() + HOLD)
    admin.load(REAL / "eia" / "wti-daily.csv", since="1986-01-01")
    admin.run()
    check_that_few_warnings_hold_everything(admin, most=30)
    assert len(admin.values("WTI-MONTH")) >= 487


@needs_shared
def test_an_exchanges_carbon_trades(admin):
    admin.configure(HOLD)
    admin.load(REAL / "emstradepoint" / "CARBON_TRADE_DATA_24-05-24.csv")
    admin.backfill()
    check_that_few_warnings_hold_everything(admin, most=20)
