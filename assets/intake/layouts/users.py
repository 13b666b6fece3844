"""This module builds a layout from a user's settings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import time
from fnmatch import fnmatchcase
from functools import partial
from itertools import chain

import polars as pl

from assets.core.inputs import INTERVAL_PRICES, KINDS
from assets.core.spelling import fold_spacing
from assets.core.tables import Column, Kind, Type
from assets.engine.market import Market
from assets.intake.cells import readers, times
from assets.intake.cells.amounts import possible_numbers
from assets.intake.cells.conventions import Conventions
from assets.intake.cells.delivery import ENDS, Delivery
from assets.intake.cells.derived_ids import ID_COLUMNS, with_ids
from assets.intake.cells.readers import CellReader, Cells
from assets.intake.layouts import own
from assets.intake.layouts.intervals import Timing
from assets.intake.layouts.layout import Field, Layout, LeaveOut
from assets.intake.layouts.series import one_row_for_each_series
from assets.intake.layouts.settings import UserLayout, columns_of
from assets.intake.words import fold_punctuation, is_blank, trim

_ENDS_OF_ACROSS = ("first of across", "last of across")


def matches_file_name(settings: UserLayout, file_name: str) -> bool:
    """Say whether the file's name matches any of the layout's `files` patterns, ignoring case."""
    return any(fnmatchcase(file_name.casefold(), pattern.casefold()) for pattern in settings.files)


def layout(name: str, settings: UserLayout, market: Market) -> Layout:
    """Build the layout for `[layouts.<name>]`, by applying its settings to the standard layout of its kind."""
    kind, key = KINDS[settings.kind], f"layouts.{name}"
    ours = own.layout(kind, market)
    delivery = Delivery(
        market.timezone, settings.day_starts or time.min, settings.delivery_end == "exclusive", settings.quantity
    )
    supplied = {column: f"{key}.constants gives {column}" for column in settings.constants}
    if settings.ids:
        supplied[ID_COLUMNS[kind.name]] = f"{key}.ids derives {ID_COLUMNS[kind.name]}"
    timing = _timing(settings, market) if kind is INTERVAL_PRICES else None
    read = [
        replace(field, form=_form(key, settings, columns_of(kind)[field.name], field.form, delivery))
        for field in (_interval_fields(ours, settings, timing) if timing else ours.fields)
        if field.name not in supplied and _is_read(field, settings)
    ]
    fields = [part for field in read for part in _apply_headings(field, settings)]
    fields += [
        _under(heading, Field(_price_field_name(series), (), readers.FIGURE, key=f"series_columns.{series}"))
        for series, heading in settings.series_columns.items()
    ]
    fields += [
        _under(heading, Field(name, (), readers.FIGURE, is_read=False, key="across"))
        for name, heading in zip(_ENDS_OF_ACROSS, settings.across, strict=False)
    ]
    # A key of `leave_out` is one of the layout's columns, or else a heading of the file.
    names = {field.name for field in fields}
    tested = {column: column if column in names else f"leave_out {column}" for column in settings.leave_out}
    fields += [
        Field(name, (column,), readers.TEXT, is_read=False, key="leave_out")
        for column, name in tested.items()
        if name != column
    ]
    fields += [Field(f"ignore {h}", (h,), readers.TEXT, True, is_read=False, key="ignore") for h in settings.ignore]
    constants = {
        c.name: own.value_of(c, settings.constants[c.name], market) for c in kind.file.pick(*settings.constants)
    }
    return replace(
        ours,
        name=key,
        fields=tuple(fields),
        constants={**constants, **ours.constants},
        gives=("series", "price") if settings.series_columns else ("price",) if settings.across else (),
        across=_ENDS_OF_ACROSS if settings.across else None,
        left_out={} if settings.across else ours.left_out,
        derive=partial(_derive, settings, delivery, timing),
        expectations=delivery.expectations(kind),
        leave_out=tuple(_leave_out(column, name, settings, kind) for column, name in tested.items()),
        date_order=settings.date_order,
        decimal_mark=settings.decimal_mark,
        timezone=settings.timezone,
        sheet=settings.sheet,
        encoding=settings.encoding,
        keeps_last_repeat=settings.repeats == "last",
        supplied=supplied,
        derives_ids=bool(settings.ids),
        conversions=settings.conversions,
        is_user_defined=True,
        reports_unread_columns=not (settings.series_columns or settings.across),
    )


def _timing(settings: UserLayout, market: Market) -> Timing:
    written_in, has_day_apart = settings.timezone or market.timezone, len(settings.columns.get("ends_at", ())) > 1
    return Timing(settings.time_columns, written_in, market.timezone, settings.minutes_from, has_day_apart)


def _interval_fields(ours: Layout, settings: UserLayout, timing: Timing) -> Iterator[Field]:
    """Yield the standard layout's fields for interval prices, but with the time as the user's files give it."""
    columns = settings.columns
    yield from timing.fields(in_one_cell="day" in columns and columns["day"] == columns.get("hour_ending"))
    given = ("starts_at", "minutes") if timing.gives_minutes else ("starts_at",)
    for field in ours.fields:
        if field.name not in given:
            # Few files have a column of lengths, so a refusal names the key that usually gives them.
            yield replace(field, key="constants.minutes") if field.name == "minutes" else field
    if "repeated_hour" in columns:
        yield Field("repeated_hour", (), readers.TRUTH)


def _is_read(field: Field, settings: UserLayout) -> bool:
    """Say whether the layout reads a field of the standard layout.

    A row with several prices may have a volume that belongs to only one of them, so the layout must name it.
    """
    if settings.series_columns and field.name in ("series", "price", "volume"):
        return field.name in settings.columns
    return not (settings.across and field.name in ("price", "volume"))


def _price_field_name(series: str) -> str:
    return f"price of {series}"


def _under(heading: str | int, field: Field) -> Field:
    """Return the field as the column that has this heading, or this number."""
    if isinstance(heading, int):
        return replace(field, headings=(f"column {heading}",), place=heading, optional=False)
    return replace(field, headings=(heading,), place=None)


def _apply_headings(field: Field, settings: UserLayout) -> Iterator[Field]:
    """Yield the field with the heading that the user set, and then any fields that are joined to it.

    If a layout converts cells, every column that it names is required. Otherwise it could match another source's file
    and convert that by mistake.
    """
    is_needed = bool(settings.conversions) and field.name in (*settings.columns, *settings.words, *settings.leave_out)
    field = replace(field, optional=field.optional and not is_needed)
    named = chain(*settings.columns.values(), settings.series_columns.values(), settings.across, settings.ignore)
    taken = {fold_punctuation(heading) for heading in named if isinstance(heading, str)}
    if field.name in settings.columns:
        first, *others = settings.columns[field.name]
        field = _under(first, replace(field, key=f"columns.{field.name}"))
        joined = {f"{field.name} {number}": heading for number, heading in enumerate(others, 2)}
        yield replace(field, joins=tuple(joined))
        for name, heading in joined.items():
            yield _under(heading, replace(field, name=name, form=readers.TEXT, gives=(), is_read=False))
    elif fold_punctuation(field.name) not in taken:
        yield field
    elif not field.optional:
        # The layout uses this field's name as another column's heading. This text matches no file, and the refusal
        # shows it as what is missing.
        yield replace(field, headings=(f"a heading for {field.name} in the layout",))


def _form(key: str, settings: UserLayout, column: Column, usual: CellReader, delivery: Delivery) -> CellReader:
    if column.name in settings.words:
        return _translated(usual, settings.words[column.name], column, f"{key}.words.{column.name}")
    moments = times.since_epoch(settings.epoch) if settings.epoch else times.TIME
    if column.type is Type.TIME and settings.kind == INTERVAL_PRICES.name:
        moments = times.with_counts_written_out(settings.epoch, usual) if settings.epoch else usual
    if column.name in ENDS and delivery.is_exclusive:
        return delivery.form(moments)
    if column.type is Type.TIME:
        return moments if settings.time_of_day is None else times.with_default_time(settings.time_of_day, moments)
    if column.type is Type.DATE and settings.epoch:
        return times.days_since_epoch(settings.epoch, usual)
    return usual


def _translated(form: CellReader, words: Mapping[str, str], column: Column, key: str) -> CellReader:
    """Return a `CellReader` that replaces the file's words with ours, and then reads them with `form`."""
    meanings = {fold_spacing(ours): ours for ours in (*column.choices, *words.values()) if column.type is Type.TEXT}
    meanings |= {fold_spacing(word): ours for word, ours in words.items()}
    expected = f"one of {', '.join(map(repr, words))}; or add this word to {key}"

    def read(texts: pl.Series, conventions: Conventions) -> Cells:
        texts = texts.fill_null("")
        ours = {
            text: meanings.get(fold_spacing(trim(text)), meanings.get("", "") if is_blank(text) else None)
            for text in texts.unique()
        }
        translated = texts.replace_strict(ours, return_dtype=pl.String)
        found = form.read(translated, conventions)
        unknown = readers.keep_where(pl.repeat(expected, len(texts), eager=True), translated.is_null())
        return readers.merge_cells(found, Cells(found.values, unknown))

    return CellReader(form.type, read)


def _leave_out(name: str, field: str, settings: UserLayout, kind: Kind) -> LeaveOut:
    listed = settings.leave_out[name]
    words = [word for word, ours in settings.words.get(name, {}).items() if ours in listed]
    is_amount = all(column.type is Type.AMOUNT for column in kind.columns if column.name == name)
    why = f"{name} is {' or '.join(cell or 'blank' for cell in listed)}"
    return LeaveOut(field, why, _is_among([*listed, *words], is_amount))


def _is_among(listed: Sequence[str], as_numbers: bool) -> Callable[[str], bool]:
    texts = {fold_spacing(cell) for cell in listed}
    numbers = {found["."] for cell in listed if as_numbers and "." in (found := possible_numbers(cell))}

    def is_among(text: str) -> bool:
        if fold_spacing(trim(text)) in texts or (is_blank(text) and "" in texts):
            return True
        # 0 is 0.00 too. A number that could be read in two ways must be listed as it is written.
        return bool(numbers and (found := possible_numbers(trim(text))) and set(found.values()) <= numbers)

    return is_among


def _derive(settings: UserLayout, delivery: Delivery, timing: Timing | None, fields: pl.DataFrame) -> pl.DataFrame:
    if timing:
        fields = timing.derive(fields)
    if settings.series_columns:
        return one_row_for_each_series({name: _price_field_name(name) for name in settings.series_columns}, fields)
    kind, fields = KINDS[settings.kind], delivery.in_days(fields)
    # Ids use the quantity as written, so correcting the `quantity` setting amends the rows and does not add new ones.
    return delivery.per_day(kind, with_ids(kind, fields) if settings.ids else fields)
