"""This module reports how widely each index was traded (section 6.1). The report names no party."""

from collections.abc import Iterator, Mapping

import polars as pl

from assets.core.days import ALL_DAYS, Span, enclosing_span
from assets.core.exact import quotient
from assets.core.figures import trimmed
from assets.core.inputs import NOS, RULINGS
from assets.core.refusals import Refusal
from assets.core.tables import Type
from assets.engine.calculation import Inputs, LedgerState
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.markets.ngx.definitions.catalogue import US_DAY_AHEAD_ROW
from assets.markets.ngx.definitions.indices import BuiltIndex, TradedIndex
from assets.markets.ngx.definitions.timetable import MONTH_DAYS
from assets.markets.ngx.graph import NgxMarket
from assets.markets.ngx.rules.eligibility import eligible_trades, trade_inputs
from assets.markets.plugin import MarketReport
from assets.methods.eligibility import applies_on_date
from assets.methods.mean import ROW_KEY, list_row_uses
from assets.methods.slots import KEY
from assets.methods.strip_average import trading_days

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


def build_command_report(
    market: Market, record: LedgerState, inputs: Inputs, span: Span, markets_of_indices: Mapping[str, str]
) -> MarketReport:
    """Build the report of `hubmark participation`, for the named indices or, if none is named, for all.

    `markets_of_indices` gives the market of each named index. An index of another market is refused.
    """
    for name, other in markets_of_indices.items():
        if other != market.name:
            raise Refusal(f"{name} is an index of {other}. The report covers only the indices of {market.name}.")
    found = report(market, record, inputs, span)
    wanted = found.filter(pl.col("index").is_in(list(markets_of_indices or market.indices)))
    rows = [row | {"volume": trimmed(row["volume"])} for row in wanted.to_dicts()]
    none = f"No trade counts for these indices and dates. `hubmark status {market.name}` says what is covered."
    return MarketReport(REPORT, rows, [] if rows else [none])


def report(market: Market, record: LedgerState, inputs: Inputs, span: Span) -> pl.DataFrame:
    """Summarise the trades behind the values that are due and dated in the span, by index and delivery month.

    Each trade counts once. A party's share is what it bought and sold, as a percentage of all that was bought and sold.
    The largest share is left out if there are fewer than three parties, or if a trade lacks its buyer or seller.
    """
    due = {name: days & market.series[name].dates for name, days in market.in_use(record.coverage).items()}
    dates = span & enclosing_span(due.values())
    if not dates:
        return REPORT.to_frame()
    nos = inputs.read(NOS.table, ALL_DAYS)
    due_dates = pl.DataFrame([{"index": name, "first": days.first, "last": days.last} for name, days in due.items()])
    rows = (
        pl.concat(_rows(edition, nos, days) for edition, days in _by_edition(market, dates))
        .join(due_dates, on="index")
        .filter(pl.col("date").is_between("first", "last"), pl.col("unsettled").is_null())
        # A US day-ahead row has no trades of its own, so use the Canadian row that it converts.
        .with_columns(pl.col("row_index").replace(US_DAY_AHEAD_ROW.id, US_DAY_AHEAD_ROW.built_on[0]))
        .select("index", *ROW_KEY, month=pl.col("period_start").dt.month_start())
        .unique()
    )
    if rows.is_empty():
        return REPORT.to_frame()
    row_dates = Span(*rows.select(first=pl.min("row_date"), last=pl.max("row_date")).row(0))
    sides = pl.concat(
        _sum_sides(edition, nos, record, inputs, days) for edition, days in _by_edition(market, row_dates)
    )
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


def _by_edition(market: Market, dates: Span) -> Iterator[tuple[NgxMarket, Span]]:
    """Split the dates at each change of method. Yield the market that applies to each part, and the part."""
    for edition in market.each_edition:
        assert isinstance(edition.market, NgxMarket)
        if days := dates & edition.dates:
            yield edition.market, days


def _traded(market: Market) -> list[TradedIndex]:
    return [index for index in market.indices.values() if isinstance(index, TradedIndex)]


def _rows(market: NgxMarket, nos: pl.DataFrame, dates: Span) -> pl.DataFrame:
    """List each value dated in the span with the rows that it uses. A value made from trades is its own row."""
    timetable = market.timetable.with_nos_dates(nos)
    built = [index for index in market.indices.values() if isinstance(index, BuiltIndex)]
    own_rows = trading_days(timetable, _traded(market), dates).with_columns(
        pl.col(a).alias(b) for a, b in zip(KEY, ROW_KEY, strict=True)
    )
    return pl.concat([own_rows, list_row_uses(timetable, built, dates)], how="diagonal")


def _sum_sides(market: NgxMarket, nos: pl.DataFrame, record: LedgerState, inputs: Inputs, dates: Span) -> pl.DataFrame:
    """Sum each party's purchases and sales among the counted trades of each value dated in the span."""
    timetable, indices = market.timetable.with_nos_dates(nos), _traded(market)
    days = trading_days(timetable, indices, dates).select("traded_on", *KEY)
    rulings = inputs.read(RULINGS.table, ALL_DAYS)
    sides = []
    for piece in inputs.pieces(dates.reaching_back(MONTH_DAYS - 1)):
        context = market.context(piece, record.coverage, record.published[INDICES])
        trades = inputs.read(trade_inputs(timetable.settings, "buyer", "seller"), piece)
        counted = (
            eligible_trades(timetable, indices, context, trades, rulings, nos)
            .filter(pl.col("reason").is_null())
            .rename({"delivery_start": "period_start"})
            .join(days, on=["index", "traded_on", "period_start"])
            .filter(applies_on_date(pl.col("date")))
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
