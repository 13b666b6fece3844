"""This module finds the instants at which a zone's clocks showed a local time: none, one or two."""

from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

import polars as pl

from assets.core import zones
from assets.core.days import INPUT_DAYS
from assets.core.tables import Type


class Instants(NamedTuple):
    """These are the instants, in UTC, at which the clocks showed each of a column's local times."""

    first: pl.Series
    """This is null for a time that the clocks skipped."""
    last: pl.Series
    """This is the same as `first`, except for a time that the clocks showed twice."""
    skipped_at: pl.Series
    """This is the instant at which the clocks went forward over the time. It is null for a time that exists."""


def instants_of(local: pl.Series, zone: str, as_end: bool = False) -> Instants:
    """Find the instants of local times.

    With `as_end`, a time is read on the clock that ran until that moment. For example, if the clocks go forward from
    02:00 to 03:00, an hour ends at 02:00, but none starts then.
    """
    edges, at_first = [], zones.offsets(zone)[0].ahead
    stretches: list[tuple[timedelta | None, timedelta | None, datetime | None]] = [(at_first, at_first, None)]
    for before, after in pairwise(zones.offsets(zone)):
        edges += [after.since_utc + min(before.ahead, after.ahead), after.since_local]
        goes_back = after.ahead < before.ahead
        stretches.append((before.ahead, after.ahead, None) if goes_back else (None, None, after.since_utc))
        stretches.append((after.ahead, after.ahead, None))
    schema = {"first": pl.Duration("us"), "last": pl.Duration("us"), "skipped_at": Type.TIME.dtype}
    side: Literal["left", "right"] = "left" if as_end else "right"
    positions = pl.Series(edges, dtype=Type.TIME.dtype).search_sorted(local.fill_null(datetime.min), side=side)
    first, last, skipped_at = (column.gather(positions) for column in pl.DataFrame(stretches, schema, orient="row"))
    return Instants(local - first, local - last, skipped_at)


def starts_of_days(days: pl.Series, zone: str) -> pl.Series:
    """Return the instant at which each local day begins. That is not midnight if the clocks skipped midnight."""
    midnights = instants_of(days.cast(Type.TIME.dtype), zone)
    return midnights.first.fill_null(midnights.skipped_at)


def abbreviations(zone: str, since: date = INPUT_DAYS.first) -> dict[str, timedelta]:
    """Return each abbreviation that the zone has used since a day, such as CEST, with its latest offset from UTC."""
    earliest = datetime.combine(since, time.min)
    moments = (max(offset.since_utc, earliest) for offset in zones.offsets(zone))
    local = (zones.zone(zone).fromutc(moment.replace(tzinfo=zones.zone(zone))) for moment in moments)
    return {str(at.tzname()).upper(): at.utcoffset() or timedelta() for at in local if str(at.tzname()).isalpha()}
