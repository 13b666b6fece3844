"""Calculates the geometry of a chart.

Positions are percentages of the chart's box, so that the chart fits any screen while its labels keep their size.
"""

import math
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from assets.core.days import DAY, Span, months_touching

# If there are more points than a screen can show, only the extremes of each short interval are drawn.
_MOST_POINTS, _MOST_BARS, _MOST_DOTS, _MOST_DATES = 800, 400, 40, 6
_MARGIN = 2


class Point(NamedTuple):
    """A point of the line. Its date and value are shown while the pointer is in the band that starts at `left`."""

    x: float
    y: float
    left: float
    width: float
    date: date
    value: str


@dataclass(frozen=True)
class Chart:
    """The parts of a chart. `line` and `bars` are SVG paths. `prices` and `dates` are labels with their positions."""

    line: str
    dots: list[tuple[float, float]]
    points: list[Point]
    bars: str
    most_volume: str
    prices: list[tuple[float, str]]
    dates: list[tuple[float, str]]
    days: Span


def chart(values: pl.DataFrame) -> Chart | None:
    """Lay out a chart from the columns `date`, `value`, `price` and `size`. Return None if there is no price.

    If a date has prices for two periods, the line follows the nearer period.
    """
    points = _points(values)
    if points.is_empty():
        return None
    days = Span(points["date"][0], points["date"][-1])
    ticks, places = round_steps(min(points["price"]), max(points["price"]))
    low, high = ticks[0], ticks[-1]
    placed = points.with_columns(x=_x_position(days), y=(100 * (high - pl.col("price")) / (high - low)).round(1))
    most = max(points["size"].fill_null(0))
    drawn = _thinned(placed)
    return Chart(
        line=_line(drawn),
        points=_with_bands(drawn),
        dots=(placed if len(placed) <= _MOST_DOTS else placed.tail(1)).select("x", "y").rows(),
        bars=_bars(placed, most) if most else "",
        most_volume=_short(most),
        prices=[(round(100 * (high - tick) / (high - low), 1), f"{tick:,.{places}f}") for tick in ticks],
        dates=_dates(days),
        days=days,
    )


def sparkline(values: pl.DataFrame) -> str:
    """Return the SVG path of a small trend line. It is empty if there are fewer than two prices."""
    points = _points(values)
    if len(points) < 2:
        return ""
    height = (pl.max("price") - pl.col("price")) / (pl.max("price") - pl.min("price"))
    days = Span(points["date"][0], points["date"][-1])
    return _line(points.with_columns(x=_x_position(days), y=(10 + 80 * height.fill_nan(0.5)).round(1)))


def _points(values: pl.DataFrame) -> pl.DataFrame:
    return values.drop_nulls("price").unique("date", keep="first", maintain_order=True)


def _x_position(days: Span) -> pl.Expr:
    """Return the horizontal position of each `date`, as a percentage of the width."""
    if len(days) == 1:
        return pl.lit(50.0)
    return (_MARGIN + (100 - 2 * _MARGIN) * (pl.col("date") - days.first).dt.total_days() / (len(days) - 1)).round(2)


def _line(placed: pl.DataFrame) -> str:
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in placed.select("x", "y").iter_rows())


def _with_bands(placed: pl.DataFrame) -> list[Point]:
    """Give each point the part of the chart's width that is nearer to it than to any other point."""
    x = pl.col("x")
    left, right = (((x + x.shift(step)) / 2).fill_null(edge).round(2) for step, edge in ((1, 0), (-1, 100)))
    bands = placed.select("x", "y", left.alias("left"), (right - left).round(2).alias("width"), "date", "value")
    return [Point(*row) for row in bands.iter_rows()]


def _thinned(placed: pl.DataFrame) -> pl.DataFrame:
    """Reduce a long series to the highest and lowest points of each short interval, and its last point."""
    if len(placed) <= _MOST_POINTS:
        return placed
    stretch, y, x = (pl.col("x") * _MOST_POINTS / 200).floor(), pl.col("y"), pl.col("x")
    return placed.filter((y == y.min().over(stretch)) | (y == y.max().over(stretch)) | (x == x.max()))


def _bars(placed: pl.DataFrame, most: float) -> str:
    slot = min(max(min(placed["x"].diff().fill_null(100)), 100 / _MOST_BARS), 2 * _MARGIN)
    if len(placed) > _MOST_BARS:
        placed = placed.group_by(((pl.col("x") / slot).round() * slot).round(2)).agg(pl.max("size")).sort("x")
    width = slot * 0.76
    return "".join(
        f"M{x - width / 2:.2f},100V{100 - 100 * size / most:.0f}h{width:.2f}V100z"
        for x, size in placed.select("x", "size").iter_rows()
        if size
    )


def round_steps(low: float, high: float) -> tuple[list[float], int]:
    """Choose about five round prices that enclose the range. Return them, and the decimal places to show."""
    if high - low <= abs(high) * 1e-9:
        room = abs(high) / 50 or 1
        low, high = low - room, high + room
    power = math.floor(math.log10((high - low) / 5))
    step = next(size * 10.0**power for size in (1, 2, 5, 10) if size * 10.0**power >= (high - low) / 5)
    ticks = [number * step for number in range(math.floor(low / step), math.ceil(high / step) + 1)]
    return ticks, 0 if step >= 1 else max(2, -power)


def _dates(days: Span) -> list[tuple[float, str]]:
    months = [month.first for month in months_touching(days) if month.first in days]
    marks: list[date]
    if len(months) > 36:
        marks, form = [day for day in months if day.month == 1], "{0:%Y}"
    elif len(months) > 2:
        marks, form = months, "{0:%b} \N{RIGHT SINGLE QUOTATION MARK}{0:%y}"
    else:
        marks, form = [days.first + DAY * offset for offset in range(len(days))], "{0.day} {0:%b}"
    marks = marks[:: math.ceil(len(marks) / _MOST_DATES)]
    across = pl.DataFrame({"date": marks}).with_columns(x=_x_position(days))["x"]
    return [(x, form.format(day)) for x, day in zip(across, marks, strict=True)]


def _short(volume: float) -> str:
    """Abbreviate a volume to three significant digits. For example, 1,234,567 gives "1.23m"."""
    size, suffix = next(((s, x) for s, x in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if volume >= s), (1, ""))
    return f"{float(f'{volume / size:.3g}'):g}{suffix}"
