"""This module defines the `[gsh]` table of the settings."""

from datetime import date, time
from typing import Annotated

from pydantic import BeforeValidator, field_validator

from assets.core.calendars import Calendar
from assets.core.days import INPUT_DAYS
from assets.core.settings import LocalTime, MarketSettings, Section, Text
from assets.engine.market import MIDNIGHT
from assets.markets.gsh.catalogue import BUILT_IN, CURRENT, index_id


class ExtraLocation(Section):
    """This is a trading location that gets a benchmark price in addition to the built-in ones."""

    name: Text
    since: date = CURRENT.since
    """This is the location's first trading day."""

    @field_validator("name")
    @classmethod
    def _names_an_index(cls, name: str) -> str:
        if not (name.isascii() and name.isprintable() and name[0].isalnum()):
            raise ValueError(f"expected a location's code such as SEQ, not {name!r}")
        return name

    @field_validator("since")
    @classmethod
    def _under_the_current_version(cls, since: date) -> date:
        if not CURRENT.since <= since <= INPUT_DAYS.last:
            raise ValueError(f"expected a date from {CURRENT.since} to {INPUT_DAYS.last}")
        return since


_NameOrTable = BeforeValidator(lambda given: {"name": given} if isinstance(given, str) else given)


class GshSettings(MarketSettings):
    close: LocalTime = MIDNIGHT
    extra_locations: tuple[Annotated[ExtraLocation, _NameOrTable], ...] = ()

    @field_validator("close")
    @classmethod
    def _after_the_cut_off(cls, close: time) -> time:
        if MIDNIGHT < close < CURRENT.cut_off:
            raise ValueError(f"expected midnight, or a time from the cut-off at {CURRENT.cut_off} on")
        return close

    @field_validator("extra_locations")
    @classmethod
    def _each_once(cls, locations: tuple[ExtraLocation, ...]) -> tuple[ExtraLocation, ...]:
        taken = {index.id for index in BUILT_IN}
        for location in locations:
            if (name := index_id(location.name)) in taken:
                raise ValueError(f"{location.name!r} would be {name}, which is an index already")
            taken.add(name)
        return locations

    def calendars(self) -> dict[str, Calendar]:
        return {"business": self.calendar_of("AU-QLD")}
