"""What the guide adds to the shared methods' indices."""

from dataclasses import dataclass
from datetime import time
from decimal import Decimal

from assets.core.market import Version
from assets.methods.mean import MeanIndex
from assets.methods.strip_average import StripIndex


@dataclass(frozen=True)
class GuideVersion(Version):
    """`since` is a first delivery day."""

    counts_auctions: bool = False
    heaviest_traded_mw: Decimal | None = None


@dataclass(frozen=True, kw_only=True)
class TradedIndex(StripIndex):
    versions: tuple[GuideVersion, ...]
    method: str = "vwap"
    counts_time_spread_legs: bool = True
    counts_location_spread_legs: bool = True
    cutoff: time | None = None


@dataclass(frozen=True, kw_only=True)
class BuiltIndex(MeanIndex):
    """Its method is `weighted_rows` or `mean_of_rows`."""

    in_us_dollars: bool = False
    counterpart: str | None = None
    """The index in Canadian dollars that has the same rows."""
