"""This module guesses how a file of interval prices gives the time of each interval."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from assets.core.tables import Type
from assets.intake.cells.amounts import possible_numbers
from assets.intake.cells.interval_times import HOUR_LABEL, HOURS_A_DAY, RANGES
from assets.intake.starter.samples import CLOCK, CLOCK_ALONE, Sample

_MINUTES_A_DAY = 1440
_USUAL_LENGTHS = (60, 30, 15, 5)
_STARTS = "start|begin|from|^(datum)?von|d[eé]but|desde"
_ENDS = "end(s|ing)?(at|time|date|utc|local|gmt|$)|^end|ending|until|^(datum)?bis|^to$|^settlementdate$"
_HOUR_ENDING = "hourend|^(date)?he$"
_NUMBERED = "interval|period|halfhour|quarter|slot|position|コード"
_OF_A_TRADE = "^(trade|deal|exec|transact)"
_LABEL = re.compile(HOUR_LABEL, re.IGNORECASE)
_DAY_AND_LABEL = re.compile(rf"[^:]{{5,}}[0-9] {HOUR_LABEL}", re.IGNORECASE)
_USUAL_SHARE = 0.7


@dataclass(frozen=True)
class Times:
    """This is a guess of the columns that give an interval's time."""

    ways: Sequence[Mapping[str, Sequence[Sample]]]
    """Each way maps keys of a layout's `columns` to the file's columns. There are two if either could be right."""
    minutes: int | None = None
    needs_minutes: bool = True
    across: Sequence[Sample] = ()

    @property
    def columns(self) -> list[Sample]:
        """List the columns that give the time. The first one has the date."""
        return list(dict.fromkeys(column for columns in self.ways[0].values() for column in columns))


def guess_times(columns: Sequence[Sample]) -> Times | None:
    """Find the columns that give the time of intervals. Return None if the file shows no intervals."""
    dated = [c for c in columns if c.cells and c.suits(Type.DATE) and not c.is_named(_OF_A_TRADE)]
    dated = [column for column in dated if not column.holds(CLOCK_ALONE.fullmatch)]
    days = [column for column in dated if not _has_times_of_day(column)]
    rest = [column for column in columns if column not in dated]
    for column in dated:
        if column.holds(_is_range):
            return Times([{"range": [column]}], needs_minutes=False)
        if column.holds(_DAY_AND_LABEL.fullmatch) and (column.is_named(_HOUR_ENDING) or not column.has_times):
            return Times([{"day": [column], "hour_ending": [column]}], needs_minutes=False)
    if moments := _from_moments([[column] for column in dated if column not in days]):
        return moments
    if not days:
        return None
    day = next((column for column in days if column.is_named("deliver|oper")), days[0])
    return _across(day, rest) or _from_labels(day, rest)


def _has_times_of_day(column: Sample) -> bool:
    return any(_minutes_of_day(column))


def _is_range(text: str) -> bool:
    # After a time with seconds, or in ISO's form, a hyphen is more likely to start an offset from UTC.
    with_spaces, without = (re.match(pattern, text) for pattern in RANGES)
    return bool(with_spaces or (without and not re.search(r"(T\d\d:\d\d|:\d\d:\d\d)-\d\d:\d\d$", text)))


def _minutes_of_day(column: Sample) -> list[int]:
    clocks = (CLOCK.search(cell.removeprefix("1899-12-31 ")) for cell in column.cells)
    return [int(clock[1]) * 60 + int(clock[2]) for clock in clocks if clock]


def _step(column: Sample) -> int | None:
    """Return the minutes from one row's time to the next, if they are regular and divide a day."""
    gaps = ((later - earlier) % _MINUTES_A_DAY for earlier, later in pairwise(_minutes_of_day(column)))
    steps = Counter(min(gap, _MINUTES_A_DAY - gap) for gap in gaps if gap)
    for step, times in steps.most_common(1):
        if _MINUTES_A_DAY % step == 0 and times >= _USUAL_SHARE * steps.total():
            return step
    return None


def _from_moments(moments: Sequence[Sequence[Sample]]) -> Times | None:
    """Choose the start or the end among times. Each is one column, or a date and then a time of day."""
    starts = [moment for moment in moments if moment[-1].is_named(_STARTS)]
    ends = [moment for moment in moments if moment[-1].is_named(_ENDS)]
    for start, end in pairwise(moments):
        step, firsts = _step(start[-1]), [_minutes_of_day(moment[-1])[0] for moment in (start, end)]
        if not starts and step == (firsts[1] - firsts[0]) % _MINUTES_A_DAY:
            starts = [start]
    for key, found in (("starts_at", starts), ("ends_at", ends)):
        if found and (step := _step(found[0][-1])):
            return Times([{key: found[0]}], step)
    if starts and ends:
        return Times([{"starts_at": starts[0], "ends_at": ends[0]}], needs_minutes=False)
    for moment in moments:
        if step := _step(moment[-1]):
            return Times([{"starts_at": moment}, {"ends_at": moment}], step)
    # The rows are too few or too irregular to show a length, but the heading still names a start or an end.
    for key, found in (("starts_at", starts), ("ends_at", ends)):
        if found and not any(minute % min(_USUAL_LENGTHS) for minute in _minutes_of_day(found[0][-1])):
            return Times([{key: found[0]}])
    return None


def _from_labels(day: Sample, others: Sequence[Sample]) -> Times | None:
    """Find the column that gives the time beside a day: an hour ending, a range, a time of day or a number."""
    for column in others:
        if column.is_named(_HOUR_ENDING) and column.holds(_LABEL.fullmatch):
            return Times([{"day": [day], "hour_ending": [column]}], needs_minutes=False)
        if column.holds(_is_range):
            return Times([{"range": [day, column]}], needs_minutes=False)
    if moments := _from_moments([[day, column] for column in others if column.holds(CLOCK_ALONE.fullmatch)]):
        return moments
    for column in others:
        numbers = {int(cell) for cell in column.cells if cell.isdecimal() and len(cell) <= len("1440")}
        counts_up = len(numbers) > 1 and numbers == set(range(1, len(numbers) + 1))
        minutes = _length_of_one_of(len(numbers))
        is_named = column.is_named(f"{_NUMBERED}|hour") and len(set(day.cells)) < len(day.cells)
        if counts_up and (is_named or (minutes and len(set(day.cells)) * 2 < len(day.cells))):
            ways = [{"day": [day], "interval": [column]}, {"day": [day], "hour_ending": [column]}]
            # Hours that are counted and hours on the clock differ only on the days when the clocks change.
            is_counted = len(numbers) > HOURS_A_DAY or column.is_named(_NUMBERED)
            return Times(ways[:1] if is_counted else ways, minutes)
    return None


def _across(day: Sample, others: Sequence[Sample]) -> Times | None:
    """Find a day's prices under headings that differ only in their numbers, such as "Hour 3A" and "Hour 4"."""
    for shape, alike in groupby(others, lambda column: re.sub(r"\d+[abx]?", "#", column.letters)):
        columns = list(alike)
        is_priced = all(not column.cells or column.holds(possible_numbers) for column in columns)
        if "#" in shape and is_priced and (minutes := _length_of_one_of(len(columns))):
            return Times([{"day": [day]}], minutes, across=(columns[0], columns[-1]))
    return None


def _length_of_one_of(intervals: int) -> int | None:
    """Return the length of a day's intervals, if it has so many. The day may be an hour shorter or longer."""
    return next((minutes for minutes in _USUAL_LENGTHS if abs(intervals * minutes - _MINUTES_A_DAY) <= 60), None)
