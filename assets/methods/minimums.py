"""This module sets the least trading that an average needs, and decides what happens when there is less."""

from dataclasses import dataclass, replace
from decimal import Decimal

import polars as pl

from assets.core.calendars import Calendar
from assets.core.exact import quotient
from assets.core.figures import counted, written
from assets.engine.explanation import Working, mark_none_counted, precision
from assets.engine.journals import INDICES
from assets.engine.market import Context, Row
from assets.engine.series import Index
from assets.methods.previous import carry_forward
from assets.methods.source_values import why_unusable
from assets.methods.values import VALUES, apply_determinations, as_published, drop_empty_slots, withhold

_FIGURES = ("value", "volume", "trades", "high", "low", "basis")
_EMPTY = pl.col("value").is_null() & pl.col("withheld").is_null()


@dataclass(frozen=True)
class Minimum:
    """This is the least volume and number of trades that a value needs.

    Below the minimum, the value of `fallback_index` is used, if the index has one. Otherwise the last
    value is repeated if `carries` is true, and the value is withheld if it is false.
    """

    volume: Decimal | None
    trades: int | None
    fallback_index: Index | None
    carries: bool
    calendar: Calendar

    @property
    def needed(self) -> str:
        """Write the minimum in words, such as "a volume of 100 and 3 trades"."""
        volume = f"a volume of {written(self.volume)}" if self.volume else ""
        trades = counted(self.trades, "trade") if self.trades else ""
        return " and ".join(filter(None, (volume, trades))) or "1 trade"

    def in_words(self) -> str:
        """Describe the minimum, and what happens below it, for the index's description."""
        if self.fallback_index:
            then = f"the value of {self.fallback_index.id} for the same date is used instead"
        elif self.carries:
            then = "the last value is repeated"
        else:
            then = "the value is withheld"
        return f"A value needs at least {self.needed}. If less is traded, {then}."

    def apply_to_averages(
        self, index: Index, context: Context, averages: pl.DataFrame, rulings: pl.DataFrame, *stand_ins: pl.DataFrame
    ) -> pl.DataFrame:
        """Apply the minimum and the determinations to one index's averages, and return its values.

        `averages` has a row for each slot. A `chained` index also repeats its last value where nothing was traded.
        """
        short = (pl.col("volume") < (self.volume or 0)) | (pl.col("trades") < (self.trades or 0))
        found = [self._shortfall(*sums) for sums in averages.filter(short).select("volume", "trades").rows()]
        shortfalls = averages.filter(short).select("date", shortfall=pl.Series(found, dtype=pl.String))
        values = averages.with_columns(pl.when(~short).then(name).alias(name) for name in _FIGURES)
        if self.fallback_index:
            values = _apply_fallback(values, stand_ins[0], index)
            values = self._withhold_shortfalls(
                values, shortfalls, f"; {self.fallback_index.id} has no value to stand in"
            )
        elif not self.carries:
            values = self._withhold_shortfalls(values, shortfalls, "")
            # No trades are expected on a weekend or holiday, so a daily value is then absent rather than withheld.
            is_open = self.calendar.are_business_days(pl.col("date")) | index.runs_ahead
            if not index.chained:
                values = withhold(values, pl.when(_EMPTY, is_open).then(pl.lit(self._shortfall(Decimal(0), 0))))
        values = apply_determinations(values, rulings)
        if index.chained:
            values = self._withhold_shortfalls(
                _carry_last_value(values, context, index), shortfalls, "; there is no value to carry"
            )
        return drop_empty_slots(values)

    def amend_explanation(self, index: Index, found: Working, value: Row) -> Working:
        """Add to the explanation of a carried or fallback value that too little was traded.

        The explanation of any other value is returned unchanged.
        """
        if value["basis"] not in ("carried", "fallback"):
            return found
        counting = found.trades.filter("counted")
        shortfall = self._shortfall(Decimal(counting["weight"].sum()), len(counting))
        working = [*found.working, f"Too little was traded: {shortfall}."]
        if self.fallback_index and value["basis"] == "fallback":
            working.append(
                f"The value of {self.fallback_index.id} for the same date is used instead, as published, rounded to "
                f"{precision(value['places'], index.tick)}, half away from zero: {value['value']:.{value['places']}f}"
            )
        trades = mark_none_counted(found.trades, "the window is below the minimum")
        return replace(found, working=tuple(working), trades=trades)

    def _shortfall(self, volume: Decimal, trades: int) -> str:
        held = f"{counted(trades, 'trade')} with a volume of {written(volume)}" if trades else "no trade"
        return f"the window has {held}, below the minimum ({self.needed})"

    @staticmethod
    def _withhold_shortfalls(values: pl.DataFrame, shortfalls: pl.DataFrame, besides: str) -> pl.DataFrame:
        """Withhold the empty slots that are below the minimum. `besides` is added to the end of the reason."""
        joined = values.join(shortfalls, on="date", how="left", maintain_order="left")
        return withhold(joined, pl.when(_EMPTY).then(pl.col("shortfall") + besides)).drop("shortfall")


def finish_without_minimum(
    averages: pl.DataFrame, context: Context, index: Index, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Turn the averages of an index that has no minimum into its values.

    This applies determinations, repeats the last value in empty slots if the index is `chained`, and drops the slots
    that are still empty.
    """
    values = apply_determinations(averages, rulings)
    return drop_empty_slots(carry_forward(values, context, index) if index.chained else values)


def _apply_fallback(values: pl.DataFrame, rows: pl.DataFrame, index: Index) -> pl.DataFrame:
    """Fill each empty slot with the fallback index's value of the same date.

    The result reveals that value, so it is not published before that value is.
    """
    offered = rows.select(
        "date",
        INDICES.ref,
        offer=quotient(pl.col("value"), pl.repeat(1, pl.len()), index.places, index.tick),
        unusable=pl.lit("too little was traded, and ") + why_unusable(),
        offer_publish_on="publish_on",
        offer_start="window_start",
    ).unique("date", keep="first")
    joined = values.join(offered, on="date", how="left", maintain_order="left")
    changes = {
        "value": pl.col("offer"),
        "basis": pl.lit("fallback"),
        "volume": pl.lit(0),
        "trades": pl.lit(0),
        "sources": pl.concat_list("ref"),
        "publish_on": pl.max_horizontal("publish_on", "offer_publish_on"),
        "window_start": pl.min_horizontal("window_start", "offer_start"),
    }
    stands_in = _EMPTY & pl.col("offer").is_not_null()
    return VALUES.conform(
        withhold(joined, pl.when(_EMPTY).then("unusable")).with_columns(
            pl.when(stands_in).then(change).otherwise(name).alias(name) for name, change in changes.items()
        )
    )


def _carry_last_value(values: pl.DataFrame, context: Context, index: Index) -> pl.DataFrame:
    """Fill each empty slot with the last value, or withhold the slot if the last value is withheld.

    A carried value is not published before the value that it repeats.
    """
    earlier = as_published(values, context, [index.id]).select(
        "date", last_date="date", last_withheld="withheld", last_publish_on="publish_on"
    )
    joined = values.sort("date").join_asof(earlier.sort("date"), on="date", allow_exact_matches=False)
    reason = pl.format("it would repeat the value of {}, which is withheld: {}", "last_date", "last_withheld")
    joined = withhold(joined, pl.when(_EMPTY).then(reason)).with_columns(
        publish_on=pl.max_horizontal("publish_on", pl.when(_EMPTY).then("last_publish_on"))
    )
    return carry_forward(VALUES.conform(joined), context, index)
