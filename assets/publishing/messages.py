"""Puts an outcome into words. The terminal, Python and Dagster's log all show these same lines."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from assets.checks.check import FAILURE, OPEN
from assets.checks.registry import CHECKS
from assets.core.calendars import holidays_of_most_subdivisions
from assets.core.commands import command_line, command_words
from assets.core.days import Span, spanning, subtract
from assets.core.figures import counted, some_of
from assets.core.inputs import KINDS
from assets.core.messages import ProblemLine, WarningLine
from assets.core.text import for_terminal
from assets.engine.market import Row
from assets.ledger.values.findings import DRIFT, MISSING, UNCONFIRMED, WITHHELD
from assets.publishing.outcome import HELD, PUBLISHED, SKIPPED, WITHDRAWN, Outcome
from assets.publishing.status import summarise_findings

_WARNINGS_LISTED, _FINDINGS_LISTED, _SERIES_LISTED, _DAYS_LISTED = 10, 20, 5, 10
_FINDINGS = {
    DRIFT: "drift in {}. On {}",
    MISSING: "no value for {}: {}",
    UNCONFIRMED: "published, but today's inputs would withhold it: {}: {}",
    WITHHELD: "Withheld: {}: {}",
}


def messages(outcome: Outcome, home: Path, most_warnings: int = _WARNINGS_LISTED) -> Iterator[str]:
    """Say what a run did, and what a person should do next. `home` is the workspace, which commands must name."""
    if outcome.failure:
        yield ProblemLine(f"Error: {outcome.failure}")
        return
    for restatement in outcome.earlier:
        yield from _of_a_waiting_restatement(restatement)
    yield _headline(outcome)
    yield from _uncovered_dates(outcome)
    yield from _short_windows(outcome)
    yield from _lacking_holidays(outcome)
    yield from warning_lines(outcome, home, most_warnings)
    yield from _holds_to_come(outcome)
    yield from finding_lines(outcome)
    if len(drift := outcome.in_state(DRIFT)):
        name, dates = outcome.market.name, spanning(drift["date"].unique())
        restate = command_line(home, command_words("restate", name, first=dates.first, last=dates.last, reason="TEXT"))
        yield f"Published values stay as they are. `hubmark impact {name}` lists the drift. To revise it: {restate}"
        yield f"If it is too small to matter, `hubmark immaterial {name}` accepts it."
    yield from _held(outcome)


def warning_lines(outcome: Outcome, home: Path | None, most: int = _WARNINGS_LISTED) -> Iterator[str]:
    """Give the latest warnings of each check. With a `home`, each has the command that corrects its cause."""
    for name in CHECKS:
        own = outcome.warnings.filter(check=name).sort("date", "subject", descending=[True, False])
        for warning in own.head(most).iter_rows(named=True):
            yield WarningLine.of(for_terminal(with_remedy(warning, outcome.market.name, home)))
        if len(own) > most:
            where = (
                f" `hubmark warnings {outcome.market.name} --all` lists them."
                if home and not outcome.is_dry_run
                else ""
            )
            yield f"The check {name} has {counted(len(own) - most, 'more warning')}.{where}"


def with_remedy(warning: Row, market: str, home: Path | None) -> str:
    """Give a warning's text, followed by a command for the workspace where it is now."""
    remedy = CHECKS[warning["check"]].remedy(market, warning) if warning["about"] != FAILURE else None
    return (
        f"{warning['text']} {remedy[0]}: {command_line(home, remedy[1])}" if home and remedy else str(warning["text"])
    )


def finding_lines(outcome: Outcome) -> Iterator[str]:
    """Say which values are withheld, missing, drifting or unconfirmed."""
    for state, form in _FINDINGS.items():
        summaries = list(summarise_findings(outcome.in_state(state).rename({"state": "finding"})))
        for status in summaries[:_FINDINGS_LISTED]:
            values = f"{status.subject}, {counted(status.number, 'value')}, {Span(status.first, status.last)}"
            line = form.format(values, status.detail)
            yield ProblemLine(line) if state == WITHHELD else WarningLine.of(line)
        if len(summaries) > _FINDINGS_LISTED:
            yield "`hubmark status` lists the rest."


def _headline(outcome: Outcome) -> str:
    name, request = outcome.market.name, outcome.request
    if request is None or not outcome.span:
        return f"{name}: nothing is due."
    revised = outcome.in_state(PUBLISHED, WITHDRAWN)
    dates = f" for {spanning(revised['date'].unique())}" if len(revised) else ""
    mood, ending = ("would have ", " Nothing was written.") if outcome.is_dry_run else ("", "")
    if request.action != "restate":
        return f"{name}: {mood}published {counted(len(revised), 'new value')}{dates}.{ending}"
    headline = f"{name}: {mood}restated {counted(len(revised), 'value')}{dates}."
    if withdrawn := len(outcome.in_state(WITHDRAWN)):
        headline += f" The restatement withdraws {counted(withdrawn, 'value')}."
    return headline + ending


def _of_a_waiting_restatement(outcome: Outcome) -> Iterator[str]:
    request = outcome.request
    assert request
    if outcome.is_outdated:
        yield WarningLine.of(
            f"The restatement that waited as proposal {request.proposal} {'would be' if outcome.is_dry_run else 'is'} "
            "dropped, because its figures have changed. If values still drift, use `hubmark restate` again."
        )
    elif outcome.in_state(HELD).is_empty():
        yield f"{_headline(outcome)} It had waited as proposal {request.proposal}, and nothing holds it any longer."


def _uncovered_dates(outcome: Outcome) -> Iterator[str]:
    request = outcome.request
    if request and request.action == "backfill" and not request.proposal:
        for days in subtract(request.span, [outcome.span]):
            yield WarningLine.of(
                f"No file covers {days}, so it is not due. If one does, load it with --since and --through."
            )


def _lacking_holidays(outcome: Outcome) -> Iterator[str]:
    """Remark on the run's business days that are holidays in most parts of the calendar's country."""
    market = outcome.market
    for edition in market.each_edition:
        if not (code := edition.market.calendar_code):
            continue
        lacking = holidays_of_most_subdivisions(code, outcome.span & edition.dates)
        if days := [day for day in lacking if market.calendar.is_business_day(day)]:
            parts = sorted({part for day in days for part in lacking[day]})
            yield (
                f"The calendar {code} has only the holidays that the whole country shares. So it counts "
                f"{some_of(map(str, days[:_DAYS_LISTED]), len(days))} as business days, although most parts of the "
                f"country do not. To use the holidays of one part, set the calendar to one of {', '.join(parts)}."
            )


def _short_windows(outcome: Outcome) -> Iterator[str]:
    def those(rows: pl.DataFrame) -> str:
        dates = spanning(rows["date"].unique())
        return f"{counted(len(rows), 'value')} ({dates}) whose window reaches back before the first covered day"

    request = outcome.request
    if len(skipped := outcome.in_state(SKIPPED)):
        yield f"Skipped {those(skipped)}. `hubmark backfill` publishes those when asked."
    if request and not request.proposal and len(short := outcome.in_state(PUBLISHED, HELD).filter("is_short")):
        work = "restatement" if request.action == "restate" else request.action
        yield WarningLine.of(f"The {work} includes {those(short)}. The days before it count as days without trades.")


def _holds_to_come(outcome: Outcome) -> Iterator[str]:
    """Explain why a run that warns of an input held nothing. The user may fear that the input went into a price."""
    of_inputs = outcome.warnings.filter(pl.col("about").is_in(list(KINDS)), state=OPEN)
    if outcome.holds_are_on and len(of_inputs) and outcome.in_state(HELD).is_empty():
        yield (
            "Nothing is held yet, because no new value counts these doubtful inputs. A later value that counts one of "
            "them will be held, unless you correct the input first."
        )


def _held(outcome: Outcome) -> Iterator[str]:
    name = outcome.market.name
    for (proposal,), rows in outcome.in_state(HELD).group_by("proposal", maintain_order=True):
        series = rows["series"].unique(maintain_order=True)
        values = f"{counted(len(rows), 'value')} of {some_of(series[:_SERIES_LISTED], len(series))}"
        values += f", {spanning(rows['date'].unique())}"
        if outcome.is_dry_run:
            yield ProblemLine(f"Would be held for approval: {values}.")
            continue
        again = "restate" if rows["is_restatement"].all() else "run"
        yield ProblemLine(
            f"Held: {values}, as proposal {proposal}. `hubmark review {name}` says why. If an input is wrong, "
            f"correct it and {again} again. If the values are right, use "
            f"`hubmark approve {name} {proposal} --reason TEXT`."
        )
