"""Declares what a check is, and the table of stored warnings."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from assets.checks.examination import Examination
from assets.core.commands import Command
from assets.core.tables import Column, Table, Type
from assets.engine.journals import Journal
from assets.engine.market import Market, Row

OPEN, DORMANT, CLEARED, ENDED = "open", "dormant", "cleared", "ended"
"""A warning's states. A dormant warning holds no value today, but would hold one that later counts its inputs."""
VALUES, JUMP, FAILURE = "values", "jump", "failure"
"""What a warning is `about`, unless it is about a kind of input."""
_ID_LENGTH = 10

WARNINGS = Table(
    "warnings",
    "What the checks have found. A warning holds no path and no command, so a workspace can be copied.",
    (
        Column("warning", Type.TEXT, "The id. It is made from what was found, so the same finding has the same id"),
        Column("check", Type.TEXT, "The check that raised it"),
        Column("subject", Type.TEXT, "A trade's id, a series or an index"),
        Column("date", Type.DATE, "The day of the input, or the date of the first value"),
        Column("text", Type.TEXT, "What was found, in words"),
        Column("state", Type.TEXT, "As the last run left it", choices=(OPEN, DORMANT, CLEARED, ENDED)),
        Column("about", Type.TEXT, "A kind of input, or values, jump or failure"),
        Column("covers", Type.TEXTS, "The ids of the inputs, the digests of the values, or the ref of a jump"),
        Column("last_day", Type.DATE, "The last day that what it covers can affect"),
        Column("load_ids", Type.COUNTS, "The loads that supplied the inputs that it covers", nullable=True),
        Column("cause", Type.TEXT, "For values: distinguishes the findings on one value", nullable=True),
        Column("value", Type.TOTAL, "For a jump: the price that jumped", nullable=True),
        Column("previous", Type.TOTAL, "For a jump: the price before it", nullable=True),
        Column("percent", Type.TEXT, "For a jump: the threshold that it passed", nullable=True),
        Column("is_override", Type.FLAG, "For a jump: the price is an override's, and not the rules'", nullable=True),
        Column("has_held", Type.FLAG, "It has held a value, so the alert about that hold reported it", nullable=True),
        Column("raised_at", Type.TIME, "When it was raised, in UTC", nullable=True),
    ),
    None,
    ("warning",),
)
COVERED = pl.Schema({"warning": pl.String, "ref": pl.String})


class Findings(NamedTuple):
    """What one check says in one run."""

    warnings: pl.DataFrame
    """The warnings that it raised or looked at again, each with its state now. The others stay as they are."""
    covered: pl.DataFrame
    """Each warning with the `ref` of each examined value that it covers, or that counts an input that it covers."""


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    """What is true when the check passes. Dagster shows this sentence."""
    look: Callable[[Examination, pl.DataFrame], Findings]
    """Runs the check. It receives the check's stored warnings that have not ended, with the column `is_cleared`."""
    applies_to: Callable[[Market, Journal], bool] = lambda *_: True
    remedy: Callable[[str, Row], tuple[str, Command] | None] = lambda *_: None
    """Says how to correct a warning's cause, from the market's name and the warning: a purpose, and a command."""


def warning_id(parts: Iterable[object]) -> str:
    """Make a warning's id from the parts that identify it, so that the same finding always has the same id."""
    return hashlib.sha256("\x1f".join(map(str, parts)).encode()).hexdigest()[:_ID_LENGTH]


def as_warnings(rows: Sequence[Row]) -> pl.DataFrame:
    """Make a frame of warnings from rows that may leave out the columns that are blank."""
    return pl.DataFrame(rows, WARNINGS.schema)
