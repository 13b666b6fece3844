"""These methods inspect the record. None of them writes to it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from assets.core.figures import counted, trimmed
from assets.core.messages import warnings
from assets.core.refusals import Refusal
from assets.engine.revisions import Comparison
from assets.ledger.audit import explaining, log, verification
from assets.ledger.audit.replay import Replay
from assets.ledger.values.impact import impact
from assets.publishing.explaining import explain_held
from assets.workspace.catalogue import build_market, rebuild_market
from assets.workspace.settings import read_settings
from hubmark.api.arguments import Day, FilePath, as_string_list, day_of, parse_optional_day, parse_span
from hubmark.api.base import Commands, raises_refusals
from hubmark.api.explanation import Explanation
from hubmark.api.report import Report
from hubmark.evidence.public import AnonymousReplay, make_public
from hubmark.output import output_path

_IMPACT = {
    "index": pl.String,
    **dict.fromkeys(("date", "period_start"), pl.Date),
    **dict.fromkeys(("published", "value", "change"), pl.Decimal),
    "detail": pl.String,
}
_FAULTS = {"market": pl.String, "subject": pl.String, "date": pl.Date, "problem": pl.String}


class Verification(Report):
    """This is the report of `verify`. Its rows are the faults that were found."""

    heads: dict[str, str | None]
    """This holds the latest hash of each market's chain. Keep it elsewhere, and give it to a later `verify`."""


class Auditing(Commands):
    @raises_refusals
    def explain(
        self,
        index: str,
        date: Day,
        *,
        period: Day | None = None,
        revision: int | None = None,
        public: bool = False,
        output: FilePath | None = None,
    ) -> Explanation:
        """Show how a published or held value was calculated: the rule, each trade, and the arithmetic.

        With `public`, leave out parties, users and free text. An .xlsx `output` then has formulas that calculate the
        value.
        """
        home, index, path = self._open(), index.upper(), None if output is None else output_path(output)
        market, day, delivery = (
            home.market_that_published(index),
            day_of(date, "date"),
            parse_optional_day(period, "period"),
        )
        snapshot = home.snapshot(market)
        account = None if revision else explain_held(snapshot, market, index, day, delivery)
        if account and public:
            raise Refusal(f"--public: {index} of {day} is held, so it is not public. `hubmark review` says why.")
        replay = (AnonymousReplay if public else Replay)(snapshot, rebuild_market)
        account = account or explaining.explain(replay, index, day, delivery, revision)
        explanation = Explanation(make_public(account) if public else account, public)
        if path:
            explanation._write(path)
        return explanation

    @raises_refusals
    def impact(
        self,
        market: str,
        *,
        exclude: str | int | Iterable[str | int] | None = None,
        first: Day | None = None,
        settings: FilePath | None = None,
    ) -> Report:
        """List the published values that a restatement would change. Nothing is written.

        The calculation uses today's inputs. With `exclude`, it leaves out those trades, from the date `first` if one is
        given. With `settings`, it uses that file instead of the workspace's settings.
        """
        home, trade_ids = self._open(), as_string_list(exclude)
        if first and not trade_ids:
            raise Refusal("--from says when a proposed exclusion would start, so it needs --exclude")
        if settings and not Path(settings).is_file():
            raise Refusal(f"--settings {settings}: there is no such file")
        chosen = build_market(market.lower(), read_settings(Path(settings)) if settings else home.settings)
        self._progress("Calculating every published value again", 0, 0)
        report = impact_report(impact(home.snapshot(chosen), chosen, trade_ids, parse_optional_day(first, "first")))
        report.messages = [
            f"{counted(len(report), 'published value')} would move. Nothing was written.",
            *report.messages,
        ]
        return report

    @raises_refusals
    def log(self, market: str | None = None, *, first: Day | None = None, last: Day | None = None) -> Report:
        """List every load, ruling, retraction, publication, restatement and approval in order. Times are in UTC."""
        home, span = self._open(), parse_span(first, last)
        home.require_folder()
        if market and not home.ledger(market.lower()).exists():
            home.market(market)
        ledgers = [ledger for ledger in home.ledgers() if (market or ledger.market).lower() == ledger.market]
        events = [event for ledger in ledgers for event in log.events(ledger) if event["at"].date() in span]
        in_order = events if len(ledgers) == 1 else sorted(events, key=lambda event: event["at"])
        return Report._from_rows(
            log.COLUMNS, in_order, [] if events else [f"No event recorded in {home.path} matches."]
        )

    @raises_refusals
    def verify(self, market: str | None = None, *, head: str | None = None) -> Verification:
        """Check the record, and return the faults.

        This calculates every revision again from the inputs and settings of its time. It also checks the hash chain and
        the copies of the loaded files. If `head` is given, it must be in the chain.
        """
        home = self._open()
        home.require_folder()
        faults: list[tuple[object, ...]] = [
            (copies.name, f"{copies.name}.duckdb", None, "it is missing, although files were loaded")
            for copies in sorted(home.path.glob("files/*/"))
            if (market or copies.name).lower() == copies.name and not home.ledger(copies.name).exists()
        ]
        verdicts = {
            one.name: verification.verify(
                home.ledger(one.name), one, rebuild_market, partial(self._progress, f"Verifying {one.name}")
            )
            for one in home.markets_on_record(market)
        }
        empty = f"There is nothing to verify: nothing is loaded into {market or 'any market'} in {home.path}."
        said = [] if verdicts or faults else [empty]
        faults += [(name, *fault) for name, verdict in verdicts.items() for fault in verdict.faults]
        if head and not any(head.strip().lower() in verdict.earlier_heads for verdict in verdicts.values()):
            faults.append(
                (market or "", "--head", None, f"{head} is not in the chain: the record was cut or rewritten")
            )
        report = Verification._from_rows(
            _FAULTS, (dict(zip(_FAULTS, row, strict=True)) for row in faults), said, not faults
        )
        report.heads = {name: verdict.head for name, verdict in verdicts.items()}
        report.summary = [
            f"{name}: {counted(verdict.revisions, 'revision')} and {counted(verdict.loads, 'load')} checked, "
            f"{counted(len(verdict.faults), 'fault') if verdict.faults else 'no faults'}. "
            f"Head of the chain: {verdict.head or 'none'}"
            for name, verdict in verdicts.items()
        ]
        return report


def impact_report(comparisons: Sequence[Comparison]) -> Report:
    """Build a report of the published values that would change.

    The report is `ok` only if every change is accepted as immaterial, and every value could be calculated again.
    """
    rows = [
        with_difference(move, "value", "published", "change")
        for comparison in comparisons
        for move in comparison.moves().iter_rows(named=True)
    ]
    unconfirmed = Counter(reason for comparison in comparisons for reason in comparison.unconfirmed["withheld"])
    said = warnings(
        f"{counted(number, 'published value')} could not be calculated again: {reason}"
        for reason, number in unconfirmed.items()
    )
    accepted = {ref for comparison in comparisons for ref in comparison.immaterial}
    return Report._from_rows(_IMPACT, rows, said, ok=all(row["ref"] in accepted for row in rows) and not unconfirmed)


def with_difference(row: dict[str, Any], left: str, right: str, name: str) -> dict[str, Any]:
    """Add `left` minus `right` to a row, under the key `name`. Trim all three figures to the row's `places`."""
    both = row[left] is not None and row[right] is not None
    figures = {left: row[left], right: row[right], name: row[left] - row[right] if both else None}
    return row | {key: None if figure is None else trimmed(figure, row["places"]) for key, figure in figures.items()}
