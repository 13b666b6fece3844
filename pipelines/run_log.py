"""Writes a run's outcome to Dagster's log, in the words that the command line prints."""

import logging
from pathlib import Path

from assets.core.messages import ProblemLine, WarningLine
from assets.publishing.messages import messages
from assets.publishing.outcome import Outcome


def log_outcome(log: logging.Logger, outcome: Outcome, home: Path) -> None:
    for line in messages(outcome, home):
        log.log(logging.WARNING if isinstance(line, WarningLine | ProblemLine) else logging.INFO, "%s", line)
