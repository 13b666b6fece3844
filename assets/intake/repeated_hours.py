"""This module decides which pass of a repeated hour each row of interval prices belongs to.

A mark such as a star decides it. Otherwise the order of the series' rows does, oldest first or newest first. The rows
may be in different batches, so they wait here, with the rows next to them, until the whole file is read.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from assets.core import zones
from assets.intake.layouts.intervals import IS_SECOND, LATER_MINUTES, LATER_START, START, with_fault

_WAITS = pl.col(LATER_START).is_not_null()
_SAME_CHANGE = timedelta(days=1)
_FIRST, _SECOND = 0, 1


class _Interval(NamedTuple):
    start: datetime
    end: datetime


class _Row(NamedTuple):
    number: int
    passes: tuple[_Interval, ...]
    """This has the row's interval in the first pass and in the second. A row that does not wait has only one."""
    is_second: bool | None

    @property
    def start(self) -> datetime:
        return self.passes[_FIRST].start


class _Run(NamedTuple):
    """These are consecutive rows of one series in one repeated hour, and the series' rows above and below them."""

    above: _Row | None
    rows: Sequence[_Row]
    below: _Row | None


class Settled(NamedTuple):
    fields: pl.DataFrame
    """These are the rows that waited. Each has its start, or a fault if its pass cannot be told."""
    lines_shown_once: list[int]
    """These rows are read as the first pass, because their series has a complete day apart from one of the passes."""


class RepeatedHours:
    """This holds back a file's rows whose time occurred twice, and then gives each its pass."""

    def __init__(self, written_in: str, timezone: str) -> None:
        self._written_in, self._timezone = written_in, timezone
        self._kept: list[pl.DataFrame] = []

    def hold_back(self, fields: pl.DataFrame) -> pl.DataFrame:
        """Keep the batch's rows that must wait, and return the others. Batches must come in the file's order."""
        if LATER_START not in fields.columns:
            return fields
        is_whole = pl.all_horizontal(pl.col("series", START, "minutes").is_not_null())
        # A series' first and last rows in the batch may be next to a waiting row in another batch.
        is_near = pl.any_horizontal(_WAITS, *(_WAITS.shift(n).over("series").fill_null(True) for n in (1, -1)))
        self._kept.append(fields.filter(is_whole).filter(is_near))
        return fields.filter(~(is_whole & _WAITS))

    def settle(self) -> Settled | None:
        """Give each waiting row its pass. Return None if no row waits."""
        if not any(kept.select(_WAITS.any()).item() for kept in self._kept):
            return None
        kept = pl.concat(self._kept, how="diagonal").with_row_index("number")
        has_marks = kept.select((_WAITS & pl.col(IS_SECOND).is_not_null()).any()).item()
        passes: dict[int, int] = {}
        shown_once: list[int] = []
        for rows in map(_rows_of, kept.partition_by("series")):
            if has_marks:
                passes |= _passes_by_marks(rows)
                continue
            for run in _runs(rows):
                found, is_shown_once = _passes_by_order(run)
                passes |= found
                shown_once += found if is_shown_once else ()
        number = pl.col("number")
        is_second = number.is_in([row for row, which in passes.items() if which == _SECOND])
        fields = (
            kept.filter(_WAITS)
            .with_columns(
                pl.when(is_second).then(LATER_START).otherwise(START).alias(START),
                minutes=pl.when(is_second).then(LATER_MINUTES).otherwise("minutes"),
            )
            .with_columns(starts_at=zones.to_local(pl.col(START), self._timezone))
        )
        expected = (
            f"a time that can be placed, but the clocks of {self._written_in} showed this one twice, and the order of "
            "the rows does not say which pass it is; sort the rows by time and give both passes, put * after the "
            "second, add the offset from UTC, or set columns.repeated_hour in a layout"
        )
        lines = fields.filter(number.is_in(shown_once) & pl.col("price").is_not_null())["line"].unique().sort()
        return Settled(with_fault(fields, "starts_at", ~number.is_in(list(passes)), pl.lit(expected)), lines.to_list())


def _rows_of(series: pl.DataFrame) -> list[_Row]:
    cells = series.select("number", IS_SECOND, START, "minutes", LATER_START, LATER_MINUTES).rows()
    rows = []
    for number, is_second, start, minutes, later_start, later_minutes in cells:
        starts = [(start, minutes), (later_start, later_minutes)] if later_start else [(start, minutes)]
        passes = tuple(_Interval(at, at + timedelta(minutes=length)) for at, length in starts)
        rows.append(_Row(number, passes, is_second))
    return rows


def _passes_by_marks(rows: Sequence[_Row]) -> dict[int, int]:
    """Give the second pass to the marked rows, and the first to the others.

    An end at the moment of the change can be written on either clock. So an unmarked row takes its second pass if a
    marked row is its first.
    """
    waiting = [row for row in rows if len(row.passes) > 1]
    marked = {row.passes[_SECOND] for row in waiting if row.is_second}
    return {row.number: _SECOND if row.is_second or row.passes[_FIRST] in marked else _FIRST for row in waiting}


def _runs(rows: Sequence[_Row]) -> Iterator[_Run]:
    first = 0
    for position, (row, below) in enumerate(pairwise([*rows, None]), 1):
        if row is None or len(row.passes) == 1:
            first = position
        elif below is None or len(below.passes) == 1 or abs(below.start - row.start) > _SAME_CHANGE:
            yield _Run(rows[first - 1] if first else None, rows[first:position], below)
            first = position


def _passes_by_order(run: _Run) -> tuple[dict[int, int], bool]:
    """Return the pass of each row by its number, or nothing if the order does not tell.

    Also say whether the run has only one pass where the rows around it leave room for two.
    """
    if (is_oldest_first := _is_oldest_first(run)) is None:
        return {}, False
    before, rows, after = run if is_oldest_first else (run.below, run.rows[::-1], run.above)
    turns = [n for n, (earlier, later) in enumerate(pairwise(rows), 1) if later.start <= earlier.start]
    if len(turns) == 1:
        # The clock goes back once, between the last row of the first pass and the first row of the second.
        return {row.number: _SECOND if n >= turns[0] else _FIRST for n, row in enumerate(rows)}, False
    if turns:
        return _passes_of_pairs(rows), False
    # The clock never goes back, so the rows are in the pass that the rows around them lead into, or out of.
    touches = [
        (before is not None and before.passes[_FIRST].end == rows[0].passes[which].start)
        + (after is not None and after.start == rows[-1].passes[which].end)
        for which in (_FIRST, _SECOND)
    ]
    if not any(touches):
        return {}, False
    return {row.number: touches.index(max(touches)) for row in rows}, touches[_FIRST] == touches[_SECOND]


def _passes_of_pairs(rows: Sequence[_Row]) -> dict[int, int]:
    """Read rows that are sorted by local time, so that each is followed by its own second pass.

    Return nothing unless the rows then cover their time with no gap and no overlap.
    """
    passes = [_FIRST, *(_SECOND if later.start == earlier.start else _FIRST for earlier, later in pairwise(rows))]
    passes[-1] = _SECOND
    intervals = sorted(row.passes[which] for row, which in zip(rows, passes, strict=True))
    if any(earlier.end != later.start for earlier, later in pairwise(intervals)):
        return {}
    return {row.number: which for row, which in zip(rows, passes, strict=True)}


def _is_oldest_first(run: _Run) -> bool | None:
    """Say whether the run's rows are listed oldest first. Return None if the rows around it disagree.

    Rows that touch the run count before any others, because a file may list its days in one order and each day's rows
    in the other.
    """
    touching, apart = [], []
    for neighbour, row, is_above in ((run.above, run.rows[0], True), (run.below, run.rows[-1], False)):
        if neighbour is None:
            continue
        start, end = neighbour.passes[_FIRST]
        orders = {is_above for interval in row.passes if end == interval.start}
        orders |= {not is_above for interval in row.passes if start == interval.end}
        touching += [orders] if orders else []
        apart.append({(start < row.start) == is_above})
    possible = {True, False}.intersection(*(touching or apart))
    if len(possible) <= 1:
        return possible.pop() if possible else None
    steps = [later.start > earlier.start for earlier, later in pairwise(run.rows) if later.start != earlier.start]
    return steps.count(True) >= steps.count(False)
