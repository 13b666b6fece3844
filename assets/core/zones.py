"""This module converts times with the only time-zone table that hubmark pins: the `tzdata` package.

The rules compiled into Polars may be older, and so may the system's rules, which `zoneinfo` prefers. Their rules for
Alberta are older.
"""

from bisect import bisect
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from importlib import resources
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl
import tzdata  # type: ignore[import-untyped]

from assets.core.days import ALL_DAYS

VERSION: str = tzdata.IANA_VERSION
_EPOCH, _SECOND = datetime(1970, 1, 1), timedelta(seconds=1)
_SHORTER_THAN_ANY_OFFSET_LASTS = timedelta(days=3)


class Offset(NamedTuple):
    """An offset says how far local time is ahead of UTC, from a given moment."""

    since_utc: datetime
    since_local: datetime
    """The local time from which the offset applies.

    A local time that occurs twice, or that is skipped, uses the previous offset.
    """
    ahead: timedelta


Offsets = tuple[Offset, ...]
"""A zone's first offset and every change of its clock. A recipe records them, so a replay needs no table of zones."""


@cache
def names() -> frozenset[str]:
    return frozenset(resources.files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def zone(name: str) -> ZoneInfo:
    """Load a time zone from the `tzdata` package. Raise `ValueError` for an unknown name."""
    if name not in names():
        raise ValueError(f"{name!r} is not a known time zone: expected a name such as Europe/Amsterdam")
    with resources.files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)


@cache
def offsets(name: str) -> Offsets:
    """List the zone's first offset, and every later change of its clock.

    `zoneinfo` does not list the changes, so this function searches for them.
    """

    clock = zone(name)

    def ahead(second: int) -> timedelta:
        return datetime.fromtimestamp(second, clock).utcoffset() or timedelta()

    start, end = ((day - _EPOCH.date()) // _SECOND for day in (ALL_DAYS.first, ALL_DAYS.last))
    found, step = [Offset(datetime.min, datetime.min, ahead(start))], _SHORTER_THAN_ANY_OFFSET_LASTS // _SECOND
    for second in range(start, end, step):
        if ahead(second + step) != (before := found[-1].ahead):
            changed = second + bisect(range(second, second + step), False, key=lambda one: ahead(one) != before)
            moment = _EPOCH + _SECOND * changed
            found.append(Offset(moment, moment + max(ahead(changed), before), ahead(changed)))
    return tuple(found)


def as_record(zone_offsets: Offsets) -> str:
    """Write offsets as text: the seconds ahead of UTC, and then each change's time in UTC with its new offset."""
    changes = (f"{offset.since_utc.isoformat()} {offset.ahead // _SECOND}" for offset in zone_offsets[1:])
    return ",".join([str(zone_offsets[0].ahead // _SECOND), *changes])


def from_record(text: str) -> Offsets:
    """Read the offsets that `as_record` wrote."""
    first, *changes = text.split(",")
    found = [Offset(datetime.min, datetime.min, _SECOND * int(first))]
    for moment, seconds in map(str.split, changes):
        since, ahead = datetime.fromisoformat(moment), _SECOND * int(seconds)
        found.append(Offset(since, since + max(ahead, found[-1].ahead), ahead))
    return tuple(found)


def local_time(instant: datetime, zone_offsets: Offsets) -> datetime:
    """Convert one UTC time to local time. Neither has a `tzinfo`."""
    return instant + zone_offsets[bisect(zone_offsets, instant, key=lambda offset: offset.since_utc) - 1].ahead


def to_local(instants: pl.Expr, name: str | Offsets) -> pl.Expr:
    """Convert UTC times to local times, in a zone that is given by its name or by its offsets."""
    return instants + _ahead(instants, _offsets_by_utc(name))


def to_utc(local: pl.Expr, name: str | Offsets) -> pl.Expr:
    """Convert local times to UTC. A local time that occurs twice gives the earlier instant.

    For a local time that the clock skipped, `to_local` of the result gives a different time.
    """
    return local - _ahead(local, _offsets_by_local_time(name))


def to_utc_if_unambiguous(local: pl.Expr, name: str) -> pl.Expr:
    """Convert local times to UTC, but give null for a time that the clock repeated or skipped."""
    return local - _ahead(local, _offsets_by_unambiguous_time(name))


def _offsets_of(name: str | Offsets) -> Offsets:
    return offsets(name) if isinstance(name, str) else name


@cache
def _offsets_by_utc(name: str | Offsets) -> pl.DataFrame:
    return _as_table([(offset.since_utc, offset.ahead) for offset in _offsets_of(name)])


@cache
def _offsets_by_local_time(name: str | Offsets) -> pl.DataFrame:
    return _as_table([(offset.since_local, offset.ahead) for offset in _offsets_of(name)])


@cache
def _offsets_by_unambiguous_time(name: str) -> pl.DataFrame:
    rows: list[tuple[datetime, timedelta | None]] = [(datetime.min, offsets(name)[0].ahead)]
    for before, after in pairwise(offsets(name)):
        rows += [(after.since_utc + min(before.ahead, after.ahead), None), (after.since_local, after.ahead)]
    return _as_table(rows)


def _as_table(rows: Sequence[tuple[datetime, timedelta | None]]) -> pl.DataFrame:
    """Make a table of each offset, `ahead`, with the time that it starts, `since`."""
    return pl.DataFrame(rows, {"since": pl.Datetime("us"), "ahead": pl.Duration("us")}, orient="row")


def _ahead(moments: pl.Expr, table: pl.DataFrame) -> pl.Expr:
    """Look up the offset that applies at each moment. `table` comes from `_as_table`."""
    changes, aheads = table["since"][1:], table["ahead"]

    def look_up(batch: pl.Series) -> pl.Series:
        # A batch spans few changes, and searching only those is several times quicker.
        ends = pl.Series([batch.to_physical().min(), batch.to_physical().max()], dtype=pl.Int64)
        first, last = changes.to_physical().search_sorted(ends.fill_null(0), side="right")
        if first == last:
            return aheads.new_from_index(first, len(batch))
        return aheads[first:].gather(changes[first:last].search_sorted(batch, side="right"))

    return moments.cast(changes.dtype).map_batches(look_up, aheads.dtype, is_elementwise=True)
