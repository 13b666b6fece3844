"""This module finds the mistakes in `[markets]` and `[indices]` that the check of a single key cannot find.

These are invalid names, names that clash, and keys that refer to something that does not exist.
"""

from collections.abc import Iterator, Mapping, Sequence

from assets.core import zones
from assets.core.calendars import Calendar
from assets.engine.market import Market
from assets.markets.own import graph
from assets.markets.own.names import RESERVED_INDICES, RESERVED_MARKETS, InvalidSetting, invalid_names
from assets.markets.own.settings import OwnIndex, OwnMarket
from assets.markets.plugin import InheritedRules

_RESERVED = "one that hubmark keeps for itself"


def definitions_of(market: str, indices: Mapping[str, OwnIndex]) -> dict[str, OwnIndex]:
    """Return the user's indices that are defined on this market."""
    return {key: given for key, given in indices.items() if given.market.lower() == market}


def invalid_settings(
    markets: Mapping[str, OwnMarket], indices: Mapping[str, OwnIndex], built_in: Sequence[Market]
) -> Iterator[InvalidSetting]:
    """Yield the mistakes in the user's markets and indices. Some are found by trying to build each market."""
    taken = {market.name: f"the built-in market {market.name}" for market in built_in}
    yield from invalid_names("markets", markets, dict.fromkeys(RESERVED_MARKETS, _RESERVED) | taken)
    for key, market in markets.items():
        if key[:1].isdigit():  # The name of a Dagster resource must be a valid Python identifier.
            yield InvalidSetting(f"markets.{key}", "expected a name that begins with a letter")
        yield from _check_zone_and_calendar(f"markets.{key}", market)

    taken = {name: f"{name} of the market {market.name}" for market in built_in for name in market.series}
    yield from invalid_names("indices", indices, dict.fromkeys(RESERVED_INDICES, _RESERVED) | taken)
    names = list(dict.fromkeys([*(market.name for market in built_in), *map(str.lower, markets)]))
    for key, given in indices.items():
        if given.market.lower() not in names:
            cause = f"found {given.market!r}, expected one of {', '.join(names)}, or a market defined under [markets]"
            yield InvalidSetting(f"indices.{key}.market", cause)

    weekdays = {"business": Calendar(frozenset())}
    for host in (*built_in, *(graph.build(key.lower(), own, weekdays, {}) for key, own in markets.items())):
        try:
            graph.extend(host, definitions_of(host.name, indices), InheritedRules())
        except InvalidSetting as mistake:
            yield mistake


def _check_zone_and_calendar(key: str, market: OwnMarket) -> Iterator[InvalidSetting]:
    """Yield an error if the market's time zone or calendar is not known."""
    if market.timezone not in zones.names():
        yield InvalidSetting(
            f"{key}.timezone", f"found {market.timezone!r}, expected a time zone such as Europe/Amsterdam"
        )
    try:
        market.calendars()
    except ValueError as error:
        yield InvalidSetting(f"{key}.calendar", str(error))
