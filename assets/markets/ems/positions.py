"""This module calculates each participant's net position when a force majeure certificate was received."""

from collections.abc import Iterator
from datetime import time

import polars as pl

from assets.core.days import ALL_DAYS, DAY
from assets.core.exact import product
from assets.core.inputs import CERTIFICATES, TRADES
from assets.core.tables import Column, Table, Type
from assets.engine.counting import Counted, count_by_group, input_id
from assets.engine.market import Context, Read
from assets.markets.ems.catalogue import GAS_PRODUCTS
from assets.markets.ems.moments import ordering_column
from assets.methods.eligibility import applies_on_date, exclusion_changes, split_into_stretches

DEADLINE = time(16, 30)
IN_TIME = pl.col("received_at") <= (pl.col("delivery_day") - DAY).dt.combine(DEADLINE)
RECEIPT_DAY = Column("date", Type.DATE, "The day on which the certificate was received", made_from=("received_at",))
_STRIP = ("delivery_start", "delivery_end")
_MAKES_A_POSITION = pl.col("product").is_in(GAS_PRODUCTS) & (pl.col("status") == "ok")
_SUMS = (pl.col("volume", "notional", "trades").sum(), pl.col("trade_id").min())
TRADE_INPUTS = TRADES.table.only(
    "trade_id", "traded_at", "traded_at_utc", "product", *_STRIP, "quantity", "price", "buyer", "seller", "status"
)

NET_POSITIONS = Table(
    "net_positions",
    "Each participant's trades for a certificate's delivery day at the time of receipt, before any reduction.",
    (
        *CERTIFICATES.table.pick("certificate_id", "delivery_day"),
        RECEIPT_DAY,
        Column(
            "participant",
            Type.TEXT,
            "The buyer or seller; blank if the trades do not name one",
            nullable=True,
            made_from=("buyer", "seller"),
        ),
        Column("position", Type.TOTAL, "Purchases less sales, including excluded trades", made_from=("quantity",)),
        Column("volume", Type.TOTAL, "Purchases plus sales, less excluded trades", made_from=("quantity", "action")),
        Column("notional", Type.PRODUCT, "Price times quantity, less excluded trades", made_from=("price", "quantity")),
        Column("trades", Type.COUNT, "How many purchases and sales there are", made_from=("traded_at", "status")),
        Column("trade_id", Type.TEXT, "The id of one of these trades, for use in messages"),
    ),
    # A row affects every day from receipt to delivery, because a later certificate for the same delivery day depends
    # on this one. Its trades affect all those days too.
    ("date", "delivery_day"),
    ("certificate_id", "delivery_day", "participant"),
)


def net_positions(
    context: Context, trades: pl.DataFrame, certificates: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Sum each participant's trades for each certificate's delivery day, up to the time of receipt.

    This applies the methodology's "Net Position Only" and "VWAP Calculation". An excluded trade counts in the position,
    but not in the volume and notional that give the VWAP. Certificates received after the deadline are skipped.
    """
    traded_at, received_at = (ordering_column(name, context) for name in ("traded_at", "received_at"))
    claims = (
        certificates.filter(IN_TIME)
        .select("certificate_id", "delivery_day", received_at=received_at, date=pl.col("received_at").dt.date())
        .filter(NET_POSITIONS.affects_days(context.span))
    )
    if claims.is_empty():
        return NET_POSITIONS.empty()
    standing = trades.with_columns(traded_at=traded_at).filter(
        _MAKES_A_POSITION, pl.col("traded_at") <= claims["received_at"].max()
    )
    claimed_days = (
        standing.select(_STRIP)
        .unique()
        .join_where(claims.select("delivery_day").unique(), pl.col("delivery_day").is_between(*_STRIP))
    )
    sides = _sum_sides(
        standing.join(claimed_days, on=_STRIP, how="semi"), claims["received_at"].unique().sort(), rulings
    )
    return (
        sides.join(claimed_days.lazy(), on=_STRIP)
        .join(claims.lazy(), on="delivery_day")
        .filter(pl.col("known_at") <= pl.col("received_at"), applies_on_date(pl.col("date")))
        .with_columns(pl.when(~pl.col("excluded")).then(pl.col("volume", "notional")))
        .group_by("certificate_id", "delivery_day", "date", "participant")
        .agg(pl.col("position").sum(), *_SUMS)
        .sort(NET_POSITIONS.key)
        .collect(engine="streaming")
    )


def count_trades(lines: pl.DataFrame, context: Context, read: Read) -> Iterator[Counted]:
    """Say which trades each statement counts: all that make a position for its day at the time of receipt.

    An excluded trade counts too. It is left out of the VWAP, but its quantity is still part of a position.
    """
    traded_at, received_at = (ordering_column(name, context) for name in ("traded_at", "received_at"))
    claim = ["certificate_id", "delivery_day"]
    claims = read(CERTIFICATES.table, ALL_DAYS).filter(IN_TIME).join(lines.select(claim), on=claim, how="semi")
    trades = read(TRADE_INPUTS, context.span).filter(_MAKES_A_POSITION).select(input_id(TRADES), *_STRIP, traded_at)
    known = trades.join_where(claims.select(*claim, received_at), pl.col("delivery_day").is_between(*_STRIP))
    yield count_by_group(known.filter(pl.col(traded_at) <= pl.col(received_at)), lines, claim)


def _sum_sides(trades: pl.DataFrame, receipts: pl.Series, rulings: pl.DataFrame) -> pl.LazyFrame:
    """Sum each participant's purchases and sales by strip and by `known_at`.

    `known_at` is the first time, at or after the trade, at which a certificate was received. Every certificate treats
    the trades of such a group alike, so they can be summed before the join with the certificates.
    """
    known_at = receipts.gather(receipts.search_sorted(trades["traded_at"], side="left"))
    dated = trades.with_columns(known_at=known_at, from_date=pl.lit(ALL_DAYS.first))
    judged = (
        split_into_stretches(dated, exclusion_changes(rulings), pl.col("exclusion"))
        .lazy()
        .with_columns(
            excluded=pl.col("reason").is_not_null(),
            volume=pl.col("quantity").cast(Type.TOTAL.dtype),
            notional=product(pl.col("price"), pl.col("quantity")),
            trades=pl.lit(1, pl.Int64),
        )
    )
    return pl.concat(
        judged.group_by(*_STRIP, "known_at", "from_date", "to_date", "excluded", participant=side)
        .agg(_SUMS)
        .with_columns(position=position)
        for side, position in (("buyer", pl.col("volume")), ("seller", -pl.col("volume")))
    )
