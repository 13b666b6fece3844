"""This module finds the exchange rates for the site's Same Day table, which is the guide's Table 1.

They are the rates that were known when the values were published. A later correction does not change them.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Protocol, Self, runtime_checkable

import polars as pl

from assets.core.coverage import Coverage
from assets.core.days import spanning
from assets.core.inputs import RATES
from assets.engine.calculation import Inputs
from assets.engine.market import Market
from assets.markets.ngx.definitions.catalogue import US_5A
from assets.markets.ngx.rules.conversion import rates_for
from assets.methods.rates import OLDEST_RATE_DAYS

Rates = Mapping[date, Mapping[date, Decimal]]
"""This holds US dollars per Canadian dollar, by the delivery month's first day and then by trading day."""


@runtime_checkable
class PastInputs(Inputs, Protocol):
    """These inputs can also be read as they were after an earlier load."""

    @property
    def loads(self) -> pl.DataFrame: ...

    @property
    def coverage(self) -> Coverage: ...

    def as_of(self, load_id: int, seq: int) -> Self: ...


def of_same_day_rows(market: Market, public: pl.DataFrame, inputs: PastInputs) -> Rates:
    """Find the exchange rate of each Same Day row, as known when its month's 5A US was published.

    A month without a 5A US yet takes the rates known at the last publication. A month whose 5A US is determined has no
    rates.
    """
    if RATES.name not in inputs.loads["kind"]:
        return {}
    standing = public.filter(status="final")
    us_values = {row["period_start"]: row for row in standing.filter(index=US_5A.id).to_dicts()}
    # A Weekend# can deliver in two months, and is in the table of each.
    rows = standing.filter(pl.col("index").is_in(US_5A.built_on)).select(
        "date", month=pl.concat_list(pl.col("period_start", "period_end").dt.month_start())
    )

    @cache
    def before(batch_id: int) -> PastInputs:
        load_id = inputs.loads.filter(pl.col("last_batch_id") < batch_id)["load_id"][-1]
        return inputs.as_of(load_id, 0)

    found, last_batch_id = {}, public.select(pl.max("batch_id")).item()
    for month, days in rows.explode("month").group_by("month").agg(pl.col("date").unique()).rows():
        value = us_values.get(month)
        if value and value["basis"] == "determined":
            continue
        then = before(value["batch_id"] if value else last_batch_id)
        known = then.read(RATES.table, spanning(days).reaching_back(OLDEST_RATE_DAYS))
        used = rates_for(days, market.calendar, then.coverage, known).drop_nulls("cad_usd")
        found[month] = dict(used.select("rate_day", "cad_usd").rows())
    return found
