"""The `[markets.*]` and `[indices.*]` tables of the settings."""

from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    StrictInt,
    ValidationInfo,
    field_validator,
)

from assets.core.calendars import Calendar
from assets.core.exact import SCALE
from assets.core.inputs import FLAGS, STATUSES, VENUES
from assets.core.market import MIDNIGHT
from assets.core.settings import LocalTime, MarketSettings, Section, Text
from assets.methods.periods import Period
from assets.methods.rolling import Window

LONGEST_WINDOW_DAYS = 1000


def _among(choices: tuple[str, ...]) -> AfterValidator:
    def check(words: tuple[str, ...]) -> tuple[str, ...]:
        for word in words:
            if word not in choices:
                raise ValueError(f"found {word!r}, expected any of {', '.join(choices)}")
        return words

    return AfterValidator(check)


def _not_empty(words: tuple[str, ...]) -> tuple[str, ...]:
    if not words:
        raise ValueError("expected at least one")
    return words


def _window(given: Any) -> Any:
    if given in ("month", "quarter") or (type(given) is int and 1 <= given <= LONGEST_WINDOW_DAYS):
        return given
    raise ValueError(
        f'found {given!r}, expected a number of days from 1 to {LONGEST_WINDOW_DAYS}, "month" or "quarter"'
    )


Words = Annotated[tuple[Text, ...], AfterValidator(lambda words: tuple(dict.fromkeys(words)))]
SomeWords = Annotated[Words, AfterValidator(_not_empty)]
Strip = Literal["same_day", "next_day", "day_ahead", "month_ahead"]


class OwnMarket(MarketSettings):
    timezone: Text
    calendar: Text | None = None
    """With none, every weekday is a business day."""
    close: LocalTime = MIDNIGHT
    title: Text | None = None

    def calendars(self) -> dict[str, Calendar]:
        weekdays = Calendar(frozenset()).adjusted(self.extra_holidays, self.removed_holidays)
        return {"business": self.calendar_of(self.calendar) if self.calendar else weekdays}


class Definition(Section):
    """What every method takes."""

    market: Text
    method: str
    title: Text | None = None
    places: Annotated[StrictInt, Field(ge=0, le=SCALE)] = 4
    methodology: Text | None = None
    publish_on: Literal["date", "next_business_day"] | None = None


class OfTrades(Definition):
    unit: Text
    products: SomeWords
    commodity: Text | None = None
    locations: Words = ()
    venues: Annotated[SomeWords, _among(VENUES)] = ("screen",)
    statuses: Annotated[SomeWords, _among(STATUSES)] = ("ok",)
    without_flags: Annotated[Words, _among(FLAGS)] = ()


class RollingVwap(OfTrades):
    method: Literal["rolling_vwap"]
    window: Annotated[Window, PlainValidator(_window)]
    carry: StrictBool | None = None


class StripVwap(OfTrades):
    method: Literal["strip_vwap"]
    strip: Strip
    last_business_days: Annotated[StrictInt, Field(ge=1, le=23)] | None = None
    cut_off: LocalTime | None = None

    @field_validator("last_business_days")
    @classmethod
    def _of_a_month(cls, days: int | None, info: ValidationInfo) -> int | None:
        if days and info.data.get("strip", "month_ahead") != "month_ahead":
            raise ValueError('only strip = "month_ahead" uses this key')
        return days


class MeanOfDaily(Definition):
    method: Literal["mean_of_daily"]
    of: Text
    period: Literal["week", "month", "quarter", "year"] = "month"
    unit: Text | None = None


class MeanOfPrices(Definition):
    method: Literal["mean_of_prices"]
    series: Annotated[SomeWords, BeforeValidator(lambda one: [one] if isinstance(one, str) else one)]
    period: Period = "month"
    unit: Text


OwnIndex = Annotated[RollingVwap | StripVwap | MeanOfDaily | MeanOfPrices, Field(discriminator="method")]
METHODS = "rolling_vwap, strip_vwap, mean_of_daily or mean_of_prices"
