"""These classes extend the shared kinds of index with the options that NGX's guide needs."""

from dataclasses import dataclass
from datetime import time
from decimal import Decimal

from assets.engine.series import Version
from assets.methods.mean import MeanIndex
from assets.methods.strip_average import StripIndex


@dataclass(frozen=True)
class GuideVersion(Version):
    """A version of the guide's rules applies by delivery day: `since` is the first delivery day that it covers."""

    counts_auctions: bool = False
    traded_cap_mw: Decimal | None = None
    """A day's electricity trades have at most this weight, in MW. None means that there is no cap."""


@dataclass(frozen=True, kw_only=True)
class TradedIndex(StripIndex):
    """A traded index is calculated directly from trades, and for electricity also from quotes."""

    versions: tuple[GuideVersion, ...]
    method: str = "vwap"
    counts_time_spread_legs: bool = True
    counts_location_spread_legs: bool = True
    cutoff: time | None = None
    """A trade made after this time of day does not count."""


@dataclass(frozen=True, kw_only=True)
class BuiltIndex(MeanIndex):
    """A built index averages the values of other indices. Its method is `weighted_rows` or `mean_of_rows`."""

    in_us_dollars: bool = False
    counterpart: str | None = None
    """For an index in US dollars, this names the index in Canadian dollars that uses the same rows."""
