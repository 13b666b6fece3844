"""The `ems` market's graph."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial

import polars as pl

from assets.core import rolling
from assets.core.calendars import Calendar
from assets.core.days import Span
from assets.core.explanation import Explanation
from assets.core.inputs import RULINGS, TRADES
from assets.core.journals import INDICES
from assets.core.market import Commodity, Context, Market, Row, SecondCalculation, Step
from assets.core.reinstatement import prospective_only
from assets.core.tables import Table
from assets.ems.catalogue import CARBON_PRODUCTS, GAS_PRODUCTS, ROLLING_INDICES, VERSIONS
from assets.ems.eligibility import ELIGIBLE_TRADES, TRADE_INPUTS, eligible_trades
from assets.ems.settings import EmsSettings

DAILY_ROWS = rolling.daily_rows_table("daily_rows")
WINDOWS: dict[rolling.Window, Table] = {
    1: INDICES.pending("daily_windows", "FR-DAILY and NZU-DAILY: the average price of each delivery day."),
    "month": INDICES.pending("monthly_windows", "FRMI and ECMI: the average price over each rolling month."),
    "quarter": INDICES.pending("quarterly_windows", "FRQI and ECQI: the average price over each rolling quarter."),
}


def build(settings: EmsSettings, calendars: Mapping[str, Calendar]) -> Market:
    calendar = calendars["business"]
    gas = Commodity("gas", settings.gas_close, GAS_PRODUCTS)
    carbon = Commodity("carbon", settings.carbon_close, CARBON_PRODUCTS)
    return Market(
        name="ems",
        title="emsTradepoint, New Zealand",
        timezone="Pacific/Auckland",
        calendar=calendar,
        first_partition=date(2013, 1, 1),
        commodities=(gas, carbon),
        kinds=(TRADES, RULINGS),
        actions=("exclude", "reinstate", "determine", "include_off_exchange"),
        review=partial(prospective_only, ROLLING_INDICES),
        steps=(
            Step(
                ELIGIBLE_TRADES,
                partial(eligible_trades, gas, carbon),
                (TRADES.table.only(*TRADE_INPUTS), RULINGS.table),
                piecewise=True,
            ),
            Step(DAILY_ROWS, rolling.daily_rows, (ELIGIBLE_TRADES.only(*rolling.DAILY_ROW_INPUTS),), piecewise=True),
            *(_window_step(window, calendar, {"gas": gas, "carbon": carbon}) for window in WINDOWS),
        ),
    )


def _window_step(window: rolling.Window, calendar: Calendar, commodities: Mapping[str | None, Commodity]) -> Step:
    indices = tuple(index for index in ROLLING_INDICES if index.window == window)
    constituents = [
        {
            "index": index.id,
            "product": product,
            "close": commodities[index.commodity].close,
            "swaps": index.commodity == "gas",
        }
        for index in indices
        for product in index.products
    ]
    anonymous = [version.name for version in VERSIONS if version.counts_anonymous_off_exchange]
    return Step(
        WINDOWS[window],
        partial(rolling.windows, indices, calendar),
        (DAILY_ROWS, RULINGS.table),
        lookback_days=indices[0].longest_window - 1,
        series=indices,
        check=SecondCalculation(
            "ems_windows",
            {
                "constituents": pl.DataFrame(constituents),
                "anonymous_versions": pl.DataFrame({"methodology": anonymous}),
            },
        ),
        explain=_explain,
    )


def _explain(value: Row, context: Context, read: Callable[[Table, Span], pl.DataFrame]) -> Explanation:
    index = next(index for index in ROLLING_INDICES if index.id == value["index"])
    other_commodity = CARBON_PRODUCTS if index.commodity == "gas" else GAS_PRODUCTS
    return rolling.explain_window(ELIGIBLE_TRADES, index, other_commodity, value, read)
