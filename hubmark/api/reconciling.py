"""`reconcile`."""

import tempfile
from pathlib import Path
from typing import Literal

import polars as pl

from assets import loading
from assets.core.figures import counted
from assets.core.refusals import Refusal
from assets.intake.publishers import read_figures
from assets.ledger import published
from hubmark.api.arguments import Input
from hubmark.api.auditing import with_difference
from hubmark.api.base import Commands, refusing
from hubmark.api.report import Report

_DIFFERENCES = {
    "index": pl.String,
    **dict.fromkeys(("date", "period_start"), pl.Date),
    **dict.fromkeys(("ours", "theirs", "difference"), pl.Decimal),
}


class Reconciling(Commands):
    @refusing
    def reconcile(
        self, index: str, file: Input, *, column: str | None = None, date_order: Literal["dmy", "mdy"] | None = None
    ) -> Report:
        """Compare our values with a publisher's, on the dates that both have. Gives those that differ."""
        home, index = self._open(), index.upper()
        market = home.market_of(index)
        home.require_data(market)
        with tempfile.TemporaryDirectory() as scratch:
            name, path = loading.as_file(file, Path(scratch) / "frame.parquet")
            figures = read_figures(path, market.indices[index], column, date_order)
        theirs = {tuple(days): value for *days, value in figures.figures.rows()}
        rows = published.select(home.ledger(market.name), published.Selection([index]))
        standing = [row for row in rows if row["value"] is not None]
        ours = {tuple(row[key] for key in figures.by): row for row in standing}
        if len(ours) < len(standing):
            raise Refusal(
                f"{index} has two values on some dates, so {name} needs columns index, date, period_start and value."
            )
        places = market.indices[index].places
        shared = [
            row | {"ours": row["value"], "theirs": theirs[key], "places": places}
            for key, row in ours.items()
            if key in theirs
        ]
        if not shared:
            raise Refusal(f"{name} has no figure for any date on which {index} is published, so nothing was compared.")
        differing = [
            with_difference(row, "ours", "theirs", "difference") for row in shared if row["ours"] != row["theirs"]
        ]
        report = Report._of(_DIFFERENCES, differing, ok=not differing)
        report.summary = [
            f"{index}: {len(shared) - len(differing):,} of {counted(len(shared), 'date')} agree with {figures.column}, "
            f"{len(differing):,} differ. Not compared: {len(ours) - len(shared):,} only ours, "
            f"{len(theirs) - len(shared):,} only theirs."
        ]
        return report
