"""The `changes` of a market or an index as `hubmark.toml` writes them, and the tables that they lead to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import PlainValidator

from assets.core.days import INPUT_DAYS
from assets.core.market import Change
from assets.markets.built_in import BUILT_IN
from assets.markets.own.names import InvalidSetting

Tables = Mapping[str, Any]
Place = tuple[str, ...]
"""The keys that lead to a market's or an index's table."""

_ANOTHER_INDEX = "an index keeps it for life. Retire this index, and define another"
_FIXED = {
    "timezone": "a market keeps it for life, since its trades are stored by that clock",
    **dict.fromkeys(("market", "method"), _ANOTHER_INDEX),
    "changes": "a change has no changes of its own",
}


def _day(given: Any) -> date:
    day = _as_date(given)
    if day is None or day not in INPUT_DAYS:
        raise ValueError(f"expected a date such as 2024-07-01, from {INPUT_DAYS}")
    return day


def _as_date(given: Any) -> date | None:
    if isinstance(given, date):
        return None if isinstance(given, datetime) else given
    try:
        return date.fromisoformat(given)
    except (TypeError, ValueError):
        return None


Day = Annotated[date, PlainValidator(_day)]


@dataclass(frozen=True)
class WrittenChange:
    place: Place
    key: str
    """Its own, such as `indices.D.changes.0`."""
    since: date
    sets: Tables
    unsets: tuple[str, ...]
    """Keys that go back to their defaults. TOML has no null to set them to."""

    @property
    def table(self) -> str:
        return ".".join(self.place)

    @property
    def _of_an_index(self) -> bool:
        return self.place[0] == "indices"

    @property
    def summary(self) -> Change:
        return Change(self.since, (self.place[1].upper(),) if self._of_an_index else (), (*self.sets, *self.unsets))

    def market(self, tables: Tables) -> str:
        return str(_at(tables, self.place)["market"] if self._of_an_index else self.place[-1]).strip().lower()

    def applied_to(self, tables: Tables) -> Tables:
        before = _at(tables, self.place)
        if absent := [key for key in self.unsets if key not in before]:
            raise InvalidSetting(f"{self.key}.unset", f"{absent[0]!r} is not set before {self.since}")
        kept = {key: value for key, value in before.items() if key not in self.unsets}
        new = {key: self._after(kept.get(key), value) for key, value in self.sets.items()}
        return _with(tables, self.place, kept | new)

    def _after(self, old: Any, new: Any) -> Any:
        if self._of_an_index:
            return new
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            return {**old, **{key: self._after(old.get(key), value) for key, value in new.items()}}
        if isinstance(old, list | tuple) and isinstance(new, list | tuple):
            # A month's value is built on rows from before the change, and must find them as they were announced.
            return [*(entry for entry in old if self._announced_earlier(entry) and entry not in new), *new]
        return new

    def _announced_earlier(self, entry: Any) -> bool:
        is_announcement = isinstance(entry, Mapping) and "first" in entry
        return is_announcement and any(day < self.since for day in map(_as_date, entry.values()) if day)


def taken_out(tables: Tables) -> tuple[Tables, list[WrittenChange]]:
    """The tables without their `changes`, and those in order of date."""
    places: list[Place] = [(name,) for name in BUILT_IN]
    for group in ("markets", "indices"):
        places += [(group, key) for key in _at(tables, (group,))]
    written: list[WrittenChange] = []
    for place in places:
        if "changes" in (table := dict(_at(tables, place))):
            written += _read(place, table.pop("changes"))
            tables = _with(tables, place, table)
    return tables, sorted(written, key=lambda change: change.since)


def _read(place: Place, entries: Any) -> Iterator[WrittenChange]:
    name = ".".join(map(str, (*place, "changes")))
    if not (isinstance(entries, list | tuple) and all(isinstance(entry, Mapping) for entry in entries)):
        raise InvalidSetting(name, f"expected a table for each change, under [[{name}]] in double brackets")
    previous = date.min
    for number, entry in enumerate(entries):
        key, sets = f"{name}.{number}", dict(entry)
        if "from" not in sets:
            raise InvalidSetting(f"{key}.from", "this key is needed: the first index date that the change governs")
        try:
            since = _day(sets.pop("from"))
        except ValueError as error:
            raise InvalidSetting(f"{key}.from", str(error)) from None
        if since <= previous:
            raise InvalidSetting(f"{key}.from", f"expected a date after {previous}, that of the change before")
        unsets = sets.pop("unset", ())
        if not (isinstance(unsets, list | tuple) and all(isinstance(word, str) for word in unsets)):
            raise InvalidSetting(f"{key}.unset", "expected a list of keys in square brackets")
        if not (sets or unsets):
            raise InvalidSetting(key, "expected a setting to change, besides `from`")
        for fixed in (word for word in (*sets, *unsets) if word in _FIXED):
            raise InvalidSetting(f"{key}.{fixed}", f"this key cannot change: {_FIXED[fixed]}")
        yield WrittenChange(place, key, since, sets, tuple(word for word in dict.fromkeys(unsets) if word not in sets))
        previous = since


def _at(tables: Tables, place: Place) -> Tables:
    """Empty where there is no table. Validation says what is there instead."""
    for key in place:
        tables = found if isinstance(found := tables.get(key), Mapping) else {}
    return tables


def _with(tables: Tables, place: Place, table: Tables) -> Tables:
    return {**tables, place[0]: _with(tables[place[0]], place[1:], table)} if place else table
