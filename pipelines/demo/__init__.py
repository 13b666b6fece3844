"""Seeded synthetic markets, loaded as files like any other."""

import csv
import random
import tempfile
from collections.abc import Callable
from pathlib import Path

import polars as pl

from assets.core.covering import Claim
from assets.core.errors import Refusal
from assets.core.market import Market
from assets.intake.reader import Options
from assets.ledger.frames import fetch_all
from pipelines.demo import ems, gsh, ngx
from pipelines.demo.synthetic import DAYS, Files
from pipelines.loading import load_files
from pipelines.workspace import Workspace

__all__ = ["DAYS", "FILE_PREFIX", "MARKETS", "load", "refuse_real_data"]

MARKETS: dict[str, Callable[[Market, random.Random], Files]] = {"ems": ems.files, "gsh": gsh.files, "ngx": ngx.files}
FILE_PREFIX = "hubmark-demo-"


def refuse_real_data(workspace: Workspace) -> None:
    """A publication cannot be taken back, so synthetic prices never go where real ones are."""
    for ledger in workspace.ledgers():
        with ledger.reading() as connection:
            names = fetch_all(connection, "loads").filter(pl.col("kind") != "rulings")["file_name"]
        if not names.str.starts_with(FILE_PREFIX).all():
            raise Refusal(
                f"{workspace.home} holds your own data. Give the demo a new folder: `hubmark --home DIR demo`."
            )


def load(workspace: Workspace, market: Market) -> int:
    """The number of rows."""
    files = MARKETS[market.name](market, random.Random(market.name))
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{FILE_PREFIX}{kind}.csv" for kind in files]
        for path, rows in zip(paths, files.values(), strict=True):
            with path.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
                writer.writeheader()
                writer.writerows(rows)
        load_files(workspace, market, paths, Claim(DAYS.first, DAYS.last), Options())
    return sum(map(len, files.values()))
