"""What readers of the site are told, besides values."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from assets.core.journals import Journal
from assets.core.market import Read


@dataclass(frozen=True, kw_only=True)
class Notice:
    """Its words are hubmark's own around dates and figures, so that it cannot name a party."""

    kind: str
    key: tuple[object, ...]
    """Tells it from the market's other notices of its kind. It stays the same when the text is corrected."""
    date: date
    title: str
    text: str
    indices: tuple[str, ...] = ()
    """Those on whose pages it appears."""
    recorded_at: datetime | None = None
    """In UTC, if the record knows when it arose."""


@dataclass(frozen=True)
class Facts:
    """What a market's own notices may follow from."""

    today: date
    read: Read
    """Input rows that stand: none that is retracted."""
    published: Callable[[Journal], pl.DataFrame]
    """The latest revisions. Nothing held is among them."""
    loaded_at: Callable[[int], datetime]
    """By the load's id."""
