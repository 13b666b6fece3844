"""`load` and `retract`."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

import polars as pl

from assets import loading
from assets.core import clock
from assets.core.figures import counted
from assets.core.file_coverage import Claim, FileCoverage, file_coverage
from assets.core.market import Market
from assets.intake.reader import Options
from assets.ledger.impact import impact
from assets.ledger.loads import Receipt, rows_as_stored
from hubmark.api.arguments import Day, Input, any_day, reason_of, several
from hubmark.api.auditing import impact_report
from hubmark.api.base import Commands, refusing
from hubmark.api.report import Report, warnings

_RECEIPT = {
    **dict.fromkeys(("file", "kind"), pl.String),
    **dict.fromkeys(("new", "unchanged", "amended"), pl.Int64),
    "covers": pl.String,
    **dict.fromkeys(("removed", "load_id"), pl.Int64),
}


class Loading(Commands):
    @refusing
    def load(
        self,
        market: str,
        *inputs: Input,
        since: Day | None = None,
        through: Day | None = None,
        covers: str | Iterable[str] | None = None,
        kind: str | None = None,
        layout: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        replace: bool = False,
        dry_run: bool = False,
    ) -> Report:
        """Check and store files or frames, all or none. Gives a row for each, or with `dry_run` their rows as read.

        With `replace`, each is the whole truth for the days that it covers: rows that it lacks stop counting.
        """
        home = self._open()
        chosen, claim = home.market(market), claim_of(since, through, covers)
        options = Options(kind, date_order, home.settings.layouts, layout)
        if dry_run:
            return self._as_read(chosen, inputs, claim, options)
        news = home.new_workspace_notice()
        receipts = loading.load(home, chosen, inputs, claim, options, replace, self._stages())
        said = [line for receipt in receipts for line in remarks(receipt)]
        return Report._of(_RECEIPT, map(_receipt_row, receipts), [*news, *said])

    @refusing
    def retract(self, market: str, load_id: int, *, reason: str) -> Report:
        """Work everything out from now on as if a load or ruling had never been made. Gives what would move."""
        home = self._open()
        chosen = home.market(market)
        done = loading.retract(home, chosen, int(load_id), reason_of(reason))
        gone, restored = counted(done.stored.removed, "row"), counted(done.stored.new + done.stored.amended, "row")
        said = [
            f"Retracted load {load_id} ({done.load['file_name']}), as entry {done.retraction_id} of the record. "
            f"Removed: {gone}. Now as other loads gave them: {restored}.",
            *(f"No file now covers {feed} {', '.join(map(str, days))}." for feed, days in done.uncovered.items()),
            *warnings(done.warnings),
        ]
        report = impact_report(impact(home.snapshot(chosen), chosen, first=done.stored.first_day))
        said += [f"{counted(len(report), 'published value')} would move.", *report.messages]
        if len(report):
            dates = f"--from {min(report['date'])} --to {max(report['date'])}"
            said.append(f"They stay until you revise them: `hubmark restate {chosen.name} {dates} --reason TEXT`.")
        report.messages, report.ok = said, True
        return report

    def _as_read(self, market: Market, inputs: Sequence[Input], claim: Claim, options: Options) -> Report:
        """Files of several kinds share one header, with blanks where a kind has no such column."""
        claim.check(market)
        said, frames = [], []
        with tempfile.TemporaryDirectory() as scratch:
            for reading, _ in loading.read(market, inputs, options, Path(scratch), self._stages()):
                would = file_coverage(reading, market, claim, clock.now())
                read = f"{reading.kind.name} in the {reading.layout} layout"
                said.append(f"{reading.name}: {read}; would cover {_days(would)}")
                said += warnings(f"{reading.name}: {remark}" for remark in (*reading.notes, *would.warnings))
                frames += [
                    rows.select(column.name for column in reading.kind.columns) for rows in rows_as_stored(reading)
                ]
        report = Report(pl.concat(frames, how="diagonal"))
        report.messages = said
        return report


def claim_of(since: Day | None, through: Day | None, covers: str | Iterable[str] | None = None) -> Claim:
    commodities = tuple(name.lower() for name in several(covers))
    return Claim(any_day(since, "since"), any_day(through, "through"), commodities)


def remarks(receipt: Receipt) -> list[str]:
    name = receipt.arrival.reading.name
    again = [] if receipt.kept_as else [f"{name} is load {receipt.load_id} already, so nothing was added."]
    return [*again, *warnings(f"{name}: {warning}" for warning in receipt.warnings)]


def _receipt_row(receipt: Receipt) -> dict[str, object]:
    reading, covers = receipt.arrival.reading, _days(receipt.arrival.covering)
    counts = (receipt.new, receipt.unchanged, receipt.amended, covers, receipt.removed, receipt.load_id)
    return dict(zip(_RECEIPT, (reading.name, reading.kind.name, *counts), strict=True))


def _days(coverage: FileCoverage) -> str:
    return "; ".join(f"{feed.commodity or feed.kind} {span}" for feed, span in coverage.covered.items()) or "no days"
