"""This module shows what a load, and the run after it, would do. It stores nothing in the workspace.

It makes the real load in a temporary copy of the market's database. So a preview cannot differ from the load, and it
does not keep other commands waiting.
"""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from assets.engine.file_coverage import DeclaredCoverage
from assets.engine.market import Market
from assets.engine.revisions import Comparison
from assets.intake.reader import Options
from assets.ledger.inputs.loads import Receipt
from assets.ledger.storage.copies import copy_database
from assets.ledger.storage.frames import fetch
from assets.ledger.storage.queries import render_text
from assets.ledger.values.findings import DRIFT
from assets.ledger.values.impact import impact
from assets.publishing.outcome import Outcome
from assets.workspace import loading
from assets.workspace.home import Home
from assets.workspace.input_files import Announce

_FIRST_ROWS = """
SELECT line, {{ columns }} FROM {{ kind.history }} WHERE load_id = $load_id AND removed IS NULL ORDER BY line LIMIT 8
"""


@dataclass(frozen=True)
class LoadPreview:
    files: Sequence[tuple[Receipt, pl.DataFrame]]
    """Each file's receipt, with the first rows that the file would add or amend, as hubmark read them."""
    outcome: Outcome | None
    """This is what the next run would do. It is None if no date would be due."""
    drift: Sequence[Comparison]
    """These are the published values that a restatement would change afterwards."""


def preview_load(
    home: Home,
    market: Market,
    inputs: Sequence[object],
    declared: DeclaredCoverage,
    options: Options,
    replaces: bool = False,
    announce: Announce = lambda *_: None,
) -> LoadPreview:
    """Preview what `loading.load` would do with the same arguments. Raise any refusal that it would raise."""
    with tempfile.TemporaryDirectory(prefix="hubmark-") as folder:
        copy = _copy_of(home, market, Path(folder))
        receipts = loading.load(copy, market, inputs, declared, options, replaces, announce)
        files = [(receipt, _first_rows(copy, market, receipt)) for receipt in receipts]
        announce("Calculating the values", 0)
        request = copy.request_for_due_dates(market)
        outcome = copy.plan_run(market, request, dry_run=True).preview() if request else None
        drifting = outcome.in_state(DRIFT)["date"].to_list() if outcome else []
        drift = impact(copy.snapshot(market), market, first=min(drifting)) if drifting else ()
    return LoadPreview(files, outcome, drift)


def _copy_of(home: Home, market: Market, folder: Path) -> Home:
    """Copy the settings and one market's database into `folder`, and return that folder as a workspace."""
    copy, ledger = Home(folder), home.ledger(market.name)
    if home.settings_file.exists():
        shutil.copyfile(home.settings_file, copy.settings_file)
    if ledger.exists():
        with ledger.reading():  # An open reader keeps writers out until the copy is complete.
            copy_database(ledger.path, folder)
    return copy


def _first_rows(copy: Home, market: Market, receipt: Receipt) -> pl.DataFrame:
    reading = receipt.incoming.reading
    columns = [column.name for column in reading.kind.columns if column.name in reading.stated or not column.optional]
    with copy.ledger(market.name).reading() as connection:
        rows = fetch(connection, render_text(_FIRST_ROWS, kind=reading.kind, columns=columns), load_id=receipt.load_id)
    return rows if receipt.kept_as else rows.clear()
