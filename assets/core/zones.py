"""Time zones, from the one table that hubmark pins: the `tzdata` package.

The rules compiled into Polars, and those of the system that `zoneinfo` prefers, may be older. Alberta's are.
"""

from datetime import UTC, datetime, time, timedelta
from functools import cache
from importlib import resources
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl
import tzdata

from assets.core.days import ALL_DAYS

VERSION: str = tzdata.IANA_VERSION
_SECOND = timedelta(seconds=1)
_SHORTER_THAN_ANY_OFFSET_LASTS = timedelta(days=3)


class Offset(NamedTuple):
    """How far the wall clock is ahead of UTC, from a moment on."""

    since_utc: datetime
    since_local: datetime
    """A wall time that comes twice, or never, stays with the offset before."""
    ahead: timedelta


@cache
def names() -> frozenset[str]:
    return frozenset(resources.files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def zone(name: str) -> ZoneInfo:
    if name not in names():
        raise ValueError(f"{name!r} is no known time zone: expected a name such as Europe/Amsterdam")
    with resources.files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)


@cache
def offsets(name: str) -> tuple[Offset, ...]:
    """Every change of the zone's clock. `zoneinfo` does not list them, so they are searched for."""

    def ahead(moment: datetime) -> timedelta:
        return moment.replace(tzinfo=UTC).astimezone(zone(name)).utcoffset() or timedelta()

    moment, end = (datetime.combine(day, time.min) for day in (ALL_DAYS.first, ALL_DAYS.last))
    found = [Offset(datetime.min, datetime.min, ahead(moment))]
    while moment < end:
        before, moment = moment, moment + _SHORTER_THAN_ANY_OFFSET_LASTS
        if ahead(moment) != found[-1].ahead:
            while moment - before > _SECOND:
                middle = before + (moment - before) // _SECOND // 2 * _SECOND
                before, moment = (middle, moment) if ahead(middle) == found[-1].ahead else (before, middle)
            found.append(Offset(moment, moment + max(ahead(moment), found[-1].ahead), ahead(moment)))
    return tuple(found)


def to_local(instants: pl.Expr, name: str) -> pl.Expr:
    """The wall clock at these UTC times."""
    return instants + _ahead(instants, [offset.since_utc for offset in offsets(name)], name)


def to_utc(local: pl.Expr, name: str) -> pl.Expr:
    """The first instant at which the wall clock read so. A time that it skipped does not come back from `to_local`."""
    return local - _ahead(local, [offset.since_local for offset in offsets(name)], name)


def _ahead(moments: pl.Expr, starts: list[datetime], name: str) -> pl.Expr:
    changes = pl.Series(starts[1:], dtype=pl.Datetime("us"))
    aheads = pl.Series([offset.ahead for offset in offsets(name)], dtype=pl.Duration("us"))
    return moments.map_batches(
        lambda batch: aheads.gather(changes.search_sorted(batch, side="right")), aheads.dtype, is_elementwise=True
    )
