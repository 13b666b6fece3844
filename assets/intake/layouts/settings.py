"""This module checks `[layouts.*]` in `hubmark.toml`, the settings that say how to read a user's own files."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from assets.core import zones
from assets.core.inputs import INTERVAL_PRICES, KINDS, LONGEST_INTERVAL_MINUTES
from assets.core.settings import LocalTime, Section, Text
from assets.core.spelling import fold_spacing
from assets.core.tables import Column, Kind, Type
from assets.intake import limits
from assets.intake.cells.amounts import DecimalMark
from assets.intake.cells.dates import DateOrder as DateOrder
from assets.intake.cells.derived_ids import ID_COLUMNS
from assets.intake.cells.times import Epoch
from assets.intake.layouts.intervals import TIME_COLUMNS
from assets.intake.layouts.own import value_of
from assets.intake.unreadable import UnreadableCell
from assets.intake.words import check_encoding, fold_punctuation

_LIKE_A_TYPING_ERROR = 0.85
_WAYS_TO_GIVE_THE_TIME = ("starts_at", "ends_at", "range", "interval", "hour_ending")
_WHOLE_HOURS_FROM_UTC = re.compile(r"(?:UTC|GMT)?([+-])0?([1-9]|1[0-4])(?::00)?")


def _as_cell(value: object) -> str:
    if isinstance(value, float):
        return f"{Decimal(str(value)):f}"
    if not isinstance(value, str | int | Decimal | date):
        raise ValueError('expected what a cell would hold, such as "WTI" or 0')
    return str(value)


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_heading(value: object) -> str | int:
    if isinstance(value, str) and value.strip():
        return value.strip()
    if isinstance(value, int) and not isinstance(value, bool) and 1 <= value <= limits.COLUMNS.most:
        return value
    raise ValueError(f'expected a heading such as "Price", or a column\'s number from 1 to {limits.COLUMNS.most:,}')


_ONE_OR_A_LIST = PlainSerializer(lambda given: given[0] if len(given) == 1 else list(given))
Cell = Annotated[str, BeforeValidator(_as_cell)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list), _ONE_OR_A_LIST]
"""A setting of this type is one text or a list of texts."""
Heading = Annotated[str | int, BeforeValidator(_as_heading)]
"""A setting of this type names a column of the file, by its heading or by its place, counted from 1."""
Headings = Annotated[tuple[Heading, ...], BeforeValidator(_as_list), _ONE_OR_A_LIST]


class UserLayout(Section):
    """This holds one `[layouts.NAME]` section of the settings."""

    kind: str
    columns: dict[str, Headings] = {}
    """This maps each of our columns to the file's heading for it, or to several headings whose cells are joined.

    A column that is not listed is looked for under our own name.
    """
    series_columns: dict[Text, Heading] = {}
    """This maps each series to the heading of its prices, for a file that has a column for each series."""
    across: Headings = ()
    """These are the first and the last column of a day's prices, for a file that has a row for each day."""
    minutes_from: dict[date, Annotated[int, Field(strict=True, ge=1, le=LONGEST_INTERVAL_MINUTES)]] = {}
    """From each of these days, intervals have this length, in place of `constants.minutes`."""
    files: Texts = ()
    sheet: Text | None = None
    encoding: Text | None = None
    repeats: Literal["last"] | None = None
    constants: dict[str, Cell] = {}
    words: dict[str, dict[str, Cell]] = {}
    ignore: Texts = ()
    leave_out: dict[str, Annotated[tuple[Cell, ...], BeforeValidator(_as_list)]] = {}
    """A row that has one of these cells is dropped. Each key is one of our columns, or else a heading of the file."""
    ids: Literal["derived"] | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    timezone: str | None = None
    epoch: Epoch | None = None
    time_of_day: LocalTime | None = None
    delivery_end: Literal["inclusive", "exclusive"] = "inclusive"
    day_starts: LocalTime | None = None
    quantity: Literal["per_day", "total", "per_hour"] = "per_day"

    @property
    def conversions(self) -> dict[str, Any]:
        """Return the settings that are not at their defaults and that change the rows.

        The settings that find the file's table or name its columns are not included, and neither is `date_order`.
        """
        unchanging = {"kind", "columns", "files", "sheet", "encoding", "date_order"}
        return self.model_dump(exclude_defaults=True, exclude=unchanging)

    @property
    def time_columns(self) -> tuple[str, ...]:
        """Return the columns that give the time of interval prices, as `Timing.columns` has them."""
        named = tuple(name for name in _WAYS_TO_GIVE_THE_TIME if name in self.columns)
        needs_day = self.across or "interval" in named or "hour_ending" in named
        return ("day", *named) if needs_day else named or ("starts_at",)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        # Unknown keys are refused here, because pydantic's own message cannot suggest the right key.
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                is_column = any(key in kind.file.names or key in columns_of(kind) for kind in KINDS.values())
                hint = "it belongs under columns" if is_column else _expected(str(key), cls.model_fields)
                error = PydanticCustomError("unknown_key", "unknown key: {hint}", {"hint": hint})
                raise ValidationError.from_exception_data(cls.__name__, [{"type": error, "loc": (key,), "input": None}])
        return given

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f"{kind!r} is not a kind of input: {_expected(kind, KINDS)}")
        return kind

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, Headings], info: ValidationInfo) -> dict[str, Headings]:
        if (kind := _kind(info)) and not columns:
            raise ValueError(f"expected a heading for at least one of {', '.join(c.name for c in kind.columns)}")
        for column in _columns(columns, info):
            if len(headings := columns[column.name]) != 1 and column.type in (Type.AMOUNT, Type.FLAG, Type.COUNT):
                raise ValueError(f"expected one heading for {column.name}: only text, dates and times are joined")
            for heading in headings or ("",):
                _check_heading(heading, column.name)
        return columns

    @field_validator("series_columns")
    @classmethod
    def _sound_series(cls, columns: dict[str, Heading], info: ValidationInfo) -> dict[str, Heading]:
        if (kind := _kind(info)) is None:
            return columns
        if kind.subject != "series":
            raise ValueError(f"{kind.name} have no series: leave this key out")
        if not columns:
            raise ValueError('expected each series and the heading of its prices, as in { DE = "Germany" }')
        for series, heading in columns.items():
            _check_heading(heading, series)
            if _value(kind.file.pick("series")[0], series) is None:
                raise ValueError(f"{series!r} is read as a blank: expected the name of a series")
        return columns

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            check_encoding(encoding)
        return encoding

    @field_validator("constants")
    @classmethod
    def _sound_constants(cls, constants: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        for column in _columns(constants, info):
            if column.name in info.data.get("columns", ()):
                raise ValueError(f"{column.name} has a heading under columns too: expected one or the other")
            if (
                column.type is Type.TIME
                or column in TIME_COLUMNS
                or column.name == KINDS[info.data["kind"]].dated_by[0]
            ):
                raise ValueError(f"{column.name} dates a row, so it must come from the file: expected it under columns")
            if column.name == ID_COLUMNS.get(info.data["kind"]):
                raise ValueError(f'rows cannot share one {column.name}: for a file without ids, set ids = "derived"')
            if _value(column, constants[column.name]) is None:
                raise ValueError(f"{column.name} is blank: expected a value")
        return constants

    @field_validator("words")
    @classmethod
    def _sound_words(cls, words: dict[str, dict[str, str]], info: ValidationInfo) -> dict[str, dict[str, str]]:
        for column in _columns(words, info):
            _check_in_file(column.name, info)
            if column.type not in (Type.TEXT, Type.FLAG):
                raise ValueError(f"{column.name} holds no words: expected a column of text, or of yes and no")
            if not words[column.name]:
                raise ValueError(
                    f'{column.name} has no words: expected the file\'s word and ours, as in {{ "1" = "void" }}'
                )
            meanings: dict[str, object] = {}
            for word, ours in words[column.name].items():
                if meanings.setdefault(fold_spacing(word), meaning := _value(column, ours)) != meaning:
                    raise ValueError(f"{column.name} has {word!r} twice, whatever its case: expected one meaning")
        return words

    @field_validator("ignore")
    @classmethod
    def _not_needed(cls, ignore: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        for name, headings in info.data.get("columns", {}).items():
            named = [fold_spacing(heading) for heading in headings if isinstance(heading, str)]
            if both := [heading for heading in ignore if fold_spacing(heading) in named]:
                raise ValueError(f"{both[0]!r} is the heading for {name} under columns: expected one or the other")
        return ignore

    @field_validator("leave_out")
    @classmethod
    def _sound_cells(cls, cells: dict[str, tuple[str, ...]], info: ValidationInfo) -> dict[str, tuple[str, ...]]:
        ours = [column.name for column in kind.columns] if (kind := _kind(info)) else []
        for name, listed in cells.items():
            _check_in_file(name, info)
            if not listed or not fold_punctuation(name):
                raise ValueError(f'{name!r}: expected a column and its cells, as in {{ quantity = ["0"] }}')
            if name not in ours and name.islower() and get_close_matches(name, ours, cutoff=_LIKE_A_TYPING_ERROR):
                raise ValueError(
                    f"{name!r} is not a column: {_expected(name, ours)}; "
                    "if it is a heading of the file, write it with a capital letter"
                )
        return cells

    @field_validator("ids")
    @classmethod
    def _has_ids(cls, ids: str | None, info: ValidationInfo) -> str | None:
        if ids and (kind := _kind(info)):
            if kind.name not in ID_COLUMNS:
                raise ValueError(f"ids are derived only for {' and '.join(ID_COLUMNS)}: leave this key out")
            if any(ID_COLUMNS[kind.name] in info.data.get(key, ()) for key in ("columns", "words", "leave_out")):
                raise ValueError(f"the layout also reads {ID_COLUMNS[kind.name]}: expected one or the other")
        return ids

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, timezone: str | None) -> str | None:
        if fixed := _WHOLE_HOURS_FROM_UTC.fullmatch(timezone or ""):
            # The names of these zones have the opposite sign: UTC+10 is Etc/GMT-10.
            timezone = f"Etc/GMT{'-' if fixed[1] == '+' else '+'}{fixed[2]}"
        return timezone if timezone is None else zones.zone(timezone).key

    @field_validator("across", "minutes_from")
    @classmethod
    def _has_intervals(cls, value: object, info: ValidationInfo) -> object:
        if (kind := _kind(info)) and kind is not INTERVAL_PRICES:
            raise ValueError(f'{kind.name} have no intervals: leave this key out, or set kind = "interval_prices"')
        return value

    @field_validator("across")
    @classmethod
    def _first_and_last(cls, across: Headings) -> Headings:
        if len(across) != 2:
            raise ValueError('expected the first and the last column of prices, as in ["Hour 1", "Hour 24"]')
        for heading in across:
            _check_heading(heading, "a price")
        return across

    @field_validator("delivery_end", "day_starts", "quantity")
    @classmethod
    def _has_delivery(cls, value: object, info: ValidationInfo) -> object:
        is_set = value != cls.model_fields[str(info.field_name)].default
        if is_set and (kind := _kind(info)) and "delivery_end" not in kind.file.names:
            raise ValueError(f"{kind.name} have no delivery period: leave this key out")
        return value

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.repeats and self.ids:
            raise ValueError("with derived ids no two rows share a key, so repeats has no effect: leave it out")
        if self.series_columns:
            self._check_not_set("series", "series_columns gives each row's series")
            self._check_not_set("price", "series_columns gives each row's price")
        if self.kind == INTERVAL_PRICES.name:
            self._check_one_way_to_give_the_time()
            self._check_minutes()
        return self

    def _check_one_way_to_give_the_time(self) -> None:
        ways = [f"columns.{name}" for name in _WAYS_TO_GIVE_THE_TIME if name in self.columns]
        ways += ["across"] if self.across else []
        if len(ways) > 1 and self.time_columns != ("starts_at", "ends_at"):
            raise ValueError(f"{' and '.join(ways)} each give the interval's time: expected one of them")
        if "day" in self.columns and "day" not in self.time_columns:
            raise ValueError(
                "columns.day needs columns.interval, columns.hour_ending or across; to join a date and a time of day, "
                'list both headings, as in starts_at = ["Date", "Time"]'
            )
        if self.across and self.series_columns:
            raise ValueError("across and series_columns each say where the prices are: expected one of them")
        if self.across:
            self._check_not_set("price", "across gives the prices")
            self._check_not_set("volume", "a row with a day's prices has no volume for each of them")
        if self.across or "interval" in self.columns:
            self._check_not_set("repeated_hour", "the intervals are counted through the day, so none is repeated")
        if "repeated_hour" in self.words and "repeated_hour" not in self.columns:
            raise ValueError("words.repeated_hour needs the column's heading under columns.repeated_hour")

    def _check_minutes(self) -> None:
        constant = self.constants.get("minutes")
        minutes = None if constant is None else _value(columns_of(INTERVAL_PRICES)["minutes"], constant)
        if isinstance(minutes, int) and not 1 <= minutes <= LONGEST_INTERVAL_MINUTES:
            raise ValueError(f"constants.minutes is {minutes}: expected a number from 1 to {LONGEST_INTERVAL_MINUTES}")
        if self.minutes_from and minutes is None:
            raise ValueError("minutes_from needs constants.minutes, for the intervals before its first day")
        if "range" in self.columns:
            self._check_not_set("minutes", "columns.range gives each interval's length")
        if self.time_columns == ("starts_at", "ends_at"):
            self._check_not_set("minutes", "columns.starts_at and columns.ends_at together give each interval's length")
        if "hour_ending" in self.columns and (
            minutes not in (None, 60) or "minutes" in self.columns or self.minutes_from
        ):
            raise ValueError(
                "columns.hour_ending labels intervals of 60 minutes; for other lengths, number them with "
                'columns.interval, or join the date and the time, as in ends_at = ["Date", "Time"]'
            )

    def _check_not_set(self, column: str, reason: str) -> None:
        for key in ("columns", "constants", "words", "leave_out"):
            if column in getattr(self, key):
                raise ValueError(f"{reason}: leave {key}.{column} out")


def columns_of(kind: Kind) -> dict[str, Column]:
    """Return the columns that a layout of this kind may name, by their names."""
    return {column.name: column for column in (*kind.columns, *(TIME_COLUMNS if kind is INTERVAL_PRICES else ()))}


def _check_heading(heading: str | int, of: str) -> None:
    if isinstance(heading, str) and not fold_punctuation(heading):
        raise ValueError(f"the heading for {of} needs a letter or a digit, but is {heading!r}")


def _expected(found: str, known: Iterable[str]) -> str:
    near = get_close_matches(found.lower(), list(known), n=1)
    return f"expected one of {', '.join(known)}{f' (is it {near[0]}?)' if near else ''}"


def _kind(info: ValidationInfo) -> Kind | None:
    return KINDS.get(info.data.get("kind", ""))


def _columns(names: Iterable[str], info: ValidationInfo) -> list[Column]:
    if (kind := _kind(info)) is None:
        return []
    ours = columns_of(kind)
    for name in names:
        if name not in ours:
            raise ValueError(f"{name!r} is not a column of {kind.name}: {_expected(name, ours)}")
    return [ours[name] for name in names]


def _check_in_file(name: str, info: ValidationInfo) -> None:
    if name in info.data.get("constants", ()):
        raise ValueError(f"{name} is under constants, so it has no cells: expected a column of the file")


def _value(column: Column, text: str) -> object:
    try:
        return value_of(column, text, None)
    except UnreadableCell as fault:
        raise ValueError(f"found {text!r} for {column.name}, expected {fault}") from None
