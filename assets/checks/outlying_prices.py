"""Warns of a third party's price, or an exchange rate, that is far from those of the days around it."""

from functools import partial

import polars as pl

from assets.checks.check import Check, Findings
from assets.checks.examination import Examination
from assets.checks.input_set import InputSet
from assets.checks.on_inputs import InputCheck
from assets.checks.trade_prices import as_price, far_from_neighbours
from assets.core.days import ALL_DAYS, Span
from assets.core.figures import trimmed
from assets.core.inputs import PRICES, RATES
from assets.core.tables import Kind
from assets.engine.counting import input_id
from assets.engine.journals import Journal
from assets.engine.market import Market, Row
from assets.methods.mean_of_prices import PriceIndex

NAME = "outlying_prices"


def _find(kind: Kind, figure: str, series: pl.Expr, exam: Examination, days: Span) -> pl.DataFrame:
    rows = exam.snapshot.read(kind.table, ALL_DAYS)
    prices = rows.select(input_id(kind), "day", price=pl.col(figure).cast(pl.Float64), contract=series)
    return far_from_neighbours(exam, prices, order=pl.col("day")).filter(
        pl.col("day").is_between(days.first, days.last)
    )


def _describe_price(price: Row) -> tuple[str, str]:
    name, figure = price["series"], trimmed(price["price"], 2)
    return name, f"On {price['day']}, {name} is {figure:f}, far from {as_price(price['usual'])}."


def _describe_rate(rate: Row) -> tuple[str, str]:
    figure = trimmed(rate["usd_cad"], 2)
    return "usd_cad", f"On {rate['day']}, the exchange rate is {figure:f}, far from {as_price(rate['usual'])}."


def _in_a_series_that_is_used(prices: InputSet) -> pl.Series:
    editions = (edition.market for edition in prices.market.each_edition)
    indices = [index for market in editions for index in market.indices.values() if isinstance(index, PriceIndex)]
    if any(index.by_contract_month for index in indices):  # The names of its series change with the month.
        return prices.rows["input"]
    return prices.rows.filter(pl.col("series").is_in([name for index in indices for name in index.series]))["input"]


_OF_KINDS = (
    InputCheck(
        NAME,
        PRICES,
        find=partial(_find, PRICES, "price", pl.col("series")),
        together=("series",),
        describe=_describe_price,
        may_count=_in_a_series_that_is_used,
    ),
    InputCheck(
        NAME,
        RATES,
        find=partial(_find, RATES, "usd_cad", pl.lit("usd_cad")),
        together=(),
        describe=_describe_rate,
        may_count=lambda rates: rates.rows["input"],
    ),
)


def _look(exam: Examination, stored: pl.DataFrame) -> Findings:
    found = [check.look(exam, stored.filter(about=check.kind.name)) for check in _OF_KINDS]
    return Findings(*(pl.concat(frames) for frames in zip(*found, strict=True)))


def _applies_to(market: Market, journal: Journal) -> bool:
    return journal.has_prices and (PRICES in market.kinds or RATES in market.kinds)


CHECK = Check(NAME, "No price or exchange rate is far from those of the days around it.", _look, _applies_to)
