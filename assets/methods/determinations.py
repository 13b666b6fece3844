"""This module checks that each determination names exactly one value of its index.

A determination that names no value would have no effect. One that names several would change too many.
"""

from collections.abc import Iterator
from datetime import date

import polars as pl

from assets.core.coverage import Coverage, Feed
from assets.core.days import ALL_DAYS, DAY, INPUT_DAYS, Span, month_of, spanning
from assets.core.inputs import DETERMINES, RULINGS
from assets.core.tables import Table
from assets.engine.market import Market, NewRulings, Objection, Row
from assets.engine.series import Index
from assets.methods.combination import CombinedIndex
from assets.methods.values import dates_of

_QUARTER = DAY * 92


def misplaced_determinations(market: Market, proposed: NewRulings) -> Iterator[Objection]:
    """Object to each new determination that does not name exactly one value of its index.

    Dates before an index begins or after it ends are not checked here. Each market checks those itself.
    """
    for (name,), given in proposed.new.filter(DETERMINES).group_by("index"):
        index = market.indices[str(name)]
        rulings = [ruling for ruling in given.iter_rows(named=True) if ruling["from"] in index.dates]
        if not rulings:
            continue
        days = spanning(ruling["from"] for ruling in rulings)
        values = _possible_values(market, index, Span(days.first - _QUARTER, days.last + _QUARTER), proposed)
        if values.is_empty():
            values = _possible_values(market, index, INPUT_DAYS, proposed)
        for ruling in rulings:
            yield from _objections(market, index, ruling, values)


def _possible_values(market: Market, index: Index, dates: Span, proposed: NewRulings) -> pl.DataFrame:
    """List every value that the index can have on these dates.

    To find them, this runs the index's own rule with no trades and with a determination on every date.
    """
    every_date = dates_of(dates, "from").with_columns(
        action=pl.lit("determine"), index=pl.lit(index.id), value=1, load_id=0, line=0
    )

    def rows_of(table: Table) -> pl.DataFrame:
        if table.name == RULINGS.table.name:
            return pl.concat([table.empty(), every_date], how="diagonal_relaxed").select(table.names)
        # Events are read, because they can set an index's dates. Notice of shipment (NOS) dates are an example.
        is_event = any(kind.asset == table.name and not kind.observed for kind in market.kinds)
        return proposed.read(table, ALL_DAYS) if is_event else table.empty()

    commodities = [None, *(commodity.name for commodity in market.commodities)]
    covered = {Feed(kind.name, commodity): (ALL_DAYS,) for kind in market.kinds for commodity in commodities}
    coverage = Coverage(covered, frozenset(kind.name for kind in market.kinds))
    step = market.step_of(index.id)
    values = step.rule(market.context(dates, coverage, proposed.published.clear()), *map(rows_of, step.inputs))
    if isinstance(index, CombinedIndex):
        for term, _ in index.terms:
            values = values.join(_possible_values(market, market.indices[term], dates, proposed), on="date", how="semi")
    return values.filter(index=index.id).sort("date", "period_start")


def _objections(market: Market, index: Index, ruling: Row, values: pl.DataFrame) -> Iterator[Objection]:
    day, delivery = ruling["from"], ruling["period"]
    month, found = month_of(day), values.filter(date=day)
    # If a value is withheld even when determined, its date is not known yet. It may be any business day of its month.
    settled, this_month = pl.col("withheld").is_null(), pl.col("date").is_between(month.first, month.last)
    if found.is_empty() and market.calendar.is_business_day(day):
        found = values.filter(~settled, this_month)
    periods = [Span(*ends) for ends in found.select("period_start", "period_end").unique(maintain_order=True).rows()]
    choices = " or ".join(f"--period {period.first} (for {period})" for period in periods)
    if not periods:
        dates: list[date] = values.filter(settled | this_month)["date"].to_list()
        nearest = f", such as {min(dates, key=lambda other: abs(other - day))}" if dates else ""
        yield ruling, "from", f"a date on which {index.id} is calculated{nearest}"
    elif delivery is None and len(periods) > 1:
        yield ruling, "from", f"a period too, since {index.id} has {len(periods)} values on that date: {choices}"
    elif delivery and not any(delivery in period for period in periods):
        yield ruling, "period", f"a delivery day of {index.id} of {day}: {choices}"
