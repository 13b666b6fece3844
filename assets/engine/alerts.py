"""This module defines the parts of an alert, which a market uses to add alerts of its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from assets.engine.market import Market

AGE_OF_HISTORY = timedelta(days=31)
"""A user who loads days older than this is loading history, so nobody waits for news of those days."""
_LINES_LISTED = 20


@dataclass(frozen=True)
class Message:
    title: str
    body: str


@dataclass(frozen=True)
class Topic:
    """A topic holds facts of one sort, each in a row with its `key`.

    `compose` makes one message from the facts that have not been reported yet.
    """

    name: str
    facts: pl.DataFrame
    compose: Callable[[pl.DataFrame], Message]


def limit_lines(lines: Iterable[str], most: int = _LINES_LISTED) -> list[str]:
    """Return at most `most` lines, followed by a line that counts any others."""
    every = list(lines)
    return every if len(every) <= most else [*every[:most], f"... and {len(every) - most:,} more"]


def compose_message(market: Market, headline: str, lines: Iterable[str], advice: str) -> Message:
    """Make an alert from a headline, a line for each fact, and a last line that says what to do."""
    return Message(f"{market.name}: {headline}", "\n".join([*limit_lines(lines), "", advice]))
