"""Every market, built from the settings or from the recipe that a publication recorded."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from assets.core.calendars import Calendar
from assets.core.errors import Refusal
from assets.core.market import Market
from assets.ems import graph as ems
from assets.gsh import graph as gsh
from assets.ngx import graph as ngx
from assets.settings import Settings

_BUILT_IN: dict[str, Callable[[Any, Mapping[str, Calendar]], Market]] = {
    "ems": ems.build,
    "gsh": gsh.build,
    "ngx": ngx.build,
}


def market_names(settings: Settings) -> list[str]:
    return list(_BUILT_IN)


def build_market(name: str, settings: Settings) -> Market:
    if name not in market_names(settings):
        raise Refusal(f"There is no market {name!r}. The markets are {', '.join(market_names(settings))}.")
    section = getattr(settings, name)
    holidays = {key: sorted(map(str, calendar.holidays)) for key, calendar in section.calendars().items()}
    recorded = {name: section.model_dump(mode="json")}
    return rebuild_market(json.dumps({"market": name, "settings": recorded, "holidays": holidays}, sort_keys=True))


def rebuild_market(recipe: str) -> Market:
    """Today's market is built this way too, so a recipe cannot lack anything that the rules use."""
    recorded = json.loads(recipe)
    name, settings = recorded["market"], Settings.model_validate(recorded["settings"])
    calendars = {key: Calendar(frozenset(map(date.fromisoformat, days))) for key, days in recorded["holidays"].items()}
    return replace(_BUILT_IN[name](getattr(settings, name), calendars), recipe=recipe)
