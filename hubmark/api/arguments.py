"""This module checks and converts the API's arguments, by the same rules as the command line."""

import inspect
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, time
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Protocol, Union, get_args, get_origin

from assets.core.days import ALL_DAYS, INPUT_DAYS, Span
from assets.core.refusals import Refusal


class Frame(Protocol):
    """This is any Polars, pandas or Arrow frame."""

    @property
    def columns(self) -> Any: ...


FilePath = str | os.PathLike[str]
Input = FilePath | Frame
Day = date | str
"""A day is a `date`, or text in ISO form such as "2024-06-30"."""


def check_types(function: Callable[..., Any], arguments: Sequence[object], options: Mapping[str, object]) -> None:
    """Refuse any argument that does not match the function's type annotation.

    A notebook has no type checker. Without this check, None could be accepted as a date, or the text "false" as True.
    """
    declared = inspect.signature(function)
    for name, given in declared.bind(*arguments, **options).arguments.items():
        wanted = declared.parameters[name].annotation
        is_several = declared.parameters[name].kind is inspect.Parameter.VAR_POSITIONAL
        for one in given if is_several else [given]:
            if wanted is not inspect.Parameter.empty and not _matches_type(one, wanted):
                raise Refusal(f"{name}: found {reprlib.repr(one)}, expected {_describe_type(wanted)}")


def _matches_type(given: object, wanted: Any) -> bool:
    if get_origin(wanted) in (Union, UnionType):
        return any(_matches_type(given, one) for one in get_args(wanted))
    if get_origin(wanted) is Literal:
        return isinstance(given, str) and given in get_args(wanted)
    if type(given).__name__ == "bool":  # The name also matches NumPy's bool.
        return wanted is bool
    # A frame is checked later, when it is read. Integral and Real also accept the number types that pandas uses.
    return wanted is Frame or isinstance(given, {int: Integral, float: Real}.get(wanted, get_origin(wanted) or wanted))


def _describe_type(wanted: Any) -> str:
    if get_origin(wanted) is Literal:
        return " or ".join(map(repr, get_args(wanted)))
    if get_origin(wanted) in (Union, UnionType):
        return " or ".join(_describe_type(one) for one in get_args(wanted) if one is not NoneType)
    return str(wanted.__name__)


def day_of(given: Day, name: str) -> date:
    """Convert an argument to a date. Refuse an invalid or out-of-range one, and call it `name` in the message."""
    day: object = given
    if isinstance(given, datetime):  # pandas gives a date as a datetime at midnight.
        day = given.date() if given == given and given.time() == time.min else None  # NaT differs from itself.
    elif isinstance(given, str):
        try:
            day = date.fromisoformat(given)
        except ValueError:
            day = None
    if not isinstance(day, date):
        raise Refusal(f"{name}: found {given!r}, expected a date such as 2024-06-30")
    if day not in INPUT_DAYS:
        raise Refusal(f"{name}: found {str(day)!r}, expected a date from {INPUT_DAYS}")
    return day


def parse_optional_day(given: Day | None, name: str) -> date | None:
    """Convert an optional argument to a date. None stays None."""
    return None if given is None else day_of(given, name)


def parse_span(first: Day | None, last: Day | None) -> Span:
    """Convert `first` and `last` to a span of days. A missing date leaves that end open."""
    span = Span(parse_optional_day(first, "first") or ALL_DAYS.first, parse_optional_day(last, "last") or ALL_DAYS.last)
    if not span:
        raise Refusal(f"--from {span.first} is after --to {span.last}")
    return span


def parse_reason(given: str) -> str:
    """Return a reason without surrounding spaces or characters that UTF-8 cannot store. Refuse a blank one."""
    if not isinstance(given, str) or not given.strip():
        raise Refusal("--reason: expected a reason. It is kept in the record, so it cannot be blank.")
    return given.strip().encode(errors="replace").decode()


def as_string_list(given: str | int | Iterable[str | int] | None) -> list[str]:
    """Convert None, one name or several names to a list of strings. A string is one name, not its letters."""
    if given is None:
        return []
    return [str(name) for name in given] if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]


def parse_index_ids(given: Iterable[str | Iterable[str]]) -> list[str]:
    """Collect index ids, given one by one or in lists, into one list in upper case."""
    return [name.upper() for some in given for name in as_string_list(some)]
