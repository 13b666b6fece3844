"""This module gives each row of prices its series, spelt as the market's indices spell it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import polars as pl

from assets.core.spelling import spelling_of_series
from assets.intake.layouts.layout import Layout


def one_row_for_each_series(price_fields: Mapping[str, str], fields: pl.DataFrame) -> pl.DataFrame:
    """Turn a row that has a price for each series into a row for each series, even where the price is blank.

    `price_fields` maps each series to the field that holds its price.
    """
    shared = fields.drop(price_fields.values())
    return pl.concat(
        shared.with_columns(series=pl.lit(series), price=fields[name]) for series, name in price_fields.items()
    )


def with_series_respelled(layout: Layout, known: Sequence[str]) -> Layout:
    """Return a layout that also corrects the letter case and spacing of each series that is `known`.

    This is the layout's last step, so it does not matter whether a cell, a heading or a setting gave the name.
    """
    if layout.kind.subject != "series" or not known:
        return layout
    respelled = cache(partial(spelling_of_series, known=known))

    def derive(fields: pl.DataFrame) -> pl.DataFrame:
        fields = layout.derive(fields)
        spellings = {text: respelled(text) for text in fields["series"].unique().drop_nulls()}
        changes = {text: ours for text, ours in spellings.items() if ours not in (None, text)}
        return fields.with_columns(pl.col("series").replace(changes)) if changes else fields

    return replace(layout, derive=derive)
