"""This module connects the `ngx` market to the rest of hubmark."""

from collections.abc import Collection

from assets.markets.ngx import demo, graph
from assets.markets.ngx.definitions.catalogue import US_DAY_AHEAD_MONTH
from assets.markets.ngx.definitions.settings import NgxSettings
from assets.markets.ngx.reports import notices, pages, participation
from assets.markets.ngx.rules.exclusions import lasting_exclusions
from assets.markets.ngx.rules.hours import TIMEZONE
from assets.markets.plugin import InheritedRules, MarketPlugin


def _without_taken_names(settings: NgxSettings, taken: Collection[str]) -> NgxSettings:
    """Turn off the US day-ahead month if one of the user's own indices already has its id."""
    return settings.model_copy(update={"us_day_ahead_month": False}) if US_DAY_AHEAD_MONTH.id in taken else settings


PLUGIN = MarketPlugin(
    graph.build,
    TIMEZONE,
    demo.files,
    InheritedRules(lasting_exclusions=lasting_exclusions),
    reports={"participation": participation.build_command_report},
    pages=pages.pages,
    quantity_units={"power": "MW"},
    notices=notices.notices,
    named_indices="third_party",
    without_taken_names=_without_taken_names,
)
