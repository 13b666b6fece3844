"""This rule prevents a reinstatement from affecting values that are already published."""

from collections.abc import Iterator, Sequence

import polars as pl

from assets.core.market import Index, NewRulings, Objection


def prospective_only(indices: Sequence[Index], proposed: NewRulings) -> Iterator[Objection]:
    """Object to each reinstatement that starts on or before the last published date of its product's indices.

    See the Frankley Road methodology, "Exclusion of Irregular Market Data".
    """
    last_published = dict(proposed.published.group_by("index").agg(pl.col("date").max()).iter_rows())
    products = dict(proposed.trades.select("trade_id", "product").iter_rows())
    for ruling in proposed.new.filter(action="reinstate").iter_rows(named=True):
        product = products[ruling["trade_id"]]
        dates = [
            last_published[index.id] for index in indices if product in index.products and index.id in last_published
        ]
        if dates and ruling["from"] <= max(dates):
            yield (
                ruling,
                "from",
                f"a date after {max(dates)}, the last one published: reinstatement is prospective only",
            )
