"""The volume-weighted average of trades (section 4.4): every daily row, 7A, Bidweek and crude 1a."""

from collections.abc import Sequence

import polars as pl

from assets.core.coverage import Feed
from assets.core.eligibility import holds_on
from assets.core.market import Context
from assets.core.sums import ADDED_UP
from assets.core.values import determine, filled, gap_in, priced, withhold
from assets.ngx.indices import KEY, TradedIndex, labelled, sessions
from assets.ngx.timetable import Timetable

STRIP_DAYS = (pl.col("period_end") - pl.col("period_start")).dt.total_days() + 1


def averages(
    indices: Sequence[TradedIndex], timetable: Timetable, context: Context, totals: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Each value of one family. A trade's exclusion is tested on the value's own date."""
    slots = summed(indices, timetable, context, totals, ("trades",))
    spanning = pl.col("index").is_in([index.id for index in indices if index.volume_spans_strip])
    days = pl.when(spanning).then(STRIP_DAYS).otherwise(1)
    values = priced(slots, indices[0].places).with_columns(pl.col("volume") * days)
    return settled(values, slots, rulings)


def summed(
    indices: Sequence[TradedIndex], timetable: Timetable, context: Context, totals: pl.DataFrame, reads: Sequence[str]
) -> pl.DataFrame:
    """A slot for each value, with the sums of its trades, and `withheld` if a kind that it `reads` has a gap."""
    day = pl.col("traded_on")
    gap = pl.coalesce(gap_in(context.coverage, Feed(kind, indices[0].commodity), day, day) for kind in reads)
    days = sessions(timetable, indices, context.span).with_columns(withheld=gap)
    sums = (
        days.join(totals.rename({"delivery_start": "period_start"}), on=["index", "traded_on", "period_start"])
        .filter(holds_on(pl.col("date")))
        .group_by(KEY)
        .agg(ADDED_UP)
    )
    slots = (
        days.sort("traded_on")
        .group_by(*KEY, "period_end", "unsettled")
        .agg(pl.col("withheld").drop_nulls().first(), window_start=day.min())
    )
    return labelled(slots, indices).join(sums, on=KEY, how="left").sort(KEY)


def settled(values: pl.DataFrame, slots: pl.DataFrame, rulings: pl.DataFrame) -> pl.DataFrame:
    """Without empty slots, and with determinations, which cannot stand in for a missing NOS date."""
    supplied = filled(determine(withhold(values, pl.lit(None, pl.String)), rulings))
    doubts = slots.select(*KEY, "unsettled")
    return withhold(supplied.join(doubts, on=KEY, maintain_order="left"), pl.col("unsettled")).drop("unsettled")
