"""Step 2: the price that the best qualifying orders give a day without trades."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.markets.gsh.catalogue import Benchmark


@dataclass(frozen=True)
class Best:
    price: Decimal
    locations: frozenset[str]
    """Every location that shows this price."""


@dataclass(frozen=True)
class Book:
    bid: Best | None = None
    offer: Best | None = None

    def crossed_mean(self, index: Benchmark) -> Fraction | None:
        """Version 1.0, condition (g): the hub's best bid is above its best offer, at another location."""
        bid, offer = self.bid, self.offer
        if index.can_cross and bid and offer and bid.price > offer.price and len(bid.locations | offer.locations) > 1:
            return (Fraction(bid.price) + Fraction(offer.price)) / 2
        return None

    def against(self, previous: Decimal) -> tuple[str, Decimal] | None:
        """Step 2 (a) and (b): the side that moves the previous price, and its price."""
        if self.bid and self.bid.price > previous:
            return "bid", self.bid.price
        if self.offer and self.offer.price < previous:
            return "offer", self.offer.price
        return None


def books(index: Benchmark, orders: pl.DataFrame) -> dict[date, Book]:
    """The best bid and offer at the index's locations, on each day that has a qualifying order."""
    price = pl.col("price")
    best = pl.when(pl.col("side") == "bid").then(price.max().over("date", "side"))
    tops = (
        orders.filter(pl.col("reason").is_null(), pl.col("location").is_in(index.locations))
        .filter(price == best.otherwise(price.min().over("date", "side")))
        .group_by("date", "side", "price")
        .agg(pl.col("location").unique())
    )
    found = {(day, side): Best(figure, frozenset(places)) for day, side, figure, places in tops.rows()}
    return {day: Book(found.get((day, "bid")), found.get((day, "offer"))) for day, _ in found}
