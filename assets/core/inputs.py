"""This module declares every kind of input: its columns, its key, and the conditions that its rows must meet."""

import polars as pl

from assets.core.exact import millionths
from assets.core.tables import Column, Expectation, Kind, Type, utc_column_of

VENUES = ("screen", "off_exchange", "bilateral", "broker", "phone")
STATUSES = ("ok", "void", "error", "disputed", "cancelled_in_index")
FLAGS = (
    "auction",
    "implied_spread",
    "linked",
    "location_spread_leg",
    "rfq",
    "rfq_outside_spread",
    "strip",
    "swap",
    "time_spread_leg",
    "time_trade",
)
_RULING_NEEDS = {
    "exclude": ("trade_id",),
    "reinstate": ("trade_id",),
    "include_off_exchange": ("to",),
    "set_beta": ("value", "notified_on"),
    "set_minimum_volume": ("value", "notified_on"),
    "determine": ("index", "value"),
    "override": ("index", "value"),
    "immaterial": ("to",),
    "withdraw": ("index", "to"),
    "set_vwap": ("participant", "period", "value"),
}
ACTIONS_OF_EVERY_MARKET = ("override", "immaterial", "withdraw")
DETERMINES = pl.col("action").is_in(["determine", "override"])
"""This expression selects the rulings that set an index's value: `determine` and `override`."""
LONGEST_STRIP_DAYS = 3660
# With these limits, a sum over ten billion delivery days of trades fits in 128 bits.
_LARGEST_DAILY_VALUE = 10**16
_LARGEST_INTERVAL_VALUE = 10**14


def has_flag(*flags: str) -> pl.Expr:
    """Select the trades that have any of these flags."""
    return pl.col("flags").str.contains(rf"(^| )({'|'.join(flags)})( |$)").fill_null(False)


def _positive(name: str) -> Expectation:
    return Expectation(name, "a number above zero", pl.col(name) > 0)


def _not_negative(name: str) -> Expectation:
    return Expectation(name, "zero or more", pl.col(name) >= 0)


def _not_before(later: str, earlier: str) -> Expectation:
    return Expectation(later, f"nothing earlier than {earlier}", pl.col(later) >= pl.col(earlier))


def _in_order(earlier: str, later: str) -> Expectation:
    """Expect one time to be no earlier than another. They are compared in UTC, because local times can repeat."""
    holds = pl.col(utc_column_of(later)) >= pl.col(utc_column_of(earlier))
    return Expectation(later, f"nothing earlier than {earlier}", holds)


def _ruling_expectations() -> list[Expectation]:
    """Expect each action to fill the columns that it needs, and to leave some that it does not use blank."""
    expectations = []
    for action, needed in _RULING_NEEDS.items():
        other_action = pl.col("action") != action
        expectations += [
            Expectation(name, f"a value, which {action} needs", other_action | pl.col(name).is_not_null())
            for name in needed
        ]
        expectations += [
            Expectation(name, f"nothing, since {action} does not use it", other_action | pl.col(name).is_null())
            for name in ("to", "trade_id", "index", "value")
            if name not in needed
        ]
    return expectations


_PRODUCT = Column("product", Type.TEXT, "The product's code")
_STRIP = (
    Column("delivery_start", Type.DATE, "The first delivery day"),
    Column("delivery_end", Type.DATE, "The last delivery day"),
)
_QUANTITY = Column("quantity", Type.AMOUNT, "The quantity for each delivery day")
_PRICE = Column("price", Type.AMOUNT, "The price of one unit")
_VENUE = Column("venue", Type.TEXT, "The trading venue", optional=True, default="screen", choices=VENUES)
_DAY = Column("day", Type.DATE, "The day observed")
_STRIP_EXPECTATIONS = (
    _not_before("delivery_end", "delivery_start"),
    Expectation(
        "delivery_end",
        f"a strip of at most {LONGEST_STRIP_DAYS:,} days",
        (pl.col("delivery_end") - pl.col("delivery_start")).dt.total_days() < LONGEST_STRIP_DAYS,
    ),
)
_ANY_FLAG = f"({'|'.join(FLAGS)})"

TRADES = Kind(
    "trades",
    "raw_trades",
    "Every loaded trade, in its latest version.",
    (
        Column("trade_id", Type.TEXT, "The exchange's id"),
        Column("traded_at", Type.TIME, "When the trade was made, in the market's local time"),
        _PRODUCT,
        Column("location", Type.TEXT, "The hub or pipeline", nullable=True, optional=True),
        *_STRIP,
        _QUANTITY,
        _PRICE,
        Column("buyer", Type.TEXT, "Who bought", nullable=True, optional=True),
        Column("seller", Type.TEXT, "Who sold", nullable=True, optional=True),
        _VENUE,
        Column("anonymous", Type.FLAG, "The parties did not know each other", nullable=True, optional=True),
        Column("status", Type.TEXT, "Whether the trade is valid", optional=True, default="ok", choices=STATUSES),
        Column("flags", Type.TEXT, "Flags in alphabetical order, separated by spaces", nullable=True, optional=True),
    ),
    key=("trade_id",),
    dated_by=("traded_at", "delivery_start", "delivery_end"),
    observed="traded_at",
    expectations=(
        _positive("quantity"),
        *_STRIP_EXPECTATIONS,
        Expectation(
            "price",
            f"a price that, times the quantity, is below {_LARGEST_DAILY_VALUE:,}",
            millionths(pl.col("price")).abs() * millionths(pl.col("quantity"))
            < pl.lit(_LARGEST_DAILY_VALUE * 10**12, pl.Int128),
        ),
        Expectation(
            "flags", f"any of {', '.join(FLAGS)}", pl.col("flags").str.contains(f"^{_ANY_FLAG}( {_ANY_FLAG})*$")
        ),
    ),
    # The default of `anonymous` depends on the venue, which a later file may amend.
    implied=("anonymous", "venue = 'screen'"),
)

RULINGS = Kind(
    "rulings",
    "rulings",
    "The administrator's decisions, each with its reason.",
    (
        Column("action", Type.TEXT, "What was decided", choices=tuple(_RULING_NEEDS)),
        Column("from", Type.DATE, "The first index date that the ruling affects"),
        Column("to", Type.DATE, "The last index date that it affects", nullable=True, optional=True),
        Column("trade_id", Type.TEXT, "The trade excluded or reinstated", nullable=True, optional=True),
        Column("index", Type.TEXT, "The index determined or withdrawn", nullable=True, optional=True),
        Column("value", Type.AMOUNT, "The figure determined or set", nullable=True, optional=True),
        Column("notified_on", Type.DATE, "When notice was given", nullable=True, optional=True),
        Column("reason", Type.TEXT, "Why the ruling was made"),
        Column("period", Type.DATE, "A delivery day of the value or statement", nullable=True, optional=True),
        Column("participant", Type.TEXT, "Whose force majeure VWAP is set", nullable=True, optional=True),
        Column("drift_digest", Type.TEXT, "A hash of the drift that is accepted", nullable=True, optional=True),
    ),
    key=(
        "action",
        "from",
        "to",
        "trade_id",
        "index",
        "value",
        "notified_on",
        "reason",
        "period",
        "participant",
        "drift_digest",
    ),
    dated_by=("from",),
    expectations=(
        *_ruling_expectations(),
        _not_before("to", "from"),
        Expectation(
            "drift_digest",
            "nothing unless the action is immaterial",
            pl.col("drift_digest").is_null() | (pl.col("action") == "immaterial"),
        ),
        Expectation("value", "a volume above zero", (pl.col("action") != "set_minimum_volume") | (pl.col("value") > 0)),
    ),
)

CERTIFICATES = Kind(
    "certificates",
    "certificates",
    "Force majeure certificates, a row for each delivery day.",
    (
        Column("certificate_id", Type.TEXT, "The certificate's id"),
        Column("participant", Type.TEXT, "The participant that claims force majeure"),
        Column("received_at", Type.TIME, "When the exchange received it"),
        Column("delivery_day", Type.DATE, "The day claimed for"),
        Column("quantity", Type.AMOUNT, "The participant's total claim for that day"),
    ),
    key=("certificate_id", "delivery_day"),
    dated_by=("received_at", "delivery_day"),
    expectations=(_positive("quantity"),),
    amendable=False,
)

PIPELINE = Kind(
    "pipeline",
    "pipeline_rows",
    "Each welded point's imbalance and scheduled quantity, by day.",
    (
        _DAY,
        Column("point", Type.TEXT, "The welded point"),
        Column("physical", Type.FLAG, "It is a physical point"),
        Column("large_station", Type.FLAG, "It is at a large station"),
        Column("imbalance", Type.AMOUNT, "The unvalidated operational imbalance"),
        Column("scheduled", Type.AMOUNT, "The scheduled quantity"),
    ),
    key=("day", "point"),
    dated_by=("day",),
    observed="day",
    expectations=(_not_negative("scheduled"),),
)

OUTAGES = Kind(
    "outages",
    "outages",
    "When the trading platform was down.",
    (Column("started_at", Type.TIME, "When it went down"), Column("ended_at", Type.TIME, "When it came back")),
    key=("started_at_utc",),
    dated_by=("started_at", "ended_at"),
    expectations=(_in_order("started_at", "ended_at"),),
)

ORDERS = Kind(
    "orders",
    "raw_orders",
    "Every loaded bid and offer, in its latest version.",
    (
        Column("order_id", Type.TEXT, "The exchange's id"),
        _PRODUCT,
        Column("location", Type.TEXT, "The trading location"),
        *_STRIP,
        Column("side", Type.TEXT, "To buy or to sell", choices=("bid", "offer")),
        _PRICE,
        _QUANTITY,
        Column("opened_at", Type.TIME, "When it appeared on the screen"),
        Column("closed_at", Type.TIME, "When it left the screen; blank while open", nullable=True),
        Column("all_or_none", Type.FLAG, "It cannot be filled in part"),
        _VENUE,
    ),
    key=("order_id",),
    dated_by=("opened_at", "delivery_start", "delivery_end"),
    observed="opened_at",
    expectations=(_positive("quantity"), *_STRIP_EXPECTATIONS, _in_order("opened_at", "closed_at")),
    # An order sets the price of the day before it delivers.
    lead_days=1,
)

QUOTES = Kind(
    "quotes",
    "raw_quotes",
    "The best bid and offer over each interval of time.",
    (
        _PRODUCT,
        *_STRIP,
        Column("started_at", Type.TIME, "When the interval began"),
        Column("ended_at", Type.TIME, "When the interval ended"),
        Column("bid", Type.AMOUNT, "The best bid"),
        Column("bid_quantity", Type.AMOUNT, "The quantity of the best bid"),
        Column("offer", Type.AMOUNT, "The best offer"),
        Column("offer_quantity", Type.AMOUNT, "The quantity of the best offer"),
    ),
    key=("product", "delivery_start", "started_at_utc"),
    dated_by=("started_at", "ended_at"),
    observed="started_at",
    expectations=(
        *_STRIP_EXPECTATIONS,
        _in_order("started_at", "ended_at"),
        _positive("bid_quantity"),
        _positive("offer_quantity"),
    ),
)

RATES = Kind(
    "rates",
    "rates",
    "Exchange rates, by day.",
    (
        _DAY,
        Column("usd_cad", Type.AMOUNT, "Canadian dollars per US dollar"),
        Column(
            "source",
            Type.TEXT,
            "The Bank of Canada's noon or daily series, or the user's own",
            optional=True,
            default="own",
            choices=("own", "noon", "daily"),
        ),
    ),
    key=("day",),
    dated_by=("day",),
    observed="day",
    expectations=(_positive("usd_cad"),),
    keep_stored_when="known.source = 'noon' AND incoming.source = 'daily'",
)

NOS = Kind(
    "nos",
    "nos_dates",
    "The first Notice of Shipments date of each crude delivery month.",
    (
        Column("delivery_month", Type.DATE, "The month's first day"),
        Column("nos_date", Type.DATE, "The first Notice of Shipments date"),
    ),
    key=("delivery_month",),
    dated_by=("nos_date", "delivery_month"),
    expectations=(
        Expectation("delivery_month", "the first day of a month", pl.col("delivery_month").dt.day() == 1),
        Expectation(
            "nos_date",
            "a day in the month before delivery_month",
            pl.col("nos_date").dt.month_start() == pl.col("delivery_month").dt.month_start().dt.offset_by("-1mo"),
        ),
    ),
    # A Notice of Shipments date sets a trading period that opens on the first day of that date's month.
    lead_days=31,
)

PRICES = Kind(
    "prices",
    "third_party_prices",
    "Prices that others publish.",
    (Column("series", Type.TEXT, "The series' name"), _DAY, _PRICE),
    key=("series", "day"),
    dated_by=("day",),
    observed="day",
)

LONGEST_INTERVAL_MINUTES = 25 * 60
"""An interval lasts at most one day, and a day on which the clocks go back has 25 hours."""
MOST_DAYS_AHEAD = 7
"""A value of interval prices is dated at most this many days before the last day of its period."""

INTERVAL_PRICES = Kind(
    "interval_prices",
    "interval_prices",
    "Prices for hours or other intervals of a day, such as the results of a power auction.",
    (
        Column("series", Type.TEXT, "The series' name"),
        Column("starts_at", Type.TIME, "When the interval starts, in the market's local time"),
        Column("minutes", Type.COUNT, "The interval's length in minutes"),
        _PRICE,
        Column("volume", Type.AMOUNT, "The quantity for the whole interval", nullable=True, optional=True),
    ),
    key=("series", "starts_at_utc", "minutes"),
    dated_by=("starts_at",),
    observed="starts_at",
    expectations=(
        Expectation(
            "minutes",
            f"a whole number from 1 to {LONGEST_INTERVAL_MINUTES}",
            pl.col("minutes").is_between(1, LONGEST_INTERVAL_MINUTES),
        ),
        Expectation(
            "starts_at", "a time on a whole minute", pl.col("starts_at").dt.truncate("1m") == pl.col("starts_at")
        ),
        _not_negative("volume"),
        Expectation(
            "volume",
            f"a volume that, times the price, is below {_LARGEST_INTERVAL_VALUE:,}",
            millionths(pl.col("price")).abs() * millionths(pl.col("volume"))
            < pl.lit(_LARGEST_INTERVAL_VALUE * 10**12, pl.Int128),
        ),
    ),
    lead_days=MOST_DAYS_AHEAD,
)

KINDS = {
    kind.name: kind
    for kind in (TRADES, RULINGS, CERTIFICATES, PIPELINE, OUTAGES, ORDERS, QUOTES, RATES, NOS, PRICES, INTERVAL_PRICES)
}
"""The kinds of input that a file may hold."""

CLEARANCES = Kind(
    "clearances",
    "clearances",
    "The warnings that a person has looked at and cleared.",
    (
        Column("warning", Type.TEXT, "The warning's id"),
        Column("cleared_by", Type.TEXT, "Who cleared it"),
        Column("check", Type.TEXT, "The check that raised the warning"),
        Column("subject", Type.TEXT, "The trade, series or index that the warning is about"),
        Column("date", Type.DATE, "The date that the warning is about"),
        Column("text", Type.TEXT, "What the warning said"),
        Column("reason", Type.TEXT, "Why it was cleared"),
        Column("needs_second_person", Type.FLAG, "It takes effect only when another person clears the warning too"),
    ),
    key=("warning", "cleared_by"),
    dated_by=("date",),
)
RECORDED_KINDS = KINDS | {CLEARANCES.name: CLEARANCES}
"""Every kind that the record keeps. No file can hold clearances, because each one must pass `second_person`."""
