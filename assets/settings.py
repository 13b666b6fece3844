"""`hubmark.toml`: every table that it may have, and how it is read."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from assets.core.calendars import Calendar
from assets.core.refusals import Refusal
from assets.intake.encodings import decode_text
from assets.intake.settings import UserLayout
from assets.markets.built_in import BUILT_IN, BuiltInSettings
from assets.markets.own.names import RESERVED_INDICES, InvalidSetting, unfit
from assets.markets.own.settings import METHODS, OwnIndex, OwnMarket
from assets.markets.own.validation import invalid_settings
from assets.operation.settings import AlertSettings, InboxSettings, ReviewSettings, SiteSettings, WarningSettings

_CAUSES = {
    "extra_forbidden": "unknown key",
    "missing": "this key is needed",
    "tuple_type": "expected a list in square brackets",
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), "expected a table"),
}


class Settings(BuiltInSettings):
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
        return checked_settings(tomllib.loads(decode_text(path.read_bytes())), str(path))
    except tomllib.TOMLDecodeError as error:
        raise Refusal(f"{path}: {error}") from error


def checked_settings(tables: Mapping[str, Any], source: str) -> Settings:
    try:
        settings = Settings.model_validate(tables)
    except ValidationError as error:
        raise Refusal("\n".join(f"{source}: {_mistake(detail)}" for detail in error.errors())) from None
    # Not a validator: a recorded recipe must stay readable after a later hubmark takes one of its names.
    if found := list(_clashes(settings)):
        raise Refusal("\n".join(f"{source}: {invalid}" for invalid in found))
    return settings


def _clashes(settings: Settings) -> Iterator[InvalidSetting]:
    named = {
        name: (f"{name}.{offer.named_indices}", indices)
        for name, offer in BUILT_IN.items()
        if offer.named_indices and (indices := getattr(getattr(settings, name), offer.named_indices))
    }
    if not (settings.markets or settings.indices or named):
        return
    no_holidays = defaultdict[str, Calendar](lambda: Calendar(frozenset()))
    built_in = [offer.build(getattr(settings, name), no_holidays) for name, offer in BUILT_IN.items()]
    for market, (key, indices) in named.items():
        others = {
            name: f"{name} of {other.name}" for other in built_in if other.name != market for name in other.series
        }
        yield from unfit(key, indices, dict.fromkeys(RESERVED_INDICES, "a reserved one") | others)
    yield from invalid_settings(settings.markets, settings.indices, built_in)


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
