"""This module writes a guessed layout as TOML, with all that the file settles, and says what it does not settle."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

from assets.core.inputs import INTERVAL_PRICES
from assets.core.tables import Type
from assets.intake.cells.amounts import possible_numbers
from assets.intake.cells.clock_changes import abbreviations
from assets.intake.cells.conventions import AS_IS_USUAL, Conventions
from assets.intake.cells.dates import EITHER_ORDER, DateOrder
from assets.intake.cells.delivery import ENDS
from assets.intake.cells.derived_ids import ID_COLUMNS
from assets.intake.sheets import PointCertainty
from assets.intake.starter.columns import Guess, is_named_as_a_price
from assets.intake.starter.interval_times import Times
from assets.intake.starter.samples import CLOCK, CLOCK_ALONE, DIGITS, LONGEST_HEADING, Sample, quoted
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import fold_punctuation

_MOST_WORDS = 12
_EPOCHS = {9: "s", 10: "s", 12: "ms", 13: "ms", 15: "us", 16: "us", 18: "ns", 19: "ns"}
_ZONES_OF_HEADINGS = {"CET": "Europe/Brussels", "EET": "Europe/Helsinki", "WET": "Europe/Lisbon"}
_RECENT = date(2015, 1, 1)
_HEADINGS_OF_AEMO = {"settlementdate", "rrp"}


@dataclass(frozen=True)
class Known:
    """This is what is known about a layout before its file is looked at."""

    name: str
    subject: str
    """This is the product or series to use if the file names none."""
    timezone: str
    """This is the market's time zone."""
    date_order: DateOrder | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class StarterLayout:
    toml: str
    unsettled: tuple[str, ...]
    """Each sentence names a key that the user must set or check, because the file does not settle it."""


class _Unsettled(NamedTuple):
    """This is a line of the layout that the user must look at, and the reason."""

    line: str
    why: str


_Lines = Iterator[str | _Unsettled]


def unused_name(wanted: str, in_use: Collection[str]) -> str:
    while wanted in in_use:
        wanted += "-new"
    return wanted


def name_from_file(file_name: str) -> str:
    """Return the first word of a file's name, as a name for its layout."""
    return word[0] if (word := re.search("[a-z]+", PurePath(file_name).name.lower())) else "venue"


def starter_layout(guess: Guess, known: Known) -> StarterLayout:
    """Write the guess as valid settings. What the file does not settle is a comment."""
    lines = list(_lines(guess, known))
    toml = "\n".join(line if isinstance(line, str) else line.line for line in lines)
    return StarterLayout(toml, tuple(dict.fromkeys(line.why for line in lines if isinstance(line, _Unsettled))))


def _lines(guess: Guess, known: Known) -> _Lines:
    kind, found, key = guess.kind, guess.found, f"layouts.{known.name}"
    headings = {name: [column] for name, column in found.items()}
    headings = {c.name: headings.pop(c.name) for c in kind.columns if c.name in headings} | headings
    yield f"[{key}]"
    line = f'kind = "{kind.name}"'
    is_guessed_blindly = guess.lacking and not (found or guess.times or guess.series_columns)
    why = f"No heading was recognised, so the file is only assumed to hold {kind.name}. Check {key}.kind."
    yield _Unsettled(line, why) if is_guessed_blindly else line
    if guess.sheet.title is not None:
        yield f"sheet = {quoted(guess.sheet.title)}"
    if known.encoding:
        yield f"encoding = {quoted(known.encoding)}"
    lacking = [column.name for column in guess.lacking]
    if ID_COLUMNS.get(kind.name) in lacking:
        lacking.remove(ID_COLUMNS[kind.name])
        yield 'ids = "derived"  # if the file has no ids'
    if kind.subject in lacking:
        lacking.remove(kind.subject)
        yield f"constants.{kind.subject} = {quoted(known.subject)}  # as your index names it"
    yield from _interval_settings(guess, guess.times, known) if guess.times else _time_settings(guess, headings)
    yield from _conventions(guess, known)
    yield from _delivery_settings(found)
    yield from _word_settings(guess, key)
    ways = guess.times.ways if guess.times else [{}]
    settled = {**ways[0], **headings} if len(ways) == 1 else headings
    if settled:
        yield f"\n[{key}.columns]"
    yield from _columns(settled)
    if len(ways) > 1:
        yield from _choice_of_ways(ways, key, has_table=bool(headings))
    for name in lacking:
        why = f"No column was found for {name}. Give its heading under {key}.columns."
        if kind is INTERVAL_PRICES and name == "starts_at":
            why = f"No column was found for the time. Set starts_at, ends_at or range under {key}.columns."
        yield _Unsettled(
            f'# {"" if settled else "columns."}{name} = ""  # needed: its heading, or a value under constants', why
        )
    yield from _series_columns(guess.series_columns, key)


def _columns(headings: Mapping[str, Sequence[Sample]]) -> Iterator[str]:
    for name, columns in headings.items():
        listed = ", ".join(column.in_toml for column in columns)
        yield f"{name} = {listed if len(columns) == 1 else f'[{listed}]'}"


def _choice_of_ways(ways: Sequence[Mapping[str, Sequence[Sample]]], key: str, has_table: bool) -> _Lines:
    """Yield each way to read the time as a comment. A wrong guess would move prices to other intervals in silence."""
    names = [list(way)[-1] for way in ways]
    question = "counts the day's hours or labels the clock's" if "interval" in names else "is a start or an end"
    heading = ways[0][names[0]][-1].in_toml
    why = (
        f"The file does not say whether its column {heading} {question}. Set {' or '.join(names)} under {key}.columns."
    )
    for way, name in zip(ways, names, strict=True):
        for line in _columns(way):
            remark = f"  # needed: {' or '.join(names)}" if line.startswith(name) else ""
            yield _Unsettled(f"# {'' if has_table else 'columns.'}{line}{remark}", why)


def _series_columns(columns: Sequence[Sample], key: str) -> _Lines:
    if not columns:
        return
    table = f"\n[{key}.series_columns]  # each series as your index names it; remove those that you do not need"
    why = f"Each column of numbers was taken for a series. Remove any that holds no prices from {key}.series_columns."
    yield table if all(map(is_named_as_a_price, columns)) else _Unsettled(table, why)
    # A series is named by its heading, without the unit that follows it.
    names = [re.sub(r"\s*(\[|\([^)]*[/$€£]).*", "", column.heading) for column in columns]
    for name, column in zip(names, columns, strict=True):
        is_sound = fold_punctuation(name) not in ("", "na", "null") and names.count(name) == 1
        yield f"{quoted(name if is_sound else f'column {column.position + 1}')} = {column.in_toml}"


def _interval_settings(guess: Guess, times: Times, known: Known) -> _Lines:
    if times.needs_minutes and "minutes" not in guess.found:
        why = f"The file does not show how long an interval is. Set layouts.{known.name}.constants.minutes."
        needed = _Unsettled("# constants.minutes = 60  # needed: the length of each interval", why)
        yield f"constants.minutes = {times.minutes}  # the length of each interval" if times.minutes else needed
    if times.across:
        yield f"across = [{', '.join(column.in_toml for column in times.across)}]"
    heading = " ".join(column.heading for column in times.columns).upper()
    ours = abbreviations(known.timezone, since=_RECENT)
    named = [
        zone for word, zone in _ZONES_OF_HEADINGS.items() if re.search(rf"\b{word}\b", heading) and word not in ours
    ]
    if {column.letters for column in guess.columns} >= _HEADINGS_OF_AEMO:
        yield 'timezone = "UTC+10"  # AEMO keeps this time all year'
    elif re.search("UTC|GMT", heading):
        yield 'timezone = "UTC"  # as the heading says'
    elif named:
        yield f'timezone = "{named[0]}"  # as the heading says'
    else:
        yield '# timezone = "UTC"  # of times without an offset, if not the market\'s'
    for column in guess.columns:
        if column.is_unique and (column.is_named("^periodtype$") or "FORECAST" in map(str.upper, column.cells)):
            yield f'leave_out.{quoted(column.heading.upper())} = ["FORECAST"]'


def _conventions(guess: Guess, known: Known) -> _Lines:
    """Yield the date order and the decimal mark that the whole file settles, because a later file may not."""
    types = {column.name: column.type for column in guess.kind.columns}
    dates = [column for name, column in guess.found.items() if types.get(name) in (Type.DATE, Type.TIME)]
    amounts = [column for name, column in guess.found.items() if types.get(name) is Type.AMOUNT]
    if guess.times:
        dates, amounts = guess.times.columns[:1], [*amounts, *guess.times.across]
    amounts += guess.series_columns
    batches, sheet = partial(guess.sheet.below, guess.header), guess.sheet
    how = Conventions(batches, [c.position for c in dates], [c.position for c in amounts], sheet.point, "UTC", "UTC")
    if any(re.search(EITHER_ORDER, cell) for column in dates for cell in column.cells):
        try:
            yield f'date_order = "{known.date_order or how.date_order()[0]}"'
        except UnreadableFile:
            why = f"No date shows whether the day or the month is first. Set layouts.{known.name}.date_order."
            yield _Unsettled('# date_order = "dmy"  # needed: this, or "mdy"', why)
    with suppress(UnreadableFile):
        mark, reason = how.decimal_mark() if amounts else (".", AS_IS_USUAL)
        if reason != AS_IS_USUAL and (mark == "," or sheet.point is not PointCertainty.CERTAIN):
            yield f'decimal_mark = "{mark}"'
        elif mark is None and any(re.search("[.,]", cell) for column in amounts for cell in column.cells):
            why = f'No number shows what the decimal mark is. Set layouts.{known.name}.decimal_mark to "." or ",".'
            yield _Unsettled('# decimal_mark = "."  # needed: this, or ","', why)


def _delivery_settings(found: Mapping[str, Sample]) -> _Lines:
    if set(ENDS) <= found.keys():
        if any(CLOCK.search(cell.removesuffix(" 00:00:00")) or DIGITS.match(cell) for cell in found[ENDS[1]].cells):
            yield 'delivery_end = "exclusive"  # delivery runs up to that moment'
            yield "# day_starts = 06:00:00  # if not at midnight, in the market's zone"
        yield _quantity_setting(found["quantity"].heading if "quantity" in found else "")
    if "quantity" in found and any(set(possible_numbers(cell).values()) == {0} for cell in found["quantity"].cells):
        yield 'leave_out = { quantity = ["0"] }'


def _quantity_setting(heading: str) -> str:
    if re.search(r"(?i)[mk]w\b|/h\b|hour", heading):
        return 'quantity = "per_hour"  # or "total", or "per_day"'
    is_total = re.search(r"(?i)total|[mkg]wh\b(?!/)", heading) and not re.search("(?i)daily|day", heading)
    return f'{"" if is_total else "# "}quantity = "total"  # for all delivery days together; or "per_day", "per_hour"'


def _time_settings(guess: Guess, headings: dict[str, list[Sample]]) -> _Lines:
    """Yield the settings for reading the file's dates and times.

    If the times of day are in a separate column, this also changes `headings` to join that column to the date.
    """
    ours = guess.kind.dated_by[0]
    if (dated := guess.found.get(ours)) is None or not dated.cells:
        return
    if (digits := DIGITS.fullmatch(dated.cells[0])) and len(digits[1]) in _EPOCHS:
        yield f'epoch = "{_EPOCHS[len(digits[1])]}"'
        return
    if ours not in guess.kind.utc_columns:
        return
    clocks = [c for c in guess.columns if c.cells and CLOCK_ALONE.fullmatch(c.cells[0])]
    if not dated.has_times and not clocks:
        yield "time_of_day = 12:00:00  # the file has dates without times"
        return
    if not dated.has_times:
        headings[ours].append(clocks[0])
    in_utc = any(column.is_named("utc|gmt") for column in headings[ours])
    yield f'{"" if in_utc else "# "}timezone = "UTC"  # of times without an offset, if not the market\'s'


def _word_settings(guess: Guess, key: str) -> _Lines:
    """Yield a commented-out `words` setting for each column that has words we do not know.

    The meaning of a venue's word is never guessed, because a wrong guess could count a cancelled trade.
    """
    for ours in guess.kind.columns:
        if ours.choices and (column := guess.found.get(ours.name)):
            words = sorted(set(column.cells))
            if not set(map(fold_punctuation, words)) <= set(map(fold_punctuation, ours.choices)):
                pairs = ", ".join(f'{quoted(word[:LONGEST_HEADING])} = "?"' for word in words[:_MOST_WORDS])
                line = f"# words.{ours.name} = {{ {pairs} }}  # needed, each one of {', '.join(ours.choices)}"
                yield _Unsettled(
                    line, f"Say what each word in the column {column.in_toml} means, in {key}.words.{ours.name}."
                )
                if ours.name == "venue":
                    yield f"# ignore = [{quoted(column.heading)}]  # or this, with no venue under columns"
