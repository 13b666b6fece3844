"""This module connects the `ngx` market to the rest of hubmark."""

from collections.abc import Collection

from assets.markets.ngx import demo, graph, notices, pages, participation
from assets.markets.ngx.catalogue import US_DAY_AHEAD_MONTH
from assets.markets.ngx.exclusions import lasting_exclusions
from assets.markets.ngx.settings import NgxSettings
from assets.markets.offer import Inherited, Offer


def _giving_way(settings: NgxSettings, taken: Collection[str]) -> NgxSettings:
    """Turn off the US day-ahead month if one of the user's own indices already has its id."""
    return settings.model_copy(update={"us_day_ahead_month": False}) if US_DAY_AHEAD_MONTH.id in taken else settings


OFFER = Offer(
    graph.build,
    demo.files,
    Inherited(lasting_exclusions=lasting_exclusions),
    reports={"participation": participation.for_the_command},
    pages=pages.pages,
    notices=notices.notices,
    named_indices="third_party",
    giving_way=_giving_way,
)
