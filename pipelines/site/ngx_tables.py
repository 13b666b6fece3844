"""NGX's monthly tables, laid out as Tables 1 to 3 of its guide, from published values alone."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from assets.core.days import Span, months_touching
from assets.core.figures import trimmed
from assets.core.market import Row
from pipelines.site.content import FINAL, Board, file_name
from pipelines.site.wording import day, figure

MARKET = "ngx"
_DAY_AHEAD, _MONTH = "NGX-DA-", "-MONTH"
_FIGURES = ("volume", "trades", "high", "low", "value")
_STRIP_HEADINGS = ("Strip begins", "Strip ends", "Day range")
_FIGURE_HEADINGS = ("Trades", "High", "Low", "Weighted average")
Month = Mapping[str, Sequence[Row]]
"""The values that deliver in a month, by index."""


@dataclass(frozen=True)
class Line:
    labels: Sequence[str]
    figures: Sequence[str]
    strong: bool = False


@dataclass(frozen=True)
class Sheet:
    anchor: str
    title: str
    unit: str
    labels: Sequence[str]
    figures: Sequence[str]
    lines: Sequence[Line]
    totals: Sequence[Line]
    """Empty until the month's index is published."""


def monthly_sheets(board: Board) -> dict[date, list[Sheet]]:
    """By the first day of the delivery month, the latest first."""
    months: defaultdict[date, defaultdict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for name, listing in board.listings.items():
        if name.startswith(("NGX-SD-", "NGX-YD", _DAY_AHEAD)):
            columns = ("date", "period_start", "period_end", "unit", *_FIGURES)
            for row in listing.values.filter(FINAL).select(columns).iter_rows(named=True):
                for month in months_touching(Span(row["period_start"], row["period_end"])):
                    months[month.first][name].append(row)
    sheets = {
        first: [*_same_day(month), *_yesterday(month), *_day_ahead(month, board)] for first, month in months.items()
    }
    return {first: sheets[first] for first in sorted(sheets, reverse=True) if sheets[first]}


def _same_day(month: Month) -> Iterator[Sheet]:
    daily, weekends = month.get("NGX-SD-DAILY", ()), month.get("NGX-SD-WEEKEND", ())
    rows = sorted([*((row, False) for row in daily), *((row, True) for row in weekends)], key=lambda r: r[0]["date"])
    lines = [_strip_line(row, "Weekend #" if weekend else "Same Day", weekend) for row, weekend in rows]
    totals = []
    for number in range(1, 6):
        totals += [
            Line([f"({number}) Total and weighted average"], _figures(r), True)
            for r in month.get(f"NGX-SD-{number}", ())
        ]
        totals += [_value_line(f"({number}A) Arithmetic average", row) for row in month.get(f"NGX-SD-{number}A", ())]
    totals += [_value_line(f"(5A US) Arithmetic average, {row['unit']}", row) for row in month.get("NGX-SD-5A-US", ())]
    if rows:
        labels, figures = ("Calendar date", *_STRIP_HEADINGS), ("Quantity a day", *_FIGURE_HEADINGS)
        yield Sheet("same-day", "AB-NIT Same Day", rows[0][0]["unit"], labels, figures, lines, totals)


def _yesterday(month: Month) -> Iterator[Sheet]:
    def figures(row: Row) -> list[str]:
        return [figure(row[name]) for name in ("high", "low", "value", "volume")]

    if rows := month.get("NGX-YD-DAILY"):
        lines = [Line([_weekday(row["period_start"])], figures(row)) for row in rows]
        totals = [Line(["Month"], figures(row), True) for row in month.get("NGX-YD", ())]
        headings = ("High", "Low", "Weighted average", "Volume")
        yield Sheet("yesterday", "AB-NIT Yesterday", rows[0]["unit"], ("Gas day",), headings, lines, totals)


def _day_ahead(month: Month, board: Board) -> Iterator[Sheet]:
    for name, listing in board.listings.items():
        if not name.startswith(_DAY_AHEAD) or name.endswith((_MONTH, "-US")) or name not in month:
            continue
        lines = [line for row in month[name] for line in _day_ahead_lines(row)]
        totals = [
            Line(["Month: total and arithmetic average"], _figures(row), True) for row in month.get(name + _MONTH, ())
        ]
        place = (
            listing.index.locations[0] if listing.index and listing.index.locations else name.removeprefix(_DAY_AHEAD)
        )
        labels, figures = ("Trading date", *_STRIP_HEADINGS), ("Total quantity", *_FIGURE_HEADINGS)
        yield Sheet(file_name(name), f"{place} Day Ahead", month[name][0]["unit"], labels, figures, lines, totals)


def _day_ahead_lines(row: Row) -> list[Line]:
    """A strip of several days is shown as traded, and then as the WKD row, with its quantity times its days."""
    first, last = row["period_start"], row["period_end"]
    if first == last:
        return [_strip_line(row, f"{first:%A}")]
    a_day = trimmed(Decimal(row["volume"] or 0) / len(Span(first, last)))
    as_traded = _strip_line({**row, "volume": f"{a_day:f}"}, f"{first:%A} to {last:%A}")
    return [as_traded, _strip_line(row, "WKD", strong=True)]


def _strip_line(row: Row, day_range: str, strong: bool = False) -> Line:
    return Line(
        [_weekday(row["date"]), day(row["period_start"]), day(row["period_end"]), day_range], _figures(row), strong
    )


def _value_line(label: str, row: Row) -> Line:
    return Line([label], [figure(row[name]) if name == "value" else "" for name in _FIGURES])


def _figures(row: Row) -> list[str]:
    return [figure(row[name]) for name in _FIGURES]


def _weekday(when: date) -> str:
    return f"{when:%a} {day(when)}"
