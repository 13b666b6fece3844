"""The price before a series' first: AEMO's own, if it is loaded, or else the default."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.days import DAY, Span
from assets.core.inputs import PRICES
from assets.core.market import Caution, Read
from assets.core.tables import Table
from assets.markets.gsh.catalogue import DEFAULT_PRICE, Benchmark

# Read whole: a report that ends before the user's data begins still shows that the default would be wrong.
REPORTED = Table(PRICES.asset, PRICES.description, PRICES.table.pick("series", "day", "price"), None)
BUILT_ON_THE_PREVIOUS = ("bid", "offer", "carried", "default")


@dataclass(frozen=True)
class Previous:
    """The price that Step 2 starts from."""

    price: Decimal | None
    ref: str | None = None
    """Which of our own values it is, if any."""
    withheld: str | None = None
    is_default: bool = False


def opening_price(index: Benchmark, day: date, reported: pl.DataFrame) -> Previous:
    """For a day with no value of ours before it. The default is the methodology's last condition.

    AEMO dates a price by its gas day, so the one set on the day before `day` carries the date `day`.
    """
    earlier = reported.filter(pl.col("day") <= day).with_columns(pl.col("series").str.to_uppercase())
    known = pl.concat(earlier.filter(series=series.reported_as).sort("price") for series in index.lineage)
    if known.is_empty():
        return Previous(DEFAULT_PRICE, is_default=True)
    if len(on_the_day := known.filter(day=day)):
        return Previous(on_the_day["price"][0])
    return Previous(
        None,
        withheld=f"AEMO's loaded prices for {index.reported_as} skip from gas day {known['day'].max()!s}, so load "
        f"a report that has gas day {day}, or determine {index.id} for {max(day - DAY, index.dates.first)}",
    )


def default_cautions(indices: Sequence[Benchmark], revisions: pl.DataFrame, read: Read) -> Iterator[Caution]:
    """The default is right only for a location that never traded, whether it stood or an order moved it."""
    firsts = revisions.filter(pl.col("basis").is_in(BUILT_ON_THE_PREVIOUS), pl.col("sources").is_null())
    for index in indices:
        for day in firsts.filter(index=index.id)["date"].sort():
            if opening_price(index, day, read(REPORTED, Span(day, day))).is_default:
                yield Caution(
                    f"{index.id} of {day} took the default of ${DEFAULT_PRICE} as its previous price, which is right "
                    "only for a location that never traded. Otherwise load AEMO's benchmark price report, or "
                    "determine the price of the day before, and restate.",
                    index.id,
                    [day],
                )
