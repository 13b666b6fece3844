"""This module has the page that follows a change: first its progress, and then what it did."""

from dataclasses import dataclass, replace

import polars as pl
from starlette.responses import Response

from assets.core.messages import WarningLine
from assets.core.refusals import Refusal
from assets.engine.market import Row
from assets.ledger.values.findings import DRIFT, WITHHELD
from assets.publishing.messages import finding_lines, warning_lines
from assets.publishing.outcome import HELD, PUBLISHED, SKIPPED, WITHDRAWN, Outcome
from hubmark.desk.visit import SECONDS_BEFORE_PROGRESS, StillWorking, Visit


@dataclass(frozen=True)
class RunSummary:
    """This is what a page shows of an outcome. Its sentences offer no command, because the user has no shell."""

    outcome: Outcome
    published: int
    held: int
    withheld: int
    skipped: int
    drifting: int
    rows: list[Row]
    """These are the outcome's values, with the latest date first."""
    remarks: list[str]
    """These are the warnings, and the reasons why values are withheld. Pages show drift in a table instead."""

    @property
    def is_restatement(self) -> bool:
        return bool(self.outcome.request and self.outcome.request.action == "restate")


def summarise(outcome: Outcome) -> RunSummary:
    without_drift = replace(outcome, values=outcome.values.filter(pl.col("state") != DRIFT))
    lines = (*warning_lines(outcome, None), *finding_lines(without_drift))
    return RunSummary(
        outcome,
        published=len(outcome.in_state(PUBLISHED, WITHDRAWN)),
        held=len(outcome.in_state(HELD)),
        withheld=len(outcome.in_state(WITHHELD)),
        skipped=len(outcome.in_state(SKIPPED)),
        drifting=len(outcome.in_state(DRIFT)),
        rows=sorted(outcome.rows, key=lambda row: row["date"], reverse=True),
        remarks=[line.sentence if isinstance(line, WarningLine) else line for line in lines],
    )


def page(visit: Visit) -> Response:
    job = next((job for job in visit.desk.changes.of(visit.identity) if job.id == visit.optional("job")), None)
    if job is None:
        raise Refusal("The desk no longer has this result. The log lists everything that was recorded.")
    if not job.wait(SECONDS_BEFORE_PROGRESS):
        raise StillWorking(job)
    result = job.future.result()
    runs = [summarise(outcome) for outcome in result.outcomes]
    return visit.render("result", 409 if result.out_of_date else 200, job=job, result=result, runs=runs)
