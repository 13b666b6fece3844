"""This module defines the interface of a built-in market. The rest of hubmark uses a market only through it."""

import random
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from assets.core.calendars import Calendar
from assets.core.tables import Kind
from assets.engine.alerts import Message, Topic
from assets.engine.calculation import Inputs, LedgerState
from assets.engine.journals import Journal
from assets.engine.market import Context, Market, Row
from assets.engine.notices import Notice, NoticeInputs
from assets.engine.pages import Page
from assets.markets.synthetic import Files

Pages = Callable[[Market, Mapping[str, pl.DataFrame], LedgerState, Inputs, Collection[str]], Iterable[Page]]
"""This function makes extra pages for the site, from each index's visible values with their figures as text.

Its last argument has the ids of the trades that are under a warning.
"""


@dataclass(frozen=True)
class InheritedRules:
    """These are the rules that a user's index inherits when it is defined on a built-in market."""

    embargoed_a_day: bool = False
    """If true, the market's values are embargoed until the next business day.

    By default a user's index then has the same embargo, so that it does not reveal those values sooner.
    """
    lasting_exclusions: Callable[[Context, pl.DataFrame], pl.DataFrame] | None = None
    """This replaces `exclusion_changes` in a market where a reinstatement cancels an exclusion from its start."""


@dataclass(frozen=True)
class MarketReport:
    """This is the table, with its messages, that one of a market's own commands returns."""

    columns: Mapping[str, Any]
    rows: Sequence[Row]
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
    complete: bool = True


@dataclass(frozen=True)
class ParticipantMessages:
    """This describes a journal whose rows each have a `participant`, who is sent a message about each new row."""

    journal: Journal
    compose: Callable[[Row], Message]
    is_history: Callable[[Row, date | None], bool]
    """This function says whether a row is too old to send, given the last date that a run has calculated."""
    describe: Callable[[Sequence[Row]], str]
    """This function says what some rows are about, for an alert to the administrator."""


@dataclass(frozen=True)
class MarketPlugin:
    """This holds everything that a built-in market provides to the rest of hubmark."""

    build: Callable[[Any, Mapping[str, Calendar]], Market]
    """This function builds the market from its table of the settings and its calendars."""
    timezone: str
    demo: Callable[[Market, random.Random], Files]
    """This function makes the synthetic input rows for the demo."""
    inherited: InheritedRules = InheritedRules()
    reports: Mapping[str, Callable[..., MarketReport]] = field(default_factory=dict)
    """These functions make the market's own reports, by the name of the command.

    Each takes the market, its record and inputs, a span, and the command's options.
    """
    pages: Pages | None = None
    quantity_units: Mapping[str, str] = field(default_factory=dict)
    """This has the unit of a trade's quantity, for each commodity whose prices' unit does not show it."""
    notices: Callable[[Market, NoticeInputs], Iterable[Notice]] | None = None
    """This function makes the notices that the market's own methodology requires."""
    input_alerts: Mapping[Kind, Callable[[Market, pl.DataFrame], Topic]] = field(default_factory=dict)
    """These functions each make the alert about the rows of one kind that were loaded lately."""
    participant_messages: ParticipantMessages | None = None
    demo_mistake: Callable[[Market], Files] | None = None
    """This function makes one more day of demo inputs, with a mistake that causes one value to be held for review."""
    demo_correction: Callable[[Files], Files] | None = None
    """This function takes the demo's inputs, and makes a ruling that calls for a restatement of published values."""
    named_indices: str | None = None
    """Under this key of the market's settings, a user can name extra indices."""
    without_taken_names: Callable[[Any, Collection[str]], Any] = lambda settings, _: settings
    """This function returns the market's settings without the indices whose names a user's indices already have.

    A user may have chosen a name before a release added a built-in index with the same name.
    """
