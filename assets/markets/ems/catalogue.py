"""This module lists the rolling indices of the `ems` market and the versions of their methodology."""

from dataclasses import dataclass
from datetime import date

from assets.engine.series import Version
from assets.methods.rolling import RollingIndex, Window

TIMEZONE = "Pacific/Auckland"
GAS_PRODUCTS = tuple(f"NGP-{region} ({term})" for region in ("TRS", "FR") for term in "DWM")
CARBON_SPOT = "CP-NZU"
CARBON_PRODUCTS = (CARBON_SPOT, "CP-NZU (F)")


@dataclass(frozen=True)
class FrankleyRoadVersion(Version):
    """A version of the Frankley Road methodology says whether anonymous off-exchange trades count."""

    counts_anonymous_off_exchange: bool = False


VERSIONS = (
    FrankleyRoadVersion("frankley-road-pre-2017"),
    FrankleyRoadVersion("frankley-road-2017", date(2017, 1, 1), counts_anonymous_off_exchange=True),
)

_ROWS: tuple[tuple[str, str, str, tuple[str, ...], Window], ...] = (
    ("FRMI", "Frankley Road monthly index", "gas", GAS_PRODUCTS, "month"),
    ("FRQI", "Frankley Road quarterly index", "gas", GAS_PRODUCTS, "quarter"),
    ("FR-DAILY", "Frankley Road daily price", "gas", GAS_PRODUCTS, 1),
    ("ECMI", "Carbon monthly index", "carbon", CARBON_PRODUCTS, "month"),
    ("ECQI", "Carbon quarterly index", "carbon", CARBON_PRODUCTS, "quarter"),
    ("NZU-DAILY", "Carbon daily price", "carbon", (CARBON_SPOT,), 1),
)
_UNITS = {"gas": "NZD/GJ", "carbon": "NZD/NZU"}


def _summary(commodity: str, window: Window) -> str:
    average = f"The volume-weighted average price of {commodity} for delivery"
    if window == 1:
        return f"{average} on the day, from trades made by that day's close. If no trade counts, no price is published."
    return (
        f"{average} in the rolling {window} that ends on the day, from trades made by that day's close. "
        f"The rolling {window} has as many days as the current calendar {window}. "
        "A trade counts only for the volume that it delivers on those days. "
        "If no trade counts, the previous price is carried forward."
    )


ROLLING_INDICES = tuple(
    RollingIndex(
        id=name,
        title=title,
        summary=_summary(commodity, window),
        commodity=commodity,
        products=products,
        window=window,
        chained=window != 1,
        unit=_UNITS[commodity],
        versions=VERSIONS,
        other_headings=("Daily.VWAP",) if name == "NZU-DAILY" else (),
    )
    for name, title, commodity, products, window in _ROWS
)
