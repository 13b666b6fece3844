"""This module reads the cells that say when an interval is: a time, a range of two times, or an hour ending.

A local time may mean two instants, and only other rows can say which. So these readers convert nothing. Each gives a
struct of what the cell says, in which `is_second` is true if the cell marks the second pass of a repeated hour.
"""

import re
from datetime import timedelta

import polars as pl

from assets.core import zones
from assets.core.tables import Type
from assets.intake.cells import readers
from assets.intake.cells.clock_changes import abbreviations
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.readers import CellReader, Cells, keep_where
from assets.intake.cells.times import written_times
from assets.intake.unreadable import UnreadableCell
from assets.intake.words import END_OF_DAY, trim

HOURS_A_DAY = 24
HOUR_LABEL = r"(?:HE? ?)?(?P<hour>[0-9]{1,2})(?::00(?::00)?|[.,]0+)? ?(?P<mark>[*ABX])?"
"""This matches an hour ending, such as 2, 02:00 or HE02. A star, B or X after it marks the second pass."""
RANGES = (
    r"^(?P<start>.*?[0-9]:[0-9]{2}.*?)(?:\s-\s|[\u2013\u2014/]|\sto\s)(?P<end>.*[0-9]:[0-9]{2}.*)$",
    r"^(?P<start>[^:]*[0-9](?::[0-9]{2}){1,2}(?:\s*\(\w+\))?)\s*-(?P<end>.*[0-9]:[0-9]{2}.*)$",
)
"""These match two times in one cell. A hyphen without spaces is tried last, because it may start an offset."""
_HOUR = re.compile(HOUR_LABEL, re.IGNORECASE)
_DAY_BEFORE_LABEL = r"^[^:]{5,}[0-9][ T,]+"
_CLOCK_ALONE = r"^\s*[0-9]{1,2}:"
_A_RANGE = "a start and an end, such as 2024-01-31 17:00 - 2024-01-31 18:00"
_INSTANT, _LONGEST_CHANGE = timedelta(microseconds=1), timedelta(hours=3)


def _moments(texts: pl.Series, conventions: Conventions) -> pl.DataFrame:
    """Read times as `written`, `offset`, `is_second` and `expected`. A zone's abbreviation gives the offset."""
    read, mark = written_times(texts, conventions, accepts_marks=True), pl.col("mark")
    if read.select((mark != "*").any()).item():
        read = _with_offsets_of_marks(read, conventions.written_in)
    is_read = pl.col("expected").is_null()
    return read.select(
        pl.when(is_read).then("written"), "offset", "expected", is_second=pl.when(mark == "*").then(True)
    )


def _with_offsets_of_marks(read: pl.DataFrame, zone: str) -> pl.DataFrame:
    """Give each time with a mark such as (CEST) its offset, if the zone's clocks had that offset at that time.

    A mark of another zone shows that the file's unmarked times are in that zone too, so it is unreadable.
    """
    mark, written = pl.col("mark"), pl.col("written")
    known = abbreviations(zone)
    offsets = {"UTC": timedelta(), **known}
    offset = mark.replace_strict(offsets, default=None, return_dtype=pl.Duration("us"))
    shows = (zones.to_local(written - offset - early, zone) + early == written for early in (timedelta(), _INSTANT))
    is_wrong = written.is_not_null() & ~mark.is_in(["*", "UTC"]) & ~pl.any_horizontal(shows).fill_null(False)
    expected = f"a time and mark that the clocks of {zone} showed; for another zone, set timezone in a layout"
    return read.with_columns(
        offset=pl.coalesce("offset", offset),
        expected=pl.when(is_wrong).then(pl.lit(expected)).otherwise("expected"),
    )


def _as_cells(read: pl.DataFrame) -> Cells:
    expected = read["expected"]
    return Cells(read.drop("expected").to_struct(), expected if expected.null_count() < len(expected) else None)


def _split_ranges(texts: pl.Series) -> pl.DataFrame:
    """Split each cell into its `start` and `end`. Both are null if the cell has no range."""
    parts = texts.str.splitn(" - ", 2).struct.rename_fields(["start", "end"]).struct.unnest()
    is_split = pl.col("start").str.contains(":", literal=True) & pl.col("end").str.contains(":", literal=True)
    parts = parts.select(pl.when(is_split).then(pl.all()))
    for pattern in RANGES:
        if parts["end"].null_count() > texts.null_count():
            found = keep_where(texts, parts["end"].is_null()).str.extract_groups(pattern).struct.unnest()
            parts = pl.DataFrame([parts[name].fill_null(found[name]) for name in parts.columns])
    return parts


def _ranges(texts: pl.Series, conventions: Conventions) -> Cells:
    parts = _split_ranges(texts)
    starts, ends = _moments(parts["start"], conventions), parts["end"]
    if (is_undated := ends.str.contains(_CLOCK_ALONE)).any():
        dated = starts["written"].dt.to_string("%Y-%m-%d ") + ends.str.strip_chars()
        ends = dated.zip_with(is_undated, ends)
    read = starts.hstack(_moments(ends, conventions).select(pl.all().name.prefix("end_")))
    if is_undated.any():
        # An end without a date is on the next day if it is not after its start, unless the clocks went back.
        start, end = pl.col("written"), pl.col("end_written")
        is_repeated = zones.to_utc_if_unambiguous(start, conventions.written_in).is_null()
        is_next_day = (end <= start) & ~(is_repeated & (start - end <= _LONGEST_CHANGE)) & is_undated
        read = read.with_columns(pl.when(is_next_day).then(end + timedelta(days=1)).otherwise(end))
    unsplit = readers.build_word_reader(trim).read(keep_where(texts, parts["end"].is_null()), conventions)
    no_range = pl.when(unsplit.values.is_not_null()).then(pl.lit(_A_RANGE))
    expected = pl.coalesce("expected", "end_expected", pl.lit(unsplit.expected, dtype=pl.String), no_range)
    return _as_cells(read.with_columns(expected=expected).drop("end_expected"))


def _hour_number(text: str) -> int:
    if not (found := _HOUR.fullmatch(text)) or not 1 <= int(found["hour"]) <= HOURS_A_DAY:
        raise UnreadableCell(
            f"an hour ending from 1 to {HOURS_A_DAY}, such as 02 or 02:00; if the file numbers the intervals of each "
            "day, name the column interval in the layout"
        )
    return int(found["hour"])


def _is_second_pass(text: str) -> bool | None:
    found = _HOUR.fullmatch(text)
    return found["mark"].upper() != "A" if found and found["mark"] else None


def _hours_ending(texts: pl.Series, conventions: Conventions) -> Cells:
    # A cell that also has the day is different in every row, but its last characters are not.
    labels = texts.replace(END_OF_DAY, "24:00").str.strip_chars().str.replace(_DAY_BEFORE_LABEL, "")
    hours = readers.build_word_reader(_hour_number, Type.COUNT).read(labels, conventions)
    marks = readers.build_word_reader(_is_second_pass, Type.FLAG).read(labels, conventions)
    return Cells(pl.DataFrame({"hour": hours.values, "is_second": marks.values}).to_struct(), hours.expected)


def _days_before_hours(texts: pl.Series, conventions: Conventions) -> Cells:
    days = texts.str.strip_chars().str.extract(f"({_DAY_BEFORE_LABEL})").str.strip_chars_end(" T,")
    return readers.DAY.read(days.fill_null(texts), conventions)


MOMENT = CellReader(Type.TIME, lambda texts, conventions: _as_cells(_moments(texts, conventions)))
"""This reads a time as `written`, `offset` and `is_second`."""
RANGE = CellReader(Type.TIME, _ranges)
"""This reads a start as MOMENT does, and an end in the same fields, with `end_` before their names."""
HOUR_ENDING = CellReader(Type.COUNT, _hours_ending)
"""This reads `hour` and `is_second`, from a cell that may also have the day."""
DAY_BEFORE_HOUR = CellReader(Type.DATE, _days_before_hours)
"""This reads the day from a cell that ends with its hour ending."""
