"""This module decides which indices each trade counts in, and on which dates."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.inputs import NOS, TRADES, has_flag
from assets.core.tables import Column, Role, Table, Type
from assets.engine.market import Context, Read
from assets.markets.ngx.definitions.indices import TradedIndex
from assets.markets.ngx.definitions.locations import GRADES, POWER_PRODUCTS
from assets.markets.ngx.definitions.settings import MarketHours, NgxSettings
from assets.markets.ngx.definitions.timetable import Timetable
from assets.markets.ngx.rules.exclusions import lasting_exclusions
from assets.markets.ngx.rules.hours import brokers_pass_midnight, outside_hours, with_trading_day
from assets.methods import strip_average
from assets.methods.eligibility import EXCLUDED, STRETCH, first_reason, split_into_stretches, status_among
from assets.methods.slots import attribute_table
from assets.methods.strip_average import TOTALS_KEY, TRADED_STRIP, wanted_strips
from assets.methods.values import SUM_COLUMNS

_UNMATCHED = "no index takes these delivery days from trades made on that day"
_PLACE = pl.when(~pl.col("product").is_in(POWER_PRODUCTS)).then("location").fill_null("")
_NEVER_COUNTED = {
    "linked": "it is a linked deal",
    "time_trade": "it is a time trade",
    "strip": "it is part of a strip of several months",
    "rfq_outside_spread": "it is a request for quote outside the spread",
}

_TRADED_ON = Column("traded_on", Type.DATE, "The day on which the trade was made", made_from=("traded_at",))
_BY_TRADING_DAY = ("traded_on", "traded_on")
_DEAL = ("trade_id", "product", "location", "delivery_start", "delivery_end", "quantity", "price")
ELIGIBLE_TRADES = Table(
    "eligible_trades",
    "Every trade, with a row for each index that matches its product, location and delivery days, and the reason if it "
    "does not count. A trade whose eligibility changes has a row for each range of index dates.",
    (
        *TRADES.table.pick(*_DEAL),
        _TRADED_ON,
        Column("index", Type.TEXT, "Blank if no index takes the trade", nullable=True, made_from=("product",)),
        *STRETCH,
        Column(
            "reason",
            Type.TEXT,
            "Why the trade does not count; blank if it counts",
            nullable=True,
            made_from=("status", "venue", "flags", "traded_at", "action", "nos_date"),
        ),
    ),
    _BY_TRADING_DAY,
    role=Role.ELIGIBLE_TRADES,
)
TOTAL_INPUTS = (*TOTALS_KEY, "quantity", "price", "reason")
DAILY_TOTALS = Table(
    "daily_totals",
    "Counted trades summed by index, trading day and delivery period. "
    "Late or excluded trades have their own rows if they count on different index dates from the day's other trades.",
    (
        Column("index", Type.TEXT, "The index that the trades count in"),
        *ELIGIBLE_TRADES.pick(*TOTALS_KEY[1:]),
        *SUM_COLUMNS,
    ),
    _BY_TRADING_DAY,
)


def trade_inputs(settings: NgxSettings, *further: str) -> Table:
    """Return the table of trades that `eligible_trades` reads, with any `further` columns.

    A step reads only its own days. If a broker's trade after midnight can belong to the previous day, the table is not
    divided by days, so that the step reads every trade.
    """
    table = TRADES.table.only(*_DEAL, "traded_at", "venue", "status", "flags", *further)
    return replace(table, days=None) if brokers_pass_midnight(settings) else table


def eligible_trades(
    timetable: Timetable,
    indices: Sequence[TradedIndex],
    context: Context,
    trades: pl.DataFrame,
    rulings: pl.DataFrame,
    nos: pl.DataFrame,
) -> pl.DataFrame:
    """Match each trade with its indices, and give the `reason` wherever it does not count.

    This applies sections 4 and 7, and each index's data source in appendix A. Any extra columns of `trades` are kept.
    """
    settings, days = timetable.settings, context.span
    dated = with_trading_day(trades, settings, context)
    made = dated.filter(pl.col("traded_on").is_between(days.first, days.last))
    judged = split_into_stretches(
        made, lasting_exclusions(context, rulings), _reason_for_all_indices(indices, settings.hours)
    )
    places = constituents(indices).rename({"location": "place"})
    wanted = wanted_strips(timetable.with_nos_dates(nos), indices, days).join(places, on="index")
    known_place = pl.any_horizontal(
        (pl.col("product") == product) & pl.col("place").is_in(names)
        for product, names in places.group_by("product").agg(pl.col("place").unique()).rows()
    )
    reason = first_reason(
        (~pl.col("product").is_in(places["product"].unique().implode()), "no index uses its product"),
        (~known_place, "no index of its product uses its location"),
        (pl.col("reason").is_not_null(), pl.col("reason")),
        (pl.col("index").is_null(), _UNMATCHED),
        (~pl.col("counts_time_spread_legs") & has_flag("time_spread_leg"), "it is a leg of a time spread"),
        (~pl.col("counts_location_spread_legs") & has_flag("location_spread_leg"), "it is a leg of a location spread"),
        (pl.col("traded_at").dt.time() > pl.col("cutoff"), "it was made after the day-ahead cut-off"),
    )
    return (
        judged.lazy()
        .with_columns(place=_PLACE)
        .join(wanted.lazy(), on=["product", "place", *TRADED_STRIP], how="left")
        .select(*made.columns, "index", "to_date", reason=reason)
        .collect()
    )


def constituents(indices: Sequence[TradedIndex]) -> pl.DataFrame:
    """Return a row for each index and location, with its product and its rules on spread legs and cut-off.

    An index that accepts any location has one row, whose location is the empty string.
    """
    rows = [(index.id, index.products[0], location) for index in indices for location in index.locations or ("",)]
    terms = attribute_table(
        indices, counts_time_spread_legs=pl.Boolean, counts_location_spread_legs=pl.Boolean, cutoff=pl.Time
    )
    return pl.DataFrame(rows, ["index", "product", "location"], orient="row").join(terms, on="index")


def _reason_for_all_indices(indices: Sequence[TradedIndex], hours: MarketHours) -> pl.Expr:
    """Return an expression for the reason why a trade counts in no index. It is null if the trade may count."""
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
        (outside_hours(hours), "it was made outside market hours"),
    )


def daily_totals(_: Context, eligible: pl.DataFrame) -> pl.DataFrame:
    return strip_average.daily_totals(eligible)


def near_misses(
    indices: Sequence[TradedIndex], every: Sequence[TradedIndex], timetable: Timetable, context: Context, read: Read
) -> pl.DataFrame:
    """Find the values for which a trade would count, except that its delivery days only overlap theirs.

    The usual cause is a holiday that the settings lack. A trade for exactly the strip of another index in `every` is
    not reported, unless that is another location's day-ahead strip.
    """
    table = ELIGIBLE_TRADES.only("product", "location", *TRADED_STRIP, "from_date", "to_date", "reason")
    places = constituents(indices).select("index", "product", place="location")

    def unmatched(days: Span) -> pl.DataFrame:
        return read(table, days).filter(reason=_UNMATCHED).with_columns(place=_PLACE).join(places, ["product", "place"])

    timetable = timetable.with_nos_dates(read(NOS.table, ALL_DAYS))
    others = [index for index in every if index.commodity == indices[0].commodity]
    groups = [indices]
    if indices[0].volume_spans_strip:
        # A trade for another location's day-ahead strip is reported, because an announcement in the settings may have
        # omitted the trade's location.
        others = [index for index in others if not index.volume_spans_strip]
        schedules = dict.fromkeys(index.schedule for index in indices)
        groups = [[index for index in indices if index.schedule is schedule] for schedule in schedules]
    one_each = {index.schedule: index for index in others}.values()
    return pl.concat(strip_average.near_misses(group, one_each, timetable, context.span, unmatched) for group in groups)
