"""`strip_vwap`: the average price of one strip over its trading period, as in the NGX guide's sections 2 and 3."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Feed
from assets.core.days import Span
from assets.core.eligibility import first_reason, holds_on, standing_on
from assets.core.explanation import Explanation, average_working, weighed
from assets.core.figures import counted
from assets.core.inputs import RULINGS
from assets.core.market import Context, Index, Read, Row, Step
from assets.core.strips import TradedStrip, days_ahead, months_ahead, single_days
from assets.core.tables import Table
from assets.core.values import determine, filled, gap_in, priced, slots, trade_sums, withhold
from assets.own.draft import Draft
from assets.own.selection import Selection
from assets.own.settings import StripVwap

_PERIODS = pl.Schema(
    {**dict.fromkeys(("date", "period_start", "period_end", "window_start"), pl.Date()), "traded_on": pl.List(pl.Date)}
)
_TRADED_ON = pl.col("traded_at").dt.date()
_SUMMARIES = {
    "same_day": "on the day for delivery on that day",
    "next_day": "on the day for delivery on the next day",
    "day_ahead": "on a business day for delivery from the next day through the next business day",
    "month_ahead": "in a month for delivery over the whole of the next",
}


def steps(draft: Draft[StripVwap], selection: Selection, eligible: Table) -> tuple[Step, ...]:
    given = draft.definition
    monthly, last_days = given.strip == "month_ahead", given.last_business_days
    summary = f"The volume-weighted average price of what was traded {_SUMMARIES[given.strip]}."
    if last_days:
        summary += f" The trading period is the last {counted(last_days, 'business day')} of the earlier month."
    index = Index(
        **draft.index_fields(selection),
        summary=f"{summary} {selection.in_words()} A trade counts only if its delivery days are exactly those.",
        runs_ahead=monthly,
    )
    rule = _Rule(index, given, draft.market.calendar, selection, draft.publish_on)
    return (
        Step(
            draft.values_table,
            rule.values,
            (eligible, RULINGS.table),
            lookback_days=30 if monthly else 0,
            piecewise=True,
            series=(index,),
            check=draft.second_vwap(selection, business_days_only=last_days is not None),
            explain=partial(rule.explain, eligible),
        ),
    )


def strips(given: StripVwap, calendar: Calendar, dates: Span) -> Iterator[TradedStrip]:
    match given.strip:
        case "same_day":
            return single_days(dates)
        case "next_day":
            return single_days(dates, ahead=1)
        case "day_ahead":
            return days_ahead(calendar, dates)
        case "month_ahead":
            return months_ahead(calendar, dates, given.last_business_days)


@dataclass(frozen=True, eq=False)
class _Rule:
    index: Index
    given: StripVwap
    calendar: Calendar
    selection: Selection
    publish_on: pl.Expr

    def values(self, context: Context, eligible: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
        """A trade weighs its daily quantity. Exclusion is tested on the value's date, the last trading day."""
        found = strips(self.given, self.calendar, context.span)
        periods = pl.DataFrame(
            [(day, strip.first, strip.last, days[0], days) for day, strip, days in found], _PERIODS, orient="row"
        )
        trading_days = periods.explode("traded_on")
        sums = (
            self.selection.applied(eligible)
            .filter(pl.col("reason").is_null())
            .with_columns(traded_on=_TRADED_ON, period_start="delivery_start", period_end="delivery_end")
            .join(trading_days, on=["traded_on", "period_start", "period_end"])
            .filter(holds_on(pl.col("date")))
            .group_by("date")
            .agg(trade_sums(pl.col("quantity")))
        )
        # Only trading days need a file: one that is missing for a weekend in Bidweek hides nothing.
        gap = gap_in(context.coverage, Feed("trades", self.index.commodity), pl.col("traded_on"), pl.col("traded_on"))
        gaps = trading_days.with_columns(gap=gap).drop_nulls("gap").unique("date", keep="first").select("date", "gap")
        summed = (
            slots(self.index, periods.with_columns(publish_on=self.publish_on))
            .join(sums, on="date", how="left", maintain_order="left")
            .pipe(priced, self.index.places)
            .join(gaps, on="date", how="left", maintain_order="left")
        )
        return filled(determine(withhold(summed, pl.col("gap")), rulings))

    def explain(self, eligible: Table, value: Row, context: Context, read: Read) -> Explanation:
        """The index's products that were traded in the period for any of the strip's days."""
        [(_, strip, days)] = strips(self.given, self.calendar, Span(value["date"], value["date"]))
        trading, start, end = Span(days[0], days[-1]), pl.col("delivery_start"), pl.col("delivery_end")
        near = read(eligible, trading).filter(
            self.selection.has_product,
            _TRADED_ON.is_between(trading.first, trading.last),
            start <= strip.last,
            end >= strip.first,
        )
        reason = first_reason(
            ((start != strip.first) | (end != strip.last), f"it is not for exactly {strip}"),
            (~_TRADED_ON.is_in(days), "it was not made on a business day"),
            (pl.lit(True), pl.col("reason")),
        )
        trades = weighed(standing_on(self.selection.applied(near), value["date"]), pl.col("quantity"), reason)
        working = (f"The strip is {strip}, and the trading period is {trading}.", "A trade weighs its daily quantity.")
        average = average_working(trades, self.index.places) or ("No trade counts.",)
        return Explanation(working + (average if value["basis"] != "determined" else ()), trades)
