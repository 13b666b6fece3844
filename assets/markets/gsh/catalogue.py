"""The benchmark prices of the `gsh` market, and the versions of their methodology."""

import re
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal

from assets.core.days import ALL_DAYS, DAY, Span
from assets.core.market import Index, Version

COMMODITY = "gas"
DAY_AHEAD = "Gas - NG DA Days"
PLACES = 2
SMALLEST_ORDER_GJ = 5000
SHORTEST_DISPLAY = timedelta(minutes=5)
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
    version: BenchmarkVersion
    reported_as: str
    """The series' name in AEMO's benchmark price report."""
    continues: "Benchmark | None" = None

    @property
    def lineage(self) -> tuple["Benchmark", ...]:
        """Itself, then the series whose last price is the one before its first."""
        return (self, *self.continues.lineage) if self.continues else (self,)

    @property
    def can_cross(self) -> bool:
        return self.version.averages_crossed_locations and len(self.locations) > 1


def index_id(location: str) -> str:
    return "-".join(["GSH", *re.findall("[A-Z0-9]+", location.upper())])


def benchmark(
    name: str,
    version: BenchmarkVersion,
    dates: Span,
    title: str | None = None,
    locations: tuple[str, ...] = (),
    continues: Benchmark | None = None,
) -> Benchmark:
    locations = locations or (name,)
    crossing = (
        " If the best bid is above the best offer at another location, it is their mean."
        if version.averages_crossed_locations and len(locations) > 1
        else ""
    )
    return Benchmark(
        id=index_id(name),
        title=f"{title or name} end-of-day benchmark price",
        method="end_of_day_benchmark",
        summary=f"The volume-weighted average price of the day's screen trades at {', '.join(locations)} for the next "
        f"gas day. Without a trade it is the previous price, unless the best bid at {version.cut_off:%H:%M} is above "
        f"that, or the best offer is below it.{crossing} An order qualifies if it is for at least "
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
