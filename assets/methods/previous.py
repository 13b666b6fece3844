"""This module finds the previous price, for each method that builds a value on the one before it.

A published value never changes, so the next value is built on the published figure. Only where nothing is published is
it built on the calculated figure.
"""

from collections import deque
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.days import ALL_DAYS, DAY
from assets.core.exact import quotient
from assets.engine.journals import INDICES
from assets.engine.market import Context, Correction
from assets.engine.series import Index
from assets.methods.values import VALUES

_CARRIED_VALUES_ARE_ROUNDED = Correction(since_version=2)
"""The previous value may have more decimal places than the index has on the date to which it is carried."""


@dataclass(frozen=True)
class PreviousPrice:
    """This holds the price that a value is built on, or the reason why there is none."""

    price: Decimal | None = None
    ref: str | None = None
    """This names the value that has the price. It is None if the price is not one of hubmark's values."""
    withheld: str | None = None
    """This says why there is no price."""
    basis: str | None = None
    window_start: date = ALL_DAYS.last
    """The price needed no input from before this day."""


class Chain:
    """A chain follows one index from day to day, and knows the previous price on each.

    For each day in order, call `before`, calculate the day's value, and pass it to `advance`. The chain uses the values
    that are published from the date `since`. Until it meets a value, the previous price is `start`.
    """

    def __init__(self, context: Context, index_id: str, since: date, start: PreviousPrice | None = None) -> None:
        rows = context.published.filter(pl.col("date").is_between(since, context.span.last), index=index_id)
        rows = rows.sort(pl.col("status") == "final", "seq").select("date", "value", INDICES.ref, "basis", "status")
        self._published = {
            day: PreviousPrice(price, ref, None, basis, day) if status == "final" else None
            for day, price, ref, basis, status in rows.iter_rows()
        }
        self._days_to_pass = deque(sorted(self._published))
        self._previous = start

    def before(self, day: date) -> PreviousPrice | None:
        """Return the previous price for a day."""
        while self._days_to_pass and self._days_to_pass[0] < day:
            self._previous = self._published[self._days_to_pass.popleft()] or self._previous
        return self._previous

    def advance(self, day: date, calculated: PreviousPrice | None, if_withdrawn: PreviousPrice | None = None) -> None:
        """Pass a day. The previous price becomes its published value, or else `calculated`.

        If the day's value is withdrawn, it becomes `if_withdrawn`. Where that, or `calculated`, is None, it stays.
        """
        latest = (self._published[day] or if_withdrawn) if day in self._published else calculated
        self._previous = latest or self._previous
        if self._days_to_pass and self._days_to_pass[0] == day:
            self._days_to_pass.popleft()


def carry_forward(values: pl.DataFrame, context: Context, index: Index) -> pl.DataFrame:
    """Fill each empty slot of one index with the previous price."""
    values, chain, found = values.sort("date"), Chain(context, index.id, context.span.first - DAY), []
    for day, price, ref in values.select("date", "value", INDICES.ref).iter_rows():
        previous = chain.before(day) or PreviousPrice()
        found.append((previous.price, previous.ref))
        price = previous.price if price is None else price
        chain.advance(day, None if price is None else PreviousPrice(price, ref))
    previous_prices = pl.DataFrame(found, {"previous": VALUES.schema["value"], "source": pl.String}, orient="row")
    carried = pl.col("value").is_null() & pl.col("withheld").is_null() & pl.col("previous").is_not_null()
    rounded = quotient(pl.col("previous"), pl.repeat(1, pl.len()), index.places, index.tick)
    changes = {
        "value": rounded if context.applies(_CARRIED_VALUES_ARE_ROUNDED) else pl.col("previous"),
        "basis": pl.lit("carried"),
        "volume": pl.lit(0),
        "trades": pl.lit(0),
        "sources": pl.concat_list("source"),
    }
    return VALUES.conform(
        values.hstack(previous_prices).with_columns(
            pl.when(carried).then(change).otherwise(name).alias(name) for name, change in changes.items()
        )
    )
