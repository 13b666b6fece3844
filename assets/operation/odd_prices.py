"""Others' prices, and exchange rates, that are far from those of the days around them."""

from collections.abc import Iterator

import polars as pl

from assets.core.days import DAY, Span
from assets.core.inputs import PRICES, RATES
from assets.core.market import Market
from assets.ledger.snapshot import Snapshot
from assets.methods.mean_of_prices import PriceIndex
from assets.operation import warnings
from assets.operation.settings import WarningSettings

_RATE = "the exchange rate"


def taken_by(values: pl.DataFrame, market: Market, snapshot: Snapshot, settings: WarningSettings) -> pl.DataFrame:
    """The `ref` of each value whose days hold such a figure, with a `reason`."""
    around = DAY * warnings.DAYS_OF_NEIGHBOURS
    values = values.select("ref", "index", "date", "period_start", "period_end", "window_start")
    days = Span(values.select(pl.min("window_start")).item() - around, values.select(pl.max("date")).item() + around)
    prices = snapshot.read(PRICES.table, days).select("day", "price", contract="series")
    rates = snapshot.read(RATES.table, days).select("day", price="usd_cad", contract=pl.lit(_RATE))
    numbers = pl.concat(rows.cast({"price": pl.Float64}) for rows in (prices, rates)).sort("day")
    found = []
    for far in warnings.outlying_trades(numbers, settings).iter_rows(named=True):
        name, day = far["contract"], far["day"]
        reason = f"On {day}, {name} is {warnings.plain(far['price'])}, far from {warnings.plain(far['prevailing'])}."
        for value in values.filter(pl.lit(day).is_between("window_start", "date")).iter_rows(named=True):
            if name in _takes(market, value["index"], Span(value["period_start"], value["period_end"])):
                found.append((value["ref"], reason))
    return pl.DataFrame(found, {"ref": pl.String, "reason": pl.String}, orient="row")


def _takes(market: Market, name: str, period: Span) -> Iterator[str]:
    """Under the settings of any date."""
    editions = [market, *(edition.market for edition in market.editions)]
    indices = [edition.indices[name] for edition in editions if name in edition.indices]
    for index in indices:
        if isinstance(index, PriceIndex):
            yield from index.series_for(period)
        if RATES.name in index.needs or (isinstance(index, PriceIndex) and index.differential.converts):
            yield _RATE
