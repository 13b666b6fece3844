"""The rolling indices of the `ems` market, and the versions of their methodology."""

from dataclasses import dataclass
from datetime import date

from assets.core.market import Version
from assets.methods.rolling import RollingIndex, Window

TIMEZONE = "Pacific/Auckland"
GAS_PRODUCTS = tuple(f"NGP-{region} ({term})" for region in ("TRS", "FR") for term in "DWM")
CARBON_SPOT = "CP-NZU"
CARBON_PRODUCTS = (CARBON_SPOT, "CP-NZU (F)")


@dataclass(frozen=True)
class FrankleyRoadVersion(Version):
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
    traded = f"The volume-weighted average price of {commodity} traded by the close"
    if window == 1:
        return f"{traded} for delivery on the day. A day without such a trade has no value."
    return (
        f"{traded} for delivery in a window that ends on the day and is as long as that day's {window}. "
        "A strip weighs only its days inside the window. A window without trades repeats the last value."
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
        also_headed=("Daily.VWAP",) if name == "NZU-DAILY" else (),
    )
    for name, title, commodity, products, window in _ROWS
)
