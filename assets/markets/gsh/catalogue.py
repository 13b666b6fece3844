"""This module lists the benchmark prices of the `gsh` market, and the versions of their methodology."""

import re
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal

from assets.core.days import ALL_DAYS, DAY, Span
from assets.engine.series import Index, Version

COMMODITY = "gas"
DAY_AHEAD = "Gas - NG DA Days"
PLACES = 2
SMALLEST_ORDER_GJ = 5000
SHORTEST_DISPLAY = timedelta(minutes=5)
"""To qualify, an order must have been on the screen for this long at the cut-off."""
DEFAULT_PRICE = Decimal(5)


@dataclass(frozen=True, kw_only=True)
class BenchmarkVersion(Version):
    cut_off: time
    averages_crossed_locations: bool


FIRST = BenchmarkVersion("1.0", cut_off=time(14), averages_crossed_locations=True)
CURRENT = BenchmarkVersion("2.0", date(2017, 3, 28), cut_off=time(13), averages_crossed_locations=False)
VERSIONS = (FIRST, CURRENT)


@dataclass(frozen=True, kw_only=True)
class Benchmark(Index):
    """This index is the end-of-day benchmark price of one location, or of a hub of several locations."""

    version: BenchmarkVersion
    reported_as: str
    """This is the index's name in AEMO's benchmark price report."""
    continues: "Benchmark | None" = None
    """This is the earlier index whose last price is the previous price for this index's first day."""

    @property
    def lineage(self) -> tuple["Benchmark", ...]:
        """Return this index, followed by the earlier indices that it continues, newest first."""
        return (self, *self.continues.lineage) if self.continues else (self,)

    @property
    def can_cross(self) -> bool:
        """Say whether a bid above an offer at another location sets the price to their mean."""
        return self.version.averages_crossed_locations and len(self.locations) > 1


def index_id(location: str) -> str:
    """Make the id of a location's index, such as `GSH-WAL` for `WAL`."""
    return "-".join(["GSH", *re.findall("[A-Z0-9]+", location.upper())])


def benchmark(
    name: str,
    version: BenchmarkVersion,
    dates: Span,
    title: str | None = None,
    locations: tuple[str, ...] = (),
    continues: Benchmark | None = None,
) -> Benchmark:
    """Define the benchmark price of the location `name`, or of a hub if `locations` lists its locations."""
    locations = locations or (name,)
    crossing = (
        " If the best bid is above the best offer and they are at different locations, the price is their midpoint."
        if version.averages_crossed_locations and len(locations) > 1
        else ""
    )
    return Benchmark(
        id=index_id(name),
        title=f"{title or name} end-of-day benchmark price",
        method="end_of_day_benchmark",
        summary=f"The volume-weighted average price of the day's screen trades at {', '.join(locations)} for the next "
        f"gas day. On a day without a trade, the previous price is repeated. But if the best qualifying bid at "
        f"{version.cut_off:%H:%M} is above the previous price, or the best qualifying offer is below it, that order "
        f"sets the price.{crossing} An order qualifies if it is for at least "
        f"{SMALLEST_ORDER_GJ:,} GJ a day, can be filled in part, and has been on the screen for five minutes.",
        commodity=COMMODITY,
        unit="AUD/GJ",
        places=PLACES,
        products=(DAY_AHEAD,),
        locations=locations,
        dates=dates,
        chained=True,
        versions=(version,),
        version=version,
        reported_as=name.upper(),
        continues=continues,
    )


_PIPELINES = ("QGP", "RBP", "SWQP")
_UNDER_THE_FIRST = Span(ALL_DAYS.first, CURRENT.since - DAY)
_HUB = benchmark("WALLUMBILLA", FIRST, _UNDER_THE_FIRST, "Wallumbilla hub", _PIPELINES)
BUILT_IN = (
    *(benchmark(name, FIRST, _UNDER_THE_FIRST) for name in _PIPELINES),
    _HUB,
    benchmark("WAL", CURRENT, Span(CURRENT.since, ALL_DAYS.last), "Wallumbilla", continues=_HUB),
)
