"""The `[ngx]` table of the settings."""

import re
from collections.abc import Iterable
from datetime import date, time
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from assets.core.calendars import Calendar, public_calendar
from assets.core.days import INPUT_DAYS, Span, month_of
from assets.core.settings import LocalTime, MarketSettings, Section, Text
from assets.markets.ngx.holidays import boxing_days, nerc_holidays
from assets.markets.ngx.locations import DAY_AHEAD_LOCATIONS, HUB

LONGEST_ANNOUNCED_DAYS = 14
_LONGEST_FLOW_DAYS = 366


class Days(Section):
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


class Strip(Days):
    """Delivery days that NGX announced for one trading day's row."""

    traded_on: date

    @model_validator(mode="after")
    def _near(self) -> Self:
        if self.first < self.traded_on or (self.last - self.traded_on).days > LONGEST_ANNOUNCED_DAYS:
            raise ValueError(f"expected delivery from traded_on to at most {LONGEST_ANNOUNCED_DAYS} days after it")
        return self


class DayAheadStrip(Strip):
    @model_validator(mode="after")
    def _ahead(self) -> Self:
        if self.first == self.traded_on:
            raise ValueError("expected a first day after traded_on")
        return self


class BidWeek(Days):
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


def _once_each(days: Iterable[date], what: str) -> None:
    seen = set()
    for day in days:
        if day in seen:
            raise ValueError(f"two entries have the {what} {day}: expected one")
        seen.add(day)


class ThirdPartyIndex(Section):
    """An average of prices that someone else publishes (guide, appendix B)."""

    series: Annotated[
        tuple[Text, ...], BeforeValidator(lambda one: [one] if isinstance(one, str) else one), Field(min_length=1)
    ]
    unit: Text
    title: Text | None = None
    method: Literal["mean", "single"] = "mean"
    period: Literal["month", "day", "flow_days"] = "month"
    flow_days: tuple[Days, ...] = ()
    differential: Annotated[Decimal, Field(max_digits=18, decimal_places=6)] = Decimal(0)
    round_up_to_cent: bool = False
    carry_when_closed: bool = False
    places: Annotated[int, Field(ge=0, le=6)] = 4

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.series)) < len(self.series):
            raise ValueError("series: expected each name once")
        if (self.period == "flow_days") != bool(self.flow_days):
            raise ValueError('period = "flow_days" and a list of flow_days go together')
        if self.method == "single" and (len(self.series) > 1 or self.flow_days):
            raise ValueError('method = "single" takes one series, for a month or a day')
        if self.method == "single" and self.period == "month" and self.carry_when_closed:
            raise ValueError("carry_when_closed is for daily prices, not for the single figure of a month")
        if any(len(days.span) > _LONGEST_FLOW_DAYS for days in self.flow_days):
            raise ValueError(f"flow_days: expected at most {_LONGEST_FLOW_DAYS} days in each")
        _once_each((days.last for days in self.flow_days), "last flow day")
        return self


def _index_id(name: str) -> str:
    if not re.fullmatch(r"[A-Z0-9]+(-[A-Z0-9]+)*", name):
        raise ValueError("expected an id of capitals and digits, joined by hyphens")
    if name.startswith(("NGX-", "TMX-", "RRO-")):
        raise ValueError("ids that start with NGX-, TMX- or RRO- are kept for NGX's own indices")
    return name


def _location(name: str) -> str:
    if name == HUB:
        raise ValueError(f"{HUB} is always in CAD/GJ: the US indices are converted from it")
    if name not in DAY_AHEAD_LOCATIONS:
        raise ValueError(f"expected a day-ahead location: {', '.join(DAY_AHEAD_LOCATIONS[1:])}")
    return name


class NgxSettings(MarketSettings):
    close: LocalTime = time(0)
    hours: MarketHours = MarketHours()
    weekend_strips: tuple[Strip, ...] = ()
    day_ahead_strips: tuple[DayAheadStrip, ...] = ()
    bid_weeks: tuple[BidWeek, ...] = ()
    day_ahead_month_counts: Literal["rows", "delivery_days"] = "rows"
    day_ahead_units: dict[Annotated[str, AfterValidator(_location)], Literal["CAD/GJ", "USD/MMBtu"]] = {}
    rro_ends_trading_days_before: Annotated[int, Field(ge=1, le=20)] = 7
    third_party: dict[Annotated[str, AfterValidator(_index_id)], ThirdPartyIndex] = {}

    @model_validator(mode="after")
    def _announced_once(self) -> Self:
        _once_each((strip.traded_on for strip in self.weekend_strips), "weekend_strips.traded_on")
        _once_each((strip.traded_on for strip in self.day_ahead_strips), "day_ahead_strips.traded_on")
        _once_each((week.first.replace(day=1) for week in self.bid_weeks), "bid_weeks month of")
        return self

    def calendars(self) -> dict[str, Calendar]:
        """`business` is for gas and crude, and `rro` holds the days on which the electricity indices are made."""
        alberta = public_calendar("CA-AB")
        kept = {"alberta": (), "business": boxing_days(alberta), "rro": nerc_holidays()}
        return {
            name: alberta.adjusted(days).adjusted(self.extra_holidays, self.removed_holidays)
            for name, days in kept.items()
        }
