"""This module writes figures and dates for web pages. Each function is a template filter."""

from datetime import date
from functools import cache

BLANK = "\N{EN DASH}"
_BASES = {
    "trades": "Trades",
    "carried": "Carried forward",
    "bid": "Best bid",
    "offer": "Best offer",
    "crossed": "Crossed market",
    "fallback": "Another index's value",
    "retracted": "Data retracted",
}


def figure(text: str | int | None) -> str:
    """Write a number with commas between the thousands, and keep every digit. None becomes a dash."""
    if text is None:
        return BLANK
    whole, point, fraction = str(text).removeprefix("-").partition(".")
    return f"{'-' if str(text).startswith('-') else ''}{int(whole):,}{point}{fraction}"


@cache
def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


@cache
def period(first: date, last: date) -> str:
    """Write a range of days, without repeating a month or a year that both ends share."""
    if first == last:
        return day(first)
    if first.year != last.year:
        return f"{day(first)} {BLANK} {day(last)}"
    return (
        f"{first.day}{BLANK}{day(last)}" if first.month == last.month else f"{first.day} {first:%b} {BLANK} {day(last)}"
    )


def basis(name: str | None) -> str:
    """Return the label that pages show for a value's `basis`."""
    return BLANK if name is None else _BASES.get(name) or name.replace("_", " ").capitalize()


def direction(change: str | None) -> str:
    """Return `up`, `down` or `flat` for a change that is written as text."""
    if change is None or not change.strip("0."):
        return "flat"
    return "down" if change.startswith("-") else "up"


FILTERS = {function.__name__: function for function in (figure, day, period, basis, direction)}
