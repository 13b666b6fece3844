"""This module has the `load` and `retract` methods."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal

import polars as pl

from assets.core import clock
from assets.core.days import Span
from assets.core.figures import counted, some_of
from assets.core.messages import warnings
from assets.engine.file_coverage import DeclaredCoverage, FileCoverage, file_coverage
from assets.engine.market import Market
from assets.intake.reader import Options
from assets.ledger.inputs.loads import Receipt, rows_as_stored
from assets.ledger.inputs.retracting import Retracted
from assets.ledger.values.impact import impact
from assets.workspace import input_files, loading
from hubmark.api.arguments import Day, Input, as_string_list, parse_optional_day, parse_reason
from hubmark.api.auditing import impact_report
from hubmark.api.base import Commands, raises_refusals
from hubmark.api.report import Report

_SERIES_NAMED = 5
_RECEIPT = {
    **dict.fromkeys(("file", "kind"), pl.String),
    **dict.fromkeys(("new", "unchanged", "amended"), pl.Int64),
    "covers": pl.String,
    **dict.fromkeys(("removed", "load_id"), pl.Int64),
}


class Loading(Commands):
    @raises_refusals
    def load(
        self,
        market: str,
        *inputs: Input | input_files.NamedFile,
        since: Day | None = None,
        through: Day | None = None,
        covers: str | Iterable[str] | None = None,
        kind: str | None = None,
        layout: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        replace: bool = False,
        dry_run: bool = False,
    ) -> Report:
        """Check files or frames and store their rows. If any input is refused, store none.

        The report has one row for each input. With `dry_run`, nothing is stored, and the report has the rows as they
        were read.

        With `replace`, the inputs are taken to be complete for the days that they cover. Stored rows of those days that
        they lack stop counting.
        """
        home = self._open()
        chosen, declared = home.market(market), parse_declared_coverage(since, through, covers)
        options = Options(kind, date_order, home.settings.layouts, layout)
        if dry_run:
            return self._preview_files(chosen, inputs, declared, options)
        news = home.new_workspace_notice()
        receipts = loading.load(home, chosen, inputs, declared, options, replace, self._stage_reporter())
        said = [line for receipt in receipts for line in load_messages(receipt)]
        return Report._from_rows(_RECEIPT, map(_receipt_row, receipts), [*news, *said])

    @raises_refusals
    def retract(self, market: str, load_id: int, *, reason: str, dry_run: bool = False) -> Report:
        """Take back a load, a ruling or a clearance, as if it had never been made.

        The report lists the published values that a restatement would then change. With `dry_run`, it names the load
        and lists those values, but nothing is written.
        """
        home = self._open()
        chosen = home.market(market)
        done = loading.retract(home, chosen, int(load_id), parse_reason(reason), dry_run)
        moves = done.would_move or impact(home.snapshot(chosen), chosen, first=done.stored.first_day)
        report = impact_report(moves)
        said = [*_retraction_messages(done, dry_run), f"{counted(len(report), 'published value')} would move."]
        said += report.messages
        if dry_run:
            said.append("Nothing was written.")
        elif len(report):
            dates = f"--from {min(report['date'])} --to {max(report['date'])}"
            command = f"hubmark restate {chosen.name} {dates} --reason TEXT"
            said.append(f"They do not change until you restate them: `{command}`.")
        report.messages, report.ok = said, True
        return report

    def _preview_files(
        self, market: Market, inputs: Sequence[object], declared: DeclaredCoverage, options: Options
    ) -> Report:
        """Read the inputs for a dry run, and return their rows without storing them.

        Files of several kinds share one header. A cell is blank where its kind has no such column.
        """
        declared.check(market)
        said, frames = [], []
        with tempfile.TemporaryDirectory() as scratch:
            for reading, *_ in input_files.read(market, inputs, options, Path(scratch), self._stage_reporter()):
                would = file_coverage(reading, market, declared, clock.now())
                read = f"{reading.kind.name} in the {reading.layout} layout"
                said.append(f"{reading.name}: {read}; would cover {_describe_coverage(would)}")
                remarks_on_file = [*reading.notes, *(warning.text for warning in would.warnings)]
                said += warnings(f"{reading.name}: {remark}" for remark in remarks_on_file)
                frames += [
                    rows.select(column.name for column in reading.kind.columns) for rows in rows_as_stored(reading)
                ]
        report = Report(pl.concat(frames, how="diagonal"))
        report.ok, report.summary = True, ()
        report.messages = said
        return report


def _retraction_messages(done: Retracted, dry_run: bool) -> Iterator[str]:
    """Yield the messages that say what a retraction did, or would do in a dry run."""
    load, stored = done.load, done.stored
    name = (
        f"load {load['load_id']} ({load['file_name']}), which {load['loaded_by']} made on {load['loaded_at']:%Y-%m-%d}"
    )
    restored = counted(stored.new + stored.amended, "row")
    rows = f"{counted(stored.removed, 'row')}, and restores {restored} to the version from other loads"
    if dry_run:
        yield f"This would retract {name}. That removes {rows}."
    else:
        yield f"Retracted {name}, as entry {done.retraction_id} of the record. That removes {rows}."
    for feed, days in done.uncovered.items():
        yield f"No file {'would cover' if dry_run else 'now covers'} {feed} {', '.join(map(str, days))}."
    yield from warnings(done.warnings)


def parse_declared_coverage(
    since: Day | None, through: Day | None, covers: str | Iterable[str] | None = None
) -> DeclaredCoverage:
    """Build the coverage that the user declares with `since`, `through` and `covers`."""
    commodities = tuple(as_string_list(covers))
    return DeclaredCoverage(parse_optional_day(since, "since"), parse_optional_day(through, "through"), commodities)


def load_messages(receipt: Receipt) -> list[str]:
    """Return the messages about one loaded file: its warnings, and a note if it was loaded before."""
    name = receipt.incoming.reading.name
    again = [] if receipt.kept_as else [f"{name} is already stored as load {receipt.load_id}, so nothing was added."]
    return [*again, *warnings(f"{name}: {warning}" for warning in receipt.warnings)]


def _receipt_row(receipt: Receipt) -> dict[str, object]:
    reading, covers = receipt.incoming.reading, _describe_coverage(receipt.incoming.covering)
    counts = (receipt.new, receipt.unchanged, receipt.amended, covers, receipt.removed, receipt.load_id)
    return dict(zip(_RECEIPT, (reading.name, reading.kind.name, *counts), strict=True))


def _describe_coverage(coverage: FileCoverage) -> str:
    """Describe the days that a file covers."""
    return "; ".join(f"{names} {span}" for names, span in covered_by_name(coverage)) or "no days"


def covered_by_name(coverage: FileCoverage) -> list[tuple[str, Span]]:
    """List the days that a file covers for each commodity or kind. Series that have the same days share one item."""
    series: dict[Span, list[str]] = {}
    for feed, span in coverage.covered.items():
        if feed.series:
            series.setdefault(span, []).append(feed.series)
    return [
        *((feed.commodity or feed.kind, span) for feed, span in coverage.covered.items() if not feed.series),
        *((some_of(names[:_SERIES_NAMED], len(names)), span) for span, names in series.items()),
    ]
