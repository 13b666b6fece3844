"""This module defines the `[markets.*]` and `[indices.*]` tables of the settings."""

from collections.abc import Mapping
from datetime import time
from decimal import Decimal
from typing import Annotated, Any, Literal, get_args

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

from assets.core.calendars import Calendar, public_calendar
from assets.core.exact import SCALE
from assets.core.inputs import FLAGS, MOST_DAYS_AHEAD, STATUSES, VENUES
from assets.core.settings import IndexThresholds, LocalTime, MarketSettings, Text
from assets.engine.market import MIDNIGHT
from assets.methods.combination import PLACES_OF_A_FACTOR
from assets.methods.load_shapes import MINUTES_IN_A_DAY, Days, read_hours
from assets.methods.rolling import Window
from assets.methods.strips import Period

LONGEST_WINDOW_DAYS = 1000
WITHHOLD, CARRY = "withhold", "carry"
_DAYS_OF_THE_WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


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


def _weekend(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if name.capitalize() not in _DAYS_OF_THE_WEEK:
            raise ValueError(f"found {name!r}, expected any of {', '.join(_DAYS_OF_THE_WEEK)}")
    days = tuple(dict.fromkeys(name.capitalize() for name in names))
    if len(days) == len(_DAYS_OF_THE_WEEK):
        raise ValueError("expected at most six days, because a week needs a business day")
    return days


def _hours(texts: tuple[str, ...]) -> tuple[str, ...]:
    read_hours(texts)
    return texts


def _window(given: Any) -> Any:
    if given in ("month", "quarter") or (type(given) is int and 1 <= given <= LONGEST_WINDOW_DAYS):
        return given
    raise ValueError(
        f'found {given!r}, expected a number of days from 1 to {LONGEST_WINDOW_DAYS}, "month" or "quarter"'
    )


Words = Annotated[tuple[Text, ...], AfterValidator(lambda words: tuple(dict.fromkeys(words)))]
SomeWords = Annotated[Words, AfterValidator(_not_empty)]
OneOrMore = Annotated[SomeWords, BeforeValidator(lambda one: [one] if isinstance(one, str) else one)]
Strip = Literal["same_day", "next_day", "next_business_day", "day_ahead", "weekend", "front_month", "month_ahead"]
Amount = Annotated[Decimal, Field(max_digits=18, decimal_places=SCALE)]
Factor = Annotated[Decimal, Field(max_digits=18, decimal_places=PLACES_OF_A_FACTOR)]


class OwnMarket(MarketSettings):
    timezone: Text
    calendar: Text | None = None
    """This names the calendar of public holidays. Without one, only the weekends are not business days."""
    weekend: Annotated[tuple[Text, ...], AfterValidator(_weekend)] | None = None
    """These are the names of the weekend's days. By default, the calendar gives them."""
    trading_days: Literal["every_day", "business"] = "every_day"
    """With "business", no file is needed for a weekend or a holiday."""
    close: LocalTime = MIDNIGHT
    title: Text | None = None

    def calendars(self) -> dict[str, Calendar]:
        calendar = public_calendar(self.calendar) if self.calendar else Calendar(frozenset())
        if self.weekend is not None:
            calendar = calendar.with_weekend(map(_DAYS_OF_THE_WEEK.index, self.weekend))
        return {"business": calendar.adjusted(self.extra_holidays, self.removed_holidays)}


class Definition(IndexThresholds):
    """These are the settings that every index has, whatever its method."""

    market: Text
    method: str
    title: Text | None = None
    places: Annotated[StrictInt, Field(ge=0, le=SCALE)] = 4
    tick: Annotated[Amount, Field(gt=0)] | None = None
    methodology: Text | None = None
    publish_on: Literal["date", "next_business_day"] | None = None

    @field_validator("tick")
    @classmethod
    def _fits_the_places(cls, tick: Decimal | None, info: ValidationInfo) -> Decimal | None:
        if tick and tick != round(tick, places := info.data.get("places", SCALE)):
            raise ValueError(f"found {tick}, which has more decimal places than places = {places}. Raise `places`")
        return tick

    @property
    def built_on(self) -> Mapping[str, str]:
        """Return the other indices that this index is built on, by the settings key that names each one."""
        return {}


class TradeIndexDefinition(Definition):
    """These are the settings of an index that averages trades: which trades it selects, and its minimum."""

    unit: Text
    products: SomeWords
    commodity: Text | None = None
    locations: Words = ()
    venues: Annotated[SomeWords, _among(VENUES)] = ("screen",)
    statuses: Annotated[SomeWords, _among(STATUSES)] = ("ok",)
    without_flags: Annotated[Words, _among(FLAGS)] = ()
    minimum_volume: Annotated[Amount, Field(gt=0)] | None = None
    minimum_trades: Annotated[StrictInt, Field(ge=1, le=10**9)] | None = None
    otherwise: Text | None = None

    @property
    def has_minimum(self) -> bool:
        """Say whether the index has a minimum. If only `otherwise` is set, the minimum is one trade."""
        return bool(self.minimum_volume or self.minimum_trades or self.otherwise)

    @property
    def built_on(self) -> Mapping[str, str]:
        return {"otherwise": self.otherwise} if self.otherwise and self.otherwise not in (WITHHOLD, CARRY) else {}


class RollingVwap(TradeIndexDefinition):
    method: Literal["rolling_vwap"]
    window: Annotated[Window, PlainValidator(_window)]
    carry: StrictBool | None = None

    @field_validator("carry")
    @classmethod
    def _as_otherwise_says(cls, carry: bool | None, info: ValidationInfo) -> bool | None:
        if carry is False and info.data.get("otherwise") == CARRY:
            raise ValueError('otherwise = "carry" repeats the last value, so expected true. Set it, or remove this key')
        return carry


class StripVwap(TradeIndexDefinition):
    method: Literal["strip_vwap"]
    strip: Strip
    last_business_days: Annotated[StrictInt, Field(ge=1, le=23)] | None = None
    skip_last_business_days: Annotated[StrictInt, Field(ge=0, le=15)] = 0
    cut_off: LocalTime | None = None
    opens: LocalTime | None = None

    @field_validator("opens")
    @classmethod
    def _by_the_cut_off(cls, opens: time | None, info: ValidationInfo) -> time | None:
        if opens and (cut_off := info.data.get("cut_off")) and opens > cut_off:
            raise ValueError(f"found {opens}, expected a time no later than the cut_off at {cut_off}")
        return opens

    @field_validator("last_business_days", "skip_last_business_days")
    @classmethod
    def _of_a_month(cls, days: int | None, info: ValidationInfo) -> int | None:
        if days and info.data.get("strip", "month_ahead") != "month_ahead":
            raise ValueError('only strip = "month_ahead" uses this key')
        return days


class MeanOfDaily(Definition):
    method: Literal["mean_of_daily"]
    by: Literal["date", "delivery_day"] = "date"
    of: OneOrMore
    period: Literal["week", "month", "quarter", "year"] = "month"
    unit: Text | None = None

    @field_validator("of")
    @classmethod
    def _one_index_by_date(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if len(names) > 1 and info.data.get("by") == "date":
            raise ValueError('expected one index. For a list of indices, set by = "delivery_day"')
        if len({name.upper() for name in names}) < len(names):
            raise ValueError("expected each index once")
        return names

    @property
    def built_on(self) -> Mapping[str, str]:
        return {f"of.{number}" if len(self.of) > 1 else "of": name for number, name in enumerate(self.of)}


class MeanOfPrices(Definition):
    method: Literal["mean_of_prices"]
    series: OneOrMore
    period: Period = "month"
    unit: Text


class MeanOfIntervals(Definition):
    method: Literal["mean_of_intervals"]
    series: Text
    unit: Text
    period: Period = "day"
    hours: Annotated[OneOrMore, AfterValidator(_hours)] | None = None
    days: Days = "all"
    outside: StrictBool = False
    weight: Literal["time", "volume"] = "time"
    above: Annotated[Amount, Field(ge=0)] | None = None
    days_ahead: Annotated[StrictInt, Field(ge=0, le=MOST_DAYS_AHEAD)] = 0

    @field_validator("outside")
    @classmethod
    def _leaves_something(cls, outside: bool, info: ValidationInfo) -> bool:
        if outside and info.data.get("days") == "all" and "hours" in info.data:
            ranges = read_hours(info.data["hours"] or ())
            if sum(end - start for start, end in ranges) == MINUTES_IN_A_DAY:
                raise ValueError("`hours` and `days` leave nothing out, so no minute is outside them. Set one of them")
        return outside


class Combination(Definition):
    method: Literal["combination"]
    terms: dict[Text, Factor]
    constant: Amount = Decimal(0)
    unit: Text

    @field_validator("terms")
    @classmethod
    def _each_counts_once(cls, terms: dict[str, Decimal]) -> dict[str, Decimal]:
        if not terms:
            raise ValueError("expected at least one index and its factor, as in { A = 1, B = -1 }")
        ids = [name.upper() for name in terms]
        for name, factor in terms.items():
            if ids.count(name.upper()) > 1:
                raise ValueError(f"found {name.upper()} twice, expected each index once")
            if not factor:
                raise ValueError(f"found 0 for {name}, expected another factor. Change it, or remove the term")
        return terms

    @property
    def built_on(self) -> Mapping[str, str]:
        return {f"terms.{name}": name for name in sorted(self.terms)}


OwnIndex = Annotated[
    RollingVwap | StripVwap | MeanOfDaily | MeanOfPrices | MeanOfIntervals | Combination, Field(discriminator="method")
]
_METHODS = [get_args(table.model_fields["method"].annotation)[0] for table in get_args(get_args(OwnIndex)[0])]
METHODS = f"{', '.join(_METHODS[:-1])} or {_METHODS[-1]}"
