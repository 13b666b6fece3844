"""This module notices that a market has changed between the moment when a person looked and the moment of acting."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from assets.core import clock
from assets.core.refusals import Refusal
from assets.engine.market import Market, Row
from assets.ledger.audit import log
from assets.ledger.storage import chain
from assets.workspace.home import Home

_DIGEST_LENGTH = 12
_POSITION = """
SELECT
    (SELECT coalesce(max(load_id), 0) FROM loads),
    (SELECT coalesce(max(batch_id), 0) FROM batches),
    (SELECT sha256(coalesce(string_agg(proposal || digest, '' ORDER BY proposal, digest), '')) FROM held),
    (SELECT sha256(coalesce(string_agg(warning || len(covers), '' ORDER BY warning), '')) FROM warnings
        WHERE state = 'open')
"""


class Position(NamedTuple):
    """A position sums up everything that decides what an action on a market would do."""

    load_id: int
    batch_id: int
    held: str
    """This is a digest of the held values and the open warnings."""
    settings: str
    """This is a digest of the settings file."""
    closed: str
    """This is a digest of the last day on which each commodity has closed."""

    def __str__(self) -> str:
        return "-".join(map(str, self))

    @classmethod
    def parse(cls, text: str) -> "Position":
        """Read a position from the text that `str` gave for it."""
        if not (found := re.fullmatch(r"(\d{1,18})-(\d{1,18})-(\w+)-(\w+)-(\w+)", text, re.ASCII)):
            raise Refusal("The request does not say what you had seen, so nothing was done. Open the page again.")
        return cls(int(found[1]), int(found[2]), found[3], found[4], found[5])


class OutOfDate(Refusal):
    """The market has changed since the person looked at it."""

    def __init__(self, market: str, events: Sequence[Row], other_changes: Sequence[str]) -> None:
        super().__init__(f"Nothing was done, because {market} has changed since you looked at it.")
        self.events = events
        """These are the new events of the log."""
        self.other_changes = other_changes
        """These sentences describe the changes that the log does not list."""


def position_of(home: Home, market: Market) -> Position:
    """Return the market's position now. Take it before reading anything that a person will decide on."""
    ledger, load_id, batch_id, held = home.ledger(market.name), 0, 0, [chain.text_digest("")] * 2
    if ledger.exists():
        with ledger.reading() as connection:
            [(load_id, batch_id, *held)] = connection.execute(_POSITION).fetchall()
    settings = chain.file_digest(home.settings_file) if home.settings_file.exists() else ""
    now = market.local(clock.now())
    closed = [str(commodity.last_closed_day(now)) for commodity in market.commodities]
    return Position(load_id, batch_id, *(chain.digest(part)[:_DIGEST_LENGTH] for part in (held, settings, closed)))


@contextmanager
def unchanged_since(home: Home, market: Market, seen: Position) -> Iterator[None]:
    """Lock the market for the `with` block. Raise `OutOfDate` if its position is no longer `seen`."""
    ledger = home.ledger(market.name)
    with ledger.exclusively():
        if (now := position_of(home, market)) != seen:
            events = list(log.events(ledger, seen.load_id, seen.batch_id)) if ledger.exists() else []
            raise OutOfDate(market.name, events, list(_other_changes(seen, now)))
        yield


def _other_changes(seen: Position, now: Position) -> Iterator[str]:
    if now.load_id < seen.load_id or now.batch_id < seen.batch_id:
        yield "The record is shorter than it was. It may have been restored from a backup."
    if now.held != seen.held:
        yield "The held values or their warnings have changed."
    if now.settings != seen.settings:
        yield "The settings in hubmark.toml have changed."
    if now.closed != seen.closed:
        yield "Another trading day has closed."
