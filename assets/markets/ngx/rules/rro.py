"""This module calculates the daily price of Alberta electricity from spreads and trades.

It follows appendix A, 6.2 to 6.6, and section numbers here refer to that appendix. RRO means Regulated Rate Option. A
spread is a bid and an offer that are posted at the same time.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.core.exact import SCALE, millionths, round_half_away
from assets.core.tables import Type
from assets.core.zones import to_utc
from assets.engine.market import Context, Row
from assets.markets.ngx.definitions.indices import TradedIndex
from assets.markets.ngx.definitions.locations import WIDEST_SPREAD_OF_PRODUCT
from assets.markets.ngx.definitions.settings import NgxSettings
from assets.markets.ngx.definitions.timetable import Timetable
from assets.markets.ngx.rules.hours import day_ends, since_midnight
from assets.methods.eligibility import first_reason
from assets.methods.slots import KEY, finish_slots
from assets.methods.strip_average import sum_trades_by_slot, trading_days
from assets.methods.values import VALUES

SMALLEST_QUOTE_MW = 5
MAX_SPREAD_WEIGHT_MWH = Fraction(25)
HOUR_MICROSECONDS = 3_600_000_000
_ONE = 10**SCALE


@dataclass(frozen=True)
class Part:
    """A part holds the price, volume and weight of one day's spreads, its trades, or both together."""

    price: Fraction = Fraction(0)
    volume: Fraction = Fraction(0)
    weight: Fraction = Fraction(0)
    """This is the volume that counts, after any cap. It is zero for spreads that last under an hour in total."""


def quoting_hours(settings: NgxSettings) -> tuple[timedelta, timedelta]:
    """Return the start and end of the hours in which spreads count, each measured from midnight."""
    close = day_ends(settings)
    hours = settings.hours.power
    return (since_midnight(hours.opens), min(since_midnight(hours.closes), close)) if hours else (timedelta(0), close)


def spreads(
    indices: Sequence[TradedIndex], timetable: Timetable, context: Context, quotes: pl.DataFrame
) -> pl.DataFrame:
    """Return each value's quotes, cut to the quoting hours of its day (section 6.2).

    Each has its length in `microseconds`, and a `reason` if it does not qualify.
    """
    opens, closes = quoting_hours(timetable.settings)
    midnight, product = pl.col("date").cast(pl.Datetime("us")), pl.col("product")
    last_day = min(context.span.last, context.running_on or context.span.last)
    index_of = {index.products[0]: index.id for index in indices}
    widest = product.replace_strict(WIDEST_SPREAD_OF_PRODUCT, default=None, return_dtype=Type.AMOUNT.dtype)
    # Quotes that an earlier release loaded may have no instants.
    instants = [
        pl.col(f"{name}_utc").fill_null(to_utc(pl.col(name), context.offsets)) for name in ("started_at", "ended_at")
    ]
    days = pl.date_ranges(
        pl.col("started_at").dt.date().clip(context.span.first), pl.col("ended_at").dt.date().clip(None, last_day)
    )
    return (
        quotes.rename({"delivery_start": "period_start", "delivery_end": "period_end"})
        .with_columns(instants)
        .with_columns(index=product.replace_strict(index_of, default=None, return_dtype=pl.String), date=days)
        .explode("date")
        .join(trading_days(timetable, indices, context.span), on=[*KEY, "period_end"], how="semi")
        .with_columns(
            started_at=pl.max_horizontal("started_at", midnight + opens),
            ended_at=pl.min_horizontal("ended_at", midnight + closes),
            started_at_utc=pl.max_horizontal("started_at_utc", to_utc(midnight + opens, context.offsets)),
            ended_at_utc=pl.min_horizontal("ended_at_utc", to_utc(midnight + closes, context.offsets)),
            quantity=pl.min_horizontal("bid_quantity", "offer_quantity"),
        )
        .with_columns(microseconds=(pl.col("ended_at_utc") - pl.col("started_at_utc")).dt.total_microseconds())
        .filter(pl.col("microseconds") > 0)
        .with_columns(
            reason=first_reason(
                (pl.col("quantity") < SMALLEST_QUOTE_MW, f"the bid or the offer is for under {SMALLEST_QUOTE_MW} MW"),
                (
                    millionths(pl.col("offer")) - millionths(pl.col("bid")) > millionths(widest),
                    "the spread is too wide",
                ),
            )
        )
    )


def spread_parts(day_spreads: pl.DataFrame) -> dict[tuple[object, ...], Part]:
    """Average the qualifying spreads of each value (section 6.4). Return the parts by KEY.

    The last sums use Python's integers, because time x quantity x price can exceed 128 bits.
    """
    levels = (
        day_spreads.filter(pl.col("reason").is_null())
        .group_by(*KEY, twice_midpoint=millionths(pl.col("bid")) + millionths(pl.col("offer")))
        .agg(pl.col("microseconds").sum(), energy=(millionths(pl.col("quantity")) * pl.col("microseconds")).sum())
    )
    by_value = defaultdict(list)
    for *key, twice_midpoint, microseconds, energy in levels.iter_rows():
        by_value[tuple(key)].append((twice_midpoint, microseconds, energy))
    return {key: _spread_part(*zip(*rows, strict=True)) for key, rows in by_value.items()}


def _spread_part(twice_midpoints: Iterable[int], microseconds: Iterable[int], energies: Sequence[int]) -> Part:
    notional = sum(price * energy for price, energy in zip(twice_midpoints, energies, strict=True))
    volume = Fraction(sum(energies), _ONE * HOUR_MICROSECONDS)
    weight = min(volume, MAX_SPREAD_WEIGHT_MWH) if sum(microseconds) >= HOUR_MICROSECONDS else Fraction(0)
    return Part(Fraction(notional, 2 * _ONE * sum(energies)), volume, weight)


def traded_volume_cap(index: TradedIndex, methodology: str) -> Decimal | None:
    """Return the cap in MW on the weight of a day's trades under this methodology, or None if there is no cap."""
    return next(version.traded_cap_mw for version in index.versions if version.name == methodology)


def traded_part(index: TradedIndex, methodology: str, notional: Decimal | None, volume: Decimal | None) -> Part:
    """Return the price, volume and weight of the day's trades (section 6.5).

    The cap reduces only the weight. The price is still the average of all the day's trades.
    """
    if notional is None or not volume:
        return Part()
    cap = traded_volume_cap(index, methodology)
    return Part(Fraction(notional) / Fraction(volume), Fraction(volume), Fraction(min(volume, cap or volume)))


def combine_parts(post: Part, trades: Part) -> Part:
    """Average the price of the spreads and the price of the trades by their weights (section 6.6)."""
    volume = post.weight + trades.weight
    return (
        Part((post.price * post.weight + trades.price * trades.weight) / volume, volume, volume) if volume else Part()
    )


def daily_prices(
    indices: Sequence[TradedIndex],
    timetable: Timetable,
    context: Context,
    totals: pl.DataFrame,
    rulings: pl.DataFrame,
    quotes: pl.DataFrame,
) -> pl.DataFrame:
    """Calculate the price of each trading day that has volume, in each delivery month's interval.

    The price and the volume are rounded only at the end.
    """
    slots = sum_trades_by_slot(indices, timetable, context, totals, ("trades", "quotes"))
    post_of, index_of = (
        spread_parts(spreads(indices, timetable, context, quotes)),
        {index.id: index for index in indices},
    )

    def figures(slot: Row) -> tuple[Decimal | None, Decimal | None]:
        index = index_of[slot["index"]]
        post = post_of.get(tuple(slot[name] for name in KEY), Part())
        day = combine_parts(post, traded_part(index, slot["methodology"], slot["notional"], slot["volume"]))
        if not day.volume:
            return None, None
        return round_half_away(day.price, index.places), round_half_away(day.volume, index.places)

    schema = dict.fromkeys(("value", "volume"), Type.TOTAL.dtype)
    worked = pl.DataFrame([figures(slot) for slot in slots.iter_rows(named=True)], schema, orient="row")
    values = slots.with_columns(*worked, pl.col("trades").fill_null(0), basis=pl.lit("trades"))
    return finish_slots(VALUES.conform(values), slots, rulings)
