"""Every market, built from the settings or from the recipe that a publication recorded."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from assets.core.calendars import Calendar
from assets.core.market import RULES_VERSION, Market, NewRulings, Objection
from assets.core.refusals import Refusal
from assets.markets.built_in import BUILT_IN
from assets.markets.own import graph as own
from assets.markets.own.validation import definitions_of
from assets.methods.determinations import misplaced_determinations
from assets.settings import Settings


def market_names(settings: Settings) -> list[str]:
    return [*BUILT_IN, *map(str.lower, settings.markets)]


def build_market(name: str, settings: Settings) -> Market:
    """The recipe holds this market's tables of the settings and no others, so it holds no secret."""
    if name not in market_names(settings):
        raise Refusal(f"There is no market {name!r}. The markets are {', '.join(market_names(settings))}.")
    if name in BUILT_IN:
        section = getattr(settings, name)
        recorded = {name: section.model_dump(mode="json")}
    else:
        section = next(market for key, market in settings.markets.items() if key.lower() == name)
        recorded = {"markets": {name: section.model_dump(mode="json")}}
    if definitions := definitions_of(name, settings.indices):
        recorded["indices"] = {key: given.model_dump(mode="json") for key, given in definitions.items()}
    holidays = {key: sorted(map(str, calendar.holidays)) for key, calendar in section.calendars().items()}
    recipe = {"market": name, "settings": recorded, "holidays": holidays, "rules_version": RULES_VERSION}
    return rebuild_market(json.dumps(recipe, sort_keys=True))


def rebuild_market(recipe: str) -> Market:
    """Today's market is built this way too, so a recipe cannot lack anything that the rules use."""
    recorded = json.loads(recipe)
    name, settings = recorded["market"], Settings.model_validate(recorded["settings"])
    calendars = {key: Calendar(frozenset(map(date.fromisoformat, days))) for key, days in recorded["holidays"].items()}
    if name in settings.markets:
        market = own.build(name, settings.markets[name], calendars, settings.indices)
    else:
        built_in = BUILT_IN[name].build(getattr(settings, name), calendars)
        market = own.extend(built_in, settings.indices, BUILT_IN[name].inherited)
    version = recorded.get("rules_version", 1)
    return replace(market, recipe=recipe, rules_version=version, check_rulings=partial(_check_rulings, market))


def _check_rulings(market: Market, proposed: NewRulings) -> Iterator[Objection]:
    yield from market.check_rulings(proposed)
    yield from misplaced_determinations(market, proposed)
