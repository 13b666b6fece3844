"""This module applies market hours, the close, and the extra half hour for crude brokers (section 4.2)."""

from datetime import time, timedelta

import polars as pl

from assets.core.days import DAY
from assets.engine.market import MIDNIGHT, Context, Correction
from assets.markets.ngx.definitions.locations import GRADES, PRODUCTS_OF_COMMODITY
from assets.markets.ngx.definitions.settings import MarketHours, NgxSettings
from assets.methods.eligibility import first_close

TIMEZONE = "America/Edmonton"
_BROKER_GRACE = timedelta(minutes=30)
_BROKERED = pl.col("product").is_in(GRADES) & (pl.col("venue") == "broker")
_GRACE_RUNS_PAST_THE_CLOSE = Correction(since_version=2)
"""The brokers' half hour counts even where it runs past the close, or past midnight."""


def since_midnight(moment: time) -> timedelta:
    return timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second, microseconds=moment.microsecond)


def day_ends(settings: NgxSettings) -> timedelta:
    """Return the time from the start of the day to the close. A close at midnight gives 24 hours."""
    return DAY if settings.close == MIDNIGHT else since_midnight(settings.close)


def grace_past_the_close(settings: NgxSettings) -> timedelta:
    """Return how long after the close a crude broker's trade still counts. It is zero for a close at midnight."""
    return timedelta(0) if settings.close == MIDNIGHT else _BROKER_GRACE


def brokers_pass_midnight(settings: NgxSettings) -> bool:
    """Say whether the brokers' extra half hour reaches midnight, so that a trade can belong to the day before."""
    hours = settings.hours.crude
    return hours is not None and hours.opens != MIDNIGHT and since_midnight(hours.closes) + _BROKER_GRACE >= DAY


def with_trading_day(trades: pl.DataFrame, settings: NgxSettings, context: Context) -> pl.DataFrame:
    """Add `traded_on`, the trading day, and `from_date`, the first date whose close the trade was in time for.

    For example, if crude hours are 07:00 to 23:45, a broker's trade at 00:10 belongs to the previous trading day.
    """
    day, first = pl.col("traded_at").dt.date(), first_close(settings.close)
    if not context.applies(_GRACE_RUNS_PAST_THE_CLOSE):
        return trades.with_columns(traded_on=day, from_date=first)
    if (hours := settings.hours.crude) and brokers_pass_midnight(settings):
        clock, grace_ends = _since(day), since_midnight(hours.closes) + _BROKER_GRACE - DAY
        last_night = (clock < since_midnight(hours.opens)) & (clock <= grace_ends)
        day = pl.when(_BROKERED & last_night).then(day - DAY).otherwise(day)
    traded_on = pl.col("traded_on")
    late = _since(traded_on) > day_ends(settings) + _BROKER_GRACE
    return trades.with_columns(traded_on=day).with_columns(
        from_date=pl.when(~_BROKERED).then(first).when(late).then(traded_on + DAY).otherwise(traded_on)
    )


def outside_hours(hours: MarketHours) -> pl.Expr:
    """Return an expression that is true for a trade made outside its commodity's market hours."""
    grace = pl.when(_BROKERED).then(_BROKER_GRACE).otherwise(timedelta(0))
    return pl.any_horizontal(
        False,
        *(
            pl.col("product").is_in(PRODUCTS_OF_COMMODITY[commodity])
            & ~_since(pl.col("traded_on")).is_between(since_midnight(given.opens), grace + since_midnight(given.closes))
            for commodity, given in hours
            if given
        ),
    )


def _since(day: pl.Expr) -> pl.Expr:
    return pl.col("traded_at") - day.cast(pl.Datetime("us"))
