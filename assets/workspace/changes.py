"""This module reads the dated `changes` in `hubmark.toml`, and applies them to the tables of the settings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import PlainValidator

from assets.core.days import INPUT_DAYS
from assets.engine.market import Change
from assets.markets.built_in import BUILT_IN
from assets.markets.own.names import InvalidSetting

Tables = Mapping[str, Any]
Place = tuple[str, ...]
"""A place is the keys that lead to a market's or an index's table, such as `("indices", "D")`."""

_ANOTHER_INDEX = "it is fixed for the whole life of an index. Retire this index, and define another"
_FIXED = {
    "timezone": "it is fixed for the whole life of a market, because its trades are stored in that time zone",
    **dict.fromkeys(("market", "method"), _ANOTHER_INDEX),
    "changes": "a change cannot contain other changes",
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
    """One dated change to a market or an index, as the user wrote it in `hubmark.toml`."""

    place: Place
    key: str
    """The key that names this change in messages, such as `indices.D.changes.0`."""
    since: date
    sets: Tables
    unsets: tuple[str, ...]
    """These keys return to their defaults. They are listed by name because TOML has no null."""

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
        """Return the name of the market that this change affects."""
        return str(_table_at(tables, self.place)["market"] if self._of_an_index else self.place[-1]).strip().lower()

    def applied_to(self, tables: Tables) -> Tables:
        """Return a copy of the tables with this change made."""
        before = _table_at(tables, self.place)
        if absent := [key for key in self.unsets if key not in before]:
            raise InvalidSetting(f"{self.key}.unset", f"{absent[0]!r} is not set before {self.since}")
        kept = {key: value for key, value in before.items() if key not in self.unsets}
        new = {key: self._value_after_change(kept.get(key), value) for key, value in self.sets.items()}
        return _with_table_at(tables, self.place, kept | new)

    def _value_after_change(self, old: Any, new: Any) -> Any:
        """Return a setting's value after the change.

        For an index, the new value replaces the old one. For a market, nested tables are merged, and a list keeps its
        old announcements that have a date before the change.
        """
        if self._of_an_index:
            return new
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            return {**old, **{key: self._value_after_change(old.get(key), value) for key, value in new.items()}}
        if isinstance(old, list | tuple) and isinstance(new, list | tuple):
            # A monthly value also uses rows from before the change, so their announcements must be kept.
            return [*(entry for entry in old if self._announced_earlier(entry) and entry not in new), *new]
        return new

    def _announced_earlier(self, entry: Any) -> bool:
        """Say whether a list entry is an announcement (it has the key `first`) with a date before the change."""
        is_announcement = isinstance(entry, Mapping) and "first" in entry
        return is_announcement and any(day < self.since for day in map(_as_date, entry.values()) if day)


def split_off_changes(tables: Tables) -> tuple[Tables, list[WrittenChange]]:
    """Separate the `changes` from the tables. Return the remaining tables, and the changes in order of date."""
    places: list[Place] = [(name,) for name in BUILT_IN]
    for group in ("markets", "indices"):
        places += [(group, key) for key in _table_at(tables, (group,))]
    written: list[WrittenChange] = []
    for place in places:
        if "changes" in (table := dict(_table_at(tables, place))):
            written += _read(place, table.pop("changes"))
            tables = _with_table_at(tables, place, table)
    return tables, sorted(written, key=lambda change: change.since)


def _read(place: Place, entries: Any) -> Iterator[WrittenChange]:
    """Check and yield the changes that are written under one market or index."""
    name = ".".join(map(str, (*place, "changes")))
    if not (isinstance(entries, list | tuple) and all(isinstance(entry, Mapping) for entry in entries)):
        raise InvalidSetting(name, f"expected a table for each change, under [[{name}]] in double brackets")
    previous = date.min
    for number, entry in enumerate(entries):
        key, sets = f"{name}.{number}", dict(entry)
        if "from" not in sets:
            raise InvalidSetting(f"{key}.from", "this key is needed: the first index date to which the change applies")
        try:
            since = _day(sets.pop("from"))
        except ValueError as error:
            raise InvalidSetting(f"{key}.from", str(error)) from None
        if since <= previous:
            raise InvalidSetting(f"{key}.from", f"expected a date after {previous}, the date of the previous change")
        unsets = sets.pop("unset", ())
        if not (isinstance(unsets, list | tuple) and all(isinstance(word, str) for word in unsets)):
            raise InvalidSetting(f"{key}.unset", "expected a list of keys in square brackets")
        if not (sets or unsets):
            raise InvalidSetting(key, "expected a setting to change, besides `from`")
        for fixed in (word for word in (*sets, *unsets) if word in _FIXED):
            raise InvalidSetting(f"{key}.{fixed}", f"this key cannot change: {_FIXED[fixed]}")
        yield WrittenChange(place, key, since, sets, tuple(word for word in dict.fromkeys(unsets) if word not in sets))
        previous = since


def _table_at(tables: Tables, place: Place) -> Tables:
    """Return the table at `place`, or an empty table if there is none.

    If something other than a table is there, the validation of the settings reports it later.
    """
    for key in place:
        tables = found if isinstance(found := tables.get(key), Mapping) else {}
    return tables


def _with_table_at(tables: Tables, place: Place, table: Tables) -> Tables:
    """Return a copy of `tables` that has `table` at `place`."""
    return {**tables, place[0]: _with_table_at(tables[place[0]], place[1:], table)} if place else table
