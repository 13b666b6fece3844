"""This module builds each market, from the settings or from the recipe that a publication recorded.

A recipe is JSON text that holds everything needed to build the same market again: its settings, its calendars, the
changes of its clock, and the version of the rules.
"""

import json
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from typing import Any

from assets.core import zones
from assets.core.calendars import Calendar
from assets.core.refusals import Refusal
from assets.engine.editions import join_editions, with_retirements
from assets.engine.market import RULES_VERSION, Change, Market, NewRulings, Objection
from assets.ledger.legacy.released_offsets import released_offsets
from assets.markets.built_in import BUILT_IN
from assets.markets.own.validation import definitions_of
from assets.methods.determinations import misplaced_determinations
from assets.workspace.settings import Settings


def build_market(name: str, settings: Settings) -> Market:
    """Write the market's recipe from the settings, and build the market from that recipe.

    The recipe holds only this market's tables of the settings, so it holds no secret.
    """
    if name not in settings.market_names:
        known = f" The markets are {', '.join(settings.market_names)}." if settings.market_names else ""
        advice = f"To add it, use `hubmark init {shlex.quote(name)} FILE`"
        if name in BUILT_IN:
            advice = "Add it to workspace.markets in the settings"
        raise Refusal(f"There is no market {name!r}.{known} {advice}.")
    calendars = settings.section(name).calendars()
    recipe: dict[str, Any] = {
        "market": name,
        "settings": _tables_of(name, settings),
        **_recorded(calendars),
        "offsets": zones.as_record(zones.offsets(settings.timezone_of(name))),
        "rules_version": RULES_VERSION,
    }
    for since, changes, later in settings.editions_of(name):
        made = [{"indices": change.indices, "keys": change.keys} for change in changes]
        edition: dict[str, Any] = {"from": str(since), "changes": made, "settings": _tables_of(name, later)}
        following = {
            key: calendars[key].followed_by(new, since) for key, new in later.section(name).calendars().items()
        }
        if following != calendars:
            edition, calendars = edition | _recorded(following), following
        recipe.setdefault("editions", []).append(edition)
    if retired := settings.retired_indices_of(name):
        recipe["retired"] = {index: str(last) for index, last in retired.items()}
    return rebuild_market(json.dumps(recipe, sort_keys=True))


def _tables_of(name: str, settings: Settings) -> dict[str, Any]:
    """Return the tables of the settings that define this market and the user's indices on it."""
    section = settings.section(name).model_dump(mode="json")
    recorded = {name: section} if name in BUILT_IN else {"markets": {name: section}}
    if definitions := definitions_of(name, settings.indices):
        recorded["indices"] = {key: given.model_dump(mode="json") for key, given in definitions.items()}
    return recorded


def _recorded(calendars: Mapping[str, Calendar]) -> dict[str, Any]:
    return {
        "holidays": {key: sorted(map(str, calendar.holidays)) for key, calendar in calendars.items()},
        "weeks": {key: week for key, calendar in calendars.items() if (week := calendar.recorded_week)},
    }


@lru_cache(maxsize=16)
def rebuild_market(recipe: str) -> Market:
    """Build a market from its recipe.

    Today's market is built this way too, so a recipe cannot lack anything that the rules use.
    """
    recorded = json.loads(recipe)
    market, later, changes = _edition(recorded), dict[date, Market](), list[Change]()
    for edition in recorded.get("editions", ()):
        since = date.fromisoformat(edition["from"])
        recorded |= edition
        later[since] = _edition(recorded)
        changes += [Change(since, tuple(made["indices"]), tuple(made["keys"])) for made in edition["changes"]]
    return replace(join_editions(market, later) if later else market, recipe=recipe, changes=tuple(changes))


def _edition(recorded: Mapping[str, Any]) -> Market:
    """Build one edition of a market from its recorded settings, holidays and retirements."""
    weeks = recorded.get("weeks", {})
    calendars = {key: Calendar.from_record(days, weeks.get(key, {})) for key, days in recorded["holidays"].items()}
    market = Settings.model_validate(recorded["settings"]).assemble(recorded["market"], calendars)
    if retired := recorded.get("retired"):
        market = with_retirements(market, {index: date.fromisoformat(last) for index, last in retired.items()})
    offsets = zones.from_record(recorded["offsets"]) if "offsets" in recorded else released_offsets(market.timezone)
    market = replace(market, rules_version=recorded.get("rules_version", 1), offsets=offsets)
    return replace(market, check_rulings=partial(_check_rulings, market))


def _check_rulings(market: Market, proposed: NewRulings) -> Iterator[Objection]:
    yield from market.check_rulings(proposed)
    yield from misplaced_determinations(market, proposed)
