"""This module guesses a layout from the first rows of a file that fits none, for the user to paste and edit."""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from assets.core.inputs import PRICES, TRADES
from assets.core.tables import Column, Kind, Type
from assets.intake.cells.amounts import possible_numbers
from assets.intake.cells.dates import looks_dated
from assets.intake.cells.delivery import ENDS
from assets.intake.cells.derived_ids import ID_COLUMNS
from assets.intake.layouts.headers import holds_data
from assets.intake.sheets import Sheet, TextRow
from assets.intake.words import fold_punctuation, is_blank, trim

_ROWS_TRIED, _ROWS_SAMPLED, _MOST_WORDS, _LONGEST_HEADING = 30, 200, 12, 200
_WHEN = (
    "^(trad|deal|exec|transact).*(time|date|day|at)",
    "^(timestamp|ts|datetime|executed|date|day|time|when)(utc|ms)?$",
)
_NO_OTHER_PRICE = "^(?!.*(diff|change|high|low|max|min))"
_NO_PRICE = "^(?!.*(price|weighted|vwap))"
_DELIVERY = "^(delivery|flow|gas)(date|day)?$"
# These patterns find each column's heading, the most likely first. They are matched against `letters(heading)`.
_HEADINGS = {
    "trade_id": ("^(trade|deal|transaction|exec|execution)?(id|no|number|ref|reference)$", "^(deal|trade)$"),
    "traded_at": _WHEN,
    "day": (*_WHEN, "date|day|period|month"),
    "product": ("^(product|contract|instrument|symbol)(name|code)?$", "product|contract|instrument"),
    "series": ("^(series|symbol|index|ticker)(name|id|code)?$",),
    "location": ("^(price)?hub$|^placeofdelivery$|^delivery(area|point|zone)$", "^(area|zone|point)$"),
    "delivery_start": (
        "(deliv|flow).*(start|begin|from)|(first|start).*deliv",
        "^(from|start|begin)(date)?$",
        _DELIVERY,
    ),
    "delivery_end": ("(deliv|flow).*(end|until|to$)|(last|end).*deliv", "^(to|until|end)(date)?$", _DELIVERY),
    "quantity": (
        f"{_NO_PRICE}(volume|quantity|qty|size|vol$)",
        f"{_NO_PRICE}.*(volume|quantity|qty)",
        "^(amount|mwh?|lots)$",
    ),
    "price": (
        "^(price|px)$",
        "(avg|average|reference|settle).*price|vwap",
        f"{_NO_OTHER_PRICE}(.*price|px|value|close|settle)",
    ),
    "status": ("status|^(cancel+ed|void(ed)?|state)$",),
}
_EPOCHS = {9: "s", 10: "s", 12: "ms", 13: "ms", 15: "us", 16: "us", 18: "ns", 19: "ns"}
_DIGITS = re.compile(r"(\d{9,19})(\.\d+)?")
_CLOCK = re.compile(r"\d\d?:\d\d")
_CLOCK_ALONE = re.compile(r"(1899-12-3\d )?\d\d?:\d\d[^/]*")
_EITHER_ORDER = re.compile(r"(0?\d|1[0-2])[-./](0?\d|1[0-2])[-./]\d\d")


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: Sequence[str]

    def suits(self, type_: Type) -> bool:
        first = self.cells[0] if self.cells else None
        if first is None or type_ in (Type.TEXT, Type.FLAG):
            return True
        if type_ is Type.AMOUNT:
            return any(map(possible_numbers, self.cells[:_MOST_WORDS]))
        return looks_dated(first) or bool(re.fullmatch(r"\d{8}", first) or _DIGITS.fullmatch(first))

    @property
    def has_times(self) -> bool:
        return any(_CLOCK.search(cell) for cell in self.cells)


@dataclass(frozen=True)
class _Guess:
    kind: Kind
    sheet: Sheet
    columns: Sequence[_Column]
    found: dict[str, _Column]

    @property
    def lacking(self) -> list[Column]:
        return [column for column in self.kind.columns if not column.optional and column.name not in self.found]

    @property
    def guess_rank(self) -> tuple[int, int]:
        """Return a key for ranking guesses: columns that were found raise it, and missing ones lower it.

        A missing id or series does not count, because the layout can supply it.
        """
        unsettled = [c for c in self.lacking if c.name not in ("series", ID_COLUMNS.get(self.kind.name))]
        return 2 * len(self.found) - len(unsettled), -len(unsettled)


def suggest_layout(
    tops: Sequence[tuple[Sheet, Sequence[TextRow]]], kinds: Sequence[Kind], file_name: str, in_use: Collection[str]
) -> str:
    """Return a suggested layout in TOML, after a line that says how to use it. Return "" if there is no guess.

    `kinds` are the kinds of input that the file may hold. `in_use` has the names of the user's existing layouts.
    """
    guesses = [
        _guess(kind, sheet, columns)
        for sheet, top in tops
        for number in range(min(len(top), _ROWS_TRIED))
        if len(columns := _columns(top[number], top[number + 1 :][:_ROWS_SAMPLED])) > 1
        for kind in kinds
    ]
    if not guesses:
        return ""
    best = max(guesses, key=lambda guess: (guess.guess_rank, len(guess.columns) if not guess.found else 0))
    name = word[0] if (word := re.search("[a-z]+", PurePath(file_name).name.lower())) else "venue"
    while name in in_use:
        name += "-new"
    lines = "\n".join(_lines(best, name))
    return f"Paste this at the end of hubmark.toml, and check each guess:\n\n{lines}"


def _columns(header: TextRow, rows: Sequence[TextRow]) -> list[_Column]:
    """Return the columns that result if `header` is the header. A row of data gives none."""
    if holds_data(header, rows):
        return []
    return [
        _Column(
            " ".join(trim(heading).split()), [trim(c) for _, row in rows for c in row[n : n + 1] if not is_blank(c)]
        )
        for n, heading in enumerate(header.cells)
        if fold_punctuation(heading) and len(heading) <= _LONGEST_HEADING
    ]


def _guess(kind: Kind, sheet: Sheet, columns: Sequence[_Column]) -> _Guess:
    folded = [(fold_punctuation(column.heading), column) for column in columns]
    found = {ours.name: c for ours in kind.columns for heading, c in folded if heading == fold_punctuation(ours.name)}
    for ours in kind.columns:
        if ours.name == "day" and kind not in (TRADES, PRICES):
            continue
        for pattern in _HEADINGS.get(ours.name, ()):
            free = (c for heading, c in folded if re.search(pattern, heading) and c.suits(ours.type))
            if column := next((c for c in free if pattern == _DELIVERY or c not in found.values()), None):
                found.setdefault(ours.name, column)
    numbers = [c for c in columns if c not in found.values() and c.cells and c.suits(Type.AMOUNT)]
    if kind is PRICES and "day" in found and len(numbers) == 1:
        found.setdefault("price", numbers[0])
    return _Guess(kind, sheet, columns, found)


def _lines(guess: _Guess, name: str) -> Iterator[str]:
    kind, found = guess.kind, guess.found
    headings = {ours.name: _quoted(found[ours.name].heading) for ours in kind.columns if ours.name in found}
    yield f"[layouts.{name}]"
    yield f'kind = "{kind.name}"'
    if guess.sheet.title is not None:
        yield f"sheet = {_quoted(guess.sheet.title)}"
    lacking = [column.name for column in guess.lacking]
    if ID_COLUMNS.get(kind.name) in lacking:
        lacking.remove(ID_COLUMNS[kind.name])
        yield 'ids = "derived"  # if the file has no ids'
    if kind.subject in lacking:
        lacking.remove(kind.subject)
        subject = name.partition("-")[0].upper()
        yield f'constants = {{ {kind.subject} = "{subject}" }}  # as your index names it'
    yield from _suggest_time_settings(guess, headings)
    if set(ENDS) <= found.keys():
        if any(_CLOCK.search(cell.removesuffix(" 00:00:00")) or _DIGITS.match(cell) for cell in found[ENDS[1]].cells):
            yield 'delivery_end = "exclusive"  # delivery runs up to that moment'
            yield "# day_starts = 06:00:00  # if not at midnight, in the market's zone"
        yield _suggest_quantity_setting(found["quantity"].heading if "quantity" in found else "")
    if "quantity" in found and any(set(possible_numbers(cell).values()) == {0} for cell in found["quantity"].cells):
        yield 'leave_out = { quantity = ["0"] }'
    yield from _suggest_word_settings(guess)
    if headings:
        yield f"\n[layouts.{name}.columns]"
    yield from (f"{ours} = {heading}" for ours, heading in headings.items())
    yield from (f'# {ours} = ""  # needed: its heading, or a value under constants' for ours in lacking)


def _suggest_quantity_setting(heading: str) -> str:
    if re.search(r"(?i)[mk]w\b|/h\b|hour", heading):
        return 'quantity = "per_hour"  # or "total", or "per_day"'
    is_total = re.search(r"(?i)total|[mkg]wh\b(?!/)", heading) and not re.search("(?i)daily|day", heading)
    return f'{"" if is_total else "# "}quantity = "total"  # or "per_hour", if it is not for each delivery day'


def _suggest_time_settings(guess: _Guess, headings: dict[str, str]) -> Iterator[str]:
    """Yield the settings for reading the file's dates and times.

    If the times of day are in a separate column, this also changes `headings` to join that column to the date.
    """
    ours = guess.kind.dated_by[0]
    if (dated := guess.found.get(ours)) is None or not dated.cells:
        return
    if (digits := _DIGITS.fullmatch(dated.cells[0])) and len(digits[1]) in _EPOCHS:
        yield f'epoch = "{_EPOCHS[len(digits[1])]}"'
        return
    if all(map(_EITHER_ORDER.match, dated.cells)):
        yield '# date_order = "dmy"  # or "mdy"'
    if ours not in guess.kind.utc_columns:
        return
    clocks = [c for c in guess.columns if c.cells and _CLOCK_ALONE.fullmatch(c.cells[0])]
    if not dated.has_times and not clocks:
        yield "time_of_day = 12:00:00  # the file has dates without times"
        return
    if not dated.has_times:
        headings[ours] = f"[{headings[ours]}, {_quoted(clocks[0].heading)}]"
    in_utc = re.search("utc|gmt", headings[ours].lower())
    yield f'{"" if in_utc else "# "}timezone = "UTC"  # of times without an offset, if not the market\'s'


def _suggest_word_settings(guess: _Guess) -> Iterator[str]:
    """Yield a commented-out `words` setting for each column that has words we do not know.

    The meaning of a venue's word is never guessed, because a wrong guess could count a cancelled trade.
    """
    for ours in guess.kind.columns:
        if ours.choices and (column := guess.found.get(ours.name)):
            words = sorted(set(column.cells))
            if not set(map(fold_punctuation, words)) <= set(map(fold_punctuation, ours.choices)):
                pairs = ", ".join(f'{_quoted(word[:_LONGEST_HEADING])} = "?"' for word in words[:_MOST_WORDS])
                yield f"# words.{ours.name} = {{ {pairs} }}  # needed, each one of {', '.join(ours.choices)}"
                if ours.name == "venue":
                    yield f"# ignore = [{_quoted(column.heading)}]  # or this, with no venue under columns"


def _quoted(text: str) -> str:
    """Quote text as a TOML string, and escape any character that a terminal could treat as a command."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(text, ensure_ascii=False))
