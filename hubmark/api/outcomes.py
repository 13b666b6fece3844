"""What came of a run, in rows and in words."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import polars as pl

from assets.core.days import ALL_DAYS, Span, spanning, subtract
from assets.core.figures import counted
from assets.core.journals import INDICES
from assets.core.market import Market
from assets.core.text import for_terminal
from assets.home import Home
from assets.ledger import findings, holds
from assets.ledger.findings import ACCEPTED, DRIFT, MISSING, UNCONFIRMED, WITHHELD
from assets.ledger.published import shown
from assets.ledger.publishing import Request
from assets.ledger.status import summarised
from assets.operation.run import Decision, Run
from hubmark.api.report import warnings

_WARNINGS_LISTED, _FINDINGS_LISTED = 10, 20
_FINDINGS = {
    WITHHELD: "Withheld: {}: {}",
    MISSING: "Warning: no value for {}: {}",
    DRIFT: "Warning: drift in {}. On {}",
    UNCONFIRMED: "Warning: published, but today's inputs would withhold it: {}: {}",
}


class Outcome(NamedTuple):
    rows: list[dict[str, Any]]
    messages: list[str]
    ok: bool


def outcome_of_run(home: Home, market: Market, request: Request | None, run: Run | None) -> Outcome:
    """`run` is None if nothing was due. With no request, it published whatever was."""
    published = run.published if run else []
    revisions, decisions = [one.revisions for one in published], [one.decision for one in published]
    said = [_headline(market, request, revisions, "") if run else f"{market.name}: nothing is due."]
    if request and request.action == "backfill" and not request.approval:
        said += warnings(
            f"No file covers {days}, so it is not due. If one does, load it with --since and --through."
            for days in subtract(request.span, [run.calculation.span] if run else [])
        )
    said += [*_partial(decisions, request), *doubts(decisions)]
    ledger = home.ledger(market.name)
    found, complete = _findings(market, request, findings.current(ledger))
    held = holds.held(ledger)
    if request:
        held = held.filter(pl.col("ref").is_in([ref for decision in decisions for ref in decision.held["ref"]]))
    for (proposal,), values in held.group_by("proposal", maintain_order=True):
        again = "restate" if _restating(values) else "run"
        found.append(
            f"Held: {_values(values)}, as proposal {proposal}. `hubmark review {market.name}` says why; then put the "
            f"cause right and {again} again, or `hubmark approve {market.name} {proposal} --reason TEXT`."
        )
    rows = [shown(row) for frame in revisions if "unit" in frame.columns for row in frame.iter_rows(named=True)]
    return Outcome(rows, [*said, *found], complete and (held.is_empty() or (request is None and _restating(held))))


def outcome_of_preview(market: Market, run: Run | None) -> Outcome:
    """Values that would be held are listed too, with the status `held`."""
    if run is None or not run.calculation.span:
        return Outcome([], [f"{market.name}: nothing is due."], ok=True)
    decisions, request = run.preview(), run.request
    said = [f"{_headline(market, request, [one.going for one in decisions], 'would have ')} Nothing was written."]
    said += [*_partial(decisions, None if request.action == "run" else request), *doubts(decisions)]
    found, complete = _findings(market, request, findings.as_ruled(run.ledger, found_by(decisions)))
    held = [decision.held for decision in decisions if len(decision.held)]
    found += [f"Would be held for approval: {_values(rows)}." for rows in held]
    return Outcome(rows_of(run, decisions), [*said, *found], complete and not held)


def rows_of(run: Run, decisions: Sequence[Decision]) -> list[dict[str, Any]]:
    """The candidates of the indices, as `show` would print them."""
    earlier, rows = run.snapshot.latest[INDICES].select(*INDICES.key, "revision"), list[dict[str, Any]]()
    for decision in decisions:
        if decision.candidates.comparison.journal is INDICES:
            is_held = INDICES.ref.is_in(decision.held["ref"].implode())
            values = decision.candidates.rows.join(earlier, on=INDICES.key, how="left").with_columns(
                revision=pl.col("revision").fill_null(0) + 1,
                status=pl.when(is_held).then(pl.lit("held")).otherwise("status"),
            )
            rows += map(shown, values.sort(INDICES.key).iter_rows(named=True))
    return rows


def found_by(decisions: Sequence[Decision]) -> pl.DataFrame:
    """The findings that a run would leave."""
    frames = [findings.STORED.to_frame()]
    for decision in decisions:
        comparison, rows = decision.candidates.comparison, decision.candidates.rows
        moves = comparison.moves().join(rows.select(comparison.journal.ref), on="ref", how="anti")
        frames.append(findings.listed(comparison, moves, decision.candidates.near_misses))
    return pl.concat(frames).sort("finding", "index", "date")


def doubts(decisions: Sequence[Decision]) -> Iterator[str]:
    for found in (found for decision in decisions for found in decision.doubts):
        yield from warnings(map(for_terminal, found.sentences[:_WARNINGS_LISTED]))
        if found.total > _WARNINGS_LISTED:
            yield f"... and {found.total - _WARNINGS_LISTED:,} more. See the check {found.check} in `hubmark ui`."


def findings_in_words(found: pl.DataFrame) -> Iterator[str]:
    for _, rows in found.filter(pl.col("finding") != ACCEPTED).group_by("finding", maintain_order=True):
        summaries = list(summarised(rows))
        for status in summaries[:_FINDINGS_LISTED]:
            values = f"{status.subject}, {counted(status.number, 'value')}, {Span(status.first, status.last)}"
            yield _FINDINGS[status.state].format(values, status.detail)
        if len(summaries) > _FINDINGS_LISTED:
            yield "`hubmark status` lists the rest."


def _headline(market: Market, request: Request | None, revisions: Sequence[pl.DataFrame], mood: str) -> str:
    number, dates = sum(map(len, revisions)), spanning(day for rows in revisions for day in rows["date"].unique())
    span = f" for {dates}" if dates else ""
    if request and request.action == "restate":
        withdrawn = sum(len(rows.filter(status="withdrawn")) for rows in revisions)
        return f"{market.name}: {mood}restated {counted(number, 'value')}{span}, {withdrawn:,} of them withdrawn."
    return f"{market.name}: {mood}published {counted(number, 'new value')}{span}."


def _partial(decisions: Sequence[Decision], request: Request | None) -> Iterator[str]:
    if request and request.approval:
        return
    if days := [day for decision in decisions for day in decision.candidates.partial["date"]]:
        those = (
            f"{counted(len(days), 'value')} ({spanning(days)}) whose window reaches back before the first covered day"
        )
        if request:
            work = "restatement" if request.action == "restate" else "backfill"
            yield from warnings([f"The {work} takes in {those}. The days before it count as days without trades."])
        else:
            yield f"Skipped {those}. `hubmark backfill` publishes those when asked."


def _findings(market: Market, request: Request | None, found: pl.DataFrame) -> tuple[list[str], bool]:
    """In words, and whether the request is complete."""
    asked = request.span if request else ALL_DAYS
    in_range = pl.col("date").is_between(asked.first, asked.last)
    found = found.filter(~pl.col("finding").is_in([WITHHELD, MISSING]) | in_range)
    said = list(findings_in_words(found))
    if DRIFT in found["finding"]:
        said.append(
            f"Published values stay. `hubmark impact {market.name}` lists the drift; `hubmark restate` revises it."
        )
        said.append(f"If it is too small to matter, `hubmark immaterial {market.name}` accepts it.")
    unfinished = [WITHHELD, UNCONFIRMED] if request and request.action == "restate" else [WITHHELD]
    approved = bool(request and request.approval)
    return said, approved or found.filter(in_range, pl.col("finding").is_in(unfinished)).is_empty()


def _restating(held: pl.DataFrame) -> bool:
    """A restatement that waits is none of a run's business."""
    return bool(held.select(holds.RESTATES.all()).item())


def _values(held: pl.DataFrame) -> str:
    names = held["series"].unique(maintain_order=True)
    some = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
    return f"{counted(len(held), 'value')} of {some}, {spanning(held['date'].unique())}"
