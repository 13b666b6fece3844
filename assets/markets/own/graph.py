"""This module builds a user's market, and adds the steps of a user's indices to any market."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any, assert_never

from assets.core.calendars import Calendar
from assets.core.inputs import INTERVAL_PRICES, PRICES, RULINGS, TRADES
from assets.engine.market import Commodity, Market, Step
from assets.engine.series import Index
from assets.markets.own import combination, mean_of_daily, mean_of_intervals, mean_of_prices, rolling_vwap, strip_vwap
from assets.markets.own.commodities import add_to_commodity, commodity_of
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.names import InvalidSetting
from assets.markets.own.selection import Selection, eligibility_step, eligible_trades_table
from assets.markets.own.settings import (
    CARRY,
    WITHHOLD,
    Combination,
    MeanOfDaily,
    MeanOfIntervals,
    MeanOfPrices,
    OwnIndex,
    OwnMarket,
    RollingVwap,
    StripVwap,
    TradeIndexDefinition,
)
from assets.markets.plugin import InheritedRules
from assets.methods.eligibility import prospective_only

Definitions = Mapping[str, OwnIndex]
"""This holds the `[indices.*]` tables that belong to one market, by their keys."""


def build(name: str, settings: OwnMarket, calendars: Mapping[str, Calendar], definitions: Definitions) -> Market:
    """Build a user's market with its indices. The market has one commodity, which has the market's name."""
    bare = Market(
        name=name,
        title=settings.title or name,
        timezone=settings.timezone,
        calendar=calendars["business"],
        commodities=(Commodity(name, settings.close, ()),),
        kinds=(TRADES, RULINGS, PRICES, INTERVAL_PRICES),
        steps=(),
        trading_days=settings.trading_days,
        calendar_code=settings.calendar,
    )
    market = extend(bare, definitions, InheritedRules(), eligible_name="eligible_trades")
    return replace(market, check_rulings=partial(prospective_only, tuple(market.indices.values())))


def extend(
    market: Market, definitions: Definitions, inherited: InheritedRules, eligible_name: str = "own_eligible_trades"
) -> Market:
    """Return a copy of the market that also has the user's indices in `definitions`."""
    order, selections = _in_order(definitions), {}
    for key in order:
        if isinstance(given := definitions[key], TradeIndexDefinition):
            selections[key] = Selection(given, commodity_of(f"indices.{key}", given, market))
            market = add_to_commodity(market, selections[key].commodity, given)
    eligible = eligible_trades_table(eligible_name)
    if selections:
        market = _with(market, eligibility_step(eligible, list(selections.values()), inherited))

    for key in order:
        given = definitions[key]
        sources = [_source(key, place, name, market, definitions) for place, name in given.built_on.items()]
        own: IndexOnMarket[Any] = IndexOnMarket(key, given, market, inherited, list(definitions.values()), sources)
        if isinstance(given, MeanOfDaily):
            steps = mean_of_daily.steps(own)
        elif isinstance(given, Combination):
            steps = combination.steps(own)
        elif isinstance(given, MeanOfPrices):
            steps = mean_of_prices.steps(own)
            market = replace(market, kinds=tuple(dict.fromkeys([*market.kinds, PRICES])))
        elif isinstance(given, MeanOfIntervals):
            steps = mean_of_intervals.steps(own)
            market = replace(market, kinds=tuple(dict.fromkeys([*market.kinds, INTERVAL_PRICES])))
        elif isinstance(given, RollingVwap):
            steps = rolling_vwap.steps(own, selections[key], eligible)
        elif isinstance(given, StripVwap):
            steps = strip_vwap.steps(own, selections[key], eligible)
        else:
            assert_never(given)
        market = _with(market, *steps)
    return market


def _with(market: Market, *steps: Step) -> Market:
    return replace(market, steps=(*market.steps, *steps))


def _in_order(definitions: Definitions) -> list[str]:
    """Sort the keys so that each index comes after its sources, and refuse indices that form a cycle.

    Otherwise the order is by name, as in a recipe.
    """
    keys = {key.upper(): key for key in sorted(definitions)}
    sorter = TopologicalSorter[str]()
    for key in keys.values():
        sorter.add(key, *(keys[name.upper()] for name in definitions[key].built_on.values() if name.upper() in keys))
    try:
        return list(sorter.static_order())
    except CycleError as error:
        ring = error.args[1][::-1]
        place = next(at for at, name in definitions[ring[0]].built_on.items() if name.upper() == ring[1].upper())
        if all(isinstance(definitions[key], MeanOfDaily) for key in ring):
            cause = f"it would be a mean of itself: {' of '.join(ring)}"
        else:
            cause = f"it would be built on itself: {' needs '.join(ring)}. Name an index that does not depend on it"
        raise InvalidSetting(f"indices.{ring[0]}.{place}", cause) from None


def _source(key: str, place: str, name: str, market: Market, definitions: Definitions) -> Index:
    """Find the index that the setting `place` names. If there is none, refuse the setting and suggest a name."""
    if source := market.indices.get(name.upper()):
        return source
    others = {*market.indices, *map(str.upper, definitions)} - {key.upper()}
    words = {word.upper(): f'"{word}"' for word in (WITHHOLD, CARRY) if place == "otherwise"}
    if near := get_close_matches(name.upper(), [*others, *words], n=1):
        hint = f"Did you mean {words.get(near[0], near[0])}?"
    else:
        hint = f"Expected {', '.join(words.values())}{' or ' if words else ''}another index of the same market"
    raise InvalidSetting(f"indices.{key}.{place}", f"{name!r} is not an index of the market {market.name}. {hint}")
