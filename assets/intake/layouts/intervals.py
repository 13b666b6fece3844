"""This module turns each way in which a file gives an interval's time into a start in UTC and a length in minutes.

Where the clocks showed a time twice, a row gets both of its possible intervals. `intake/repeated_hours.py` chooses
between them once it has seen the whole file.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, time, timedelta

import polars as pl

from assets.core import zones
from assets.core.days import INPUT_DAYS
from assets.core.inputs import LONGEST_INTERVAL_MINUTES
from assets.core.tables import Column, Type, utc_column_of
from assets.intake.cells import interval_times, readers
from assets.intake.cells.clock_changes import instants_of, starts_of_days
from assets.intake.cells.dates import IN_RANGE
from assets.intake.cells.times import a_time_that_exists
from assets.intake.layouts.layout import ACROSS, FAULT, Field

TIME_COLUMNS = (
    Column("ends_at", Type.TIME, "When the interval ends"),
    Column("range", Type.TIME, "The interval's start and end, in one cell"),
    Column("day", Type.DATE, "The interval's local day"),
    Column("interval", Type.COUNT, "The interval's number in its day, from 1"),
    Column("hour_ending", Type.COUNT, "The hour on the clock at which the interval ends, from 1 to 24"),
    Column("repeated_hour", Type.FLAG, "The row is in the second pass of an hour that the clocks showed twice"),
)
"""A layout may name these columns of a file. They are not stored, but give `starts_at` and `minutes`."""
START, LATER_START, LATER_MINUTES, IS_SECOND = utc_column_of("starts_at"), "later_start", "later_minutes", "is_second"
"""`LATER_START` and `LATER_MINUTES` give a row's other possible interval. They are null if it has only one."""
_FORMS = {
    "starts_at": interval_times.MOMENT,
    "ends_at": interval_times.MOMENT,
    "range": interval_times.RANGE,
    "day": readers.DAY,
    "interval": readers.COUNT,
    "hour_ending": interval_times.HOUR_ENDING,
}
_HOUR, _DAY, _MINUTE = timedelta(hours=1), timedelta(days=1), timedelta(minutes=1)
_HALF_A_DAY_IN_MINUTES = 720
_A_VALUE = pl.lit("a value")
_START, _MINUTES, _WRITTEN, _OFFSET = pl.col(START), pl.col("minutes"), pl.col("written"), pl.col("offset")
# A length that is blank or out of range is refused by the kind's own checks. Until then it must not break the sums.
_IS_SOUND = _MINUTES.is_between(1, LONGEST_INTERVAL_MINUTES)
_SOUND_MINUTES = pl.when(_IS_SOUND).then(_MINUTES).otherwise(1)


@dataclass(frozen=True)
class Timing:
    """This says how a layout's files give the time of an interval."""

    columns: tuple[str, ...]
    """These columns give the time, such as ("day", "interval"). "day" alone means that its prices go across the row."""
    written_in: str
    timezone: str
    """This is the market's time zone."""
    minutes_from: Mapping[date, int] = field(default_factory=dict)
    """From each of these days, the intervals have another length."""
    has_day_apart: bool = False
    """This is True if the date and the time of day are in different columns."""

    @property
    def gives_minutes(self) -> bool:
        return self.columns in (("range",), ("starts_at", "ends_at"), ("day", "hour_ending"))

    def fields(self, in_one_cell: bool = False) -> Iterator[Field]:
        """Yield the fields that give the time. With `in_one_cell`, the day and the hour ending share a cell."""
        for name in self.columns:
            form = interval_times.DAY_BEFORE_HOUR if name == "day" and in_one_cell else _FORMS[name]
            gives = ("starts_at", "minutes") if self.gives_minutes else ("starts_at",)
            yield Field(name, (name,), form, gives=gives if name == self.columns[-1] else ())

    def derive(self, fields: pl.DataFrame) -> pl.DataFrame:
        """Add `starts_at`, its time in UTC and `minutes`, and a fault where the cells name no interval."""
        match self.columns:
            case ("starts_at",):
                timed = self._from_starts(fields.unnest("starts_at"))
            case ("ends_at",):
                timed = self._from_ends(fields.unnest("ends_at"))
            case ("range",):
                timed = self._from_ranges(fields.unnest("range"))
            case ("starts_at", "ends_at"):
                ends = pl.col("ends_at").name.prefix_fields("end_")
                timed = self._from_ranges(fields.with_columns(ends).unnest("starts_at", "ends_at"))
            case ("day", "hour_ending"):
                timed = self._from_hours_ending(fields.unnest("hour_ending"))
            case ("day", "interval"):
                timed = self._from_numbers(fields)
            case _:
                timed = self._from_prices_across(fields)
        if LATER_START in timed.columns:
            timed = self._with_marks(timed)
        timed = timed.with_columns(starts_at=zones.to_local(_START, self.timezone))
        is_outside = ~pl.col("starts_at").dt.date().is_between(INPUT_DAYS.first, INPUT_DAYS.last)
        timed = with_fault(timed, self.columns[0], is_outside, pl.lit(IN_RANGE))
        return timed.drop("written", "offset", "end_written", "end_offset", "end_is_second", strict=False)

    def _from_starts(self, fields: pl.DataFrame) -> pl.DataFrame:
        fields = self._with_starts(fields, "starts_at")
        return self._with_lengths(fields, _START).with_columns(_MINUTES.alias(LATER_MINUTES))

    def _with_starts(self, fields: pl.DataFrame, name: str) -> pl.DataFrame:
        first, last, _ = instants_of(fields["written"], self.written_in)
        fields = fields.with_columns(
            pl.coalesce(_WRITTEN - _OFFSET, first).alias(START),
            pl.when(_OFFSET.is_null()).then(last).alias(LATER_START),
        )
        return self._with_fault_if_no_time(fields, name, _WRITTEN, _START)

    def _from_ends(self, fields: pl.DataFrame) -> pl.DataFrame:
        earliest, latest, _ = self._ends(fields["written"])
        end = pl.coalesce(_WRITTEN - _OFFSET, earliest)
        fields, length = self._with_lengths(fields, end - _MINUTE), pl.duration(minutes=_SOUND_MINUTES)
        fields = fields.with_columns(
            (end - length).alias(START),
            pl.when(_OFFSET.is_null()).then(latest - length).alias(LATER_START),
            _MINUTES.alias(LATER_MINUTES),
        )
        if self.has_day_apart:
            # Some files write a day's last interval as 00:00 beside that day's date, and would be read a day early.
            beside = (_WRITTEN.shift(n).over("series" if "series" in fields.columns else pl.lit(0)) for n in (1, -1))
            follows_last = pl.any_horizontal(other + length == _WRITTEN + _DAY for other in beside)
            is_misdated = (_WRITTEN.dt.time() == time.min) & (_MINUTES < _HALF_A_DAY_IN_MINUTES) & follows_last
            expected = "24:00 or the next day's date for the midnight that ends a day, because 00:00 starts the day"
            fields = with_fault(fields, "ends_at", is_misdated, pl.lit(expected))
        return self._with_fault_if_no_time(fields, "ends_at", _WRITTEN, _START)

    def _ends(self, written: pl.Series) -> tuple[pl.Series, pl.Series, pl.Series]:
        """Return the earliest, the latest and the usual instant that each local time can mean as an end.

        Where the clocks change, an end may be written on the clock before the change or on the clock after it.
        """
        before, after = instants_of(written, self.written_in, as_end=True), instants_of(written, self.written_in)
        return (
            before.first.fill_null(after.first),
            after.last.fill_null(before.last),
            after.first.fill_null(before.first),
        )

    def _with_ends(self, fields: pl.DataFrame, written: pl.Series, given: pl.Expr) -> pl.DataFrame:
        """Add the `end` and the `later_end` that belong to the row's two starts, unless the cell has `given` one."""
        earliest, latest, usual = (pl.lit(instants) for instants in self._ends(written))
        own = instants_of(fields["written"], self.written_in)

        def end_after(start: pl.Expr) -> pl.Expr:
            nearest = pl.when(earliest > start).then(earliest).otherwise(latest)
            return pl.coalesce(given, pl.when(own.first != own.last).then(nearest).otherwise(usual))

        return fields.with_columns(end=end_after(_START), later_end=end_after(pl.col(LATER_START)))

    def _from_ranges(self, fields: pl.DataFrame) -> pl.DataFrame:
        written_end, end, is_starred = pl.col("end_written"), pl.col("end"), pl.col("end_is_second")
        fields = self._with_starts(fields, self.columns[0])
        # After a repeated start, a star at the end of the cell marks the whole row. Otherwise it marks the end.
        marks_row = is_starred & (pl.col(LATER_START) != _START) & (written_end > _WRITTEN)
        starred_end = pl.when(is_starred & ~marks_row).then(instants_of(fields["end_written"], self.written_in).last)
        given = pl.coalesce(written_end - pl.col("end_offset"), starred_end)
        fields = self._with_ends(fields, fields["end_written"], given)
        fields = fields.with_columns(pl.when(marks_row).then(True).otherwise(IS_SECOND).alias(IS_SECOND))
        fields = self._with_fault_if_no_time(fields, self.columns[-1], written_end, end)
        is_unsound = ~(end - _START).is_between(_MINUTE, LONGEST_INTERVAL_MINUTES * _MINUTE)
        expected = f"an end that is a whole number of minutes after the start, from 1 to {LONGEST_INTERVAL_MINUTES}"
        if self.columns[-1] == "ends_at":
            expected += "; if the file's ends are wrong, leave ends_at out of the layout, and set constants.minutes"
        fields = with_fault(fields, self.columns[-1], is_unsound | (end.dt.truncate("1m") != end), pl.lit(expected))
        return _with_minutes_to_ends(fields)

    def _from_hours_ending(self, fields: pl.DataFrame) -> pl.DataFrame:
        """Give each row all the time in which the clock showed its hour.

        That is not 60 minutes where the clocks change by half an hour.
        """
        ending = fields.select(pl.col("day").cast(Type.TIME.dtype) + pl.duration(hours="hour")).to_series()
        starts, end = instants_of(ending - _HOUR, self.written_in), pl.col("end")
        fields = fields.with_columns(
            starts.first.fill_null(starts.skipped_at).alias(START),
            starts.last.alias(LATER_START),
            written=ending - _HOUR,
            offset=pl.lit(None, pl.Duration("us")),
        )
        cut_short = pl.when(starts.first.is_not_null()).then(instants_of(ending, self.written_in).skipped_at)
        fields = self._with_ends(fields, ending, cut_short)
        # The label of the skipped hour is also the time on the new clock at which the hour before it ends.
        fields = fields.with_columns(pl.when(end == _START).then(end - _HOUR).otherwise(_START).alias(START))
        is_skipped = end.is_null() | (zones.to_local(_START, self.written_in).dt.date() != pl.col("day"))
        fields = with_fault(fields, "day", pl.col("day").is_null(), _A_VALUE)
        fields = with_fault(fields, "hour_ending", pl.col("hour").is_null(), _A_VALUE)
        skipped = pl.lit(a_time_that_exists(self.written_in))
        return _with_minutes_to_ends(with_fault(fields, "hour_ending", is_skipped & _WRITTEN.is_not_null(), skipped))

    def _with_whole_days(self, fields: pl.DataFrame) -> pl.DataFrame:
        """Add the start of each row's day, its length as `day_minutes`, and the number of `intervals` in it."""
        start, end = (starts_of_days(fields["day"] + later, self.written_in) for later in (timedelta(), _DAY))
        fields = fields.with_columns(start.alias(START), day_minutes=(end - start).dt.total_minutes())
        fields = self._with_lengths(fields, _START).with_columns(intervals=pl.col("day_minutes") // _SOUND_MINUTES)
        return with_fault(fields, "day", pl.col("day").is_null(), _A_VALUE)

    def _from_numbers(self, fields: pl.DataFrame) -> pl.DataFrame:
        number, fields = pl.col("interval"), self._with_whole_days(fields)
        wording = f"a number from 1 to {{}}, because {{}} has that many intervals of {{}} minutes in {self.written_in}"
        exists = number.is_between(1, pl.col("intervals"))
        fields = with_fault(fields, "interval", ~exists, pl.format(wording, "intervals", "day", "minutes"))
        return fields.with_columns(_START + pl.duration(minutes=(pl.when(exists).then(number) - 1) * _SOUND_MINUTES))

    def _from_prices_across(self, fields: pl.DataFrame) -> pl.DataFrame:
        cells = [name for name in fields.columns if name.startswith(ACROSS)]
        fields = self._with_whole_days(fields.with_columns(price=pl.concat_list(cells).list.drop_nulls()).drop(cells))
        found = pl.col("price").list.len().cast(pl.Int64)
        wording = "{} prices of {} minutes, to fill the {} minutes of that day in {}, but the row has {}"
        expected = pl.format(wording, "intervals", "minutes", "day_minutes", pl.lit(self.written_in), found)
        fields = with_fault(fields, "day", _IS_SOUND & (found * _MINUTES != pl.col("day_minutes")), expected)
        # A row without prices must still be there to be refused, so it gets one blank price.
        prices = pl.when(found > 0).then("price").otherwise(pl.lit([None], pl.List(Type.AMOUNT.dtype)))
        fields = fields.with_columns(price=prices, before=pl.int_ranges(found.clip(1))).explode("price", "before")
        return fields.with_columns(_START + pl.duration(minutes=pl.col("before") * _SOUND_MINUTES))

    def _with_lengths(self, fields: pl.DataFrame, instant: pl.Expr) -> pl.DataFrame:
        """Apply `minutes_from`. `instant` is any instant on the row's day."""
        for day, minutes in sorted(self.minutes_from.items()):
            since = starts_of_days(pl.Series([day]), self.written_in)[0]
            fields = fields.with_columns(minutes=pl.when(instant >= since).then(minutes).otherwise(_MINUTES))
        return fields

    def _with_fault_if_no_time(
        self, fields: pl.DataFrame, name: str, written: pl.Expr, instant: pl.Expr
    ) -> pl.DataFrame:
        skipped = pl.lit(f"{a_time_that_exists(self.written_in)}; for another zone, set timezone in a layout")
        return with_fault(fields, name, instant.is_null(), pl.when(written.is_null()).then(_A_VALUE).otherwise(skipped))

    def _with_marks(self, fields: pl.DataFrame) -> pl.DataFrame:
        """Keep a later start only where it differs, and refuse a mark for a second pass on a row that has none."""
        name, is_second = self.columns[-1], pl.col(IS_SECOND)
        if "repeated_hour" in fields.columns:
            name, is_second = "repeated_hour", pl.coalesce(is_second, "repeated_hour")
        has_two = (pl.col(LATER_START) != _START) & (pl.col(LATER_MINUTES) > 0)
        fields = fields.with_columns(pl.when(has_two).then(LATER_START).alias(LATER_START), is_second.alias(IS_SECOND))
        is_wrong = pl.col(IS_SECOND) & pl.col(LATER_START).is_null() & _OFFSET.is_null() & _START.is_not_null()
        expected = f"no mark of a repeated hour, because the clocks of {self.written_in} showed this time only once"
        return with_fault(fields, name, is_wrong, pl.lit(expected))


def with_fault(fields: pl.DataFrame, name: str, where: pl.Expr, expected: pl.Expr) -> pl.DataFrame:
    """Say what was `expected` of the field `name` in some rows, unless the field already has a fault there."""
    column, is_faulty = FAULT + name, fields.select(where.fill_null(False)).to_series()
    if not is_faulty.any():
        return fields
    fault = pl.when(is_faulty).then(expected)
    return fields.with_columns((pl.coalesce(column, fault) if column in fields.columns else fault).alias(column))


def _with_minutes_to_ends(fields: pl.DataFrame) -> pl.DataFrame:
    return fields.with_columns(
        (pl.col("end") - _START).dt.total_minutes().alias("minutes"),
        (pl.col("later_end") - pl.col(LATER_START)).dt.total_minutes().alias(LATER_MINUTES),
    ).drop("end", "later_end")
