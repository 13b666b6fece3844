"""This module gives each row of prices its series, spelt as the market's indices spell it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import polars as pl

from assets.intake.layouts.layout import Layout
from assets.intake.words import fold_spacing

_CONTRACT_MONTH = {"{year}": ("year", "[0-9]{4}"), "{month}": ("month", "[0-9]{2}")}


def one_row_for_each_series(price_fields: Mapping[str, str], fields: pl.DataFrame) -> pl.DataFrame:
    """Turn a row that has a price for each series into a row for each series, even where the price is blank.

    `price_fields` maps each series to the field that holds its price.
    """
    shared = fields.drop(price_fields.values())
    return pl.concat(
        shared.with_columns(series=pl.lit(series), price=fields[name]) for series, name in price_fields.items()
    )


def with_series_respelled(layout: Layout, known: Iterable[str]) -> Layout:
    """Return a layout that also corrects the letter case and spacing of each series that is `known`.

    This is the layout's last step, so it does not matter whether a cell, a heading or a setting gave the name.
    """
    patterns = [(_pattern_of(name), name) for name in set(known)]
    if layout.kind.subject != "series" or not patterns:
        return layout

    def derive(fields: pl.DataFrame) -> pl.DataFrame:
        fields = layout.derive(fields)
        spellings = {text: _respelled(text, patterns) for text in fields["series"].unique().drop_nulls()}
        changes = {text: ours for text, ours in spellings.items() if text != ours}
        return fields.with_columns(pl.col("series").replace(changes)) if changes else fields

    return replace(layout, derive=derive)


def _pattern_of(name: str) -> re.Pattern[str]:
    """Return a pattern for a name after `fold_spacing`. In it, {year} and {month} stand for any contract month."""
    pattern = re.escape(fold_spacing(name))
    for mark, (group, digits) in _CONTRACT_MONTH.items():
        if mark in name:
            pattern = pattern.replace(re.escape(mark), f"(?P<{group}>{digits})", 1)
            pattern = pattern.replace(re.escape(mark), f"(?P={group})")
    return re.compile(pattern)


def _respelled(text: str, patterns: Sequence[tuple[re.Pattern[str], str]]) -> str:
    """Return the known spelling of a series. Keep the text if the settings have no spelling of it, or several."""
    folded, spellings = fold_spacing(text), set()
    for pattern, name in patterns:
        if found := pattern.fullmatch(folded):
            spelling = name
            for group, digits in found.groupdict().items():
                spelling = spelling.replace(f"{{{group}}}", digits)
            spellings.add(spelling)
    return spellings.pop() if len(spellings) == 1 else text
