"""Seeded synthetic markets, loaded as files like any other."""

import csv
import random
import tempfile
from pathlib import Path

import polars as pl

from assets import loading
from assets.core.file_coverage import Claim
from assets.core.market import Market
from assets.core.refusals import Refusal
from assets.home import Home
from assets.intake.reader import Options
from assets.ledger.frames import fetch_all
from assets.markets.built_in import BUILT_IN
from assets.markets.synthetic import DAYS

FILE_PREFIX = "hubmark-demo-"


def refuse_real_data(home: Home) -> None:
    """Nothing is ever erased, so synthetic prices never go where real ones are."""
    for ledger in home.ledgers():
        with ledger.reading() as connection:
            names = fetch_all(connection, "loads").filter(~pl.col("kind").is_in(["rulings", "retraction"]))["file_name"]
        if not names.str.starts_with(FILE_PREFIX).all():
            raise Refusal(f"{home.path} holds your own data. Give the demo a new folder: `hubmark --home DIR demo`.")


def markets(home: Home) -> list[Market]:
    return [home.market(name) for name in BUILT_IN]


def load(home: Home, market: Market) -> int:
    """The number of rows."""
    files = BUILT_IN[market.name].demo(market, random.Random(market.name))
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{FILE_PREFIX}{kind}.csv" for kind in files]
        for path, rows in zip(paths, files.values(), strict=True):
            with path.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
                writer.writeheader()
                writer.writerows(rows)
        loading.load(home, market, paths, Claim(DAYS.first, DAYS.last), Options())
    return sum(map(len, files.values()))
