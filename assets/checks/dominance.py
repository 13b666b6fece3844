"""Warns where one party bought or sold most of the volume behind a value."""

import polars as pl

from assets.checks.check import Check
from assets.checks.examination import Examination, span_of_dates
from assets.checks.input_set import InputSet, input_sets, observed_days
from assets.checks.on_values import FOUND, ValueCheck
from assets.core.days import ALL_DAYS, DAY
from assets.core.figures import counted
from assets.core.inputs import TRADES
from assets.ledger.storage.frames import fetch
from assets.ledger.storage.queries import render_query
from assets.methods.rolling import RollingIndex
from assets.methods.values import FROM_TRADES

NAME = "dominance"
_EVERYONE = ""


def _find(exam: Examination, values: pl.DataFrame) -> pl.DataFrame:
    """Find the values that one party dominates, among those that average enough trades.

    A value that is built on other values is not checked itself, because those values are checked.
    """
    has_no_sources = pl.col("sources").list.len().fill_null(0) == 0
    values = values.filter(FROM_TRADES, has_no_sources, pl.col("trades") >= exam.threshold("dominance_trades"))
    values = values.with_columns(percent=exam.threshold("dominance_percent"))
    if values.is_empty() or (values := _that_may_be_dominated(exam, values)).is_empty():
        return FOUND.to_frame()
    reach = exam.reach(TRADES, values)
    pieces = input_sets(exam.snapshot, exam.market, TRADES, observed_days(exam.snapshot, TRADES, reach), reach)
    volumes = pl.concat(_volumes(trades, values) for _, trades in pieces).group_by("ref", "party").agg(pl.sum("volume"))
    whole = pl.col("volume").filter(pl.col("party") == _EVERYONE).sum().over("ref")
    return (
        volumes.with_columns(share=(100 * pl.col("volume") / whole).round(6))
        .join(values.select("ref", "index", "percent"), on="ref")
        .filter(pl.col("party") != _EVERYONE, pl.col("share") >= pl.col("percent"))
        .select("ref", subject="index", cause="party", share="share")
    )


def _volumes(trades: InputSet, values: pl.DataFrame) -> pl.DataFrame:
    """Sum the weights of the counted trades, by value and by the party that bought or sold."""
    counted_trades = trades.counted_by(values)
    sides = trades.rows.select("input", "buyer", "seller", pl.col("quantity").cast(pl.Float64))
    rows = counted_trades.inputs.join(sides, on="input")
    parties = (pl.lit(_EVERYONE), pl.col("buyer"), pl.when(pl.col("seller").ne_missing(pl.col("buyer"))).then("seller"))
    by_group = pl.concat(
        rows.with_columns(party=party).group_by("group", "party").agg(pl.sum("quantity")) for party in parties
    )
    weighed = by_group.drop_nulls("party").join(counted_trades.values, on="group")
    return weighed.group_by("ref", "party").agg(volume=(pl.col("quantity") * pl.col("times")).sum())


def _that_may_be_dominated(exam: Examination, values: pl.DataFrame) -> pl.DataFrame:
    """Leave out the values that no party can dominate, which saves reading their trades one by one.

    In a rolling window, no party has more than the sum of each day's largest party, counted or not.
    """
    first, last = values.select(pl.min("period_start"), pl.max("period_end")).row(0)
    with exam.snapshot.ledger.reading() as connection:
        query = render_query("party_volumes", kind=TRADES)
        strips = fetch(connection, query, first=first, last=last, load_id=exam.snapshot.load_id)
    kept, totals = [values.clear()], dict[tuple[str, ...], pl.DataFrame]()
    for (name,), own in values.group_by("index"):
        index = exam.market.indices[str(name)]
        if not strips["product"].is_in(index.products).any():
            continue
        if isinstance(index, RollingIndex):
            if index.products not in totals:
                totals[index.products] = _running_total(strips.filter(pl.col("product").is_in(index.products)))
            days, total = (pl.lit(column) for column in totals[index.products])
            through, before = (
                total.gather(days.search_sorted(day, side="right") - 1)
                for day in (pl.col("period_end"), pl.col("period_start") - DAY)
            )
            own = own.filter((through - before) * 100.001 >= pl.col("volume").cast(pl.Float64) * pl.col("percent"))
        kept.append(own)
    return pl.concat(kept)


def _running_total(strips: pl.DataFrame) -> pl.DataFrame:
    """Add up, day after day, the quantity of the party that has most on that day. The first row is a zero."""
    by_day = (
        strips.lazy()
        .group_by("party", "delivery_start", "delivery_end")
        .agg(pl.sum("quantity"))
        .select("party", "quantity", day=pl.date_ranges("delivery_start", "delivery_end"))
        .explode("day")
        .group_by("party", "day")
        .agg(pl.sum("quantity"))
        .group_by("day")
        .agg(pl.max("quantity"))
        .sort("day")
        .select("day", pl.col("quantity").cum_sum())
        .collect(engine="in-memory")
    )
    return pl.concat([pl.DataFrame([(ALL_DAYS.first, 0.0)], by_day.schema, orient="row"), by_day])


def _describe(rows: pl.DataFrame) -> str:
    name, party, share = rows.select(pl.first("subject", "cause"), pl.max("share")).row(0)
    if len(rows) == 1:
        return f"{party} bought or sold {share:.0f}% of the volume behind {name} of {span_of_dates(rows)}."
    values = f"{counted(len(rows), 'value')} of {name}, {span_of_dates(rows)}"
    return f"{party} bought or sold up to {share:.0f}% of the volume behind {values}."


CHECK = Check(
    NAME,
    "No party bought or sold most of the volume behind a new value.",
    ValueCheck(NAME, _find, _describe).look,
    applies_to=lambda _, journal: journal.has_prices,
)
