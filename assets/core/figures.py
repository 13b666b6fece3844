"""This module writes numbers for people to read. It never rounds them."""

from collections.abc import Iterable
from decimal import Decimal


def trimmed(amount: Decimal | str, places: int = 0) -> Decimal:
    """Return the same number with at least `places` decimal places, and no trailing zeros beyond them.

    The amount may also be given as plain text, such as "12.500000".
    """
    whole, _, fraction = (amount if isinstance(amount, str) else f"{amount:f}").partition(".")
    return Decimal(f"{whole}.{fraction.rstrip('0').ljust(places, '0')}")


def written(amount: Decimal, places: int = 0) -> str:
    """Write a number as `trimmed` gives it, with commas between the thousands."""
    return f"{trimmed(amount, places):,f}"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, such as `1 trade` or `1,200 trades`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some_of(names: Iterable[str], total: int) -> str:
    """Join the first few names of a list of `total`, and count the others: `A, B and 3 more`."""
    listed = list(names)
    return ", ".join(listed) + (f" and {total - len(listed):,} more" if total > len(listed) else "")
