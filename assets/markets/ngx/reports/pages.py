"""This module builds NGX's own pages of the site: monthly tables, participation and outages.

The monthly tables are laid out like Tables 1 to 3 of the guide.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.days import DAY, Span, months_touching
from assets.core.figures import trimmed
from assets.core.wording import day, figure
from assets.engine.calculation import Inputs, LedgerState
from assets.engine.journals import INDICES
from assets.engine.market import Market, Row
from assets.engine.pages import Line, Page, PageTable
from assets.markets.ngx.reports import outages, participation, rates_used, weekend_strips

_DAYS_OF_PARTICIPATION, _DAYS_TRADED_AHEAD = 365, 62
_DAY_AHEAD, _MONTH = "NGX-DA-", "-MONTH"
_UNUSED = "rows that no index uses"
_FIGURES = ("volume", "trades", "high", "low", "value")
_STRIP_HEADINGS = ("Strip begins", "Strip ends", "Day range")
_FIGURE_HEADINGS = ("Trades", "High", "Low", "Weighted average")
Month = Mapping[str, Sequence[Row]]
"""This maps each index to its values that deliver in one month."""


def pages(
    market: Market,
    values: Mapping[str, pl.DataFrame],
    record: LedgerState,
    inputs: Inputs,
    warned_trades: Collection[str] = (),
) -> Iterator[Page]:
    """Yield a page for each delivery month, the participation page and any page of outages.

    `values` holds the values of each index that the site may show.
    """
    assert isinstance(inputs, rates_used.PastInputs)
    last_dates = {name: rows["date"][-1] for name, rows in values.items()}
    public = record.published[INDICES].filter(
        pl.col("date") <= pl.col("index").replace_strict(last_dates, default=None, return_dtype=pl.Date)
    )
    strips = weekend_strips.rows(market, public, record, inputs, warned_trades)
    months = monthly_sheets(market, values, rates_used.of_same_day_rows(market, public, inputs), strips.to_dicts())
    last = max(last_dates.values())
    # The link opens the month of the latest values, because the month after it has at most a row or two.
    opening = next((month for month in months if month <= last), min(months, default=None))
    for month, sheets in months.items():
        name, lede = f"{month:%B %Y}", "The rows behind the month's gas indices."
        link = "Monthly tables" if month == opening else None
        yield Page(f"{month:%Y-%m}", f"NGX gas, {name}", name, lede, sheets, link, month)
    yield _participation(market, values, record, inputs, last)
    yield from outages.pages(market, last_dates, inputs)


def _participation(market: Market, shown: Collection[str], record: LedgerState, inputs: Inputs, last: date) -> Page:
    """Build the participation page.

    It covers only the past year, because every build of the site calculates it from the trades again.
    """
    first_month = (last - DAY * _DAYS_OF_PARTICIPATION).replace(day=1)
    report = participation.report(market, record, inputs, Span(first_month, last).reaching_back(_DAYS_TRADED_AHEAD))
    report = report.filter(pl.col("index").is_in(list(shown)), pl.col("month") >= first_month)

    def line(row: Row) -> Line:
        share = figure(None) if row["largest_share"] is None else f"{row['largest_share']}%"
        counts = (row["trades"], f"{trimmed(row['volume']):f}", row["parties"])
        return Line([row["index"]], [*map(figure, counts), share, figure(row["phone_trades"])], index=row["index"])

    headings = ("Trades", "Volume", "Parties", "Largest share", "Phone trades")
    by_month = report.sort("month", "index", descending=[True, False]).group_by("month", maintain_order=True)
    sheets = [
        PageTable(f"{month:%Y-%m}", f"{month:%B %Y}", "", ("Index",), headings, list(map(line, rows.to_dicts())))
        for (month,), rows in by_month
    ]
    lede = (
        "How much was traded for each index, and by how many parties, by delivery month. The largest share is one "
        "party's part of all purchases and sales. It is left out where parties are few or unknown."
    )
    none = "No trade has counted in an index in the past year."
    return Page("participation", "NGX participation", "Participation", lede, sheets, "Participation", if_empty=none)


def monthly_sheets(
    market: Market,
    values: Mapping[str, pl.DataFrame],
    rates: rates_used.Rates | None = None,
    strips: Sequence[Row] = (),
) -> dict[date, list[PageTable]]:
    """Build the tables of each delivery month. Return them by the month's first day, the latest month first.

    `strips` are the rows for Saturday to Monday, with their figures as decimals.
    """
    months: defaultdict[date, defaultdict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for name, rows in values.items():
        if name.startswith(("NGX-SD-", "NGX-YD", _DAY_AHEAD)):
            columns = ("date", "period_start", "period_end", "unit", *_FIGURES)
            for row in rows.filter(status="final").select(columns).iter_rows(named=True):
                for month in months_touching(Span(row["period_start"], row["period_end"])):
                    months[month.first][name].append(row)
    for strip in strips:
        for month in months_touching(Span(strip["period_start"], strip["period_end"])):
            months[month.first][_UNUSED].append(_with_text_figures(strip))
    sheets = {
        first: [*_same_day(month, (rates or {}).get(first, {})), *_yesterday(month), *_day_ahead(month, market)]
        for first, month in months.items()
    }
    return {first: list(map(_with_remark, sheets[first])) for first in sorted(sheets, reverse=True) if sheets[first]}


def _with_text_figures(row: Row) -> Row:
    prices = {name: f"{trimmed(row[name], row['places']):f}" for name in ("value", "high", "low")}
    return {**row, **prices, "volume": f"{trimmed(row['volume']):f}"}


def _with_remark(sheet: PageTable) -> PageTable:
    return (
        sheet if sheet.totals else replace(sheet, remark=f"The month's index is not published. {sheet.remark}".strip())
    )


def _same_day(month: Month, rates: Mapping[date, Decimal]) -> Iterator[PageTable]:
    lined = [
        *((row, _strip_line(row, "Same Day")) for row in month.get("NGX-SD-DAILY", ())),
        *((row, _strip_line(row, f"{_day_range(row)} *")) for row in month.get(_UNUSED, ())),
        *((row, _strip_line(row, "Weekend #", strong=True)) for row in month.get("NGX-SD-WEEKEND", ())),
    ]
    lined.sort(key=lambda pair: pair[0]["date"])
    rows, lines = [row for row, _ in lined], [line for _, line in lined]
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
        remark = "* No index uses this row. It is shown for information." if _UNUSED in month else ""
        sheet = PageTable("same-day", "AB-NIT Same Day", rows[0]["unit"], labels, figures, lines, totals, remark)
        yield _with_rates(sheet, [rates.get(row["date"]) for row in rows]) if rates else sheet


def _with_rates(sheet: PageTable, rates: Sequence[Decimal | None]) -> PageTable:
    def longer(line: Line, cell: str) -> Line:
        return replace(line, figures=[*line.figures, cell])

    cells = (figure(None if rate is None else f"{rate:.4f}") for rate in rates)
    return replace(
        sheet,
        figures=(*sheet.figures, "Exchange rate, USD per CAD"),
        lines=list(map(longer, sheet.lines, cells)),
        totals=[longer(line, "") for line in sheet.totals],
    )


def _yesterday(month: Month) -> Iterator[PageTable]:
    def figures(row: Row) -> list[str]:
        return [figure(row[name]) for name in ("high", "low", "value", "volume")]

    if rows := month.get("NGX-YD-DAILY"):
        lines = [Line([_weekday(row["period_start"])], figures(row)) for row in rows]
        totals = [Line(["Month"], figures(row), True) for row in month.get("NGX-YD", ())]
        headings = ("High", "Low", "Weighted average", "Volume")
        yield PageTable("yesterday", "AB-NIT Yesterday", rows[0]["unit"], ("Gas day",), headings, lines, totals)


def _day_ahead(month: Month, market: Market) -> Iterator[PageTable]:
    for name, index in market.indices.items():
        if not name.startswith(_DAY_AHEAD) or name.endswith((_MONTH, "-US")) or name not in month:
            continue
        lines = [line for row in month[name] for line in _day_ahead_lines(row)]
        totals = [
            Line(["Month: total and arithmetic average"], _figures(row), True) for row in month.get(name + _MONTH, ())
        ]
        in_us_dollars = month.get(f"{name}-US{_MONTH}", ())
        totals += [_value_line(f"Month: arithmetic average, {row['unit']}", row) for row in in_us_dollars]
        place = index.locations[0] if index.locations else name.removeprefix(_DAY_AHEAD)
        labels, figures = ("Trading date", *_STRIP_HEADINGS), ("Total quantity", *_FIGURE_HEADINGS)
        yield PageTable(name, f"{place} Day Ahead", month[name][0]["unit"], labels, figures, lines, totals)


def _day_ahead_lines(row: Row) -> list[Line]:
    """Return the table's lines for one day-ahead row.

    A strip of several days has two lines. The first shows the daily quantity, as traded. The second is the guide's WKD
    row, which shows that quantity times the number of days.
    """
    first, last = row["period_start"], row["period_end"]
    if first == last:
        return [_strip_line(row, _day_range(row))]
    a_day = trimmed(Decimal(row["volume"] or 0) / len(Span(first, last)))
    as_traded = _strip_line({**row, "volume": f"{a_day:f}"}, _day_range(row))
    return [as_traded, _strip_line(row, "WKD", strong=True)]


def _day_range(row: Row) -> str:
    first, last = row["period_start"], row["period_end"]
    return f"{first:%A}" if first == last else f"{first:%A} to {last:%A}"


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
