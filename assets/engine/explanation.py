"""This module defines how a rule explains a value: its arithmetic, its trades and its other evidence."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.core.exact import product, round_half_away
from assets.core.figures import written
from assets.core.formulas import Formula
from assets.core.tables import Type
from assets.engine.counting import Counted
from assets.engine.journals import INDICES

TRADE_WEIGHTS = pl.Schema(
    {
        "trade_id": pl.String(),
        "delivery_start": pl.Date(),
        "delivery_end": pl.Date(),
        "quantity": Type.AMOUNT.dtype,
        "price": Type.AMOUNT.dtype,
        "weight": Type.TOTAL.dtype,
        "counted": pl.Boolean(),
        "reason": pl.String(),
    }
)
_UNROUNDED_PLACES = 10


@dataclass(frozen=True)
class Working:
    """The explanation of one value, which `explain` shows."""

    working: tuple[str, ...]
    """The arithmetic, with one step on each line, so that a reader can check it with a calculator."""
    trades: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=TRADE_WEIGHTS))
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """Other evidence, such as orders, quotes or rows. Each table's name is also its key in the JSON output."""
    formula: Formula | None = None
    """The formula for the value before rounding, which a workbook uses.

    A weighted average of the trades, or of the table `rows`, needs no formula.
    """


def list_trades_with_weights(trades: pl.DataFrame, counted: Counted, reason: pl.Expr) -> pl.DataFrame:
    """List trades as `explain` does, with the weights that the method gives them in one value.

    `counted` decides which trades count. `reason` only puts into words why each of the others does not.
    """
    times = counted.pairs().select("times", trade_id="input")
    return _in_order(
        trades.join(times, on="trade_id", how="left").with_columns(
            counted=pl.col("times").is_not_null(),
            weight=pl.col("quantity").cast(Type.TOTAL.dtype) * pl.col("times").fill_null(0),
            reason=pl.when(pl.col("times").is_null()).then(reason),
        )
    )


def mark_none_counted(trades: pl.DataFrame, reason: str) -> pl.DataFrame:
    """Mark the trades that `list_trades_with_weights` counted as left out, for a value that was not made from them."""
    return _in_order(trades.with_columns(reason=pl.col("reason").fill_null(reason), counted=False, weight=0))


def one_value(value: Mapping[str, object]) -> pl.DataFrame:
    """Put one value into a frame, in order to ask its method which inputs it counts."""
    cells = {name: [value[name]] for name in (*INDICES.key, "period_end")}
    return pl.DataFrame(cells).with_columns(INDICES.ref)


def _in_order(trades: pl.DataFrame) -> pl.DataFrame:
    in_order = trades.sort(~pl.col("counted"), "delivery_start", pl.col("trade_id").str.len_chars(), "trade_id")
    return in_order.select(TRADE_WEIGHTS.names()).cast(TRADE_WEIGHTS)


def unrounded(amount: Fraction) -> str:
    """Write a fraction to at most ten places, so that a reader can check its rounding.

    Further digits are cut off and shown as dots: 2/3 is written `0.6666666666...`.
    """
    scaled = amount * 10**_UNROUNDED_PLACES
    cut = round_half_away(Fraction(int(scaled), 10**_UNROUNDED_PLACES), _UNROUNDED_PLACES)
    return written(cut) if scaled.denominator == 1 else f"{cut:,f}..."


def rounding(amount: Fraction, places: int, tick: Decimal | None = None) -> str:
    """Write the line of an explanation that rounds the value."""
    return f"Rounded to {precision(places, tick)}, half away from zero: {round_half_away(amount, places, tick):f}"


def precision(places: int, tick: Decimal | None) -> str:
    return f"a multiple of {written(tick)}" if tick else f"{places} places"


def average_working(rows: pl.DataFrame, places: int, tick: Decimal | None = None) -> tuple[str, ...]:
    """Write the steps of a weighted average of the `price` and `weight` columns."""
    total: Decimal = rows.select(product(pl.col("price"), pl.col("weight")).sum()).item()
    weight: Decimal = rows.select(pl.col("weight").sum()).item()
    if not weight:
        return ()
    average = Fraction(total) / Fraction(weight)
    return (
        f"Sum of price x weight: {written(total)}",
        f"Sum of weights: {written(weight)}",
        f"{written(total)} / {written(weight)} = {unrounded(average)}",
        rounding(average, places, tick),
    )
