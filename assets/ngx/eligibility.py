"""Which indices each trade counts in, and on which dates."""

from collections.abc import Sequence
from datetime import time, timedelta

import polars as pl

from assets.core.eligibility import EXCLUDED, STRETCH, first_close, first_reason, status_among, stretches
from assets.core.inputs import TRADES, has_flag
from assets.core.market import Context
from assets.core.sums import SUM_COLUMNS
from assets.core.tables import Column, Table, Type
from assets.core.values import trade_sums
from assets.ngx.exclusions import lasting_exclusions
from assets.ngx.indices import TradedIndex, attributes, sessions_held
from assets.ngx.locations import GRADES, POWER_PRODUCTS, PRODUCTS_OF_COMMODITY
from assets.ngx.settings import MarketHours
from assets.ngx.timetable import Timetable

BROKER_GRACE = timedelta(minutes=30)
_NEVER_COUNTED = {
    "linked": "it is a linked deal",
    "time_trade": "it is a time trade",
    "strip": "it is part of a strip of several months",
    "rfq_outside_spread": "it is a request for quote outside the spread",
}

_TRADED_ON = Column("traded_on", Type.DATE, "The day on which the trade was made", made_from=("traded_at",))
_BY_TRADING_DAY = ("traded_on", "traded_on")
_DEAL = ("trade_id", "product", "location", "delivery_start", "delivery_end", "quantity", "price")
TRADE_INPUTS = (*_DEAL, "traded_at", "venue", "status", "flags")
ELIGIBLE_TRADES = Table(
    "eligible_trades",
    "Every trade, with a row for each index that takes its product, location and days, and the reason if it is out. "
    "A trade whose standing changes has a row for each stretch of dates.",
    (
        *TRADES.table.pick(*_DEAL),
        _TRADED_ON,
        Column("index", Type.TEXT, "Blank if no index takes the trade", nullable=True, made_from=("product",)),
        *STRETCH,
        Column(
            "reason",
            Type.TEXT,
            "Why the trade is out; blank if it counts",
            nullable=True,
            made_from=("status", "venue", "flags", "traded_at", "action", "nos_date"),
        ),
    ),
    _BY_TRADING_DAY,
)
_GROUP = ("index", "traded_on", "delivery_start", "from_date", "to_date")
TOTAL_INPUTS = (*_GROUP, "quantity", "price", "reason")
DAILY_TOTALS = Table(
    "daily_totals",
    "Counted trades summed by index, trading day and delivery period. "
    "A day has further rows where late or excluded trades count on other index dates than the rest.",
    (
        Column("index", Type.TEXT, "The index that the trades count in"),
        *ELIGIBLE_TRADES.pick(*_GROUP[1:]),
        *SUM_COLUMNS,
    ),
    _BY_TRADING_DAY,
)


def eligible_trades(
    timetable: Timetable,
    indices: Sequence[TradedIndex],
    context: Context,
    trades: pl.DataFrame,
    rulings: pl.DataFrame,
    nos: pl.DataFrame,
) -> pl.DataFrame:
    """Sections 4 and 7, and each index's data source in appendix A. Further columns of `trades` stay."""
    settings, days = timetable.settings, context.span
    made = trades.filter(pl.col("traded_at").dt.date().is_between(days.first, days.last)).with_columns(
        traded_on=pl.col("traded_at").dt.date(), from_date=first_close(settings.close)
    )
    judged = stretches(made, lasting_exclusions(rulings), _out_of_every_index(indices, settings.hours))
    places = constituents(indices).rename({"location": "place"})
    wanted = (
        sessions_held(timetable.knowing(nos), indices, days)
        .select("index", "traded_on", delivery_start="period_start", delivery_end="period_end")
        .join(places, on="index")
    )
    known_place = pl.any_horizontal(
        (pl.col("product") == product) & pl.col("place").is_in(names)
        for product, names in places.group_by("product").agg(pl.col("place").unique()).rows()
    )
    untaken = pl.col("index").is_null()
    reason = first_reason(
        (~pl.col("product").is_in(places["product"].unique().implode()), "no index uses its product"),
        (~known_place, "no index of its product uses its location"),
        (untaken, "no index takes these delivery days from trades made on that day"),
        (pl.col("reason").is_not_null(), pl.col("reason")),
        (~pl.col("counts_time_spread_legs") & has_flag("time_spread_leg"), "it is a leg of a time spread"),
        (~pl.col("counts_location_spread_legs") & has_flag("location_spread_leg"), "it is a leg of a location spread"),
        (pl.col("traded_at").dt.time() > pl.col("cutoff"), "it was made after the day-ahead cut-off"),
    )
    return (
        judged.lazy()
        .with_columns(place=pl.when(~pl.col("product").is_in(POWER_PRODUCTS)).then("location").fill_null(""))
        .join(wanted.lazy(), on=["product", "place", "traded_on", "delivery_start", "delivery_end"], how="left")
        .select(*made.columns, "index", "to_date", reason=reason)
        .collect()
    )


def constituents(indices: Sequence[TradedIndex]) -> pl.DataFrame:
    """A row for each index and location. An index that takes any location has the empty one."""
    rows = [(index.id, index.products[0], location) for index in indices for location in index.locations or ("",)]
    terms = attributes(
        indices, counts_time_spread_legs=pl.Boolean, counts_location_spread_legs=pl.Boolean, cutoff=pl.Time
    )
    return pl.DataFrame(rows, ["index", "product", "location"], orient="row").join(terms, on="index")


def _out_of_every_index(indices: Sequence[TradedIndex], hours: MarketHours) -> pl.Expr:
    crude, auction = pl.col("product").is_in(GRADES), has_flag("auction")
    auction_counts = pl.any_horizontal(
        False,
        *(
            pl.col("product").is_in(index.products) & (pl.col("delivery_start") >= version.since)
            for index in indices
            for version in index.versions
            if version.counts_auctions
        ),
    )
    off_screen = ~pl.col("venue").is_in(["screen", "phone"])
    return first_reason(
        *status_among(["void", "error"]),
        (crude & (pl.col("status") == "disputed"), "it is disputed, which keeps it out of crude indices"),
        EXCLUDED,
        *((has_flag(flag), reason) for flag, reason in _NEVER_COUNTED.items()),
        (~crude & auction & ~auction_counts, "it was made in an auction"),
        (~crude & ~auction & off_screen, pl.format("its venue is {}, not the screen or the phone", "venue")),
        (~crude & has_flag("rfq"), "it is a request for quote"),
        (_outside(hours), "it was made outside market hours"),
    )


def since_midnight(moment: time) -> timedelta:
    return timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second, microseconds=moment.microsecond)


def _outside(hours: MarketHours) -> pl.Expr:
    """Section 4.2."""
    elapsed = pl.col("traded_at") - pl.col("traded_at").dt.truncate("1d")
    brokered_crude = pl.col("product").is_in(GRADES) & (pl.col("venue") == "broker")
    grace = pl.when(brokered_crude).then(BROKER_GRACE).otherwise(timedelta(0))
    return pl.any_horizontal(
        False,
        *(
            pl.col("product").is_in(PRODUCTS_OF_COMMODITY[commodity])
            & ~elapsed.is_between(since_midnight(given.opens), grace + since_midnight(given.closes))
            for commodity, given in hours
            if given
        ),
    )


def daily_totals(_: Context, eligible: pl.DataFrame) -> pl.DataFrame:
    """Section 4.4, steps a to c, for each trading day."""
    counted = eligible.lazy().filter(pl.col("reason").is_null())
    return counted.group_by(_GROUP).agg(trade_sums(pl.col("quantity"))).sort(_GROUP).collect()
