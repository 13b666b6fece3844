"""Detects that another program keeps a market's database open, which stops all work on that market."""

from pydantic import BaseModel

from assets.engine.alerts import Message
from assets.ledger.database import Ledger
from assets.ledger.storage.connections import is_locked
from assets.ledger.storage.copies import log_of
from pipelines.polling import file_stamp


class Lockout(BaseModel, frozen=True):
    """What the sensor remembers about a locked database."""

    since: float
    """When the database was first seen locked with this stamp, as a Unix time."""
    stamp: str
    told: bool = False
    """Whether the lock has been reported."""


def watch(ledger: Ledger, before: Lockout | None, now: float, grace: float) -> tuple[Lockout | None, Message | None]:
    """Check whether the database is locked. Return the state to remember, and the message to send, if any.

    A lock is reported once the files have not changed for `grace` seconds. A long load also locks the database, but it
    keeps changing the files, so it is not reported. A second message follows when a reported lock ends.
    """
    if not is_locked(ledger.path):
        freed = Message(f"{ledger.market}: the database is free again", "The waiting work resumes automatically.")
        return None, freed if before and before.told else None
    stamp = file_stamp(ledger.path, log_of(ledger.path))
    if before and before.told:
        return before, None
    if before is None or before.stamp != stamp:
        return Lockout(since=now, stamp=stamp), None
    if now - before.since < grace:
        return before, None
    body = (
        f"A program, such as a DuckDB shell or a notebook, keeps {ledger.path} open. Nothing can be loaded or "
        f"published in {ledger.market}. The other markets are not affected.\n\n"
        f"Close that program, and {ledger.market} resumes automatically."
    )
    return before.model_copy(update={"told": True}), Message(f"{ledger.market}: the database is locked", body)
