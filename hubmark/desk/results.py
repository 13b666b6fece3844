"""This module carries out a change that a page asked for, and collects what it did."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from assets.publishing.outcome import Outcome
from assets.workspace.home import Home
from assets.workspace.positions import OutOfDate, Position, position_of, unchanged_since
from hubmark.api.all_commands import AllCommands
from hubmark.api.report import Report
from hubmark.desk.jobs import Job, describe_error


@dataclass
class Result:
    """A result grows with each step of a change. So if a later step fails, it still says what was done before."""

    market: str
    came_from: str
    """This is the address of the page whose form asked for the change."""
    done: list[str] = field(default_factory=list)
    """These sentences say what was recorded, apart from what the `outcomes` say."""
    warnings: list[str] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
    """These are the lines that the same commands would print in a terminal."""
    would_move: int = 0
    """This is the number of published values that a retraction has left to be restated."""
    error: str | None = None
    out_of_date: OutOfDate | None = None
    has_changed: bool = False
    """This is true if the record, or what is held, is not as it was before."""
    has_new_site: bool = False

    def add(self, report: Report, done: str | None = None) -> Report:
        """Note the report of one step, and return it. `done` says in a sentence what the step recorded."""
        self.messages += report.messages
        self.outcomes += [one for outcome in report._outcomes for one in (*outcome.earlier, outcome)]
        if not report._outcomes:
            self.warnings += report.warnings
        if done:
            self.done.append(done)
        return report

    @property
    def has_failed(self) -> bool:
        return bool(self.error or any(outcome.failure for outcome in self.outcomes))


Change = Callable[[AllCommands, Result], object]
"""A change calls methods of the workspace, and adds their reports to the result."""


def workspace_for(folder: Path, job: Job[Any]) -> AllCommands:
    """Open the workspace so that it reports its progress to the job."""
    workspace = AllCommands(folder)
    workspace._progress = job.report
    return workspace


def carry_out(change: Change, folder: Path, result: Result, seen: Position, job: Job[Result]) -> Result:
    """Make the change, unless the market has changed since its page was shown. Then bring the site up to date."""
    home, workspace = Home(folder), workspace_for(folder, job)
    try:
        market = home.market(result.market)
        job.report(f"Waiting for other work on {result.market} to finish")
        with unchanged_since(home, market, seen):
            job.report("Recording")
            try:
                change(workspace, result)
            except Exception as error:
                result.error = describe_error(error)
            now = position_of(home, market)
    except Exception as error:
        result.error = result.error or describe_error(error)
        result.out_of_date = error if isinstance(error, OutOfDate) else None
        return result
    result.has_changed = now != seen
    if now.batch_id != seen.batch_id:
        try:
            result.add(workspace.site())
            result.has_new_site = True
        except Exception as error:
            result.warnings.append(f"The values are published, but the site was not updated. {describe_error(error)}")
    return result
