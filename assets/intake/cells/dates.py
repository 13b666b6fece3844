"""This module reads days and months in the forms that people write them."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from typing import Literal

from assets.core.days import INPUT_DAYS
from assets.intake.unreadable import UnreadableCell

DateOrder = Literal["dmy", "mdy"]
ORDER_NAMES: dict[DateOrder, str] = {"dmy": "day-first", "mdy": "month-first"}
A_DATE = "a date such as 2024-01-31"
IN_RANGE = f"a date from {INPUT_DAYS}"
# A date with hyphens and a two-digit year, such as 01-02-24, is not read, because the year could also be first.
EITHER_ORDER = r"\b(\d{1,2})(?:[./] ?(\d{1,2})[./] ?(\d{4}|\d\d)|-(\d{1,2})-(\d{4}))"

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3], name[:4])
}
_GAP = r"[-./, ]*"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_NAME = r"(?P<month>[a-z]{3,9})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<year>\d{4})[-./](?P<month>\d{1,2})[-./](?P<day>\d{1,2})",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-./, ]+{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}",
    )
]
_MONTH_FORMS = [
    re.compile(form)
    for form in (
        rf"{_NAME}{_GAP}{_YEAR}",
        r"(?P<year>\d{4})[-./](?P<month>\d{1,2})",
        r"(?P<month>\d{1,2})[-./](?P<year>\d{4})",
    )
]
_EITHER_ORDER = re.compile(EITHER_ORDER)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_START_OF_A_DATE = re.compile(
    rf"\d{{1,4}}[-./ ](\d{{1,2}}[-./ ]\d|[a-z]{{3,9}}[-./ ]\d\d)|(\d{{4}}[-./ ])?({'|'.join(_MONTH_NUMBERS)})\.?[- ]\d"
)
_OFFSET = r"(z|utc|[+-]\d\d:\d\d)"
_MIDNIGHT = re.compile(
    rf"([t ,]+(0?0:00(:00(\.0+)?)?|12:00(:00)? ?a\.?m\.?) ?({_OFFSET}|[+-]\d\d(\d\d)?)?|(?<=\d){_OFFSET})$"
)
_MONTHS_A_YEAR = 12
_LONGEST_MONTH = 31
_LONGEST_DATE = 80


def read_day(text: str, order: Callable[[], tuple[DateOrder, str]]) -> date:
    """Read a date, or raise UnreadableCell. A weekday before it and a midnight after it are ignored.

    `order` returns the file's date order and the reason for it. It is called only for a date such as 1/2/2024, whose
    meaning depends on the order.
    """
    plain = _MIDNIGHT.sub("", _WEEKDAY.sub("", _plain(text)))
    if either := _EITHER_ORDER.fullmatch(plain):
        first, second, year = (part for part in either.groups() if part)
        if int(first) == int(second) or not possible_orders(plain):
            return _day(year, first, second)
        chosen, reason = order()
        if chosen not in possible_orders(plain):
            raise UnreadableCell(f"a {ORDER_NAMES[chosen]} date, {reason}")
        return _day(year, second, first) if chosen == "dmy" else _day(year, first, second)
    for form in _DAY_FORMS:
        if parts := form.fullmatch(plain):
            return _day(parts["year"], parts["month"], parts["day"])
    if re.fullmatch(r"\d{5}([.,]\d+)?", plain):
        raise UnreadableCell(f"{A_DATE}, not a spreadsheet's serial number; format the column as dates")
    raise UnreadableCell(f"{A_DATE}, without a time of day" if ":" in plain else A_DATE)


def read_month(text: str) -> date | None:
    """Return the first day of a month written like `Mar-24` or `2024-03`, or None for any other text."""
    for form in _MONTH_FORMS:
        if parts := form.fullmatch(_plain(text)):
            return _day(parts["year"], parts["month"], "1")
    return None


def possible_orders(text: str) -> list[DateOrder]:
    """List the orders in which a date could have been written: both for 1/2/2024, but only "dmy" for 13/2/2024."""
    first, second = (int(number) for number in re.findall(r"\d+", text)[:2])
    months_and_days: dict[DateOrder, tuple[int, int]] = {"dmy": (second, first), "mdy": (first, second)}
    return [
        order
        for order, (month, day) in months_and_days.items()
        if 1 <= month <= _MONTHS_A_YEAR and 1 <= day <= _LONGEST_MONTH
    ]


def looks_dated(text: str) -> bool:
    """Say whether the text starts like a date. It may still be unreadable as one.

    A word and a number look like a date only if the word is a month, so "May 2" does and "Norway 2" does not.
    """
    return bool(_START_OF_A_DATE.match(_WEEKDAY.sub("", text.lstrip().lower())))


def _plain(text: str) -> str:
    if len(text) > _LONGEST_DATE:
        raise UnreadableCell(A_DATE)
    return " ".join(unicodedata.normalize("NFKC", text).lower().split())


def _day(year: str, month: str, day: str) -> date:
    full_year = int(year)
    if len(year) == 2:
        full_year = INPUT_DAYS.first.year + (full_year - INPUT_DAYS.first.year) % 100
    try:
        found = date(full_year, _MONTH_NUMBERS.get(month) or int(month), int(day))
    except ValueError:
        raise UnreadableCell(f"{A_DATE}, with a month and a day that exist") from None
    if found not in INPUT_DAYS:
        raise UnreadableCell(IN_RANGE)
    return found
