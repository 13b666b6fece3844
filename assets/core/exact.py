"""Exact arithmetic: sums in scaled integers, and one rounding, half away from zero.

Polars' own decimal product drops digits, its `round` goes half to even and its `mean` is a float, so every
product, quotient and rounding on the way to a published figure goes through this module.
"""

from decimal import Decimal
from fractions import Fraction

import polars as pl

SCALE = 6


def millionths(amount: pl.Expr) -> pl.Expr:
    """A decimal of up to six places, or an integer, as a 128-bit count of millionths."""
    return amount.cast(pl.Decimal(38, SCALE)).to_physical()


def from_units(units: pl.Expr, places: int) -> pl.Expr:
    """The decimal that a count of 10**-places stands for."""
    return units.cast(pl.Decimal(38, 0)) * pl.lit(Decimal(1).scaleb(-places))


def product(left: pl.Expr, right: pl.Expr) -> pl.Expr:
    """The product of two decimals of up to six places, with all twelve places."""
    return from_units(millionths(left) * millionths(right), 2 * SCALE)


def quotient(dividend: pl.Expr, divisor: pl.Expr, places: int) -> pl.Expr:
    """A decimal of up to twelve places over a positive one of up to six, rounded once. Null over zero."""
    top = dividend.cast(pl.Decimal(38, 2 * SCALE)).to_physical()
    bottom = millionths(divisor) * pl.lit(10 ** (SCALE - places), pl.Int128)
    rounded = (top.abs() + bottom // 2) // bottom * top.sign()
    return from_units(rounded, places).cast(pl.Decimal(38, SCALE))


def round_half_away(amount: Fraction | Decimal | int, places: int) -> Decimal:
    """For day-by-day chains, whose terms outgrow 128 bits."""
    scaled = Fraction(amount) * 10**places
    units = int(abs(scaled) + Fraction(1, 2))
    return Decimal(f"{-units if scaled < 0 else units}e-{places}")
