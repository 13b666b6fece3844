"""This module guesses which kind of input a file holds, and which of its columns is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from assets.core.inputs import INTERVAL_PRICES, PRICES, TRADES
from assets.core.tables import Column, Kind, Type
from assets.intake.cells.amounts import possible_numbers
from assets.intake.cells.delivery import ENDS
from assets.intake.cells.derived_ids import ID_COLUMNS
from assets.intake.layouts.recognition import SheetTops
from assets.intake.sheets import Sheet, TextRow
from assets.intake.starter.interval_times import Times, guess_times
from assets.intake.starter.samples import Sample, samples_below
from assets.intake.words import fold_punctuation

_ROWS_TRIED = 30
_WHEN = (
    "^(trad|deal|exec|transact).*(time|date|day|at)",
    "^(timestamp|ts|datetime|executed|date|day|time|when)(utc|ms)?$",
)
_NO_OTHER_PRICE = "^(?!.*(diff|change|high|low|max|min))"
_NO_PRICE = "^(?!.*(price|weighted|vwap))"
_DELIVERING = "(deliv|flow|gasday|supply)"
_DELIVERY = "^(delivery|flow|gas)(date|day)?$"
# These patterns find each column's heading, the most likely first. They are matched against `Sample.letters`.
_HEADINGS = {
    "trade_id": ("^(trade|deal|transaction|exec|execution)?(id|no|number|ref|reference)$", "^(deal|trade)$"),
    "traded_at": _WHEN,
    "day": (*_WHEN, "date|day|period|month"),
    "product": ("^(product|contract|instrument|symbol)(name|code)?$", "product|contract|instrument"),
    "series": ("^(series|symbol|index|ticker)(name|id|code)?$",),
    "location": ("^(price)?hub$|^placeofdelivery$|^delivery(area|point|zone)$", "^(area|zone|point)$"),
    "delivery_start": (
        f"{_DELIVERING}.*(start|begin|from)|(first|start).*{_DELIVERING}",
        "^(from|start|begin)(date)?$",
        _DELIVERY,
    ),
    "delivery_end": (
        f"{_DELIVERING}.*(end|until|to$)|(last|end).*{_DELIVERING}",
        "^(to|until|end)(date)?$",
        _DELIVERY,
    ),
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
_PLACE = "^(series|region|area|zone|biddingzone|node|hub|location|settlementpoint)(name|id|code)?$"
_VOLUME = f"{_NO_PRICE}.*(volume|quantity)"
_SECOND_PASS = "dstflag|repeatedhour"
_A_PRICE = re.compile(r"(?i)price|preis|prix|precio|\b(rrp|lmp|spp)\b|プライス|価格")
_A_CURRENCY = re.compile(r"[$€£¥円]|\b(EUR|USD|GBP|[A-Z]{3}/[kM]Wh)")


@dataclass(frozen=True)
class Guess:
    """A guess says how a file would be read if one of its rows is the header, and it holds one kind of input."""

    kind: Kind
    sheet: Sheet
    header: TextRow
    columns: Sequence[Sample]
    found: dict[str, Sample]
    """This maps our columns to the file's."""
    series_columns: Sequence[Sample] = ()
    times: Times | None = None

    @property
    def lacking(self) -> list[Column]:
        """List the required columns for which the file seems to have nothing."""
        given = {*self.found, *(("series", "price") if self.series_columns else ())}
        if self.times:
            given |= {"starts_at", "minutes", *(("price",) if self.times.across else ())}
        return [column for column in self.kind.columns if not column.optional and column.name not in given]

    @property
    def guess_rank(self) -> tuple[int, int]:
        """Return a key for ranking guesses: columns that were found raise it, and missing ones lower it.

        A missing id or series does not count, because the layout can supply it.
        """
        unsettled = [c for c in self.lacking if c.name not in ("series", ID_COLUMNS.get(self.kind.name))]
        return 2 * (len(self.found) + bool(self.series_columns)) - len(unsettled), -len(unsettled)

    @property
    def has_trades(self) -> bool:
        """Say whether the file has what only trades have: a quantity, with an id or with a delivery period."""
        found = self.found.keys()
        return (
            self.kind is TRADES and {"traded_at", "quantity"} <= found and ("trade_id" in found or set(ENDS) <= found)
        )

    @property
    def has_several_rows_a_day(self) -> bool:
        """Say whether a guess of prices has what trades have, whatever its headings mean.

        That is a second column of numbers, and a day that comes twice with no series to tell its rows apart.
        """
        if self.kind is not PRICES or "series" in self.found:
            return False
        dates = [column for column in self.columns if column.cells and column.suits(Type.DATE)]
        day = self.found.get("day", dates[0] if dates else None)
        numbers = [column for column in self.columns if column not in dates and column.holds(possible_numbers)]
        return len(numbers) > 1 and day is not None and len(set(day.cells)) < len(day.cells)


def best_guess(tops: SheetTops, kinds: Sequence[Kind]) -> Guess | None:
    """Try each of a file's first rows as the header of each of `kinds`. Return None if no row can be a header."""
    guesses = [
        (_guess_intervals if kind is INTERVAL_PRICES else _guess)(Guess(kind, sheet, header, columns, {}))
        for sheet, top in tops
        for number, header in enumerate(top[:_ROWS_TRIED])
        if len(columns := samples_below(header, top[number + 1 :])) > 1
        for kind in kinds
    ]
    best = max(guesses, key=lambda g: (g.guess_rank, len(g.columns) if not g.found else 0), default=None)
    # Intervals are known by their cells, which say more than the headings that the rank counts.
    timed = [guess for guess in guesses if guess.times]
    if timed and not any(guess.has_trades for guess in guesses):
        return max(timed, key=lambda guess: (len(guess.columns), guess.guess_rank))
    if best and best.has_several_rows_a_day and TRADES in kinds:
        return _guess(Guess(TRADES, best.sheet, best.header, best.columns, {}))
    return best


def is_named_as_a_price(column: Sample) -> bool:
    return bool(_A_PRICE.search(column.heading) or _A_CURRENCY.search(column.heading))


def _with_our_headings(guess: Guess) -> dict[str, Sample]:
    names = [column.name for column in guess.kind.columns]
    return {name: c for name in names for c in reversed(guess.columns) if c.letters == fold_punctuation(name)}


def _guess(guess: Guess) -> Guess:
    kind, columns, found = guess.kind, guess.columns, _with_our_headings(guess)
    for ours in kind.columns:
        if ours.name == "day" and kind not in (TRADES, PRICES):
            continue
        for pattern in _HEADINGS.get(ours.name, ()):
            free = (c for c in columns if c.is_named(pattern) and c.suits(ours.type))
            if column := next((c for c in free if pattern == _DELIVERY or c not in found.values()), None):
                found.setdefault(ours.name, column)
    if kind is not PRICES:
        return replace(guess, found=found)
    # Whatever its heading, a column in which no date comes twice can be the day of a table of prices.
    days = [c for c in columns if c.cells and c.suits(Type.DATE) and len(set(c.cells)) == len(c.cells)]
    if days and not any(cell.removesuffix(" 00:00:00").count(":") for cell in days[0].cells):
        found.setdefault("day", days[0])
    guess = replace(guess, found=found)
    return _with_prices(guess, list(found.values())) if "day" in found and "price" not in found else guess


def _guess_intervals(guess: Guess) -> Guess:
    found, times = _with_our_headings(guess), guess_times(guess.columns)
    if times is None:
        return replace(guess, found=found)
    found.pop("starts_at", None)
    if not times.needs_minutes:
        found.pop("minutes", None)
    for name, pattern in (("series", _PLACE), ("repeated_hour", _SECOND_PASS), ("volume", _VOLUME)):
        if len(named := [c for c in guess.columns if c.cells and c.is_named(pattern)]) == 1:
            found.setdefault(name, named[0])
    if times.across or "interval" in times.ways[0]:
        found.pop("repeated_hour", None)
    if times.across:
        return replace(guess, found={name: found[name] for name in ("series", "minutes") if name in found}, times=times)
    guess = replace(guess, found=found, times=times)
    return guess if "price" in found else _with_prices(guess, [*found.values(), *times.columns])


def _with_prices(guess: Guess, used: Sequence[Sample]) -> Guess:
    """Find the column of prices among the unused columns of numbers, or a column for each series."""
    numbers = [c for c in guess.columns if c not in used and c.holds(possible_numbers)]
    prices = (
        [column for column in numbers if _A_PRICE.search(column.heading)]
        or [column for column in numbers if _A_CURRENCY.search(column.heading)]
        or numbers
    )
    if len(prices) == 1:
        return replace(guess, found=guess.found | {"price": prices[0]})
    if not prices or "series" in guess.found:
        return guess
    return replace(guess, found={n: c for n, c in guess.found.items() if n != "volume"}, series_columns=prices)
