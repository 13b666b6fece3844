"""This module does exact arithmetic: it calculates in scaled integers, and rounds once, half away from zero.

Polars' own decimal product drops digits, its `round` rounds half to even, and its `mean` is a float. So every product,
quotient and rounding that leads to a published figure must use this module.
"""

from decimal import Decimal
from fractions import Fraction

import polars as pl

SCALE = 6


def millionths(amount: pl.Expr) -> pl.Expr:
    """Convert a decimal of up to six places, or an integer, to a 128-bit count of millionths."""
    return amount.cast(pl.Decimal(38, SCALE)).to_physical()


def from_units(units: pl.Expr, places: int) -> pl.Expr:
    """Convert a count of units of 10**-places to a decimal. For example, 1234 with 2 places is 12.34."""
    return units.cast(pl.Decimal(38, 0)) * pl.lit(Decimal(1).scaleb(-places))


def product(left: pl.Expr, right: pl.Expr) -> pl.Expr:
    """Multiply two decimals of up to six places each, and keep all twelve places."""
    return from_units(millionths(left) * millionths(right), 2 * SCALE)


def quotient(dividend: pl.Expr, divisor: pl.Expr, places: int, tick: Decimal | None = None) -> pl.Expr:
    """Divide two decimals, and round the result once to `places`, half away from zero.

    The dividend may have up to twelve places. The divisor may have up to six, and must not be negative. If it is zero,
    the result is null. With a `tick`, the result is rounded to a multiple of that instead.
    """
    top = dividend.cast(pl.Decimal(38, 2 * SCALE)).to_physical()
    unit = pl.lit(int(tick.scaleb(SCALE)) if tick else 10 ** (SCALE - places), pl.Int128)
    bottom = millionths(divisor) * unit
    return from_units((top.abs() + bottom // 2) // bottom * top.sign() * unit, SCALE).cast(pl.Decimal(38, SCALE))


def round_half_away(amount: Fraction | Decimal | int, places: int, tick: Decimal | None = None) -> Decimal:
    """Round an exact number to `places`, or to a multiple of `tick`, half away from zero.

    This works on Python numbers, so it suits day-by-day chains, whose terms grow too large for 128 bits.
    """
    step = int(tick.scaleb(places)) if tick else 1
    top, bottom = amount.as_integer_ratio()
    units = (2 * abs(top) * 10**places + bottom * step) // (2 * bottom * step) * step
    return Decimal(f"{-units if top < 0 else units}e-{places}")
