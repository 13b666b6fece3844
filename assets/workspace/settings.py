"""This module declares every table that `hubmark.toml` may have, and reads and checks that file."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from difflib import get_close_matches
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import PrivateAttr, ValidationError

from assets.checks.settings import WarningSettings
from assets.core.calendars import Calendar
from assets.core.refusals import Refusal
from assets.engine.editions import why_edition_cannot_follow
from assets.engine.market import Change, Market
from assets.intake.formats.encodings import decode_text
from assets.intake.layouts.settings import UserLayout
from assets.markets.built_in import BUILT_IN, BuiltInSettings
from assets.markets.own import graph as own
from assets.markets.own.names import RESERVED_INDICES, InvalidSetting, invalid_names
from assets.markets.own.settings import METHODS, OwnIndex, OwnMarket
from assets.markets.own.validation import definitions_of, invalid_settings
from assets.publishing.settings import ReviewSettings
from assets.workspace.changes import Day, WrittenChange, split_off_changes
from assets.workspace.desk_settings import DeskSettings
from assets.workspace.service_settings import AlertSettings, InboxSettings, ServiceSettings
from assets.workspace.settings_lines import describe_syntax_error, quote_key
from assets.workspace.site_settings import SiteSettings
from assets.workspace.workspace_settings import WorkspaceSettings

_CAUSES = {
    "extra_forbidden": "unknown key",
    "missing": "this key is needed",
    "tuple_type": "expected a list in square brackets",
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), "expected a table"),
}


class LaterSettings(NamedTuple):
    """The complete settings from the date of a change, with the changes that a market has on that date."""

    since: date
    changes: tuple[Change, ...]
    settings: "Settings"


class Settings(BuiltInSettings):
    """The contents of `hubmark.toml`, as they are before any dated change of method."""

    workspace: WorkspaceSettings = WorkspaceSettings()
    inbox: InboxSettings = InboxSettings()
    alerts: AlertSettings = AlertSettings()
    warnings: WarningSettings = WarningSettings()
    review: ReviewSettings = ReviewSettings()
    service: ServiceSettings = ServiceSettings()
    site: SiteSettings = SiteSettings()
    desk: DeskSettings = DeskSettings()
    layouts: dict[str, UserLayout] = {}
    markets: dict[str, OwnMarket] = {}
    indices: dict[str, OwnIndex] = {}
    retired: dict[str, Day] = {}
    _later: dict[str, list[LaterSettings]] = PrivateAttr(default_factory=dict)

    @property
    def market_names(self) -> list[str]:
        """List the markets in use: the built-in ones, and then those that the settings define."""
        return [*(name for name in BUILT_IN if name not in self.markets_left_out), *map(str.lower, self.markets)]

    @property
    def markets_left_out(self) -> list[str]:
        """List the built-in markets that `workspace.markets` does not name."""
        in_use = self.workspace.markets
        return [] if in_use is None else [name for name in BUILT_IN if name not in in_use]

    def editions_of(self, market: str) -> Sequence[LaterSettings]:
        """List the settings that apply from each date on which the market or one of its indices changes."""
        return self._later.get(market, ())

    def _is_own(self, market: str) -> bool:
        return market in map(str.lower, self.markets)

    def built_in_section(self, market: str) -> Any:
        """Return a built-in market's settings, adjusted for the names that the user's own indices have taken."""
        return BUILT_IN[market].without_taken_names(getattr(self, market), [name.upper() for name in self.indices])

    def section(self, market: str) -> Any:
        """Return the table of the settings for a market, whether it is built in or the user's own."""
        if not self._is_own(market):
            return self.built_in_section(market)
        return next(section for key, section in self.markets.items() if key.lower() == market)

    def timezone_of(self, market: str) -> str:
        return str(self.section(market).timezone) if self._is_own(market) else BUILT_IN[market].timezone

    def assemble(self, market: str, calendars: Mapping[str, Calendar]) -> Market:
        """Build the market from these settings alone, without dated changes or retirements."""
        definitions = definitions_of(market, self.indices)
        if self._is_own(market):
            return own.build(market, self.section(market), calendars, definitions)
        plugin = BUILT_IN[market]
        return own.extend(plugin.build(self.section(market), calendars), definitions, plugin.inherited)

    def retired_indices_of(self, market: str) -> dict[str, date]:
        """Return the last date of each retired index of this market, by the index's id."""
        if not self.retired:
            return {}
        indices = {name for edition in _editions_without_holidays(self, market) for name in edition.indices}
        return {key.upper(): last for key, last in self.retired.items() if key.upper() in indices}


def read_settings(path: Path) -> Settings:
    """Read and check a settings file. A refusal shows the line of each mistake."""
    text = decode_text(path.read_bytes())
    try:
        return checked_settings(tomllib.loads(text), str(path), text)
    except tomllib.TOMLDecodeError as error:
        raise Refusal(f"{path}: {describe_syntax_error(text, error)}") from error


def checked_settings(tables: Mapping[str, Any], source: str, text: str = "") -> Settings:
    """Validate the tables and their dated changes, and return the settings.

    A refusal lists the mistakes that were found, and starts each with `source`. It also shows where each one is in
    `text`, the file that the tables were read from.
    """
    try:
        tables, written = split_off_changes(tables)
        settings = _validated(tables)
        _add_changes(settings, tables, written)
        if unknown := list(_unknown_retirements(settings)):
            raise _Mistakes(*unknown)
    except (_Mistakes, InvalidSetting) as error:
        mistakes = error.args if isinstance(error, _Mistakes) else [error]
        raise Refusal("\n".join(f"{source}: {mistake}{quote_key(text, mistake.key)}" for mistake in mistakes)) from None
    return settings


class _Mistakes(Exception):
    """This exception reports several mistakes at once. Each argument is an `InvalidSetting`."""


def _validated(tables: Mapping[str, Any]) -> Settings:
    try:
        settings = Settings.model_validate(tables)
    except ValidationError as error:
        raise _Mistakes(*map(_mistake, error.errors())) from None
    # These checks are not pydantic validators, because a recorded recipe must remain readable even if a later
    # release of hubmark uses one of its names for something built in.
    if found := [*_clashes(settings), *_unknown_checks(settings), *_mistakes_in_markets_in_use(settings)]:
        raise _Mistakes(*found)
    return settings


def _add_changes(settings: Settings, tables: Mapping[str, Any], written: Sequence[WrittenChange]) -> None:
    """Apply the changes in order of date, check the result on each date, and keep it in `settings`."""
    for since, of_the_date in groupby(written, lambda change: change.since):
        made = list(of_the_date)
        for change in made:
            tables = change.applied_to(tables)
        try:
            later = _validated(tables)
        except _Mistakes as mistakes:
            raise _Mistakes(*(_attribute_to_change(mistake, made) for mistake in mistakes.args)) from None
        for market in dict.fromkeys(change.market(tables) for change in made):
            its_own = [change for change in made if change.market(tables) == market]
            dated = LaterSettings(since, tuple(change.summary for change in its_own), later)
            settings._later.setdefault(market, []).append(dated)
            if cause := why_edition_cannot_follow(_editions_without_holidays(settings, market)):
                raise InvalidSetting(" and ".join(change.key for change in its_own), cause)


def _attribute_to_change(mistake: InvalidSetting, made: Sequence[WrittenChange]) -> InvalidSetting:
    """Report a mistake under the key of the change that caused it."""
    for change in made:
        if f"{mistake.key}.".startswith(f"{change.table}."):
            return InvalidSetting(change.key + mistake.key.removeprefix(change.table), mistake.cause)
    return InvalidSetting(" and ".join(change.key for change in made), f"from {made[0].since}, {mistake}")


def _editions_without_holidays(settings: Settings, market: str) -> list[Market]:
    """Build each edition of the market without holidays.

    Holidays are slow to find, and they do not affect which indices and tables a market has.
    """
    editions = [settings, *(later.settings for later in settings.editions_of(market))]
    return [edition.assemble(market, _no_holidays()) for edition in editions]


def _no_holidays() -> Mapping[str, Calendar]:
    return defaultdict[str, Calendar](lambda: Calendar(frozenset()))


def _unknown_retirements(settings: Settings) -> Iterator[InvalidSetting]:
    markets = [*BUILT_IN, *map(str.lower, settings.markets)] if settings.retired else []
    known = {
        name
        for market in markets
        for edition in _editions_without_holidays(settings, market)
        for name in edition.indices
    }
    seen = set()
    for key in settings.retired:
        if key.upper() not in known:
            near = get_close_matches(key.upper(), known, n=1)
            hint = f"Did you mean {near[0]}?" if near else "Keep a retired index's table under [indices]."
            yield InvalidSetting(f"retired.{key}", f"there is no such index. {hint}")
        elif key.upper() in seen:
            yield InvalidSetting(f"retired.{key}", f"{key.upper()} is named twice")
        seen.add(key.upper())


def _unknown_checks(settings: Settings) -> Iterator[InvalidSetting]:
    if not settings.warnings.off:
        return
    from assets.checks.registry import CHECKS  # Most commands need no check, so they do not import any.

    for name in settings.warnings.off:
        if name not in CHECKS:
            yield InvalidSetting("warnings.off", f"found {name!r}, expected any of {', '.join(CHECKS)}")


def _mistakes_in_markets_in_use(settings: Settings) -> Iterator[InvalidSetting]:
    for name in settings.workspace.markets or ():
        if name not in settings.market_names:
            yield InvalidSetting("workspace.markets", f"found {name!r}, expected any of {', '.join(BUILT_IN)}")
    for name in settings.markets_left_out:
        if indices := definitions_of(name, settings.indices):
            cause = f'{name} is left out, but the index {next(iter(indices))} uses it. Add "{name}" to the list'
            yield InvalidSetting("workspace.markets", cause)


def _clashes(settings: Settings) -> Iterator[InvalidSetting]:
    """Find the mistakes in the user's own markets and indices, such as a name that is already taken."""
    named = {
        name: (f"{name}.{plugin.named_indices}", indices)
        for name, plugin in BUILT_IN.items()
        if plugin.named_indices and (indices := getattr(getattr(settings, name), plugin.named_indices))
    }
    if not (settings.markets or settings.indices or named):
        return
    built_in = [plugin.build(settings.built_in_section(name), _no_holidays()) for name, plugin in BUILT_IN.items()]
    for market, (key, indices) in named.items():
        others = {
            name: f"{name} of {other.name}" for other in built_in if other.name != market for name in other.series
        }
        yield from invalid_names(key, indices, dict.fromkeys(RESERVED_INDICES, "a reserved one") | others)
    yield from invalid_settings(settings.markets, settings.indices, built_in)


def _mistake(detail: Any) -> InvalidSetting:
    """Convert a pydantic error into a key and a cause. The value is left out, because it may be a secret."""
    place, kind = list(detail["loc"]), detail["type"]
    cause = _CAUSES.get(kind, detail["msg"]).removeprefix("Value error, ")
    cause = cause.replace("Input should", "the value should")  # In hubmark, an input is a row of a data file.
    if kind == "extra_forbidden" and len(place) <= 2:
        cause += _where_it_belongs(place)
    if place[:1] == ["indices"]:
        # pydantic puts an index's method between its name and its key.
        if len(place) > 2 and (method := place.pop(2)) and kind == "extra_forbidden":
            cause = f"unknown key for the method {method}"
        elif kind.startswith("union_tag"):
            place.append("method")
            cause = f"{'unknown method' if kind == 'union_tag_invalid' else _CAUSES['missing']}: expected {METHODS}"
    return InvalidSetting(".".join(map(str, place)), cause)


def _where_it_belongs(place: Sequence[str]) -> str:
    """Suggest the table or key that was meant by an unknown one, as the end of a message. It may be empty."""
    keys = {name: list(getattr(field.annotation, "model_fields", ())) for name, field in Settings.model_fields.items()}
    if owners := [f"[{table}]" for table, names in keys.items() if place[-1] in names]:
        return f". It belongs under {' or '.join(owners)}"
    near = get_close_matches(place[-1], keys if len(place) == 1 else keys.get(place[0], ()), n=1)
    return f". Did you mean {near[0]}?" if near else ""
