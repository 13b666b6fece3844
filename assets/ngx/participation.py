"""How widely each index was traded (section 6.1). The report names nobody."""

from collections.abc import Sequence

import polars as pl

from assets.core.calculation import Inputs, Standing
from assets.core.days import ALL_DAYS, Span, hull
from assets.core.eligibility import holds_on
from assets.core.exact import quotient
from assets.core.inputs import NOS, RULINGS
from assets.core.journals import INDICES
from assets.core.market import Context, Market
from assets.core.tables import Type
from assets.methods.mean import ROW_KEY, uses
from assets.methods.slots import KEY
from assets.methods.strip_average import trading_days
from assets.ngx.eligibility import eligible_trades, trade_inputs
from assets.ngx.graph import NgxMarket
from assets.ngx.indices import BuiltIndex, TradedIndex
from assets.ngx.timetable import MONTH_DAYS, Timetable

FEWEST_PARTIES_FOR_SHARE = 3
REPORT = pl.Schema(
    {
        "index": pl.String(),
        "month": pl.Date(),
        "trades": pl.Int64(),
        "volume": Type.TOTAL.dtype,
        "parties": pl.Int64(),
        "largest_share": pl.Decimal(5, 2),
        "phone_trades": pl.Int64(),
    }
)
_SUMS = pl.col("sides", "volume", "phone_sides").sum()


def report(market: Market, standing: Standing, inputs: Inputs, span: Span) -> pl.DataFrame:
    """By index and delivery month, the trades behind the due values dated in the span. Each trade counts once.

    A party's share is what it bought and sold, in percent of all that was bought and sold. It is left out under three
    parties, and where a trade does not name both of its own.
    """
    assert isinstance(market, NgxMarket)
    due = market.in_use(standing.coverage)
    dates = span & hull(due.values())
    if not dates:
        return REPORT.to_frame()
    timetable = market.timetable.knowing(inputs.read(NOS.table, ALL_DAYS))
    traded = [index for index in market.indices.values() if isinstance(index, TradedIndex)]
    built = [index for index in market.indices.values() if isinstance(index, BuiltIndex)]
    own_rows = trading_days(timetable, traded, dates).with_columns(
        pl.col(a).alias(b) for a, b in zip(KEY, ROW_KEY, strict=True)
    )
    due_dates = pl.DataFrame([{"index": name, "first": days.first, "last": days.last} for name, days in due.items()])
    rows = (
        pl.concat([own_rows, uses(timetable, built, dates)], how="diagonal")
        .join(due_dates, on="index")
        .filter(pl.col("date").is_between("first", "last"), pl.col("unsettled").is_null())
        .select("index", *ROW_KEY, month=pl.col("period_start").dt.month_start())
        .unique()
    )
    if rows.is_empty():
        return REPORT.to_frame()
    row_dates = Span(*rows.select(first=pl.min("row_date"), last=pl.max("row_date")).row(0))
    sides = _sides(timetable, traded, standing, inputs, row_dates)
    by_party = rows.join(sides, on=ROW_KEY).group_by("index", "month", "party").agg(_SUMS)
    share = quotient(pl.col("largest") * 100, pl.col("volume"), 2)
    return (
        by_party.group_by("index", "month")
        .agg(_SUMS, parties=pl.col("party").count(), largest=pl.max("volume"), unnamed=pl.col("party").has_nulls())
        .with_columns(
            trades=pl.col("sides") // 2,
            phone_trades=pl.col("phone_sides") // 2,
            volume=quotient(pl.col("volume"), pl.lit(2), 6),
            largest_share=pl.when((pl.col("parties") >= FEWEST_PARTIES_FOR_SHARE) & ~pl.col("unnamed")).then(share),
        )
        .select(REPORT.names())
        .cast(REPORT)
        .sort("index", "month")
    )


def _sides(
    timetable: Timetable, indices: Sequence[TradedIndex], standing: Standing, inputs: Inputs, dates: Span
) -> pl.DataFrame:
    """For each value dated in the span and each party, the sides of counted trades that it took."""
    days = trading_days(timetable, indices, dates).select("traded_on", *KEY)
    events = [inputs.read(kind.table, ALL_DAYS) for kind in (RULINGS, NOS)]
    sides = []
    for piece in inputs.pieces(dates.reaching_back(MONTH_DAYS - 1)):
        context = Context(piece, standing.coverage, standing.published[INDICES])
        trades = inputs.read(trade_inputs(timetable.settings, "buyer", "seller"), piece)
        counted = (
            eligible_trades(timetable, indices, context, trades, *events)
            .filter(pl.col("reason").is_null())
            .rename({"delivery_start": "period_start"})
            .join(days, on=["index", "traded_on", "period_start"])
            .filter(holds_on(pl.col("date")))
        )
        sides += [
            counted.group_by(*KEY, party=side).agg(
                sides=pl.len().cast(pl.Int64),
                volume=pl.col("quantity").cast(Type.TOTAL.dtype).sum(),
                phone_sides=(pl.col("venue") == "phone").cast(pl.Int64).sum(),
            )
            for side in ("buyer", "seller")
        ]
    return pl.concat(sides).rename(dict(zip(KEY, ROW_KEY, strict=True)))
