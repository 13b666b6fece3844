"""This module finds the commodity of a user's index, and adds the index's products and locations to it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from assets.core.spelling import fold_spacing
from assets.engine.market import Commodity, Market
from assets.markets.own.names import InvalidSetting
from assets.markets.own.settings import TradeIndexDefinition


def commodity_of(key: str, given: TradeIndexDefinition, market: Market) -> Commodity:
    """Find the commodity that an index belongs to, and refuse the settings if there is not exactly one.

    It is the commodity that the `commodity` key names, or the one that has the index's products, or the market's only
    commodity.
    """
    names = [commodity.name for commodity in market.commodities]
    if given.commodity and given.commodity not in names:
        raise InvalidSetting(f"{key}.commodity", f"found {given.commodity!r}, expected one of {', '.join(names)}")
    _check_spelling(f"{key}.products", given.products, (p for c in market.commodities for p in c.products))
    _check_spelling(f"{key}.locations", given.locations, (p for c in market.commodities for p in c.locations))
    found = [c for c in market.commodities if c.name == given.commodity or set(c.products) & set(given.products)]
    if len(found) > 1:
        both = " and ".join(commodity.name for commodity in found)
        raise InvalidSetting(f"{key}.products", f"an index has one commodity, but this one would have {both}")
    if not found and len(names) > 1:
        raise InvalidSetting(
            f"{key}.commodity",
            f"this key is needed for products that are new to the market. Set it to one of {', '.join(names)}",
        )
    return (found or market.commodities)[0]


def add_to_commodity(market: Market, commodity: Commodity, given: TradeIndexDefinition) -> Market:
    """Return the market with the index's products and locations added to the commodity, so that `load` knows them."""
    looks_anywhere = commodity.any_location or bool(commodity.products and not commodity.locations)
    wider = replace(
        commodity,
        products=tuple(dict.fromkeys([*commodity.products, *given.products])),
        locations=tuple(dict.fromkeys([*commodity.locations, *given.locations])),
        any_location=looks_anywhere or not given.locations,
    )
    return replace(market, commodities=tuple(wider if c is commodity else c for c in market.commodities))


def _check_spelling(key: str, words: Sequence[str], known: Iterable[str]) -> None:
    """Refuse a product or location that differs from a known one only in letter case or spaces.

    `load` changes each such word to the market's spelling, so a second spelling would never match a trade.
    """
    spellings = {fold_spacing(word): word for word in known}
    for word in words:
        if (usual := spellings.setdefault(fold_spacing(word), word)) != word:
            raise InvalidSetting(key, f"found {word!r}, expected it spelt {usual!r}, as elsewhere in this market")
