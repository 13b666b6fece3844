"""Noticing that a program keeps a market's database open, which stops that market."""

from pydantic import BaseModel

from assets.ledger.connections import is_locked
from assets.ledger.copies import log_of
from assets.ledger.database import Ledger
from assets.operation.alerts import Message
from pipelines.sensors.state import file_stamp


class Lockout(BaseModel, frozen=True):
    since: float
    stamp: str
    told: bool = False


def watch(ledger: Ledger, before: Lockout | None, now: float, grace: float) -> tuple[Lockout | None, Message | None]:
    """What to remember, and what to tell. A long load locks the file too, but keeps changing it."""
    if not is_locked(ledger.path):
        freed = Message(f"{ledger.market}: the database is free again", "What waited goes ahead by itself.")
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
        f"published in {ledger.market}. The other markets go on.\n\nClose it, and {ledger.market} resumes by itself."
    )
    return before.model_copy(update={"told": True}), Message(f"{ledger.market}: the database is locked", body)
