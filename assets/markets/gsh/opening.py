"""This module finds the price that an index starts from: AEMO's price if it is loaded, or else the default."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from assets.core.days import DAY, Span
from assets.core.inputs import PRICES
from assets.core.tables import Table
from assets.engine.market import Caution, Read
from assets.markets.gsh.catalogue import DEFAULT_PRICE, Benchmark
from assets.methods.previous import PreviousPrice

# This table is always read in full. Even a report that ends before the user's data begins shows that the location
# had a price, and so that the default would be wrong.
REPORTED = Table(PRICES.asset, PRICES.description, PRICES.table.pick("series", "day", "price"), None)
BUILT_ON_THE_PREVIOUS = ("bid", "offer", "carried", "default")
"""A value with one of these bases depends on the previous price."""


def opening_price(index: Benchmark, day: date, reported: pl.DataFrame) -> PreviousPrice:
    """Find the previous price for a day that has no earlier value in hubmark.

    AEMO dates a price by its gas day, so the price that was set on the day before `day` has the date `day`. If AEMO's
    loaded prices include earlier days but not that one, the result is withheld. If there are none up to `day`, the
    default from the methodology's last condition applies.
    """
    earlier = reported.filter(pl.col("day") <= day).with_columns(pl.col("series").str.to_uppercase())
    known = pl.concat(earlier.filter(series=series.reported_as).sort("price") for series in index.lineage)
    if known.is_empty():
        return PreviousPrice(DEFAULT_PRICE, basis="default")
    if len(on_the_day := known.filter(day=day)):
        return PreviousPrice(on_the_day["price"][0])
    return PreviousPrice(
        withheld=f"AEMO's loaded prices for {index.reported_as} skip from gas day {known['day'].max()!s}, so load "
        f"a report that has gas day {day}, or determine {index.id} for {max(day - DAY, index.dates.first)}",
    )


def default_cautions(indices: Sequence[Benchmark], revisions: pl.DataFrame, read: Read) -> Iterator[Caution]:
    """Warn about each value that used the default as its previous price, even if an order then set the price.

    The default is correct only for a location that has never traded.
    """
    firsts = revisions.filter(pl.col("basis").is_in(BUILT_ON_THE_PREVIOUS), pl.col("sources").is_null())
    for index in indices:
        for day in firsts.filter(index=index.id)["date"].sort():
            if opening_price(index, day, read(REPORTED, Span(day, day))).basis == "default":
                yield Caution(
                    f"{index.id} of {day} took the default of ${DEFAULT_PRICE} as its previous price, which is right "
                    "only for a location that never traded. Otherwise load AEMO's benchmark price report, or "
                    "determine the price of the day before, and restate.",
                    index.id,
                    [day],
                )
