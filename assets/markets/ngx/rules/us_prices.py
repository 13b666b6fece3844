"""This module calculates and explains the indices in US dollars.

The US day-ahead month is built on the US daily rows, so it follows their rulings and revisions.
"""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from assets.core.days import ALL_DAYS
from assets.core.inputs import RATES, RULINGS
from assets.core.tables import Table
from assets.engine.explanation import Working
from assets.engine.market import Context, Read, Row
from assets.markets.ngx.definitions.catalogue import CONVERTED, US_DAY_AHEAD_MONTH, US_DAY_AHEAD_ROW
from assets.markets.ngx.definitions.timetable import Timetable
from assets.markets.ngx.rules.explaining import explain_rows
from assets.markets.ngx.rules.means import means_of_rows, rows_used
from assets.methods.mean import explain_mean
from assets.methods.rates import OLDEST_RATE_DAYS


def us_prices(
    timetable: Timetable, context: Context, rulings: pl.DataFrame, rates: pl.DataFrame, *tables: pl.DataFrame
) -> pl.DataFrame:
    """Calculate the indices in US dollars from `tables`, which hold the values in Canadian dollars."""
    rows = pl.concat(tables)
    converted = means_of_rows(CONVERTED, timetable, context, rows, rulings, rates)
    if not timetable.settings.us_day_ahead_month:
        return converted
    us_rows = _rows_of_months(timetable, context, rows, rulings, rates)
    return pl.concat([converted, means_of_rows([US_DAY_AHEAD_MONTH], timetable, context, us_rows, rulings)])


def _rows_of_months(
    timetable: Timetable, context: Context, rows: pl.DataFrame, rulings: pl.DataFrame, rates: pl.DataFrame
) -> pl.DataFrame:
    """Calculate the US day-ahead rows that a month dated in the span can use."""
    earlier = replace(context, span=context.span.reaching_back(timetable.month_lookback_days))
    return means_of_rows([US_DAY_AHEAD_ROW], timetable, earlier, rows, rulings, rates)


def explain(sources: Sequence[Table], timetable: Timetable, value: Row, context: Context, read: Read) -> Working:
    if value["index"] != US_DAY_AHEAD_MONTH.id:
        return explain_rows(CONVERTED, sources, timetable, value, context, read)
    days = context.span.reaching_back(timetable.month_lookback_days)
    rows, rates = (
        pl.concat(read(table, days) for table in sources),
        read(RATES.table, days.reaching_back(OLDEST_RATE_DAYS)),
    )
    us_rows = _rows_of_months(timetable, context, rows, read(RULINGS.table, ALL_DAYS), rates)
    return explain_mean(US_DAY_AHEAD_MONTH, value, rows_used([US_DAY_AHEAD_MONTH], timetable, context, us_rows, None))
