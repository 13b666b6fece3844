"""`hubmark.toml`: every table that it may have, and how it is read."""

import tomllib
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from assets.core.calendars import Calendar
from assets.core.errors import Refusal
from assets.core.market import Market
from assets.core.settings import Section
from assets.ems import graph as ems_graph
from assets.ems.settings import EmsSettings
from assets.gsh import graph as gsh_graph
from assets.gsh.settings import GshSettings
from assets.intake.encodings import decode_text
from assets.intake.settings import UserLayout
from assets.ngx import graph as ngx_graph
from assets.ngx.settings import NgxSettings
from assets.operation.settings import AlertSettings, InboxSettings, ReviewSettings, SiteSettings, WarningSettings
from assets.own.mistakes import mistakes
from assets.own.names import RESERVED_INDICES, unfit
from assets.own.settings import METHODS, OwnIndex, OwnMarket

BUILT_IN: dict[str, Callable[[Any, Mapping[str, Calendar]], Market]] = {
    "ems": ems_graph.build,
    "gsh": gsh_graph.build,
    "ngx": ngx_graph.build,
}
"""How each built-in market is made from its table of the settings."""
_CAUSES = {
    "extra_forbidden": "unknown key",
    "missing": "this key is needed",
    "tuple_type": "expected a list in square brackets",
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), "expected a table"),
}


class Settings(Section):
    ems: EmsSettings = EmsSettings()
    gsh: GshSettings = GshSettings()
    ngx: NgxSettings = NgxSettings()
    inbox: InboxSettings = InboxSettings()
    alerts: AlertSettings = AlertSettings()
    warnings: WarningSettings = WarningSettings()
    review: ReviewSettings = ReviewSettings()
    site: SiteSettings = SiteSettings()
    layouts: dict[str, UserLayout] = {}
    markets: dict[str, OwnMarket] = {}
    indices: dict[str, OwnIndex] = {}


def read_settings(path: Path) -> Settings:
    try:
        settings = Settings.model_validate(tomllib.loads(decode_text(path.read_bytes())))
    except tomllib.TOMLDecodeError as error:
        raise Refusal(f"{path}: {error}") from error
    except ValidationError as error:
        raise Refusal("\n".join(f"{path}: {_mistake(detail)}" for detail in error.errors())) from None
    # Not a validator: a recorded recipe must stay readable after a later hubmark takes one of its names.
    if settings.markets or settings.indices or settings.ngx.third_party:
        no_holidays = defaultdict[str, Calendar](lambda: Calendar(frozenset()))
        built_in = [build(getattr(settings, name), no_holidays) for name, build in BUILT_IN.items()]
        others = {name: f"{name} of {other.name}" for other in built_in if other.name != "ngx" for name in other.series}
        reserved = dict.fromkeys(RESERVED_INDICES, "a reserved one")
        clashes = unfit("ngx.third_party", settings.ngx.third_party, reserved | others)
        if found := [*clashes, *mistakes(settings.markets, settings.indices, built_in)]:
            raise Refusal("\n".join(f"{path}: {mistake}" for mistake in found))
    return settings


def _mistake(detail: Any) -> str:
    """The key and the cause. Never the value, which may be a secret."""
    place, kind = list(detail["loc"]), detail["type"]
    cause = _CAUSES.get(kind, detail["msg"]).removeprefix("Value error, ")
    if place[:1] == ["indices"]:
        # pydantic puts an index's method between its name and its key.
        if len(place) > 2 and (method := place.pop(2)) and kind == "extra_forbidden":
            cause = f"unknown key for the method {method}"
        elif kind.startswith("union_tag"):
            place.append("method")
            cause = f"{'unknown method' if kind == 'union_tag_invalid' else _CAUSES['missing']}: expected {METHODS}"
    key = ".".join(map(str, place))
    return f"{key}: {cause}" if key else cause
