"""This module builds the `ngx` market: the steps that lead from its inputs to its indices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from assets.core.calendars import Calendar
from assets.core.inputs import NOS, OUTAGES, PRICES, QUOTES, RATES, RULINGS, TRADES
from assets.engine.journals import INDICES
from assets.engine.market import Commodity, Context, Market, Step
from assets.markets.ngx.definitions import catalogue
from assets.markets.ngx.definitions.indices import BuiltIndex, TradedIndex
from assets.markets.ngx.definitions.locations import DAY_AHEAD_LOCATIONS, GAS, GRADES, PIPELINES, POWER_PRODUCTS
from assets.markets.ngx.definitions.settings import NgxSettings
from assets.markets.ngx.definitions.timetable import MONTH_DAYS, RRO_OPENS_DAYS_BEFORE, Timetable
from assets.markets.ngx.rules import counting, eligibility, explaining, rro, second_calculations, third_party, us_prices
from assets.markets.ngx.rules.eligibility import DAILY_TOTALS, ELIGIBLE_TRADES
from assets.markets.ngx.rules.exclusions import check_reinstatement_dates
from assets.markets.ngx.rules.hours import TIMEZONE, brokers_pass_midnight, grace_past_the_close
from assets.markets.ngx.rules.means import means_of_rows
from assets.methods.rates import OLDEST_RATE_DAYS
from assets.methods.slots import period_dates
from assets.methods.strip_average import strip_averages

_FAMILIES = {
    "same_day_rows": "AB-NIT gas: the Same Day, Weekend# and Yesterday rows.",
    "same_day_months": "AB-NIT gas: Same Day indices 1 to 5 and 1A to 5A, and the Yesterday index.",
    "month_ahead": "AB-NIT gas for the next month: 7A and Bidweek.",
    "day_ahead_rows": "Gas for the next day or weekend, at each location.",
    "day_ahead_months": "The monthly mean of each location's day-ahead rows.",
    "us_prices": "5A, 7A and the AB-NIT day-ahead row and month, in US dollars per MMBtu.",
    "crude_days": "Each crude grade's daily differential to WTI.",
    "crude_1a": "Each crude grade's volume-weighted differential over the trading period.",
    "crude_1b": "Each crude grade's mean daily differential over the trading period.",
    "rro_days": "Alberta electricity: each trading day's price from spreads and trades.",
    "rro_months": "Alberta electricity: the three monthly RRO indices.",
}
_TABLES = {name: INDICES.pending(name, description) for name, description in _FAMILIES.items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class NgxMarket(Market):
    """The `ngx` market also holds its timetable, which its reports, notices and demo need."""

    timetable: Timetable


def build(settings: NgxSettings, calendars: Mapping[str, Calendar]) -> Market:
    timetable = Timetable(settings, calendars["business"], calendars["rro"])
    families = (*_gas(timetable), *_crude(timetable), *_power(timetable), *third_party.steps(settings.third_party))
    traded = [index for step in families for index in step.series if isinstance(index, TradedIndex)]
    return NgxMarket(
        name="ngx",
        title="NGX, Canada",
        timezone=TIMEZONE,
        calendar=timetable.business,
        timetable=timetable,
        reinstatement_undoes=True,
        trades_past_midnight=brokers_pass_midnight(settings),
        first_partition=date(2006, 1, 1),
        commodities=(
            Commodity("gas", settings.close, (GAS,), DAY_AHEAD_LOCATIONS),
            Commodity("crude", settings.close, GRADES, PIPELINES, grace=grace_past_the_close(settings)),
            Commodity("power", settings.close, POWER_PRODUCTS, kinds=("trades", "quotes")),
        ),
        kinds=(TRADES, RULINGS, QUOTES, RATES, NOS, PRICES, OUTAGES),
        check_rulings=partial(check_reinstatement_dates, calendars),
        steps=(
            Step(
                ELIGIBLE_TRADES,
                partial(eligibility.eligible_trades, timetable, traded),
                (eligibility.trade_inputs(settings), RULINGS.table, NOS.table),
                piecewise=True,
            ),
            Step(
                DAILY_TOTALS,
                eligibility.daily_totals,
                (ELIGIBLE_TRADES.only(*eligibility.TOTAL_INPUTS),),
                piecewise=True,
            ),
            *(_with_period_dates(_with_near_misses(step, traded, timetable), timetable) for step in families),
        ),
    )


def _with_near_misses(step: Step, every: Sequence[TradedIndex], timetable: Timetable) -> Step:
    indices = [index for index in step.series if isinstance(index, TradedIndex)]
    return replace(step, near_misses=partial(eligibility.near_misses, indices, every, timetable)) if indices else step


def _with_period_dates(step: Step, timetable: Timetable) -> Step:
    """Let a change of method give each month of gas or electricity one value, although it moves the month's date.

    Crude is left out, because its dates come from the loaded NOS dates.
    """
    monthly = [
        index
        for index in step.series
        if isinstance(index, TradedIndex | BuiltIndex) and index.runs_ahead and index.commodity != "crude"
    ]
    return replace(step, period_dates=partial(period_dates, timetable, monthly)) if monthly else step


def _gas(timetable: Timetable) -> tuple[Step, ...]:
    day_ahead_rows, day_ahead_months = catalogue.day_ahead(timetable.settings)
    reach = timetable.month_lookback_days
    converted = [_TABLES[name] for name in ("same_day_rows", "month_ahead", "day_ahead_rows")]
    in_us_dollars = list(catalogue.CONVERTED)
    if timetable.settings.us_day_ahead_month:
        in_us_dollars.append(catalogue.US_DAY_AHEAD_MONTH)
    return (
        _averages("same_day_rows", catalogue.SAME_DAY_ROWS, timetable),
        _means("same_day_months", catalogue.SAME_DAY_MONTHS, timetable, "same_day_rows", reach),
        _averages("month_ahead", catalogue.MONTH_AHEAD, timetable, MONTH_DAYS - 1),
        _averages("day_ahead_rows", day_ahead_rows, timetable),
        _means("day_ahead_months", day_ahead_months, timetable, "day_ahead_rows", reach),
        Step(
            _TABLES["us_prices"],
            partial(us_prices.us_prices, timetable),
            (RULINGS.table, RATES.table, *converted),
            lookback_days=reach + OLDEST_RATE_DAYS,
            series=tuple(in_us_dollars),
            check=second_calculations.of_means(in_us_dollars, converted, timetable),
            explain=partial(us_prices.explain, converted, timetable),
            counts={RATES: partial(counting.count_rates, timetable)},
            rows_wanted=partial(counting.rows_wanted, in_us_dollars, timetable),
        ),
    )


def _crude(timetable: Timetable) -> tuple[Step, ...]:
    days, periods = (
        [replace(index, trades_past_midnight=brokers_pass_midnight(timetable.settings)) for index in family]
        for family in (catalogue.CRUDE_DAYS, catalogue.CRUDE_1A)
    )
    return (
        _averages("crude_days", days, timetable),
        _averages("crude_1a", periods, timetable, MONTH_DAYS - 1),
        _means("crude_1b", catalogue.CRUDE_1B, timetable, "crude_days", MONTH_DAYS - 1),
    )


def _power(timetable: Timetable) -> tuple[Step, ...]:
    return (
        Step(
            _TABLES["rro_days"],
            partial(rro.daily_prices, catalogue.RRO_DAYS, timetable),
            (DAILY_TOTALS, RULINGS.table, QUOTES.table),
            series=catalogue.RRO_DAYS,
            check=second_calculations.of_averages(catalogue.RRO_DAYS, timetable),
            explain=partial(explaining.explain_rro_day, catalogue.RRO_DAYS, timetable),
            counts={
                TRADES: partial(counting.count_trades, catalogue.RRO_DAYS, timetable),
                QUOTES: partial(counting.count_quotes, catalogue.RRO_DAYS, timetable),
            },
        ),
        _means("rro_months", catalogue.RRO_MONTHS, timetable, "rro_days", RRO_OPENS_DAYS_BEFORE),
    )


def _averages(name: str, indices: Sequence[TradedIndex], timetable: Timetable, lookback_days: int = 0) -> Step:
    reads_nos = indices[0].commodity == "crude"
    return Step(
        _TABLES[name],
        _bind_timetable(partial(strip_averages, indices), timetable, reads_nos),
        (DAILY_TOTALS, RULINGS.table, NOS.table) if reads_nos else (DAILY_TOTALS, RULINGS.table),
        lookback_days=lookback_days,
        series=tuple(indices),
        check=second_calculations.of_averages(indices, timetable),
        explain=partial(explaining.explain_average, indices, timetable),
        counts={TRADES: partial(counting.count_trades, indices, timetable)},
    )


def _means(name: str, indices: Sequence[BuiltIndex], timetable: Timetable, rows: str, lookback_days: int) -> Step:
    reads_nos = indices[0].commodity == "crude"
    return Step(
        _TABLES[name],
        _bind_timetable(partial(means_of_rows, indices), timetable, reads_nos),
        (_TABLES[rows], RULINGS.table, NOS.table) if reads_nos else (_TABLES[rows], RULINGS.table),
        lookback_days=lookback_days,
        series=tuple(indices),
        check=second_calculations.of_means(indices, [_TABLES[rows]], timetable),
        explain=partial(explaining.explain_rows, indices, [_TABLES[rows]], timetable),
        rows_wanted=partial(counting.rows_wanted, indices, timetable),
    )


def _bind_timetable(
    rule: Callable[..., pl.DataFrame], timetable: Timetable, reads_nos: bool
) -> Callable[..., pl.DataFrame]:
    """Return the rule with its timetable supplied.

    With `reads_nos`, as for crude, the step's last input holds the Notice of Shipments dates. They are added to the
    timetable.
    """

    def with_nos(context: Context, *frames: pl.DataFrame) -> pl.DataFrame:
        return rule(timetable.with_nos_dates(frames[-1]), context, *frames[:-1])

    return with_nos if reads_nos else partial(rule, timetable)
