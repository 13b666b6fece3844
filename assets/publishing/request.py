"""Declares what a run is asked to do, and what it proposes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import polars as pl

from assets.checks.settings import WarningSettings
from assets.core.days import Span
from assets.engine.calculation import Calculation, Inputs
from assets.engine.journals import Journal
from assets.engine.market import Market
from assets.engine.revisions import Comparison
from assets.ledger.storage.connections import Connection
from assets.publishing.settings import ReviewSettings

Action = Literal["run", "backfill", "restate"]


@dataclass(frozen=True)
class Request:
    action: Action
    span: Span
    reason: str | None = None
    """Why values are restated."""
    proposal: str | None = None
    """A proposal that waits. The run proposes only its values, and only if their figures are unchanged."""
    approval_reason: str | None = None
    """Why the user approves that proposal. If it is None, the request is not an approval."""


@dataclass(frozen=True)
class Policy:
    """The settings that decide what is held. They change no figure, so a publication does not record them."""

    warnings: WarningSettings
    review: ReviewSettings
    rebuild: Callable[[str], Market]
    """Gives the market that a recipe describes. The checks use it to learn what an earlier publication counted."""


@dataclass(frozen=True)
class Candidates:
    """The revisions that are proposed for one journal."""

    rows: pl.DataFrame
    """The journal's columns, `status`, and `window_start`."""
    comparison: Comparison
    short: pl.DataFrame
    """The values whose window reaches back before the first covered day, whether they are proposed or not."""
    near_misses: pl.DataFrame


class Proposer(Protocol):
    """Chooses the values to propose. A run, a backfill and a restatement differ in nothing else."""

    calculation: Calculation
    is_one_unit: bool
    """Its values are published together or not at all."""

    @property
    def stamp(self) -> str:
        """A digest that identifies this work, so that tables which were built for other work are not used."""

    @property
    def supersedes(self) -> pl.Expr:
        """Selects the held values that the candidates replace."""

    def candidates(self, journal: Journal, tables: Inputs) -> Candidates: ...

    def note(self, connection: Connection, candidates: Candidates, revisions: pl.DataFrame) -> None:
        """Store what was found on each date, in the transaction that adds the `revisions`."""
