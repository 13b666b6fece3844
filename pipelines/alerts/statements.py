"""Queues, for each participant, its own rows of the statements that a market publishes."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from assets.core.figures import counted
from assets.engine.alerts import Message
from assets.engine.market import Market, Row
from assets.ledger.database import Ledger
from assets.ledger.storage.frames import fetch
from assets.ledger.values import findings
from assets.markets.built_in import BUILT_IN
from pipelines.alerts.outbox import Outbox
from pipelines.alerts.topics import MAX_EVENT_AGE

# A statement that is held for review is not in the table yet.
_RECENT_STATEMENTS = "SELECT * FROM query_table($name) WHERE published_at > $since ORDER BY seq"


def queue_statements(
    ledger: Ledger, market: Market, outbox: Outbox, reachable: Collection[str | None], now: datetime
) -> Iterator[Message]:
    """Queue a message to the participant of each new statement row. Yield any warnings for the administrator.

    One warning names the participants that have no URL. Another names those whose rows were not sent because the
    delivery days are long past.
    """
    participants = BUILT_IN[market.name].participant_messages if market.name in BUILT_IN else None
    if participants is None or (journal := participants.journal) not in market.journals:
        return
    with ledger.reading() as connection:
        rows = fetch(connection, _RECENT_STATEMENTS, name=journal.asset, since=now.replace(tzinfo=None) - MAX_EVENT_AGE)
        worked_through = max(findings.calculated_dates(ledger), default=None)
    history, unreachable = [], []
    for row in rows.iter_rows(named=True):
        key, subject = f"statement {row['hash']}", ascii([market.name, *(str(row[part]) for part in journal.key)])
        if participants.is_history(row, worked_through):
            if outbox.mark_as_skipped(key):
                history.append(row)
        else:
            is_new = outbox.queue_for_participant(key, participants.compose(row), row["participant"], subject)
            if is_new and row["participant"] not in reachable:
                unreachable.append(row)
    if unreachable:
        advice = (
            "Their messages are kept for seven days. To send them, add a URL under [alerts.participants], "
            "with the name exactly as it is written here."
        )
        yield _describe_unsent(market, participants.describe(unreachable), unreachable, "without a URL", advice)
    if history:
        advice = "Those days are long past, so nothing was sent. `hubmark fm statement --participant` gives the rows."
        yield _describe_unsent(market, participants.describe(history), history, "not told of old statements", advice)


def _describe_unsent(market: Market, subject: str, rows: Sequence[Row], why: str, advice: str) -> Message:
    """Write the message that tells the administrator which participants did not get their rows, and why."""
    names = sorted({row["participant"] for row in rows})
    body = f"{subject} concerns {', '.join(names)}.\n{advice}"
    return Message(f"{market.name}: {counted(len(names), 'participant')} {why}", body)
