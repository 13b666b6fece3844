"""This module guesses the layout of a new market's first file, and tries the guess on that file."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import time
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import get_args

import polars as pl

from assets.core.calendars import Calendar
from assets.core.inputs import INTERVAL_PRICES, KINDS, PRICES, TRADES
from assets.core.reading import Reading
from assets.core.refusals import BadRows, Refusal
from assets.engine.market import Commodity, Market
from assets.intake.conversion import conventions_of, convert
from assets.intake.formats.archives import files_in
from assets.intake.formats.detection import likely_encoding, sheets_of
from assets.intake.layouts import own
from assets.intake.layouts.recognition import Match, tops_of
from assets.intake.layouts.settings import DateOrder, UserLayout
from assets.intake.reader import Options, match_file, read_file
from assets.intake.starter.columns import Guess, best_guess
from assets.intake.starter.writing import Known, starter_layout, unused_name
from assets.intake.unreadable import NoLayoutFits, UnknownEncoding, UnreadableFile, name_file_in_errors

_ROWS_KEPT = 10_000


@dataclass(frozen=True)
class GuessedLayout:
    """This says how a file can be loaded, and what it holds."""

    kind: str
    toml: str
    """This is a `[layouts.NAME]` table to add to the settings. It is empty if the file needs none."""
    subjects: tuple[str, ...]
    """These are the file's products or series, sorted. If it cannot be read yet, they are those of its first rows."""
    unsettled: tuple[str, ...] = ()
    """Each sentence says what the user must set or check, because the file does not settle it."""
    rows: pl.DataFrame | None = None
    """These are the file's first rows as they would be loaded. This is None if the file cannot be read yet."""
    possible_rows: tuple[pl.DataFrame, ...] = ()
    """If only the order of day and month is unknown, these are the first rows as each order would give them."""


def guess_layout(
    path: Path,
    name: str,
    market_name: str,
    timezone: str,
    *,
    layouts: Mapping[str, UserLayout] | None = None,
    kind: str | None = None,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
) -> GuessedLayout:
    """Guess how to read a file for a market that may not exist yet. Messages call the file `name`.

    `layouts` are the user's existing ones. Of a zip, only the first file is read. A file with no table is refused.
    """
    commodity = Commodity(market_name, time.min, ())
    market = Market(market_name, market_name, timezone, Calendar(frozenset()), (commodity,), tuple(KINDS.values()), ())
    options = Options(kind, date_order, layouts or {})
    options.check()
    known = Known(unused_name(market_name, options.layouts), market_name.upper(), timezone, date_order, encoding)
    with TemporaryDirectory() as scratch, name_file_in_errors(name):
        name, path = files_in(path, name, Path(scratch))[0]
        spool = Path(mkdtemp(dir=scratch))
        try:
            match = match_file(path, name, market, options, spool) if encoding is None else None
        except NoLayoutFits:
            match = None
        except UnknownEncoding:
            if (likely := likely_encoding(path, spool)) is None:
                raise
            match, known = None, replace(known, encoding=likely)
        if match is not None and (guessed := _with_known_layout(match, name, known, spool)):
            return guessed
        kinds = [match.layout.kind] if match else [KINDS[kind]] if kind else [TRADES, PRICES, INTERVAL_PRICES]
        if (guess := best_guess(tops_of(sheets_of(path, spool, [known.encoding])), kinds)) is None:
            raise UnreadableFile("no row can be the header of a table: expected the names of two or more columns")
        starter = starter_layout(guess, known)
        layout = UserLayout(**tomllib.loads(starter.toml)["layouts"][known.name])
        guessed = GuessedLayout(guess.kind.name, f"{starter.toml}\n", _first_subjects(guess, layout), starter.unsettled)
        options = Options(kind, layouts={**options.layouts, known.name: layout})

        def read(order: DateOrder | None) -> Reading:
            return read_file(path, name, market, replace(options, date_order=order), Path(mkdtemp(dir=scratch)))

        try:
            return _with_rows(guessed, read(None))
        except Refusal as refusal:
            possible = () if layout.date_order else tuple(_rows_in_each_order(read))
            return replace(guessed, unsettled=starter.unsettled or (_why_unread(refusal),), possible_rows=possible)


def _rows_in_each_order(read: Callable[[DateOrder], Reading]) -> Iterator[pl.DataFrame]:
    """Yield a file's first rows for each order of day and month in which it can be read."""
    for order in get_args(DateOrder):
        with suppress(Refusal):
            yield read(order).rows().head(_ROWS_KEPT).collect()


def _with_known_layout(match: Match, name: str, known: Known, spool: Path) -> GuessedLayout | None:
    """Read a file whose header fits a layout. Return None if it has our headings, but its cells need settings."""
    kind, is_standard = match.layout.kind.name, match.layout.name == own.NAME
    try:
        reading = convert(match, name, known.timezone, known.date_order, spool)
    except Refusal as refusal:
        return None if is_standard else GuessedLayout(kind, "", (), (_why_unread(refusal),))
    toml = ""
    if is_standard:
        # This layout will take every file in our own columns, so it must set nothing that could misread their numbers.
        with suppress(UnreadableFile):
            order, _ = conventions_of(match, known.timezone, known.date_order).date_order()
            toml = f'[layouts.{known.name}]\nkind = "{kind}"\ndate_order = "{order}"\n'
    return _with_rows(GuessedLayout(kind, toml, ()), reading)


def _with_rows(guessed: GuessedLayout, reading: Reading) -> GuessedLayout:
    subjects = guessed.subjects
    if subject := reading.kind.subject:
        subjects = tuple(sorted(reading.rows().select(subject).unique().collect().to_series())) or subjects
    return replace(guessed, subjects=subjects, rows=reading.rows().head(_ROWS_KEPT).collect())


def _first_subjects(guess: Guess, layout: UserLayout) -> tuple[str, ...]:
    subject = guess.kind.subject
    if subject in guess.found:
        return tuple(sorted(set(guess.found[subject].cells)))
    return (layout.constants[subject],) if subject in layout.constants else tuple(sorted(layout.series_columns))


def _why_unread(refusal: Refusal) -> str:
    return f"The file cannot be loaded yet: {refusal.problems[0] if isinstance(refusal, BadRows) else refusal}"
