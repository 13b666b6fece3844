"""This module calculates positions in the page's charts, as percentages of each chart's width and height."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from assets.core import wording
from pipelines.site.charts import round_steps

Mark = Literal["plain", "out", "held", "doubtful"]
_MARGIN, _MOST_TICKS = 4, 4


class Point(NamedTuple):
    at: float
    """This is the position on the time axis: a date's ordinal, or an hour of the day."""
    price: Decimal
    mark: Mark
    title: str


@dataclass(frozen=True)
class Plot:
    """A plot holds the positions of the dots, the price labels and the time labels of one chart."""

    dots: list[tuple[float, float, Point]]
    prices: list[tuple[float, str]]
    times: list[tuple[float, str]]
    level: float | None
    """This is the vertical position of the reference price, if the chart has one."""

    def line(self, *marks: Mark) -> str:
        """Return the `points` of an SVG polyline through the dots that have any of these marks."""
        return " ".join(f"{x},{y}" for x, y, point in self.dots if point.mark in marks)

    def has(self, mark: Mark) -> bool:
        return any(point.mark == mark for *_, point in self.dots)


def plot_by_date(points: Sequence[Point]) -> Plot:
    """Lay out a chart with dates on the time axis. The labels omit the year if the dates span less than one."""
    first, last = int(min(point.at for point in points)), int(max(point.at for point in points))
    days = range(last, first - 1, -max(1, math.ceil((last - first) / (_MOST_TICKS - 1))))
    labels = {day: wording.day(date.fromordinal(day)) for day in days}
    within_a_year = last - first < 365
    return _plot(points, first, last, {day: text[:-5] if within_a_year else text for day, text in labels.items()})


def plot_by_hour(points: Sequence[Point], level: Decimal | None) -> Plot:
    """Lay out a chart with the hours of one day on the time axis, and a reference line at the price `level`."""
    first, last = math.floor(min(point.at for point in points)), math.ceil(max(point.at for point in points))
    hours = range(first, last + 1, max(1, math.ceil((last - first) / _MOST_TICKS)))
    return _plot(points, first, last, {hour: f"{hour:02}:00" for hour in hours}, level)


def _plot(points: Sequence[Point], first: int, last: int, labels: dict[int, str], level: Decimal | None = None) -> Plot:
    prices = [float(price) for price in (level, *(point.price for point in points)) if price is not None]
    ticks, places = round_steps(min(prices), max(prices))

    def across(at: float) -> float:
        return round(_MARGIN + (100 - 2 * _MARGIN) * (at - first) / (last - first), 1) if last > first else 50

    def down(price: float | Decimal) -> float:
        return round(100 * (ticks[-1] - float(price)) / (ticks[-1] - ticks[0]), 1)

    return Plot(
        [(across(point.at), down(point.price), point) for point in points],
        [(down(tick), f"{tick:,.{places}f}") for tick in ticks],
        [(across(at), label) for at, label in labels.items()],
        None if level is None else down(level),
    )
