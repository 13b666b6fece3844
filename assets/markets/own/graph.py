"""A user's market, and the steps that a user's indices add to any market's graph."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

from assets.core.calendars import Calendar
from assets.core.inputs import PRICES, RULINGS, TRADES
from assets.core.market import Commodity, Index, Market, Step
from assets.markets.offer import Inherited
from assets.markets.own import mean_of_daily, mean_of_prices, rolling_vwap, strip_vwap
from assets.markets.own.commodities import commodity_of, joined
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.names import InvalidSetting
from assets.markets.own.selection import Selection, eligibility_step, eligible_trades_table
from assets.markets.own.settings import MeanOfDaily, MeanOfPrices, OfTrades, OwnIndex, OwnMarket, RollingVwap
from assets.methods.reinstatement import prospective_only

Definitions = Mapping[str, OwnIndex]
"""A market's own tables of `[indices]`, by their keys."""


def build(name: str, settings: OwnMarket, calendars: Mapping[str, Calendar], definitions: Definitions) -> Market:
    """Its one commodity goes by the market's name."""
    bare = Market(
        name=name,
        title=settings.title or name,
        timezone=settings.timezone,
        calendar=calendars["business"],
        commodities=(Commodity(name, settings.close, ()),),
        kinds=(TRADES, RULINGS, PRICES),
        steps=(),
    )
    market = extend(bare, definitions, Inherited(), eligible_name="eligible_trades")
    return replace(market, check_rulings=partial(prospective_only, tuple(market.indices.values())))


def extend(
    market: Market, definitions: Definitions, inherited: Inherited, eligible_name: str = "own_eligible_trades"
) -> Market:
    """The market with these indices too."""
    order, selections = _in_order(definitions), {}
    for key in order:
        if isinstance(given := definitions[key], OfTrades):
            selections[key] = Selection(given, commodity_of(f"indices.{key}", given, market))
            market = joined(market, selections[key].commodity, given)
    eligible = eligible_trades_table(eligible_name)
    if selections:
        market = _with(market, eligibility_step(eligible, list(selections.values()), inherited))

    for key in order:
        given = definitions[key]
        own: IndexOnMarket[Any] = IndexOnMarket(key.upper(), given, market, inherited, list(definitions.values()))
        if isinstance(given, MeanOfDaily):
            steps = mean_of_daily.steps(own, _source(key, given, market))
        elif isinstance(given, MeanOfPrices):
            steps = mean_of_prices.steps(own)
            market = replace(market, kinds=tuple(dict.fromkeys([*market.kinds, PRICES])))
        else:
            method = rolling_vwap if isinstance(given, RollingVwap) else strip_vwap
            steps = method.steps(own, selections[key], eligible)
        market = _with(market, *steps)
    return market


def _with(market: Market, *steps: Step) -> Market:
    return replace(market, steps=(*market.steps, *steps))


def _in_order(definitions: Definitions) -> list[str]:
    """Each mean after what it averages, and otherwise by name, as a recipe lists them."""
    keys = {key.upper(): key for key in sorted(definitions)}
    sorter = TopologicalSorter[str]()
    for key in keys.values():
        given = definitions[key]
        source = keys.get(given.of.upper()) if isinstance(given, MeanOfDaily) else None
        sorter.add(key, *([source] if source else []))
    try:
        return list(sorter.static_order())
    except CycleError as error:
        ring = error.args[1][::-1]
        raise InvalidSetting(f"indices.{ring[0]}.of", f"it would be a mean of itself: {' of '.join(ring)}") from None


def _source(key: str, given: MeanOfDaily, market: Market) -> Index:
    if (source := market.indices.get(given.of.upper())) is None:
        near = get_close_matches(given.of.upper(), market.indices, n=1)
        hint = f". Did you mean {near[0]}?" if near else ""
        raise InvalidSetting(f"indices.{key}.of", f"{given.of!r} is no index of the market {market.name}{hint}")
    return source
