"""This module reads times, in the forms that people write them, as instants in UTC."""

from dataclasses import replace
from datetime import time
from functools import partial
from typing import Literal

import polars as pl

from assets.core import zones
from assets.core.days import INPUT_DAYS
from assets.core.tables import Type
from assets.intake.cells import readers
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.dates import IN_RANGE
from assets.intake.cells.readers import CellReader, Cells, keep_where
from assets.intake.sheets import PointCertainty
from assets.intake.words import trim

Epoch = Literal["s", "ms", "us", "ns"]
_PLACES_TO_MICROSECONDS = {"s": 6, "ms": 3, "us": 0, "ns": -3}
_COUNT = r"^\s*(?<whole>[0-9]{9,19})(?:\.(?<fraction>[0-9]+))?\s*$"
_MOST_DIGITS = 16
_BARE_DATE = r"^[^:]*[0-9][^:]*$"
_A_TIME = "a date and a time of day, such as 2024-01-31 17:30:00"
_PLAIN = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-5][0-9](\.[0-9]{1,6})?$"
MARK = r"\*|\([A-Z]{3,5}\)|[A-Z]{3,5}"
"""This matches what may follow an interval's time to say which pass of a repeated hour it is in."""
_DAY_BEFORE_CLOCK = r"(?i)^[\s\x00\x{feff}]*([^:]*?\d)(?:T|,?\s+(?:at\s+)?)$"
_CLOCK = (
    r"(?i)^(?<hour>[01]?[0-9]|2[0-4]):(?<minute>[0-5][0-9])(?::(?<second>[0-5][0-9])(?:[.,](?<fraction>[0-9]{1,9}))?)?"
    r"\s*(?:(?<half>[ap])\.?\s?m\.?)?"
    r"\s*(?<utc>Z|UTC|GMT)?(?:(?<sign>[+-])(?<hours>0?[0-9]|1[0-4])(?::?(?<minutes>[0-5][0-9]))?)?"
    rf"\s*(?<mark>{MARK})?[\s\x00]*$"
)


def _plain(texts: pl.Series, conventions: Conventions) -> pl.Series:
    """Read ISO times without an offset quickly. Return null for each cell that needs the tolerant reader."""
    plain = keep_where(texts, texts.str.contains(_PLAIN))
    first = str(plain.first(ignore_nulls=True))
    form = f"%Y-%m-%d{'T' if 'T' in first else ' '}%H:%M:%S{'%.f' if '.' in first else ''}"
    written = plain.str.to_datetime(form, time_unit="us", strict=False, cache=False)
    # The first and last allowed days are left to `_tolerant`: in the market's zone they may be out of range.
    inside = keep_where(written, written.dt.date().is_between(INPUT_DAYS.first, INPUT_DAYS.last, closed="none"))
    return inside.to_frame().select(zones.to_utc_if_unambiguous(pl.first(), conventions.written_in)).to_series()


def _number(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Int64).fill_null(0)


def _since_midnight() -> pl.Expr:
    """Return the time of day as a duration, or null for an impossible hour such as 13 pm or 24:30."""
    hour, half = _number("hour"), pl.col("half").str.to_lowercase()
    microseconds = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    on_the_hour = _number("minute") + _number("second") + microseconds == 0
    hours = (
        pl.when(half.is_null())
        .then(pl.when((hour < 24) | on_the_hour).then(hour))
        .when(hour.is_between(1, 12))
        .then(hour % 12 + (half == "p") * 12)
    )
    return pl.duration(hours=hours, minutes=_number("minute"), seconds=_number("second"), microseconds=microseconds)


def _describe_expected_time(texts: pl.Series) -> pl.Expr:
    """Say what was expected of each unreadable time, and name any layout setting that could read it."""
    return (
        pl.when(texts.str.contains(_COUNT))
        .then(pl.lit(f'{_A_TIME}; for a count from 1970, set epoch in a layout to "s", "ms", "us" or "ns"'))
        .when(texts.str.contains(_BARE_DATE))
        .then(pl.lit(f"{_A_TIME}; in a layout, join the time's column to it under columns, or set time_of_day"))
        .otherwise(pl.lit(_A_TIME))
    )


def _clocks(texts: pl.Series, accepts_marks: bool) -> pl.DataFrame:
    east = pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    offset = pl.duration(minutes=(_number("hours") * 60 + _number("minutes")) * east)
    has_offset = pl.col("utc").is_not_null() | pl.col("sign").is_not_null()
    return (
        texts.str.extract_groups(_CLOCK)
        .struct.unnest()
        .select(
            since_midnight=pl.when(pl.col("hour").is_not_null() & (pl.col("mark").is_null() | accepts_marks)).then(
                _since_midnight()
            ),
            offset=pl.when(has_offset).then(offset),
            mark=pl.when(~has_offset).then(pl.col("mark").str.strip_chars("()").str.to_uppercase()),
        )
    )


def _days(texts: pl.Series, conventions: Conventions) -> pl.DataFrame:
    days = readers.DAY.read(texts.str.extract(_DAY_BEFORE_CLOCK), conventions)
    faults = texts.clear(len(texts)) if days.expected is None else days.expected
    return pl.DataFrame({"midnight": days.values.cast(Type.TIME.dtype), "expected": faults})


def written_times(texts: pl.Series, conventions: Conventions, accepts_marks: bool = False) -> pl.DataFrame:
    """Read dates with times of day as they are written, without converting them.

    The result has `written`, its `offset` from UTC if the cell gives one, and what was `expected` of an unreadable
    cell. With `accepts_marks`, a time may end in a `mark`: a star, or a zone's abbreviation such as (CEST).
    """
    # A column has few different dates and few different times of day, so each is read only once.
    text = pl.col("text")
    day = text.str.split_exact(":", 1).struct.field("field_0").str.strip_chars_end("0123456789")
    parts = texts.to_frame("text").with_columns(day=day).with_columns(clock=text.str.strip_prefix(pl.col("day")))
    clocks = readers.for_each_distinct(parts["clock"], partial(_clocks, accepts_marks=accepts_marks))
    dated = keep_where(parts["day"], clocks["since_midnight"].is_not_null())
    days = readers.for_each_distinct(dated, partial(_days, conventions=conventions))
    read = clocks.hstack(days).select(
        "offset", "mark", "expected", written=pl.col("midnight") + pl.col("since_midnight")
    )
    if read["written"].null_count() == texts.null_count():
        return read
    # A cell that gave no time is either blank or unreadable.
    rest = keep_where(texts, read["written"].is_null())
    filled = readers.build_word_reader(trim).read(rest, conventions)
    unreadable = pl.when(filled.values.is_not_null()).then(_describe_expected_time(rest))
    return read.with_columns(expected=pl.coalesce("expected", pl.lit(filled.expected, dtype=pl.String), unreadable))


def a_time_that_exists(zone: str) -> str:
    """Say what is expected in place of a time that the zone's clocks skipped."""
    return f"a time that exists in {zone}, whose clocks went forward over this one"


def _tolerant(texts: pl.Series, conventions: Conventions) -> Cells:
    """Read times in any supported form, and say what was expected of each cell that cannot be read.

    A time that the clocks skipped is unreadable. A time that occurred twice and has no offset is read as the first.
    """
    zone, wall, first = conventions.written_in, pl.col("written"), pl.col("first")
    read = (
        written_times(texts, conventions)
        .with_columns(first=zones.to_utc(wall, zone))
        .with_columns(
            instant=pl.coalesce(wall - pl.col("offset"), pl.when(zones.to_local(first, zone) == wall).then(first)),
            twice=pl.col("offset").is_null() & zones.to_utc_if_unambiguous(wall, zone).is_null(),
        )
        .with_columns(local=zones.to_local(pl.col("instant"), conventions.timezone))
    )
    expected = read.select(
        pl.when(wall.is_null())
        .then("expected")
        .when(pl.col("local").is_null())
        .then(pl.lit(a_time_that_exists(zone)))
        .when(~pl.col("local").dt.date().is_between(INPUT_DAYS.first, INPUT_DAYS.last))
        .then(pl.lit(IN_RANGE))
    ).to_series()
    instants = keep_where(read["instant"], expected.is_null())
    return Cells(instants, expected if expected.is_not_null().any() else None, read["twice"] & instants.is_not_null())


TIME = CellReader(Type.TIME, _tolerant, _plain)


def with_default_time(time_of_day: time, times: CellReader) -> CellReader:
    """Return a `CellReader` that adds `time_of_day` to each date that has no time, and then reads it with `times`."""

    def read(texts: pl.Series, conventions: Conventions) -> Cells:
        if conventions.point is PointCertainty.CERTAIN:
            # Frames and workbooks often hold a date as its midnight.
            texts = texts.str.strip_suffix(" 00:00:00")
        is_bare = texts.str.contains(_BARE_DATE) & ~texts.str.contains(_COUNT)
        timed = keep_where(texts.str.strip_chars() + f" {time_of_day}", is_bare)
        return times.read(timed.fill_null(texts), conventions)

    return CellReader(Type.TIME, read)


def since_epoch(unit: Epoch) -> CellReader:
    """Return a `CellReader` that reads a number as a count of `unit` since the start of 1970 in UTC.

    A cell that holds a date and a time is read as usual.
    """

    def read(texts: pl.Series, conventions: Conventions) -> Cells:
        counts = _counted(texts, unit, conventions.timezone)
        return readers.merge_cells(counts, TIME.read(keep_where(texts, ~texts.str.contains(_COUNT)), conventions))

    return CellReader(Type.TIME, read)


def with_counts_written_out(unit: Epoch, times: CellReader) -> CellReader:
    """Return a `CellReader` that writes each count of `unit` since 1970 as a time in UTC, for `times` to read."""

    def read(texts: pl.Series, conventions: Conventions) -> Cells:
        counts = _counted(texts, unit, conventions.timezone)
        found = times.read(counts.values.dt.to_string("%Y-%m-%d %H:%M:%S%.fZ").fill_null(texts), conventions)
        return readers.merge_cells(replace(found, expected=counts.expected), found)

    return CellReader(Type.TIME, read)


def days_since_epoch(unit: Epoch, days: CellReader) -> CellReader:
    """Return a `CellReader` that reads a count of `unit` since 1970 as a day. Other cells are read with `days`.

    The count must be a midnight in the file's time zone. Any other instant suggests that the zone is wrong, and in
    another zone it could be another day.
    """

    def read(texts: pl.Series, conventions: Conventions) -> Cells:
        counts = _counted(texts, unit, conventions.written_in)
        wall = pl.select(zones.to_local(pl.lit(counts.values), conventions.written_in)).to_series()
        midnight = f"a midnight in {conventions.written_in}; check the layout's timezone and delivery_end"
        untimely = keep_where(pl.repeat(midnight, len(texts), eager=True), wall.dt.time() != time.min)
        counts = readers.merge_cells(replace(counts, values=wall.dt.date()), Cells(wall.dt.date(), untimely))
        return readers.merge_cells(counts, days.read(keep_where(texts, ~texts.str.contains(_COUNT)), conventions))

    return CellReader(Type.DATE, read)


def _counted(texts: pl.Series, unit: Epoch, zone: str) -> Cells:
    parts = texts.str.extract_groups(_COUNT).struct.unnest()
    # The point is moved in the text, so that no digit passes through a float.
    places, fraction = _PLACES_TO_MICROSECONDS[unit], parts["fraction"].fill_null("")
    digits = (
        parts["whole"] + fraction.str.pad_end(places, "0").str.head(places)
        if places >= 0
        else parts["whole"].str.head(places)
    )
    instants = keep_where(digits, digits.str.len_bytes() <= _MOST_DIGITS).cast(pl.Int64).cast(Type.TIME.dtype)
    day = pl.select(zones.to_local(pl.lit(instants), zone).dt.date()).to_series()
    instants = keep_where(instants, day.is_between(INPUT_DAYS.first, INPUT_DAYS.last))
    expected = f'{IN_RANGE}, counted in "{unit}" from 1970; check the layout\'s epoch'
    return Cells(
        instants, keep_where(pl.repeat(expected, len(texts), eager=True), digits.is_not_null() & instants.is_null())
    )
