"""This module defines the types that the tables of `hubmark.toml` share."""

from collections.abc import Iterable
from datetime import date, time
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator
from pydantic.types import StringConstraints

from assets.core.calendars import Calendar, public_calendar
from assets.core.days import INPUT_DAYS, Span


class Section(BaseModel):
    """A table of the settings. An unknown key is refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _local(moment: time) -> time:
    if moment.tzinfo is not None:
        raise ValueError("expected a local time such as 17:30:00, without an offset")
    return moment


LocalTime = Annotated[time, AfterValidator(_local)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class MarketSettings(Section):
    """The settings that every market has.

    Each revision records all of a market's settings, so they must hold no secret.
    """

    extra_holidays: tuple[date, ...] = ()
    removed_holidays: tuple[date, ...] = ()

    def calendar_of(self, code: str) -> Calendar:
        """Return the public calendar with this code, with the user's holidays added and removed."""
        return public_calendar(code).adjusted(self.extra_holidays, self.removed_holidays)


Percent = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Share = Annotated[float, Field(gt=0, le=100)]
TradeCount = Annotated[int, Field(ge=1)]


class IndexThresholds(Section):
    """The keys of `[warnings]` that an index's own table may set, for that index alone."""

    jump_percent: Percent | None = None
    dominance_percent: Share | None = None
    dominance_trades: TradeCount | None = None

    @property
    def thresholds(self) -> tuple[tuple[str, float], ...]:
        given = ((name, getattr(self, name)) for name in IndexThresholds.model_fields)
        return tuple((name, number) for name, number in given if number is not None)


class Days(Section):
    """A range of days in the settings, from `first` to `last`, both included."""

    first: date
    last: date

    @property
    def span(self) -> Span:
        return Span(self.first, self.last)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first > self.last:
            raise ValueError("expected a last day that is not before the first")
        if self.span & INPUT_DAYS != self.span:
            raise ValueError(f"expected days from {INPUT_DAYS}")
        return self


def require_distinct_days(days: Iterable[date], what: str) -> None:
    """Raise `ValueError` if a day occurs twice. `what` names the setting in the message."""
    seen = set()
    for day in days:
        if day in seen:
            raise ValueError(f"two entries have the {what} {day}: expected one")
        seen.add(day)
