"""Writes a run's outcome to Dagster's log, in the words that the command line prints."""

import logging
from pathlib import Path

from assets.core.messages import ProblemLine, WarningLine
from assets.publishing.messages import messages
from assets.publishing.outcome import SKIPPED, Outcome


def log_outcome(log: logging.Logger, outcome: Outcome, home: Path) -> None:
    for line in messages(outcome, home):
        problem = logging.ERROR if outcome.failure else logging.WARNING
        log.log(problem if isinstance(line, WarningLine | ProblemLine) else logging.INFO, "%s", line)
    if len(outcome.in_state(SKIPPED)):
        log.info("To publish the skipped values from Dagster, set `action: backfill` in the run's config.")
