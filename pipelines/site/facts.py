"""Puts into words what a reader needs to settle on an index: its close, its publication, its units and its bases."""

from dataclasses import dataclass
from datetime import UTC, timedelta

from assets.core import wording
from assets.engine.market import MIDNIGHT, Market, Row
from assets.engine.series import Index
from assets.markets.built_in import BUILT_IN
from assets.methods.mean import MeanIndex
from assets.methods.rolling import RollingIndex
from assets.methods.strip_average import StripIndex
from pipelines.site.content import IndexValues

_SUMMED = ", summed"
_MEANINGS = {
    "trades": "The value is calculated from its own inputs, by the method above.",
    "carried": "There was too little trading to set a price, so the previous value is repeated.",
    "fallback": "There was too little trading to set a price, so the value of the index that the method names is used.",
    "determined": "The administrator set the value. A notice says so.",
    "bid": "There was no trade, and the best qualifying bid was above the previous price.",
    "offer": "There was no trade, and the best qualifying offer was below the previous price.",
    "crossed": "There was no trade, and the best bid was above the best offer at another location. This is their mean.",
    "default": "There was no trade and no earlier price, so the methodology's default price is used.",
    "low_volume": "Less than the minimum volume traded, so the adjusted previous price fills the missing volume.",
    "no_platform": "The platform was available for under an hour, so the previous price is adjusted and used.",
    "retracted": "The value was withdrawn, because the data that it was calculated from was taken back.",
}


@dataclass(frozen=True)
class Facts:
    close: str | None
    """This is None for an index that has been removed from the settings."""
    publication: str
    last_published: str
    volume_unit: str | None
    """This is None if the index has no volume, or if its unit is not known."""
    volume: str | None
    """This says what the volume measures. It is None if the index has no volume."""
    bases: dict[str, tuple[str, str]]
    """The label and the meaning of each `basis` that the index's values have, or that the method often gives."""


def facts_of(market: Market, listing: IndexValues) -> Facts:
    """Describe an index as it was defined on the date of its latest value."""
    latest, index, values = listing.headline, listing.index, listing.values
    market = market.on(latest["date"])
    unit, volume = volume_of(market, index) if index else (None, "In the unit of quantity of the trades")
    has_volume = listing.has("volume")
    names = {*values["basis"].drop_nulls(), "trades", "determined"}
    if isinstance(index, RollingIndex) and index.chained:
        names.add("carried")
    bases = {name: (wording.basis(name), _MEANINGS.get(name, "")) for name in names}
    if not (index and index.commodity and listing.has("trades")):
        bases["trades"] = "Calculated", _MEANINGS["trades"]
    return Facts(
        close=_close(market, index) if index else None,
        publication=_publication(latest, has_close=bool(index and index.commodity)),
        last_published=_last_published(market, latest),
        volume_unit=unit if has_volume else None,
        volume=volume if has_volume else None,
        bases=dict(sorted(bases.items(), key=lambda basis: (basis[0] != "trades", basis[0]))),
    )


def volume_of(market: Market, index: Index) -> tuple[str | None, str]:
    """Return the unit of an index's volume, and a phrase that says what the volume measures.

    A trade's quantity is for each delivery day, and is in the unit that its price is quoted for: GJ for NZD/GJ.
    """
    if isinstance(index, MeanIndex) and (source := market.indices.get(index.built_on[0])):
        unit, _ = volume_of(market, source)
        phrase = f"{(unit or 'The volumes').removesuffix(_SUMMED)}, summed over the values that the index is built on"
        return (unit + _SUMMED if unit and unit.endswith("/day") else unit), phrase
    plugin = BUILT_IN.get(market.name)
    if plugin and (unit := plugin.quantity_units.get(index.commodity or "")):
        return unit, unit
    _, slash, unit = (part.strip() for part in index.unit.rpartition("/"))
    is_daily = isinstance(index, StripIndex) and not index.volume_spans_strip
    if not (slash and unit):
        return None, f"The quantity {'for each delivery day' if is_daily else 'for the whole delivery period'}"
    return (f"{unit}/day", f"{unit} for each delivery day") if is_daily else (unit, f"{unit}, over the delivery period")


def _close(market: Market, index: Index) -> str:
    commodity = next((one for one in market.commodities if one.name == index.commodity), None)
    if commodity is None:
        return "None. A value is calculated when all its prices are known"
    close = commodity.close
    text = (
        "Midnight, at the end of the day"
        if close == MIDNIGHT
        else close.isoformat("seconds" if close.second else "minutes")
    )
    if commodity.grace:
        return f"{text}. Some trades count for {commodity.grace // timedelta(minutes=1)} minutes more"
    return text


def _publication(latest: Row, has_close: bool) -> str:
    if latest["publish_on"] > latest["date"]:
        return "On the next business day after the value's date"
    return "After the close of the value's date" if has_close else "From the value's date"


def _last_published(market: Market, latest: Row) -> str:
    """Say when the latest value became public: at its publication, or else when its embargo ended."""
    moment = market.local(latest["published_at"].replace(tzinfo=UTC))
    if moment.date() < latest["publish_on"]:
        return wording.day(latest["publish_on"])
    return f"{wording.day(moment.date())} at {moment:%H:%M}"
