"""This module defines the `[ngx]` table of the settings."""

import re
from datetime import date, time
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from assets.core.calendars import Calendar, public_calendar
from assets.core.days import month_of
from assets.core.settings import Days, LocalTime, MarketSettings, Section, require_distinct_days
from assets.markets.ngx.definitions.holidays import boxing_days, nerc_holidays
from assets.markets.ngx.definitions.locations import DAY_AHEAD_LOCATIONS, HUB
from assets.markets.ngx.definitions.third_party_settings import ThirdPartyIndex

LONGEST_ANNOUNCED_DAYS = 14


class Strip(Days):
    """A strip holds the delivery days that NGX announced for one trading day's row."""

    traded_on: date

    @model_validator(mode="after")
    def _check_delivery_dates(self) -> Self:
        if self.first < self.traded_on or (self.last - self.traded_on).days > LONGEST_ANNOUNCED_DAYS:
            raise ValueError(f"expected delivery from traded_on to at most {LONGEST_ANNOUNCED_DAYS} days after it")
        return self


def _day_ahead_location(name: str) -> str:
    if name not in DAY_AHEAD_LOCATIONS:
        raise ValueError(f"expected a day-ahead location: {', '.join(DAY_AHEAD_LOCATIONS)}")
    return name


def _some_locations(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names:
        raise ValueError("expected at least one location; without this key, the strip is for all locations")
    return tuple(dict.fromkeys(names))


class DayAheadStrip(Strip):
    """An announced day-ahead strip applies at the given locations, or by default at all of them."""

    locations: Annotated[
        tuple[Annotated[str, AfterValidator(_day_ahead_location)], ...], AfterValidator(_some_locations)
    ] = DAY_AHEAD_LOCATIONS

    @model_validator(mode="after")
    def _ahead(self) -> Self:
        if self.first == self.traded_on:
            raise ValueError("expected a first day after traded_on")
        return self


class BidWeek(Days):
    """An announced bid week replaces the last five business days of its month."""

    @model_validator(mode="after")
    def _in_one_month(self) -> Self:
        if self.last not in month_of(self.first):
            raise ValueError("expected a first and last day in one month")
        return self


class Hours(Section):
    opens: LocalTime
    closes: LocalTime

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.opens >= self.closes:
            raise ValueError("expected the market to close later in the day than it opens")
        return self


class MarketHours(Section):
    gas: Hours | None = None
    crude: Hours | None = None
    power: Hours | None = None


def _index_id(name: str) -> str:
    if not re.fullmatch(r"[A-Z0-9]+(-[A-Z0-9]+)*", name):
        raise ValueError("expected an id of capitals and digits, joined by hyphens")
    if name.startswith(("NGX-", "TMX-", "RRO-")):
        raise ValueError("ids that start with NGX-, TMX- or RRO- are kept for NGX's own indices")
    return name


def _location_with_a_choice_of_unit(name: str) -> str:
    if name == HUB:
        raise ValueError(f"{HUB} is always in CAD/GJ: the US indices are converted from it")
    return _day_ahead_location(name)


class NgxSettings(MarketSettings):
    close: LocalTime = time(0)
    hours: MarketHours = MarketHours()
    weekend_strips: tuple[Strip, ...] = ()
    day_ahead_strips: tuple[DayAheadStrip, ...] = ()
    bid_weeks: tuple[BidWeek, ...] = ()
    day_ahead_month_counts: Literal["rows", "delivery_days"] = "rows"
    us_day_ahead_month: bool = True
    day_ahead_units: dict[
        Annotated[str, AfterValidator(_location_with_a_choice_of_unit)], Literal["CAD/GJ", "USD/MMBtu"]
    ] = {}
    rro_ends_trading_days_before: Annotated[int, Field(ge=1, le=20)] = 7
    third_party: dict[Annotated[str, AfterValidator(_index_id)], ThirdPartyIndex] = {}

    @model_validator(mode="after")
    def _announced_once(self) -> Self:
        require_distinct_days((strip.traded_on for strip in self.weekend_strips), "weekend_strips.traded_on")
        for location in DAY_AHEAD_LOCATIONS:
            days = (strip.traded_on for strip in self.day_ahead_strips_at(location))
            require_distinct_days(days, f"location {location} and the day_ahead_strips.traded_on")
        require_distinct_days((week.first.replace(day=1) for week in self.bid_weeks), "bid_weeks month of")
        return self

    def day_ahead_strips_at(self, location: str) -> tuple[DayAheadStrip, ...]:
        return tuple(strip for strip in self.day_ahead_strips if location in strip.locations)

    def calendars(self) -> dict[str, Calendar]:
        """Return the market's three calendars, by name.

        `business` is for gas and crude. `rro` has the days on which the electricity indices are calculated. `alberta`
        has neither Boxing Day nor the NERC holidays added, and sets the deadline for reinstating an electricity trade.
        """
        alberta = public_calendar("CA-AB")
        kept = {"alberta": (), "business": boxing_days(alberta), "rro": nerc_holidays()}
        return {
            name: alberta.adjusted(days).adjusted(self.extra_holidays, self.removed_holidays)
            for name, days in kept.items()
        }
