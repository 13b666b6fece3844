"""This module builds the `gsh` market: its indices, and the steps that calculate them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import ALL_DAYS, Span
from assets.core.inputs import DETERMINES, ORDERS, PRICES, RULINGS, TRADES
from assets.engine.market import Commodity, Market, NewRulings, Objection, SecondCalculation, Step
from assets.markets.gsh import counting, eligibility
from assets.markets.gsh.benchmark import BENCHMARK_PRICES, benchmark_prices
from assets.markets.gsh.catalogue import BUILT_IN, COMMODITY, CURRENT, DAY_AHEAD, Benchmark, benchmark
from assets.markets.gsh.cautions import cautions
from assets.markets.gsh.eligibility import CLOSING_BOOK, DAILY_TRADES, ELIGIBLE_TRADES
from assets.markets.gsh.explaining import explain
from assets.markets.gsh.opening import REPORTED
from assets.markets.gsh.settings import GshSettings

TIMEZONE = "Australia/Brisbane"


def build(settings: GshSettings, calendars: Mapping[str, Calendar]) -> Market:
    """Build the market with the built-in benchmark prices, and one more for each extra location in the settings."""
    indices = (
        *BUILT_IN,
        *(benchmark(extra.name, CURRENT, Span(extra.since, ALL_DAYS.last)) for extra in settings.extra_locations),
    )
    locations = tuple(dict.fromkeys(location for index in indices for location in index.locations))
    constituents = pl.DataFrame(
        {"index": index.id, "product": DAY_AHEAD, "location": location, "cut_off": index.version.cut_off}
        for index in indices
        for location in index.locations
    )
    return Market(
        name="gsh",
        title="AEMO Gas Supply Hub",
        timezone=TIMEZONE,
        calendar=calendars["business"],
        first_partition=date(2014, 1, 1),
        commodities=(Commodity(COMMODITY, settings.close, (DAY_AHEAD,), locations, ("trades", "orders")),),
        kinds=(TRADES, ORDERS, PRICES, RULINGS),
        check_rulings=partial(_determined_outside_its_dates, indices),
        steps=(
            Step(
                ELIGIBLE_TRADES,
                partial(eligibility.eligible_trades, indices),
                (TRADES.table.only(*eligibility.TRADE_INPUTS), RULINGS.table),
                piecewise=True,
            ),
            Step(DAILY_TRADES, eligibility.daily_trades, (ELIGIBLE_TRADES,), piecewise=True),
            Step(CLOSING_BOOK, partial(eligibility.closing_book, indices), (ORDERS.table,), piecewise=True),
            Step(
                BENCHMARK_PRICES,
                partial(benchmark_prices, indices),
                (
                    DAILY_TRADES,
                    CLOSING_BOOK.only("date", "location", "side", "price", "reason"),
                    REPORTED,
                    RULINGS.table,
                ),
                series=indices,
                check=SecondCalculation("gsh_benchmark", {"constituents": constituents}),
                explain=partial(explain, indices),
                counts={
                    TRADES: partial(counting.count_trades, indices),
                    ORDERS: partial(counting.count_orders, indices),
                    PRICES: partial(counting.count_reported, indices),
                },
                cautions=partial(cautions, indices),
            ),
        ),
    )


def _determined_outside_its_dates(indices: Sequence[Benchmark], proposed: NewRulings) -> Iterator[Objection]:
    """Object to each determination that is dated before its index begins or after it ends.

    Such a ruling would be recorded, but would change nothing.
    """
    for index in indices:
        first, last = index.dates.first, index.dates.last
        for ruling in proposed.new.filter(DETERMINES, index=index.id).iter_rows(named=True):
            if ruling["from"] > last:
                yield ruling, "from", f"{last} or earlier, when {index.id} ends"
            elif ruling["from"] < first:
                before = f"; before that, determine {index.continues.id}" if index.continues else ""
                yield ruling, "from", f"{first} or later, when {index.id} begins{before}"
