"""This module decides which trades count in the rolling indices, and on which dates."""

from collections.abc import Sequence

import polars as pl

from assets.core.days import ALL_DAYS, DAY, Span, merge
from assets.core.inputs import STATUSES, has_flag
from assets.engine.market import Commodity, Context
from assets.markets.ems.catalogue import CARBON_PRODUCTS, GAS_PRODUCTS, VERSIONS
from assets.methods.eligibility import (
    EXCLUDED,
    eligible_table,
    exclusion_changes,
    first_close,
    first_reason,
    split_into_stretches,
    status_among,
)

ELIGIBLE_TRADES = eligible_table("eligible_trades", "product")
TRADE_INPUTS = (
    *(name for name in ELIGIBLE_TRADES.names if name not in ("from_date", "to_date", "reason")),
    *("traded_at", "venue", "anonymous", "status", "flags"),
)


def eligible_trades(
    gas: Commodity, carbon: Commodity, _: Context, trades: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Give each trade the index dates on which it counts, and the `reason` for the dates on which it does not.

    This applies the methodology's "Constituents": its contracts, off-exchange trades, and exclusion of irregular data.
    """
    is_carbon = pl.col("is_carbon")
    off_exchange = pl.col("venue") != "screen"
    notices = merge(Span(*days) for days in rulings.filter(action="include_off_exchange").select("from", "to").rows())
    ends = [*(version.since - DAY for version in VERSIONS[1:]), ALL_DAYS.last]
    anonymous_counts = [
        Span(v.since, end) for v, end in zip(VERSIONS, ends, strict=True) if v.counts_anonymous_off_exchange
    ]
    no_notice = off_exchange & ~_during(notices)
    reason = first_reason(
        (~is_carbon & ~pl.col("product").is_in(GAS_PRODUCTS), "no index uses its product"),
        *status_among([status for status in STATUSES if status != "ok"]),
        EXCLUDED,
        (is_carbon & has_flag("swap"), "it is a swap"),
        (no_notice & ~pl.col("anonymous"), "off exchange, between parties who knew each other"),
        (no_notice & ~_during(anonymous_counts), "off exchange, which this date's methodology leaves out"),
    )
    turning_dates = {day for span in (*notices, *anonymous_counts) for day in (span.first, span.last + DAY)}
    made = trades.with_columns(is_carbon=pl.col("product").is_in(CARBON_PRODUCTS)).with_columns(
        from_date=pl.when(is_carbon).then(first_close(carbon.close)).otherwise(first_close(gas.close))
    )
    return split_into_stretches(
        made, exclusion_changes(rulings), reason, {day for day in turning_dates if day in ALL_DAYS}, off_exchange
    )


def _during(spans: Sequence[Span]) -> pl.Expr:
    return pl.any_horizontal(False, *(pl.col("from_date").is_between(span.first, span.last) for span in spans))
