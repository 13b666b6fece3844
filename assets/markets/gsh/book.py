"""This module finds the best qualifying orders, which can set the price on a day without trades (Step 2)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.markets.gsh.catalogue import Benchmark


@dataclass(frozen=True)
class BestPrice:
    """This is the best price on one side of the order book."""

    price: Decimal
    locations: frozenset[str]
    """These are all the locations that have an order at this price."""


@dataclass(frozen=True)
class OrderBook:
    """This holds the best qualifying bid and offer at one day's cut-off."""

    bid: BestPrice | None = None
    offer: BestPrice | None = None

    def crossed_mean(self, index: Benchmark) -> Fraction | None:
        """Return the mean of the best bid and offer if the bid is above the offer at another location, or else None.

        This applies only to the hub's price under version 1.0, condition (g).
        """
        bid, offer = self.bid, self.offer
        if index.can_cross and bid and offer and bid.price > offer.price and len(bid.locations | offer.locations) > 1:
            return (Fraction(bid.price) + Fraction(offer.price)) / 2
        return None

    def price_move(self, previous: Decimal) -> tuple[str, Decimal] | None:
        """Return the side and price of a bid above the previous price, or else of an offer below it.

        Return None if there is neither. This is Step 2 (a) and (b).
        """
        if self.bid and self.bid.price > previous:
            return "bid", self.bid.price
        if self.offer and self.offer.price < previous:
            return "offer", self.offer.price
        return None


def books(index: Benchmark, orders: pl.DataFrame) -> dict[date, OrderBook]:
    """Find the best bid and offer at the index's locations, for each day that has a qualifying order."""
    price = pl.col("price")
    best = pl.when(pl.col("side") == "bid").then(price.max().over("date", "side"))
    tops = (
        orders.filter(pl.col("reason").is_null(), pl.col("location").is_in(index.locations))
        .filter(price == best.otherwise(price.min().over("date", "side")))
        .group_by("date", "side", "price")
        .agg(pl.col("location").unique())
    )
    found = {(day, side): BestPrice(figure, frozenset(places)) for day, side, figure, places in tops.rows()}
    return {day: OrderBook(found.get((day, "bid")), found.get((day, "offer"))) for day, _ in found}
