"""This module calculates the rows for Saturday to Monday that the guide's Table 1 prints, but that no index uses.

Such a row averages the gas that was traded at AB-NIT on the eve of a weekend, for delivery from the next day through
the next business day. That is the strip of the day-ahead row. But this row takes the whole day's trades, as the other
rows of Table 1 do, and its quantity is for one day.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.inputs import NOS, RULINGS, TRADES
from assets.engine.calculation import Inputs, LedgerState
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.markets.ngx.definitions.indices import TradedIndex
from assets.markets.ngx.definitions.locations import GAS, HUB
from assets.markets.ngx.definitions.timetable import Timetable, days_ahead, weekends
from assets.markets.ngx.graph import NgxMarket
from assets.markets.ngx.rules.eligibility import daily_totals, eligible_trades, trade_inputs
from assets.methods.eligibility import applies_on_date
from assets.methods.slots import Slot, TradingDays
from assets.methods.strip_average import strip_averages

_DAY_AHEAD, _ROW = "NGX-DA-AB-NIT", "Saturday to Monday"
_COMPARED = ("date", "period_start", "value", "volume", "trades")


def rows(
    market: Market, public: pl.DataFrame, record: LedgerState, inputs: Inputs, warned_trades: Collection[str]
) -> pl.DataFrame:
    """Calculate the rows that the site may show, up to the last date of a `public` gas value.

    A row is left out while one of its trades is under a warning. It shares trades with the day-ahead value, so it is
    also left out unless those trades give exactly the public value. It can then reveal no value that is held.
    """
    gas = public.filter(pl.col("index").is_in([name for name, one in market.indices.items() if one.commodity == "gas"]))
    found = [INDICES.schema.to_frame()]
    if gas.is_empty():
        return found[0]
    dates = Span(*gas.select(first=pl.min("date"), last=pl.max("date")).row(0))
    shown = gas.filter(index=_DAY_AHEAD, status="final")
    for edition in market.each_edition:
        assert isinstance(edition.market, NgxMarket)
        for piece in inputs.pieces(days) if (days := dates & edition.dates) else ():
            values, doubted = _calculate(edition.market, piece, record, inputs, warned_trades)
            unpublished = values.filter(index=_DAY_AHEAD).join(shown, on=_COMPARED, how="anti")
            found.append(
                values.filter(index=_ROW).join(pl.concat([unpublished.select("date"), doubted]), "date", "anti")
            )
    return pl.concat(found).drop_nulls("value")


def _calculate(
    market: NgxMarket, days: Span, record: LedgerState, inputs: Inputs, warned_trades: Collection[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the rows and the day-ahead values of the same dates, and the dates whose row counts a warned trade."""
    timetable, hub = market.timetable, market.indices[_DAY_AHEAD]
    assert isinstance(hub, TradedIndex)
    day_ahead = replace(hub, schedule=_on_eves)
    indices = [
        day_ahead,
        replace(day_ahead, id=_ROW, cutoff=None, counts_location_spread_legs=True, volume_spans_strip=False),
    ]
    context, rulings = (
        market.context(days, record.coverage, record.published[INDICES]),
        inputs.read(RULINGS.table, ALL_DAYS),
    )
    trades = inputs.read(replace(trade_inputs(timetable.settings), days=TRADES.table.days), days).filter(
        pl.col("traded_at").dt.date().is_in([slot.dated for slot in _on_eves(timetable, days)]),
        product=GAS,
        location=HUB,
    )
    eligible = eligible_trades(timetable, indices, context, trades, rulings, NOS.table.empty())
    counted = eligible.filter(pl.col("reason").is_null(), applies_on_date(pl.col("traded_on")))
    doubted = counted.filter(pl.col("trade_id").is_in(list(warned_trades))).select(date="traded_on")
    return strip_averages(indices, timetable, context, daily_totals(context, eligible), rulings.clear()), doubted


def _on_eves(timetable: Timetable, dates: Span) -> Iterator[Slot[TradingDays]]:
    eves = {slot.dated for slot in weekends(timetable, dates)}
    return (slot for slot in days_ahead(timetable, dates) if slot.dated in eves)
