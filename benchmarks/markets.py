"""This module generates trade files.

A row's random choices depend only on its number, so every run gets the same files.
"""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from assets.core.days import Span

_ROWS_AT_ONCE = 1_000_000
_NUMBER = pl.col("number")
_DAY = pl.col("traded_at").dt.date()
Contracts = Callable[[], dict[str, pl.Expr]]


def _draw(salt: int, below: int) -> pl.Expr:
    """Return a repeatable random whole number from 0 to `below` - 1 for each row. Each `salt` gives another."""
    return (_NUMBER.hash(salt) % below).cast(pl.Int64)


def _days(count: pl.Expr | int) -> pl.Expr:
    return pl.duration(days=count)


def _one_of(salt: int, *choices: tuple[int, dict[str, pl.Expr]]) -> dict[str, pl.Expr]:
    """Pick one of `choices` at random for each row. A choice is its share in percent and its columns."""
    columns, below = dict(choices[-1][1]), 100
    for number in reversed(range(len(choices) - 1)):
        below -= choices[number + 1][0]
        for name, column in choices[number][1].items():
            columns[name] = pl.when(_draw(salt, 100) < below).then(column).otherwise(columns[name])
    return columns


def _contract(product: str, start: pl.Expr, end: pl.Expr, location: str | None = None) -> dict[str, pl.Expr]:
    return {
        "product": pl.lit(product),
        "location": pl.lit(location, pl.String),
        "delivery_start": start,
        "delivery_end": end,
    }


def ems_gas() -> dict[str, pl.Expr]:
    """Return the contract columns of `ems` gas trades: 80% daily, 15% weekly and 5% monthly strips."""
    daily, monday = _DAY + _days(_draw(1, 2)), _DAY.dt.truncate("1w") + _days(7)
    month = _DAY.dt.month_end() + _days(1)
    return _one_of(
        2,
        (80, _contract("NGP-TRS (D)", daily, daily)),
        (15, _contract("NGP-FR (W)", monday, monday + _days(6))),
        (5, _contract("NGP-TRS (M)", month, month.dt.month_end())),
    )


def ngx_gas() -> dict[str, pl.Expr]:
    """Return the contract columns of `ngx` gas: same day, yesterday, day ahead at two locations, and month ahead."""
    tomorrow, yesterday, month = _DAY + _days(1), _DAY - _days(1), _DAY.dt.month_end() + _days(1)
    next_weekday = _DAY.dt.add_business_days(1, roll="backward")
    return _one_of(
        2,
        (40, _contract("Gas", _DAY, _DAY, "AB-NIT")),
        (10, _contract("Gas", yesterday, yesterday, "AB-NIT")),
        (15, _contract("Gas", tomorrow, next_weekday, "AB-NIT")),
        (20, _contract("Gas", tomorrow, next_weekday, "Union-Dawn")),
        (15, _contract("Gas", month, month.dt.month_end(), "AB-NIT")),
    )


def write_trades(
    path: Path, contracts: Contracts, days: Span, rows: int, first_number: int = 0, scattered: bool = False
) -> Path:
    """Write a CSV file of trades that are spread evenly over `days`, in time order, between 09:00 and 17:00.

    Prices are within 18% of 8.50, or within 40% if `scattered` is true.
    """
    cents = _draw(4, 681) + 510 if scattered else _draw(4, 300) + 700
    position = (_NUMBER - first_number) * len(days)
    traded_at = pl.lit(days.first).cast(pl.Datetime) + pl.duration(
        days=position // rows, hours=9, seconds=position % rows * 8 * 3600 // rows
    )
    with path.open("wb") as file:
        for start in range(0, rows, _ROWS_AT_ONCE):
            numbers = pl.int_range(start, min(start + _ROWS_AT_ONCE, rows), eager=True) + first_number
            pl.DataFrame({"number": numbers}).with_columns(traded_at=traded_at).select(
                trade_id=pl.format("T{}", _NUMBER),
                traded_at="traded_at",
                **contracts(),
                quantity=(_draw(3, 60) + 1) * 50,
                price=pl.format("{}.{}", cents // 100, (cents % 100).cast(pl.String).str.zfill(2)),
                buyer=pl.format("Firm {}", _draw(6, 10)),
                seller=pl.format("Firm {}", _draw(7, 10) + 10),
            ).write_csv(file, include_header=start == 0, datetime_format="%Y-%m-%d %H:%M:%S")
    return path
