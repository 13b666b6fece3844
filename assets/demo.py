"""Seeded synthetic markets, loaded as files like any other."""

import csv
import random
import tempfile
from contextlib import suppress
from pathlib import Path

import polars as pl

from assets import loading
from assets.core.days import DAY
from assets.core.file_coverage import Claim
from assets.core.market import Market
from assets.core.refusals import Refusal
from assets.home import Home
from assets.intake.reader import Options
from assets.ledger.frames import fetch_all
from assets.markets.built_in import BUILT_IN
from assets.markets.synthetic import DAYS, Files

FILE_PREFIX = "hubmark-demo-"
SLIP_DAY = DAYS.last + DAY
_SETTINGS = """\
# Written by `hubmark demo`.

[review]
hold = "warnings"  # A doubtful value waits for approval.

[[site.notices]]
date = 2026-01-01
text = "This notice comes from hubmark.toml. The others follow from the record."
"""


def refuse_real_data(home: Home) -> None:
    """Nothing is ever erased, so synthetic prices never go where real ones are."""
    for ledger in home.ledgers():
        with ledger.reading() as connection:
            loads = fetch_all(connection, "loads")
        names = loads.filter(~pl.col("kind").is_in(["rulings", "clearances", "retraction"]))["file_name"]
        if not names.str.starts_with(FILE_PREFIX).all():
            raise Refusal(f"{home.path} holds your own data. Give the demo a new folder: `hubmark --home DIR demo`.")


def markets(home: Home) -> list[Market]:
    return [home.market(name) for name in BUILT_IN]


def load(home: Home, market: Market) -> int:
    """The number of rows."""
    files = BUILT_IN[market.name].demo(market, random.Random(market.name))
    return _load(home, market, files, FILE_PREFIX, Claim(DAYS.first, DAYS.last))


def turn_holds_on(home: Home) -> Home:
    """Once the history is out, or its warnings would hold it too. Settings that are there stay as they are."""
    with suppress(FileExistsError), home.settings_file.open("x", encoding="utf-8") as file:
        file.write(_SETTINGS)
    return home.afresh()


def load_slip(home: Home, market: Market) -> bool:
    """One more day with a mistake in it, if the market has one and the settings would hold its value."""
    slip = BUILT_IN[market.name].demo_slip
    if slip is None or home.settings.review.hold == "never":
        return False
    _load(home, market, slip(market), f"{FILE_PREFIX}next-day-", Claim(SLIP_DAY, SLIP_DAY))
    return True


def _load(home: Home, market: Market, files: Files, prefix: str, claim: Claim) -> int:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{prefix}{kind}.csv" for kind in files]
        for path, rows in zip(paths, files.values(), strict=True):
            with path.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
                writer.writeheader()
                writer.writerows(rows)
        loading.load(home, market, paths, claim, Options())
    return sum(map(len, files.values()))
