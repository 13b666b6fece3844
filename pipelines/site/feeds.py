"""Writes the feeds of values, with the same columns and figures as `hubmark show`."""

from pathlib import Path

import polars as pl

from assets.core.text import spreadsheet_safe_text
from assets.ledger.values.published import COLUMNS
from pipelines.site.content import IndexValues

_USERS_TEXT = ("index", "unit", "methodology")


def write_index_feeds(listing: IndexValues, site: Path) -> None:
    """Write an index's values, its revisions and its latest value."""
    write_feeds(listing.values, site / "feeds", listing.slug)
    in_utc = pl.col("published_at").dt.to_string("%Y-%m-%dT%H:%M:%S%.6fZ")
    _write_csv(listing.revisions.with_columns(in_utc), site / "revisions" / f"{listing.slug}.csv")
    # A spreadsheet reads an empty text as zero. A word makes its formula fail, which is safer than a wrong price.
    latest = "retired" if listing.retired_on else listing.headline["value"] or "withdrawn"
    (site / "latest").mkdir(exist_ok=True)
    (site / "latest" / f"{listing.slug}.txt").write_text(latest, encoding="utf-8")


def write_feeds(values: pl.DataFrame, folder: Path, name: str) -> None:
    """Write `<name>.csv` and `<name>.json`."""
    rows = values.select(COLUMNS)
    _write_csv(rows, folder / f"{name}.csv")
    with (folder / f"{name}.json").open("wb") as file:
        rows.write_json(file)


def _write_csv(rows: pl.DataFrame, path: Path) -> None:
    """Write a CSV file, with the user's text escaped so that a spreadsheet does not read it as a formula."""
    guarded = (
        pl.col(column).replace({text: spreadsheet_safe_text(text) for text in rows[column].unique()})
        for column in _USERS_TEXT
    )
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        (rows.with_columns(guarded) if len(rows) else rows).write_csv(file)
