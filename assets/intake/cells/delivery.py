"""This module converts a venue's delivery periods and volumes to whole days and a quantity per day."""

from dataclasses import dataclass, replace
from datetime import time, timedelta

import polars as pl

from assets.core import zones
from assets.core.exact import SCALE, product, quotient
from assets.core.tables import Expectation, Kind, Type, utc_column_of
from assets.intake.cells import readers
from assets.intake.cells.amounts import WHOLE_DIGITS
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.derived_ids import PART_OF_DAY
from assets.intake.cells.readers import CellReader, Cells, keep_where

ENDS = ("delivery_start", "delivery_end")
_START, _END = (pl.col(name) for name in ENDS)
_FROM, _UNTIL = (pl.col(utc_column_of(name)) for name in ENDS)
_IS_WHOLE = "is_whole_days"
_SECONDS_AN_HOUR = 3600
_A_TIME_ONCE = "a time with its offset from UTC: the clocks showed this one twice, so the hours delivered are unknown"


@dataclass(frozen=True)
class Delivery:
    """This holds a layout's settings for delivery periods and quantities, and applies them to the fields."""

    timezone: str
    """This is the market's time zone."""
    day_starts: time
    is_exclusive: bool
    """This is True if `delivery_end` is the moment when delivery stops, and not the last delivery day."""
    quantity: str
    """This says how the file states a quantity: "per_day", "total" or "per_hour"."""

    def form(self, times: CellReader) -> CellReader:
        """Return the `CellReader` that reads the start or the end of a period whose end is exclusive.

        A date without a time means the start of that delivery day.
        """

        def read(texts: pl.Series, conventions: Conventions) -> Cells:
            is_day = ~texts.str.contains(r":|^\s*[0-9]{9}")
            days = readers.DAY.read(keep_where(texts, is_day), conventions)
            moments = times.read(keep_where(texts, ~is_day), conventions)
            starts = pl.select(zones.to_utc(self._start_of(pl.lit(days.values)), self.timezone)).to_series()
            found = readers.merge_cells(replace(days, values=starts), moments)
            if self.quantity != "per_hour" or found.is_ambiguous_time is None:
                return found
            unknown = keep_where(pl.repeat(_A_TIME_ONCE, len(texts), eager=True), found.is_ambiguous_time)
            return readers.merge_cells(replace(found, is_ambiguous_time=None), Cells(found.values, unknown))

        return CellReader(Type.TIME, read)

    def in_days(self, fields: pl.DataFrame) -> pl.DataFrame:
        """Convert the start and the end of delivery to the first and the last delivery day.

        The instants at which delivery starts and stops are kept in other columns. For example, if days start at 06:00,
        an exclusive period from 1 March 06:00 to 3 March 06:00 has the delivery days 1 and 2 March.
        """
        if not self.is_exclusive and self.quantity != "per_hour":
            return fields
        for name, days_later in zip(ENDS, (0, int(not self.is_exclusive)), strict=True):
            if fields.schema[name] == pl.Date:
                wall = self._start_of(pl.col(name)) + timedelta(days=days_later)
                fields = fields.with_columns(wall, zones.to_utc(wall, self.timezone).alias(utc_column_of(name)))
        start, end = _START - self._after_midnight, _END - self._after_midnight
        first, last = start.dt.date(), (end - timedelta(microseconds=1)).dt.date()
        is_whole = (start.dt.time() == time.min) & (end.dt.time() == time.min)
        return fields.with_columns(
            first,
            last,
            is_whole.alias(_IS_WHOLE),
            *(pl.when(~is_whole).then(end).alias(name) for name, end in zip(PART_OF_DAY, (_FROM, _UNTIL), strict=True)),
        )

    def per_day(self, kind: Kind, fields: pl.DataFrame) -> pl.DataFrame:
        """Convert each total or hourly quantity to a quantity per delivery day.

        For example, 10 per hour for one day of 23 hours is 230. A result with too many digits becomes null.
        """
        if self.quantity == "per_day":
            return fields
        days = (_END - _START).dt.total_days() + 1
        for name in _quantities(kind):
            if self.quantity == "total":
                daily = quotient(pl.col(name), days, SCALE)
            else:
                daily = quotient(
                    product(pl.col(name), (_UNTIL - _FROM).dt.total_seconds()), days * _SECONDS_AN_HOUR, SCALE
                )
            # If the period is invalid, keep the quantity as it is, so that the refusal names the period.
            is_sound = (days > 0) & (_UNTIL > _FROM if self.is_exclusive else True)
            daily = pl.when(is_sound).then(daily).otherwise(name)
            fields = fields.with_columns(pl.when(daily.abs() < 10**WHOLE_DIGITS).then(daily).alias(name))
        return fields

    def expectations(self, kind: Kind) -> tuple[Expectation, ...]:
        """Return the checks that an hourly quantity or an exclusive period must pass."""
        within = f"a quantity that has at most {WHOLE_DIGITS} digits for a day"
        found = [
            Expectation(n, within, pl.col(n).is_not_null()) for n in _quantities(kind) if self.quantity == "per_hour"
        ]
        if self.is_exclusive:
            whole = (
                f"delivery within one day, or over whole days, which begin at {self.day_starts} in {self.timezone}; "
                "check the layout's day_starts and timezone"
            )
            found += [
                Expectation(ENDS[1], 'a moment after delivery_start, as delivery_end = "exclusive"', _UNTIL > _FROM),
                Expectation(ENDS[1], whole, pl.col(_IS_WHOLE) | (_START == _END)),
            ]
        return tuple(found)

    @property
    def _after_midnight(self) -> timedelta:
        return timedelta(hours=self.day_starts.hour, minutes=self.day_starts.minute, seconds=self.day_starts.second)

    def _start_of(self, day: pl.Expr) -> pl.Expr:
        return day.cast(Type.TIME.dtype) + self._after_midnight


def _quantities(kind: Kind) -> list[str]:
    return [column.name for column in kind.columns if column.name.endswith("quantity")]
