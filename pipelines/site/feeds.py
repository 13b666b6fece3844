"""Writes the CSV and JSON feeds, with the same columns and figures as `hubmark show`."""

from pathlib import Path

import polars as pl

from assets.core.text import spreadsheet_safe_text
from assets.ledger.values.published import COLUMNS

_USERS_TEXT = ("index", "unit", "methodology")


def write_feeds(values: pl.DataFrame, folder: Path, name: str) -> None:
    """Write `<name>.csv` and `<name>.json`.

    In the CSV file, the user's text is escaped so that a spreadsheet does not read it as a formula.
    """
    rows = values.select(COLUMNS)
    guarded = (
        pl.col(column).replace({text: spreadsheet_safe_text(text) for text in rows[column].unique()})
        for column in _USERS_TEXT
    )
    folder.mkdir(exist_ok=True)
    with (folder / f"{name}.csv").open("wb") as file:
        (rows.with_columns(guarded) if len(rows) else rows).write_csv(file)
    with (folder / f"{name}.json").open("wb") as file:
        rows.write_json(file)
