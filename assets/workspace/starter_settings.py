"""This module writes the tables that `hubmark init` adds to the settings. They have comments for a new user."""

import json
from collections.abc import Iterable, Sequence

import polars as pl

from assets.checks.settings import WarningSettings
from assets.core.calendars import Calendar
from assets.core.days import spanning
from assets.core.inputs import INTERVAL_PRICES, PRICES

DEFAULT_TIMEZONE, DEFAULT_UNIT = "UTC", "per unit"
_METHODS_OF_PRICES = {
    PRICES.name: ("mean_of_prices", "The series' price of each day."),
    INTERVAL_PRICES.name: ("mean_of_intervals", "The mean of each day's intervals, weighted by their length."),
}
_STRIPS = {
    "same_day": "that day",
    "next_day": "the next day",
    "next_business_day": "the next business day",
    "day_ahead": "the days up to the next business day",
    "front_month": "the next month",
}


def start_of_file(built_in_markets: Iterable[str]) -> str:
    """Write the tables with which a new settings file begins."""
    limits = WarningSettings()
    return f"""\
# These are the settings of a hubmark workspace. `hubmark init` wrote them, and you may edit them.

[workspace]
markets = {_listed(built_in_markets)}  # The built-in markets in use. Your own markets are always in use.

[review]
hold = "warnings"  # A value with a doubtful input waits until a person has decided.
# second_person = true  # Whoever loaded an input may then not approve its values.

# These are the default limits. To catch smaller mistakes, remove the # from the three lines and lower the numbers.
# [warnings]
# outlier_percent = {limits.outlier_percent:g}  # A trade may be this many percent from the trades around it.
# jump_percent = {limits.jump_percent:g}  # A value may be this many percent from the value before it.
"""


def market_table(name: str, timezone: str | None, calendar: str | None) -> str:
    """Write the table of a market. The keys that the user has not given are there as comments."""
    holidays = f"calendar = {_quoted(calendar)}" if calendar else '# calendar = "DE"'
    return f"""\
[markets.{_key(name)}]
timezone = {_quoted(timezone or DEFAULT_TIMEZONE)}  # A time without an offset is read in this zone.
{holidays}  # The country or region whose public holidays are not business days.
# close = 17:30:00  # Later trades do not count for the day. The default is the end of the day.
# trading_days = "business"  # Use this if you get no file for weekends and holidays.
# title = "My market"  # The site and the desk show this name.
"""


def index_of_trades(index: str, market: str, unit: str | None, products: Sequence[str], strip: str | None) -> str:
    """Write the table of a daily index of trades. Without a `strip`, it averages whatever delivers on each day."""
    if strip:
        method = (
            'method = "strip_vwap"  # The volume-weighted average of each day\'s trades for one delivery.\n'
            f'strip = "{strip}"  # That delivery is {_STRIPS[strip]}, as in every trade of your file.'
        )
    else:
        method = (
            'method = "rolling_vwap"  # The volume-weighted average of the trades that deliver in a window.\n'
            "window = 1  # The window is this many days, and ends on the index date."
        )
    return _index_table(index, market, unit, f"{method}\nproducts = {_listed(products)}  # Only these products count.")


def describe_index_of_trades(index: str, strip: str | None) -> str:
    """Say what the index of `index_of_trades` averages, and which day is the date of its values."""
    if strip:
        return f"{index} averages each day's trades for {_STRIPS[strip]}. A value's date is the trading day."
    return (
        f"{index} averages the trades that deliver on each day. A value's date is the delivery day, so it is published "
        "once a file covers that day."
    )


def index_of_prices(index: str, market: str, unit: str | None, kind: str, series: str) -> str:
    """Write the table of a daily index of one series of prices."""
    method, meaning = _METHODS_OF_PRICES[kind]
    keys = (
        f'method = "{method}"  # {meaning}\n'
        f"series = {_quoted(series)}\n"
        'period = "day"  # Or "week", "month", "quarter" or "year", for the mean of that period.'
    )
    return _index_table(index, market, unit, keys)


def strip_of_every_trade(trades: pl.DataFrame, calendar: Calendar) -> str | None:
    """Return the strip for which all the trades were made, or None if they were made for several."""
    day = pl.col("traded_at").dt.date()
    rows = trades.select("delivery_start", "delivery_end", day=day).unique()
    day, tomorrow, next_month = pl.col("day"), pl.col("day").dt.offset_by("1d"), pl.col("day").dt.month_end()
    next_month = next_month.dt.offset_by("1d")
    next_business_day = pl.Series([calendar.shift(one, 1) for one in rows["day"]], dtype=pl.Date)
    deliveries = {
        "same_day": (day, day),
        "next_day": (tomorrow, tomorrow),
        "next_business_day": (pl.lit(next_business_day), pl.lit(next_business_day)),
        "day_ahead": (tomorrow, pl.lit(next_business_day)),
        "front_month": (next_month, next_month.dt.month_end()),
    }
    for strip, (start, end) in deliveries.items():
        if len(rows) and len(rows.filter(delivery_start=start, delivery_end=end)) == len(rows):
            return strip
    return None


def skips_weekends(trades: pl.DataFrame, calendar: Calendar) -> bool:
    """Say whether the trades were made before and after a weekend, but never on one."""
    days = set(trades["traded_at"].dt.date())
    return any(map(calendar.is_weekend, spanning(days))) and not any(map(calendar.is_weekend, days))


def _index_table(index: str, market: str, unit: str | None, keys_of_method: str) -> str:
    return f"""\
[indices.{_key(index)}]
market = {_quoted(market)}
{keys_of_method}
unit = {_quoted(unit or DEFAULT_UNIT)}  # This is only a label. Nothing is converted.
places = 4  # Each value is rounded once, to this many decimal places.
"""


def _key(name: str) -> str:
    return name if name.isascii() and name.replace("-", "").replace("_", "").isalnum() else _quoted(name)


def _listed(words: Iterable[str]) -> str:
    return f"[{', '.join(map(_quoted, words))}]"


def _quoted(text: str) -> str:
    """Quote text as a TOML string, so that a product's name from a file cannot add a key."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(text, ensure_ascii=False))
