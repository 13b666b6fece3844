"""How numbers are written for people. Nothing here rounds."""

from collections.abc import Iterable
from decimal import Decimal


def trimmed(amount: Decimal, places: int = 0) -> Decimal:
    """The same number with at least `places` decimal places, and no trailing zeros beyond them."""
    whole, _, fraction = f"{amount:f}".partition(".")
    return Decimal(f"{whole}.{fraction.rstrip('0').ljust(places, '0')}")


def written(amount: Decimal, places: int = 0) -> str:
    return f"{trimmed(amount, places):,f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some_of(names: Iterable[str], total: int) -> str:
    """The first few of a longer list."""
    listed = list(names)
    return ", ".join(listed) + (f" and {total - len(listed):,} more" if total > len(listed) else "")
