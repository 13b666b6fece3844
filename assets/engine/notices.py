"""This module defines the notices that the site shows to its readers beside the values."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from assets.engine.journals import Journal
from assets.engine.market import Read


@dataclass(frozen=True, kw_only=True)
class Notice:
    """A notice on the site.

    Its text is hubmark's own wording with dates and figures filled in, so that it cannot name a party.
    """

    kind: str
    key: tuple[object, ...]
    """The key distinguishes the notice from the market's other notices of the same kind.

    It stays the same when the text is corrected.
    """
    date: date
    title: str
    text: str
    indices: tuple[str, ...] = ()
    """The indices on whose pages the notice appears."""
    recorded_at: datetime | None = None
    """The time in UTC of the event that caused the notice, if the ledger has it."""


@dataclass(frozen=True)
class NoticeInputs:
    """The data from which a market makes its own notices."""

    today: date
    read: Read
    """A function that reads input rows. It leaves out those that are retracted."""
    published: Callable[[Journal], pl.DataFrame]
    """A function that returns a journal's latest revisions. Held values are not among them."""
    loaded_at: Callable[[int], datetime]
    """A function that takes a load's id, and returns the time of that load."""
