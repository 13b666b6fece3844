"""This module adds a market to a workspace's settings, for `hubmark init`. It only ever appends to the file."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from assets.core.calendars import Calendar
from assets.core.figures import some_of
from assets.core.inputs import INTERVAL_PRICES, PRICES, TRADES
from assets.core.refusals import Refusal
from assets.intake.formats.encodings import decode_text
from assets.intake.guessing import GuessedLayout, guess_layout
from assets.markets.built_in import BUILT_IN
from assets.workspace import starter_settings
from assets.workspace.catalogue import build_market
from assets.workspace.home import Home
from assets.workspace.input_files import as_file
from assets.workspace.settings import Settings, checked_settings

_SERIES_NAMED = 5


@dataclass(frozen=True)
class MarketOptions:
    """These are the options of `init`. They describe a new market."""

    timezone: str | None = None
    calendar: str | None = None
    unit: str | None = None


@dataclass
class Addition:
    """An addition is the text that `init` appends to the settings, with the guesses that the user must check."""

    before: str
    text: str = ""
    doubts: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """These sentences say what `init` chose, where there is no cause for doubt."""

    def append(self, tables: str) -> Settings:
        """Add some tables, and return the settings that result. Refuse if those are not valid."""
        self.text += f"\n{tables.strip()}\n" if self.before or self.text else tables
        try:
            return checked_settings(tomllib.loads(self.before + "\n" + self.text), "Nothing was written")
        except tomllib.TOMLDecodeError as error:
            raise Refusal(
                f"Nothing was written, because these tables cannot be appended to the settings ({error}). "
                f"Add their keys by hand:\n{self.text}"
            ) from None

    @property
    def tables(self) -> list[str]:
        """Name the tables that are added, such as `markets.baltic`."""
        return [
            name
            for key, table in tomllib.loads(self.text).items()
            for name in ([f"{key}.{one}" for one in table] if key in ("markets", "layouts", "indices") else [key])
        ]


def set_up(home: Home, name: str, file: Path | None, options: MarketOptions) -> Addition:
    """Add whatever the settings lack for this market and file. If anything is refused, nothing is written."""
    settings, is_new_file = home.settings, not home.settings_file.exists()
    addition = Addition("" if is_new_file else decode_text(home.settings_file.read_bytes()))
    if is_new_file:
        in_use = [one for one in BUILT_IN if one == name or home.ledger(one).exists()]
        settings = addition.append(starter_settings.start_of_file(in_use))
    if name in settings.markets_left_out:
        raise Refusal(f'`init` never changes a setting. Add "{name}" to workspace.markets in {home.settings_file}.')
    if is_new_market := name not in settings.market_names:
        settings = addition.append(starter_settings.market_table(name, options.timezone, options.calendar))
    else:
        _require_same_options(name, settings, options, home.settings_file)

    guess = None
    if file:
        label, path = as_file(file, place=file)
        guess = guess_layout(path, label, name, build_market(name, settings).timezone, layouts=settings.layouts)
        addition.doubts += guess.unsettled
        settings = addition.append(guess.toml) if guess.toml else settings
    if is_new_market:
        _add_daily_index(addition, name, settings, options, guess)
    if addition.text:
        _append_to(home.settings_file, addition)
    return addition


def _require_same_options(name: str, settings: Settings, options: MarketOptions, file: Path) -> None:
    """Refuse an option that differs from what a market already has, because it would otherwise be ignored."""
    market = build_market(name, settings)
    present: dict[str, list[str | None]] = {
        "timezone": [market.timezone],
        "calendar": [getattr(settings.section(name), "calendar", None)],
        "unit": [index.unit for index in market.indices.values()],
    }
    for key, found in present.items():
        if (given := getattr(options, key)) is not None and given not in found:
            if name in BUILT_IN:
                raise Refusal(f"--{key}: {name} is a built-in market, which has its own. Leave this option out.")
            raise Refusal(
                f"--{key} {given}: the market {name} exists already, and `init` never changes a setting. "
                f"Leave this option out, or edit {file}."
            )


def _add_daily_index(
    addition: Addition, name: str, settings: Settings, options: MarketOptions, guess: GuessedLayout | None
) -> None:
    index, subjects = f"{name.upper()}-DAILY", guess.subjects if guess else ()
    if guess and guess.kind in (PRICES.name, INTERVAL_PRICES.name):
        key, series = "series", subjects[0] if subjects else name.upper()
        addition.append(starter_settings.index_of_prices(index, name, options.unit, guess.kind, series))
        if others := subjects[1:]:
            addition.doubts.append(
                f"{index} uses the series {series}. The file also has {some_of(others[:_SERIES_NAMED], len(others))}. "
                f"To publish another series, copy [indices.{index}] under a new name, and change its key series."
            )
    else:
        key, strip, calendar = "products", None, build_market(name, settings).calendar
        if guess and guess.kind == TRADES.name:
            strip = _strip_of(guess, calendar)
            if guess.rows is not None and starter_settings.skips_weekends(guess.rows, calendar):
                addition.doubts.append(
                    "The file has no trades on weekends. If you get no files for those days, set "
                    f'markets.{name}.trading_days = "business". Otherwise each Monday\'s price will wait for them.'
                )
        addition.append(starter_settings.index_of_trades(index, name, options.unit, subjects or [name.upper()], strip))
        addition.remarks.append(starter_settings.describe_index_of_trades(index, strip))
        if guess and guess.kind == TRADES.name and _may_have_unclear_quantities(guess):
            addition.doubts.append(
                "If a trade delivers on several days, its quantity is read as that of each day. If your file gives "
                'the whole quantity, set quantity = "total" in a layout. If it gives megawatts, set "per_hour".'
            )
        if len(subjects) > 1 and not strip:
            addition.doubts.append(
                f"{index} averages all {len(subjects)} products of the file, however long they deliver. If your "
                f"methodology leaves some out, such as months or years, remove them from indices.{index}.products."
            )
    if not subjects:
        addition.doubts.append(f"Set indices.{index}.{key} to what your files call them. It is only a guess now.")
    if not options.timezone:
        addition.doubts.append(
            f"No --timezone was given, so markets.{name}.timezone is {starter_settings.DEFAULT_TIMEZONE}. It decides "
            "to which day a trade belongs, so correct it before the first load."
        )
    if not options.unit:
        addition.doubts.append(
            f'No --unit was given. Set indices.{index}.unit to the prices\' unit, such as "EUR/MWh".'
        )


def _strip_of(guess: GuessedLayout, calendar: Calendar) -> str | None:
    """Return the strip for which all the file's trades were made, or None if there is not exactly one.

    If the order of day and month is unknown, both are tried. A wrong order seldom gives all trades the same strip.
    """
    readings = guess.possible_rows if guess.rows is None else [guess.rows]
    strips = {starter_settings.strip_of_every_trade(rows, calendar) for rows in readings} - {None}
    return strips.pop() if len(strips) == 1 else None


def _may_have_unclear_quantities(guess: GuessedLayout) -> bool:
    """Say whether a file with headings of its own may have trades of several days, without a key `quantity`."""
    layouts = tomllib.loads(guess.toml).get("layouts", {}).values()
    if not any("columns" in layout and "quantity" not in layout for layout in layouts):
        return False
    return guess.rows is None or bool((guess.rows["delivery_start"] < guess.rows["delivery_end"]).any())


def _append_to(file: Path, addition: Addition) -> None:
    """Append the text with the file's own line endings. A file in another encoding is first converted to UTF-8."""
    text = addition.text if addition.before[-1:] in ("", "\n") else f"\n{addition.text}"
    text = text.replace("\n", "\r\n") if "\r\n" in addition.before else text
    is_utf8 = not file.exists() or file.read_bytes().decode("utf-8-sig", errors="replace") == addition.before
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a" if is_utf8 else "w", encoding="utf-8", newline="") as stream:
        stream.write(text if is_utf8 else addition.before + text)
