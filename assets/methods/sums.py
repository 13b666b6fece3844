"""This module defines the columns that hold sums of trades, and how rows of such sums are added together."""

import polars as pl

from assets.core.tables import Column, Type

SUM_COLUMNS = (
    Column("volume", Type.TOTAL, "The sum of daily quantities", made_from=("quantity",)),
    Column("notional", Type.PRODUCT, "The sum of price times quantity", made_from=("price", "quantity")),
    Column("trades", Type.COUNT, "How many trades count", made_from=("reason",)),
    Column("high", Type.AMOUNT, "The highest price", made_from=("price",)),
    Column("low", Type.AMOUNT, "The lowest price", made_from=("price",)),
)
"""These are the columns that `values.trade_sums` produces."""
ADDED_UP = (pl.col("volume", "notional", "trades").sum(), pl.col("high").max(), pl.col("low").min())
"""These aggregations combine several rows of SUM_COLUMNS into one row."""
