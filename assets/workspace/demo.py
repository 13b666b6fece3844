"""This module makes the demo's synthetic data from a fixed seed, and loads it as ordinary files."""

import csv
import random
import tempfile
from contextlib import suppress
from pathlib import Path

import polars as pl

from assets.core.days import DAY
from assets.core.refusals import Refusal
from assets.engine.file_coverage import DeclaredCoverage
from assets.engine.market import Market
from assets.intake.reader import Options
from assets.ledger.storage.frames import fetch_all
from assets.markets.built_in import BUILT_IN
from assets.markets.synthetic import DAYS, Files
from assets.workspace import loading
from assets.workspace.home import Home

FILE_PREFIX = "hubmark-demo-"
MISTAKE_DAY = DAYS.last + DAY
"""The day after the demo's history. Its file has a deliberate mistake, to show how a value is held."""
_SETTINGS = f"""\
# Written by `hubmark demo`.

[workspace]
first_month = {DAYS.first.replace(day=1)}  # Dagster's partitions begin here.

[review]
hold = "warnings"  # A value that has a warning is held until a person approves it.

[site]
show_exclusions = true

[[site.pages]]
title = "About this demonstration"
text = '''
Every trade and price here is synthetic.

This page comes from hubmark.toml. Add your own for contact details, complaints and terms of use.
'''

[[site.notices]]
date = 2026-01-01
text = "This notice comes from hubmark.toml. The others follow from the record."
"""


def refuse_real_data(home: Home) -> None:
    """Refuse to run the demo in a workspace that holds the user's own data.

    Nothing is ever erased from a ledger, so synthetic prices must never be stored with real ones.
    """
    for ledger in home.ledgers():
        with ledger.reading() as connection:
            loads = fetch_all(connection, "loads")
        names = loads.filter(~pl.col("kind").is_in(["rulings", "clearances", "retraction"]))["file_name"]
        if not names.str.starts_with(FILE_PREFIX).all():
            raise Refusal(f"{home.path} holds your own data. Give the demo a new folder: `hubmark --home DIR demo`.")


def markets(home: Home) -> list[Market]:
    return [home.market(name) for name in BUILT_IN if name in home.settings.market_names]


def load(home: Home, market: Market) -> int:
    """Load the market's synthetic history, and return the number of rows."""
    return _load(home, market, _history(market), FILE_PREFIX, DeclaredCoverage(DAYS.first, DAYS.last))


def load_correction(home: Home, market: Market) -> bool:
    """Load a ruling that calls for a restatement of the history. Return whether the market's demo has one."""
    if (make_correction := BUILT_IN[market.name].demo_correction) is None:
        return False
    _load(home, market, make_correction(_history(market)), f"{FILE_PREFIX}correction-", DeclaredCoverage())
    return True


def _history(market: Market) -> Files:
    return BUILT_IN[market.name].demo(market, random.Random(market.name))


def turn_holds_on(home: Home) -> Home:
    """Write a `hubmark.toml` that holds values with warnings, unless the workspace already has that file.

    Call this after the history is published. Otherwise the warnings about the history would hold its values too.
    """
    with suppress(FileExistsError), home.settings_file.open("x", encoding="utf-8") as file:
        file.write(_SETTINGS)
    return home.reloaded()


def load_day_with_mistake(home: Home, market: Market) -> bool:
    """Load one more day, which has a deliberate mistake. Return whether it was loaded.

    Nothing is loaded if the market's demo has no such day, or if the settings never hold a value.
    """
    make_mistake = BUILT_IN[market.name].demo_mistake
    if make_mistake is None or home.settings.review.hold == "never":
        return False
    _load(home, market, make_mistake(market), f"{FILE_PREFIX}next-day-", DeclaredCoverage(MISTAKE_DAY, MISTAKE_DAY))
    return True


def _load(home: Home, market: Market, files: Files, prefix: str, declared: DeclaredCoverage) -> int:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{prefix}{kind}.csv" for kind in files]
        for path, rows in zip(paths, files.values(), strict=True):
            with path.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
                writer.writeheader()
                writer.writerows(rows)
        loading.load(home, market, paths, declared, Options())
    return sum(map(len, files.values()))
