"""A venue's delivery periods and volumes become ours: whole days, and a quantity for each."""

from dataclasses import dataclass, replace
from datetime import time, timedelta

import polars as pl

from assets.core import zones
from assets.core.exact import SCALE, product, quotient
from assets.core.tables import Expectation, Kind, Type, instant_of
from assets.intake import cells
from assets.intake.amounts import WHOLE_DIGITS
from assets.intake.cells import Cells, Form, only
from assets.intake.conventions import Conventions
from assets.intake.derived_ids import PART_OF_DAY

ENDS = ("delivery_start", "delivery_end")
_START, _END = (pl.col(name) for name in ENDS)
_FROM, _UNTIL = (pl.col(instant_of(name)) for name in ENDS)
_IS_WHOLE = "is_whole_days"
_SECONDS_AN_HOUR = 3600
_A_TIME_ONCE = "a time with its offset from UTC: the clocks showed this one twice, so the hours delivered are unknown"


@dataclass(frozen=True)
class Delivery:
    timezone: str
    """The market's."""
    day_starts: time
    is_exclusive: bool
    quantity: str

    def form(self, times: Form) -> Form:
        """For the ends of an exclusive period. A bare date is the start of that delivery day."""

        def read(texts: pl.Series, conventions: Conventions) -> Cells:
            is_day = ~texts.str.contains(r":|^\s*[0-9]{9}")
            days = cells.DAY.read(only(texts, is_day), conventions)
            moments = times.read(only(texts, ~is_day), conventions)
            starts = pl.select(zones.to_utc(self._start_of(pl.lit(days.values)), self.timezone)).to_series()
            found = cells.either(replace(days, values=starts), moments)
            if self.quantity != "per_hour" or found.twice is None:
                return found
            unknown = only(pl.repeat(_A_TIME_ONCE, len(texts), eager=True), found.twice)
            return cells.either(replace(found, twice=None), Cells(found.values, unknown))

        return Form(Type.TIME, read)

    def in_days(self, fields: pl.DataFrame) -> pl.DataFrame:
        """The first and last delivery day, beside the instants between which delivery runs."""
        if not self.is_exclusive and self.quantity != "per_hour":
            return fields
        for name, days_later in zip(ENDS, (0, int(not self.is_exclusive)), strict=True):
            if fields.schema[name] == pl.Date:
                wall = self._start_of(pl.col(name)) + timedelta(days=days_later)
                fields = fields.with_columns(wall, zones.to_utc(wall, self.timezone).alias(instant_of(name)))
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
            # Where the period is unsound, that is the fault to name.
            is_sound = (days > 0) & (_UNTIL > _FROM if self.is_exclusive else True)
            daily = pl.when(is_sound).then(daily).otherwise(name)
            fields = fields.with_columns(pl.when(daily.abs() < 10**WHOLE_DIGITS).then(daily).alias(name))
        return fields

    def expectations(self, kind: Kind) -> tuple[Expectation, ...]:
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
