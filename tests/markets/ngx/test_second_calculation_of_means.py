"""The second calculation of the values that are built on rows chooses and converts the rows itself."""

from decimal import Decimal

import pytest

from assets.ledger.values.building import CheckFailed
from assets.markets.ngx.definitions import row_schedules
from assets.markets.ngx.rules import conversion
from tests.admin import ruling, span
from tests.markets.ngx.deals import NO_QUOTES, deal, month, rates

pytestmark = pytest.mark.tables

MAY = span("2024-04-25", "2024-05-31")


def load_may(admin, rate_days=MAY):
    same_days = [deal(day, day, day.day, day.day) for day in MAY]
    weekends = [
        deal("2024-05-03", ("2024-05-03", "2024-05-05"), 40),
        deal("2024-05-17", ("2024-05-17", "2024-05-20"), 9),
    ]
    ahead = [deal(f"2024-05-{day:02}", f"2024-05-{day + 1:02}", day) for day in (1, 2, 6, 7, 8, 9, 13)]
    admin.load([*same_days, *weekends, *ahead], since="2024-04-01")
    admin.load(rates({day: 1 + Decimal(day.day) / 100 for day in rate_days}))


def test_it_objects_to_a_wrong_choice_of_rows(admin, monkeypatch):
    load_may(admin)
    monkeypatch.setattr(row_schedules, "weekends", lambda *_: iter(()))
    with pytest.raises(CheckFailed, match="same_day_months failed") as failure:
        admin.run()
    assert [number for number in "123" if f"index NGX-SD-{number}, " in str(failure.value)] == ["1", "3"]


def test_it_objects_to_a_wrong_conversion(admin, monkeypatch):
    load_may(admin)
    monkeypatch.setattr(conversion, "GJ_PER_MMBTU", Decimal("1.055"))
    with pytest.raises(CheckFailed, match="us_prices failed"):
        admin.run()


@pytest.mark.slow
def test_it_uses_rows_as_published_until_they_are_restated(admin):
    load_may(admin)
    admin.backfill("2024-05-01", "2024-05-20")
    admin.load([deal("2024-05-07", "2024-05-07", 700, 7)])
    admin.backfill("2024-05-21", "2024-05-31")
    assert admin.values("NGX-SD-2A") == {"2024-05-31": "16.0000"}
    admin.restate("2024-05-07", "2024-05-07")
    assert admin.values("NGX-SD-2A") == {"2024-05-31": "27.1774"}


def test_the_us_month_follows_the_rulings_on_rows_that_are_not_published(admin):
    load_may(admin, span("2024-05-02", "2024-05-31"))
    us_row = {"index": "NGX-DA-AB-NIT-US"}
    admin.load(
        [
            ruling("determine", "2024-05-01", value=1, **us_row),  # It has no rate.
            ruling("override", "2024-05-02", value=2, **us_row),
            ruling("withdraw", "2024-05-06", to="2024-05-09", **us_row),
            ruling("determine", "2024-05-14", value=4, **us_row),  # It has no trade.
        ]
    )
    admin.backfill("2024-05-30", "2024-05-30")
    # 13 x 1.055056 x 0.8850 = 12.1384
    assert admin.values("NGX-DA-AB-NIT-US-MONTH") == {"2024-05-30": "4.7846"}


def test_a_working_saturday_ends_the_day_ahead_strip_and_leaves_no_weekend_row(admin):
    admin.configure("[ngx]\nremoved_holidays = [2024-05-04]")
    strips = [("2024-05-03", "2024-05-04"), ("2024-05-04", ("2024-05-05", "2024-05-06"))]
    no_weekends = [deal(f"2024-05-0{day}", (f"2024-05-0{day}", "2024-05-05"), 90) for day in (3, 4)]
    same_days = [deal(f"2024-05-0{day}", f"2024-05-0{day}", day) for day in (3, 4, 5)]
    admin.load(
        [*(deal(*strip, 2) for strip in strips), *no_weekends, *same_days], since="2024-04-01", through="2024-05-31"
    )
    admin.backfill("2024-05-01", "2024-05-31")
    assert admin.values("NGX-DA-AB-NIT", "period_end") == {"2024-05-03": "2024-05-04", "2024-05-04": "2024-05-06"}
    assert (admin.show("NGX-SD-WEEKEND"), admin.values("NGX-SD-5A")) == ([], {"2024-05-31": "4.0000"})


@pytest.mark.parametrize(("old", "new", "dated"), [(7, 3, "2024-05-22"), (3, 7, "2024-05-29")])
def test_a_change_that_moves_a_months_date_gives_it_one_value(admin, old, new, dated):
    admin.configure(f"""
        [ngx]
        rro_ends_trading_days_before = {old}
        changes = [{{ from = 2024-05-24, rro_ends_trading_days_before = {new} }}]
    """)
    admin.load(
        [deal("2024-05-06", month("2024-06"), 50, 5, "Flat")], NO_QUOTES, since="2024-04-01", through="2024-05-31"
    )
    admin.backfill("2024-05-01", "2024-05-31")
    assert admin.values("RRO-FLAT") == {dated: "50.00"}
