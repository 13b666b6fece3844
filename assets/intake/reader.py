"""This module is the entry point for reading every kind of input file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from assets.core.inputs import KINDS
from assets.core.reading import Reading, TakeRows
from assets.core.refusals import Refusal
from assets.engine.market import Market
from assets.intake.conversion import convert
from assets.intake.formats import archives
from assets.intake.formats.detection import likely_encoding, sheets_of
from assets.intake.layouts import aemo, bank_of_canada, emstradepoint, ice_ngx, own, users
from assets.intake.layouts.layout import Layout
from assets.intake.layouts.recognition import Match, SheetTops, recognise, tops_of
from assets.intake.layouts.series import with_series_respelled
from assets.intake.layouts.settings import DateOrder, UserLayout
from assets.intake.starter.columns import best_guess
from assets.intake.starter.writing import Known, name_from_file, starter_layout, unused_name
from assets.intake.unreadable import UnknownEncoding, UnreadableFile, name_file_in_errors


@dataclass(frozen=True)
class Options:
    """These are the user's choices about how to read a file, from the command and from the settings."""

    kind: str | None = None
    date_order: DateOrder | None = None
    layouts: Mapping[str, UserLayout] = field(default_factory=dict)
    layout: str | None = None
    """This is the name of the entry in `layouts` that must be used."""

    def check(self) -> None:
        """Refuse an unknown kind or layout, or a kind that differs from the chosen layout's kind."""
        if self.kind is not None and self.kind not in KINDS:
            raise Refusal(f"--kind: found {self.kind!r}, expected one of {', '.join(KINDS)}")
        if self.layout is None:
            return
        if self.layout not in self.layouts:
            known = f"one of {', '.join(self.layouts)}" if self.layouts else "a name under [layouts] in the settings"
            raise Refusal(f"--layout: found {self.layout!r}, expected {known}")
        if self.kind not in (None, kind := self.layouts[self.layout].kind):
            raise Refusal(f"--kind: found {self.kind!r}, but layouts.{self.layout}.kind is {kind!r}")


def read_file(
    path: Path, name: str, market: Market, options: Options, spool: Path, take_rows: TakeRows | None = None
) -> Reading:
    """Read and check a file, and write its rows to the empty directory `spool` or pass them to `take_rows`.

    Messages call the file `name`.
    """
    options.check()
    with name_file_in_errors(name):
        match = match_file(path, name, market, options, spool)
        return convert(match, name, market.timezone, options.date_order, spool, take_rows)


def match_file(path: Path, name: str, market: Market, options: Options, spool: Path) -> Match:
    """Find a file's header and its layout. If none fits, raise an `UnreadableFile` that suggests one."""
    chosen = [options.layout] if options.layout else _layouts_for(archives.names_of(path, name), options)
    layouts = [
        replace(with_series_respelled(layout, market.price_series), is_kind_accepted=layout.kind in market.kinds)
        for layout in _layouts(market, options, chosen)
        if options.kind in (None, layout.kind.name)
    ]
    choose_sheet = "name one with sheet in a layout, and choose among layouts with --layout"
    try:
        sheets = sheets_of(path, spool, dict.fromkeys(layout.encoding for layout in layouts))
        match = recognise(sheets, layouts, partial(_advice, name, market, options, chosen), choose_sheet)
    except UnknownEncoding as fault:
        if (encoding := likely_encoding(path, spool)) is None:
            raise
        starter = _starter(name, market, options, tops_of(sheets_of(path, spool, [encoding])))
        raise UnknownEncoding(f"{fault.cause}. It seems to be {encoding}. {starter}".rstrip(), fault.line) from fault
    if not match.layout.is_kind_accepted:
        kind, taken = match.layout.kind.name, [kind.name for kind in market.kinds]
        raise UnreadableFile(f"this file holds {kind}, which {market.name} does not take; it takes {', '.join(taken)}")
    return match


def _layouts_for(file_names: Sequence[str], options: Options) -> list[str]:
    """Return the names of the user's layouts whose `files` patterns match the file.

    `file_names` are tried in order, and only the first name that matches any layout is used.
    """
    for file_name in file_names:
        if found := [
            name for name, settings in options.layouts.items() if users.matches_file_name(settings, file_name)
        ]:
            return found
    return []


def _layouts(market: Market, options: Options, chosen: Sequence[str]) -> list[Layout]:
    """List the layouts to try: the user's and the built-in ones, or only the one that `--layout` names.

    A user's layout that has `files` patterns is tried only if it is in `chosen`.
    """
    theirs = [
        replace(users.layout(name, settings, market), is_chosen=name in chosen)
        for name, settings in options.layouts.items()
        if name in chosen or not (settings.files or options.layout)
    ]
    if options.layout:
        return theirs
    return [
        *(own.layout(kind, market) for kind in KINDS.values()),
        *theirs,
        emstradepoint.layout(market),
        aemo.trade_layout(market),
        aemo.BENCHMARK,
        *bank_of_canada.LAYOUTS,
        ice_ngx.layout(market),
    ]


def _advice(name: str, market: Market, options: Options, chosen: Sequence[str], tops: SheetTops) -> str:
    """Return the advice for a file whose header fits no layout, with a suggested layout to paste."""
    said = "Other headings can be set under [layouts] in hubmark.toml."
    if options.layouts:
        said += " If one of your layouts is meant for this file, correct that layout, and do not add another."
    passed_over = [f"layouts.{n}.files" for n, settings in options.layouts.items() if settings.files and not chosen]
    if passed_over:
        said += f" Its name matches no pattern in {', '.join(passed_over)}; --layout uses a layout whatever the name."
    return f"{said} {_starter(name, market, options, tops)}".rstrip()


def _starter(name: str, market: Market, options: Options, tops: SheetTops) -> str:
    """Return a guessed layout in TOML, after words that say how to use it. Return "" if there is no guess."""
    wanted = options.layouts[options.layout].kind if options.layout else options.kind
    if (guess := best_guess(tops, [KINDS[wanted]] if wanted else market.kinds)) is None:
        return ""
    word, encodings = name_from_file(name), list(guess.sheet.encodings or [None])
    encoding = None if None in encodings else encodings[0]
    known = Known(unused_name(word, options.layouts), word.upper(), market.timezone, options.date_order, encoding)
    starter = starter_layout(guess, known)
    return " ".join(
        [*starter.unsettled, f"Paste this at the end of hubmark.toml, and check each guess:\n\n{starter.toml}"]
    )
