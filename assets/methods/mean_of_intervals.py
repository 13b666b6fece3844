"""This method takes the mean of prices by the interval, such as a power market's base or peak price.

Each interval weighs its minutes inside the index's load shape, or the same share of its volume. Nothing is ever filled
in: a value is withheld while one of its minutes has no price.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timezone
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import polars as pl

from assets.core import zones
from assets.core.coverage import Feed
from assets.core.days import DAY, Span, enclosing_span
from assets.core.exact import SCALE, millionths, round_half_away
from assets.core.figures import counted, written
from assets.core.formulas import ColumnRange, call, weighted_average
from assets.core.inputs import INTERVAL_PRICES, RULINGS
from assets.core.tables import Table, Type
from assets.engine.counting import Counted, count_by_group, input_id
from assets.engine.explanation import Working, rounding, unrounded
from assets.engine.market import Context, Read, Row, SecondCalculation, Step
from assets.methods.load_shapes import MINUTES_IN_A_DAY, LoadShape, instants
from assets.methods.slots import ScheduledIndex, Slot, label_slots, period_dates
from assets.methods.strips import LONGEST_DAYS, Period, periods_touching
from assets.methods.values import VALUES, apply_determinations, drop_empty_slots

_DAYS_THAT_AN_INTERVAL_REACHES = 2
_TIME = Type.TIME.dtype
_WINDOWS = pl.Schema({"period_start": pl.Date(), "since": _TIME, "until": _TIME})
_LABELS = ("unit", "places", "methodology", "publish_on")
_MILLION = 10**SCALE
_END = pl.col("starts_at_utc") + pl.duration(minutes="minutes")


@dataclass(frozen=True, kw_only=True)
class IntervalIndex(ScheduledIndex):
    """This index is the mean of one series of interval prices over each calendar period."""

    series: str
    period: Period
    shape: LoadShape
    by_volume: bool = False
    above: Decimal | None = None
    """This is a cap's strike price. Each price counts only by what it has above it."""
    days_ahead: int = 0
    commodity: str | None = None
    needs: tuple[str, ...] = (INTERVAL_PRICES.name,)
    spikes: bool = True

    @property
    def feed(self) -> Feed:
        return Feed(INTERVAL_PRICES.name, series=self.series)

    @property
    def lookback_days(self) -> int:
        return LONGEST_DAYS[self.period] - 1 + _DAYS_THAT_AN_INTERVAL_REACHES

    @cached_property
    def prices(self) -> Table:
        """Return the part of the loaded intervals that the index reads."""
        table = INTERVAL_PRICES.table.only("starts_at_utc", "minutes", "price", "volume", "last_day")
        return replace(table, only_series=self.series)

    def schedule(self, _: object, dates: Span) -> Iterator[Slot[Span]]:
        """List a slot for each period that is dated in the span."""
        ahead = DAY * self.days_ahead
        for days in periods_touching(self.period, Span(dates.first + ahead, dates.last + ahead)):
            if days.last - ahead in dates:
                yield Slot(days.last - ahead, days, days)


class _Sums(NamedTuple):
    """The exact totals of one period's intervals."""

    notional: Fraction
    weight: Fraction
    volume: Fraction | None
    high: Decimal
    low: Decimal


def step(table: Table, index: IntervalIndex) -> Step:
    """Build the step that calculates the index into `table`."""
    return Step(
        table,
        partial(interval_means, index),
        (index.prices, RULINGS.table),
        lookback_days=index.lookback_days,
        series=(index,),
        check=_second_calculation(index),
        explain=partial(_explain, index),
        counts={INTERVAL_PRICES: partial(_counted_intervals, index)},
        period_dates=partial(period_dates, None, [index]),
    )


def interval_means(index: IntervalIndex, context: Context, rows: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Calculate the index's values that are dated in the span, and apply determinations."""
    if context.running_on:
        rows = rows.filter(pl.col("last_day") <= context.running_on + DAY * index.days_ahead)
    slots, covered = list(index.schedule(None, context.span)), context.coverage.extent(index.feed)
    if not covered:  # The series has at most part of a day, so no period is due.
        rows = rows.clear()
    windows = _windows(index, [slot.period for slot in slots], context.offsets)
    parts = _parts_inside(windows, rows)
    begins = _when_the_series_begins(covered, rows, context.offsets)
    # For `live`, the minutes after the last interval are still to come.
    ends = (rows.select(_END.max()).item() or begins) if context.running_on else datetime.max
    reasons = _reasons_to_withhold(index, windows, parts, begins, ends, context.offsets) if covered else {}
    sums, selected = _sums(index, parts), set(windows["period_start"])
    begins_late = begins > _midnight(covered.first, context.offsets)
    found = [
        {"index": index.id, "date": slot.dated, "period_start": slot.period.first, "period_end": slot.period.last}
        | {"window_start": _first_day_needed(index, slot.period, begins_late and slot.period.first == covered.first)}
        | _figures(index, sums.get(slot.period.first), reasons.get(slot.period.first))
        for slot in slots
        if slot.period.first in selected
    ]
    values = label_slots(pl.DataFrame(found, VALUES.schema).drop(_LABELS), [index])
    return drop_empty_slots(apply_determinations(VALUES.conform(values), rulings))


def _windows(index: IntervalIndex, periods: Sequence[Span], offsets: zones.Offsets) -> pl.DataFrame:
    """List the stretches of time, in UTC and in order, that the shape selects in each period."""
    rows = [
        (period.first, *ends)
        for period in periods
        for day in period
        for ends in instants(day, index.shape.on(day), offsets)
    ]
    return pl.DataFrame(rows, _WINDOWS, orient="row").sort("since")


def _parts_inside(windows: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Cut the intervals to the windows. Each part has its `window`, `since`, `until` and `minutes_inside`."""
    rows = (rows if rows["starts_at_utc"].is_sorted() else rows.sort("starts_at_utc")).with_columns(ends_at_utc=_END)
    first = windows["until"].search_sorted(rows["starts_at_utc"], side="right")
    after_last = windows["since"].search_sorted(rows["ends_at_utc"], side="left")
    parts = (
        rows.with_columns(first=first, after_last=after_last)
        .filter(pl.col("first") < pl.col("after_last"))
        .with_columns(window=pl.int_ranges("first", "after_last"))
        .explode("window")
    )
    return (
        parts.hstack(windows[parts["window"]])
        .with_columns(
            since=pl.max_horizontal("since", "starts_at_utc"), until=pl.min_horizontal("until", "ends_at_utc")
        )
        .with_columns(minutes_inside=(pl.col("until") - pl.col("since")).dt.total_minutes())
    )


def _midnight(day: date, offsets: zones.Offsets) -> datetime:
    """Return the time in UTC at which a local day begins."""
    days = (one for later in (day, day + DAY) for one in instants(later, [(0, MINUTES_IN_A_DAY)], offsets))
    return next(days)[0]


def _when_the_series_begins(covered: Span, rows: pl.DataFrame, offsets: zones.Offsets) -> datetime:
    """Return the start of the first interval up to the series' first covered day, or else the start of that day."""
    first = rows.filter(pl.col("last_day") <= covered.first).select(pl.min("starts_at_utc")).item()
    return first or _midnight(covered.first, offsets)


def _first_day_needed(index: IntervalIndex, period: Span, begins_late: bool) -> date:
    """Return a value's `window_start`. It is a day earlier if the series begins during the period's first day.

    That makes the value's window short.
    """
    return period.first - DAY * (index.days_ahead + 1 if begins_late else index.days_ahead)


def _reasons_to_withhold(
    index: IntervalIndex,
    windows: pl.DataFrame,
    parts: pl.DataFrame,
    begins: datetime,
    ends: datetime,
    offsets: zones.Offsets,
) -> dict[date, str]:
    """Say for each period, by its first day, which selected time from `begins` to `ends` first lacks a figure."""
    # A stretch without a price can start only where a window starts, or where a priced part ends inside its window.
    numbered = windows.with_row_index("window").cast({"window": pl.Int64})
    starts = pl.concat(
        [
            numbered.select("window", at=pl.max_horizontal("since", pl.lit(begins))),
            parts.filter(pl.col("until") > begins, pl.col("until").ne_missing(pl.col("since").shift(-1))).select(
                "window", at="until"
            ),
        ]
    )
    unpriced = (
        starts.join(numbered, on="window")
        .filter(pl.col("at") < pl.col("until"), pl.col("at") < ends)
        .filter(~pl.col("at").is_in(parts["since"].implode()))
        .select("period_start", "at", lacks=pl.lit("price"))
    )
    unweighted = parts.filter(pl.col("volume").is_null(), index.by_volume)
    lacking = pl.concat([unpriced, unweighted.select("period_start", at="since", lacks=pl.lit("volume"))])
    return {
        first: f"{index.series} has no {lacks} at {_local_text(at, offsets)}"
        for first, at, lacks in lacking.sort("at").unique("period_start", keep="first").iter_rows()
    }


def _local_text(instant: datetime, offsets: zones.Offsets) -> str:
    """Write a time on the market's clock. Its offset from UTC tells the two halves of a repeated hour apart."""
    local = zones.local_time(instant, offsets)
    return local.replace(tzinfo=timezone(local - instant)).isoformat(" ", "minutes")


def _sums(index: IntervalIndex, parts: pl.DataFrame) -> dict[date, _Sums]:
    """Total the parts of each period, by its first day.

    A part's share of its interval's volume may be a fraction such as a third. So parts are first totalled in integers
    for each length of interval, and only those totals are divided.
    """
    price, inside = millionths(pl.col("price")), pl.col("minutes_inside").cast(pl.Int128)
    if index.above is not None:
        price = pl.max_horizontal(price - pl.lit(int(index.above.scaleb(SCALE)), pl.Int128), pl.lit(0, pl.Int128))
    volume = millionths(pl.col("volume")) * inside
    weight = volume if index.by_volume else inside
    totals = parts.group_by("period_start", "minutes").agg(
        notional=(price * weight).sum(),
        weight=weight.sum(),
        volume=pl.when(pl.col("volume").is_not_null().any()).then(volume.sum()),
        high=pl.max("price"),
        low=pl.min("price"),
    )
    found: dict[date, _Sums] = {}
    for first, minutes, notional, weights, volumes, high, low in totals.iter_rows():
        divisor = minutes * _MILLION if index.by_volume else 1
        share = None if volumes is None else Fraction(volumes, minutes * _MILLION)
        sums = _Sums(Fraction(notional, divisor * _MILLION), Fraction(weights, divisor), share, high, low)
        found[first] = _added(found[first], sums) if first in found else sums
    return found


def _added(one: _Sums, other: _Sums) -> _Sums:
    volumes = [sums.volume for sums in (one, other) if sums.volume is not None]
    return _Sums(
        one.notional + other.notional,
        one.weight + other.weight,
        sum(volumes, Fraction()) if volumes else None,
        max(one.high, other.high),
        min(one.low, other.low),
    )


def _figures(index: IntervalIndex, sums: _Sums | None, withheld: str | None) -> dict[str, Any]:
    """Calculate one period's figures, or give the reason why it is withheld."""
    if withheld or sums is None:
        return {"withheld": withheld}
    if not sums.weight:
        return {"withheld": f"every volume of {index.series} in the period is zero"}
    return {
        "value": round_half_away(sums.notional / sums.weight, index.places, index.tick),
        "volume": None if sums.volume is None else round_half_away(sums.volume, SCALE),
        "high": sums.high,
        "low": sums.low,
        "basis": "trades",
    }


def _parts_of(index: IntervalIndex, values: Sequence[Row], context: Context, read: Read) -> pl.DataFrame:
    """Read the parts of intervals that some values count."""
    periods = sorted({Span(value["period_start"], value["period_end"]) for value in values})
    days = enclosing_span(periods).reaching_back(_DAYS_THAT_AN_INTERVAL_REACHES)
    return _parts_inside(_windows(index, periods, context.offsets), read(index.prices, days))


def _counted_intervals(index: IntervalIndex, values: pl.DataFrame, context: Context, read: Read) -> Iterator[Counted]:
    """Say which intervals each value counts."""
    parts = _parts_of(index, values.to_dicts(), context, read).with_columns(series=pl.lit(index.series))
    inputs = parts.select(input_id(INTERVAL_PRICES), "period_start").unique()
    yield count_by_group(inputs, values, ["period_start"])


def _explain(index: IntervalIndex, value: Row, context: Context, read: Read) -> Working:
    period = Span(value["period_start"], value["period_end"])
    working = [f"The period is {period}. It takes {index.shape.in_words()}."]
    parts = _parts_of(index, [value], context, read)
    if value["basis"] != "trades" or parts.is_empty():
        return Working(tuple(working))
    [sums], start = _sums(index, parts).values(), pl.col("starts_at_utc")
    rows = parts.group_by(start, "minutes", "price", "volume", maintain_order=True).agg(pl.sum("minutes_inside"))
    starts = pl.Series([_local_text(instant, context.offsets) for instant in rows["starts_at_utc"]])
    rows = rows.select(
        starts.alias("starts_at"), "minutes", "price", *([] if sums.volume is None else ["volume"]), "minutes_inside"
    )
    price, weight = ColumnRange("intervals", "price"), ColumnRange("intervals", "minutes_inside")
    working.append(
        f"It counts {counted(len(rows), 'interval')}, with {counted(int(rows['minutes_inside'].sum()), 'minute')}."
    )
    if index.by_volume:
        working.append("An interval's weight is its volume, times the share of its minutes that count.")
        weight = ColumnRange(
            "intervals", "weight", ColumnRange("intervals", "volume") * weight / ColumnRange("intervals", "minutes")
        )
    else:
        working.append("An interval's weight is the number of its minutes that count.")
    if index.above is not None:
        working.append(f"Each price counts by what it has above {written(index.above)}, or as zero.")
        price = ColumnRange("intervals", "above the strike", call("MAX", price - index.above, 0))
    average = sums.notional / sums.weight
    working += [
        f"Sum of price x weight: {unrounded(sums.notional)}",
        f"Sum of weights: {unrounded(sums.weight)}",
        f"{unrounded(sums.notional)} / {unrounded(sums.weight)} = {unrounded(average)}",
        rounding(average, index.places, index.tick),
    ]
    return Working(tuple(working), tables={"intervals": rows}, formula=weighted_average(price, weight))


def _second_calculation(index: IntervalIndex) -> SecondCalculation:
    shape, calendar = index.shape, index.shape.calendar
    settings = {"series": index.series, "period": index.period, "days": shape.days, "outside": shape.outside}
    wanted = pl.DataFrame([settings | {"by_volume": index.by_volume}]).with_columns(
        hours=pl.Series([list(map(list, shape.hours))], dtype=pl.List(pl.List(pl.Int64))),
        above=pl.Series([index.above], dtype=Type.AMOUNT.dtype),
        tick=pl.Series([index.tick], dtype=Type.AMOUNT.dtype),
    )
    weekends = pl.DataFrame(calendar.weekends, {"since": pl.Date, "weekend": pl.List(pl.Int64)}, orient="row")
    tables = {"wanted": wanted, "weekends": weekends, "business_days": calendar.business_dates.to_frame()}
    return SecondCalculation("mean_of_intervals", tables, reads_offsets=True)
