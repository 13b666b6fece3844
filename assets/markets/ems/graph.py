"""This module builds the `ems` market: the steps that lead from its inputs to its indices and statements."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial

import polars as pl

from assets.core.calendars import Calendar
from assets.core.inputs import CERTIFICATES, OUTAGES, PIPELINE, RULINGS, TRADES
from assets.core.tables import Table
from assets.engine.explanation import Working
from assets.engine.journals import INDICES
from assets.engine.market import (
    Commodity,
    Context,
    Market,
    NewRulings,
    Objection,
    Read,
    Row,
    SecondCalculation,
    SharedSums,
    Step,
)
from assets.markets.ems import force_majeure, maui, maui_explanation, maui_terms, positions, set_vwap
from assets.markets.ems.catalogue import CARBON_PRODUCTS, GAS_PRODUCTS, ROLLING_INDICES, TIMEZONE, VERSIONS
from assets.markets.ems.eligibility import ELIGIBLE_TRADES, TRADE_INPUTS, eligible_trades
from assets.markets.ems.settings import EmsSettings
from assets.methods import rolling
from assets.methods.eligibility import prospective_only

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
    products = [
        {"product": product, "close": commodity.close, "swaps": commodity is gas}
        for commodity in (gas, carbon)
        for product in commodity.products
    ]
    strips = SharedSums("ems_strips", {"products": pl.DataFrame(products)})
    return Market(
        name="ems",
        title="emsTradepoint, New Zealand",
        timezone=TIMEZONE,
        calendar=calendar,
        first_partition=date(2013, 1, 1),
        commodities=(gas, carbon),
        kinds=(TRADES, RULINGS, PIPELINE, OUTAGES, CERTIFICATES),
        actions=("exclude", "reinstate", "determine", "include_off_exchange", "set_vwap", *maui_terms.INITIAL_FACTORS),
        check_rulings=partial(_check_rulings, calendar),
        steps=(
            Step(
                ELIGIBLE_TRADES,
                partial(eligible_trades, gas, carbon),
                (TRADES.table.only(*TRADE_INPUTS), RULINGS.table),
                piecewise=True,
            ),
            Step(DAILY_ROWS, rolling.daily_rows, (ELIGIBLE_TRADES.only(*rolling.DAILY_ROW_INPUTS),), piecewise=True),
            *(_window_step(window, calendar, strips) for window in WINDOWS),
            *_maui_steps(settings, calendar),
            *_force_majeure_steps(),
        ),
    )


def _check_rulings(calendar: Calendar, proposed: NewRulings) -> Iterator[Objection]:
    yield from prospective_only((*ROLLING_INDICES, maui.AMP), proposed)
    yield from maui_terms.check_notice_period(calendar, proposed)
    yield from maui.check_determination_dates(proposed)
    yield from set_vwap.check_set_vwap(proposed)


def _maui_steps(settings: EmsSettings, calendar: Calendar) -> Iterator[Step]:
    standard, sums, hours = maui_terms.STANDARD_TRADES, maui_terms.PIPELINE_SUMS, maui_terms.PLATFORM_HOURS
    trades = (maui_terms.TRADE_INPUTS, RULINGS.table)
    yield Step(standard, partial(maui_terms.standard_trades, settings.gas_close), trades, piecewise=True)
    yield Step(sums, maui_terms.pipeline_sums, (PIPELINE.table,))
    available = partial(maui_terms.platform_hours, settings.platform_opens, settings.platform_closes)
    yield Step(hours, available, (OUTAGES.table,))
    products = pl.DataFrame({"product": GAS_PRODUCTS}).with_columns(close=settings.gas_close)
    yield Step(
        maui.AVERAGE_MARKET_PRICES,
        partial(maui.average_market_prices, calendar),
        (standard, sums, hours, WINDOWS["quarter"], RULINGS.table),
        lookback_days=1,
        series=(maui.AMP,),
        check=SecondCalculation("ems_maui", {"gas_products": products}),
        explain=partial(maui_explanation.explain, settings, WINDOWS["quarter"]),
        counts={TRADES: partial(maui_terms.count_standard_trades, settings.gas_close)},
    )


def _force_majeure_steps() -> Iterator[Step]:
    inputs = (positions.TRADE_INPUTS, CERTIFICATES.table, RULINGS.table)
    yield Step(positions.NET_POSITIONS, positions.net_positions, inputs, piecewise=True)
    yield Step(
        force_majeure.SETTLEMENTS,
        force_majeure.settlements,
        (CERTIFICATES.table, positions.NET_POSITIONS, RULINGS.table),
        series=(force_majeure.FM,),
        journal=force_majeure.STATEMENTS,
        counts={TRADES: positions.count_trades},
        check=SecondCalculation("ems_force_majeure", {"gas_products": pl.DataFrame({"product": GAS_PRODUCTS})}),
    )


def _window_step(window: rolling.Window, calendar: Calendar, strips: SharedSums) -> Step:
    indices = tuple(index for index in ROLLING_INDICES if index.window == window)
    constituents = [{"index": index.id, "product": product} for index in indices for product in index.products]
    anonymous = [version.name for version in VERSIONS if version.counts_anonymous_off_exchange]
    return Step(
        WINDOWS[window],
        partial(rolling.rolling_values, indices, calendar),
        (DAILY_ROWS, RULINGS.table),
        lookback_days=indices[0].longest_window - 1,
        series=indices,
        check=SecondCalculation(
            "ems_windows",
            {
                "constituents": pl.DataFrame(constituents),
                "anonymous_versions": pl.DataFrame({"methodology": anonymous}),
            },
            shares=strips,
        ),
        explain=_explain,
        counts={TRADES: partial(rolling.count_windows, ELIGIBLE_TRADES, indices)},
    )


def _explain(value: Row, context: Context, read: Read) -> Working:
    index = next(index for index in ROLLING_INDICES if index.id == value["index"])
    other_commodity = CARBON_PRODUCTS if index.commodity == "gas" else GAS_PRODUCTS
    return rolling.explain_window(ELIGIBLE_TRADES, index, other_commodity, value, read)
