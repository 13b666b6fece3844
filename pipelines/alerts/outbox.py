"""Stores the messages that wait to be sent, and the keys of what has been reported already.

The outbox is a SQLite file. It is not part of the record, and it contains no URL.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from assets.core import clock
from assets.engine.alerts import Message, Topic
from assets.ledger.audit.backups import OUTBOX
from pipelines.polling import Tries

_TABLES = """
CREATE TABLE IF NOT EXISTS told (topic TEXT, key TEXT, PRIMARY KEY (topic, key));
CREATE TABLE IF NOT EXISTS waiting (
    id INTEGER PRIMARY KEY AUTOINCREMENT, title TEXT, body TEXT, made REAL,
    tries INTEGER DEFAULT 0, tried REAL DEFAULT 0
);
CREATE TABLE IF NOT EXISTS sent (id INTEGER, destination TEXT, PRIMARY KEY (id, destination));
CREATE TABLE IF NOT EXISTS addressed (id INTEGER PRIMARY KEY, participant TEXT, subject TEXT);
"""
_WAITING = """
SELECT id, title, body, tries, tried, participant FROM waiting LEFT JOIN addressed USING (id)
ORDER BY CASE WHEN participant IS NULL THEN tries ELSE 0 END, id
"""
KEPT_SECONDS = 7 * 86_400


@dataclass(frozen=True)
class Alert:
    """A message that waits in the outbox."""

    id: int
    message: Message
    tries: Tries
    sent_to: frozenset[str]
    """The fingerprints of the destinations that have received it."""
    participant: str | None
    """The participant that it is for. It is None for a message to the administrator."""


@dataclass(frozen=True)
class Outbox:
    home: Path

    def queue_alert(self, key: str, message: Message) -> None:
        """Queue a message for the administrator, unless this key has been recorded before."""
        with self._transaction() as database:
            if _is_new(database, key):
                _post(database, message)

    def queue_for_participant(self, key: str, message: Message, participant: str, subject: str) -> bool:
        """Queue a message for a participant, unless this key has been recorded before. Return whether it was queued.

        It replaces any unsent message on the same subject, because that message is out of date.
        """
        with self._transaction() as database:
            if new := _is_new(database, key):
                outdated = "DELETE FROM waiting WHERE id IN (SELECT id FROM addressed WHERE subject = ?)"
                database.execute(outdated, [subject])
                cells = [_post(database, message), participant, subject]
                database.execute("INSERT INTO addressed VALUES (?, ?, ?)", cells)
        return new

    def mark_as_skipped(self, key: str) -> bool:
        """Record a key without a message, so that none is ever queued for it. Return whether the key is new."""
        with self._transaction() as database:
            return _is_new(database, key)

    def update(self, market: str, topic: Topic) -> None:
        """Queue one message about the topic's new facts, if it has any.

        A fact that is no longer true is forgotten, so that it is reported again if it returns.
        """
        name = f"{market} {topic.name}"
        with self._transaction() as database:
            told = {key for (key,) in database.execute("SELECT key FROM told WHERE topic = ?", [name])}
            holding = set(topic.facts["key"])
            database.executemany("DELETE FROM told WHERE topic = ? AND key = ?", ((name, k) for k in told - holding))
            if new := holding - told:
                database.executemany("INSERT INTO told VALUES (?, ?)", ((name, key) for key in new))
                _post(database, topic.compose(topic.facts.filter(pl.col("key").is_in(list(new)))))

    def waiting(self) -> list[Alert]:
        """Delete the messages that are over seven days old, and return the others in the order for sending.

        The administrator's alerts with the fewest tries come first, so that one which a service always refuses does not
        block the others. Participants' statements remain in the order in which they were queued.
        """
        with self._transaction() as database:
            database.execute("DELETE FROM waiting WHERE made < ?", [clock.now().timestamp() - KEPT_SECONDS])
            database.execute("DELETE FROM sent WHERE id NOT IN (SELECT id FROM waiting)")
            database.execute("DELETE FROM addressed WHERE id NOT IN (SELECT id FROM waiting)")
            sent = database.execute("SELECT id, destination FROM sent").fetchall()
            rows = database.execute(_WAITING).fetchall()
        return [
            Alert(
                number,
                Message(title, body),
                Tries(number=tries, last=tried),
                frozenset(destination for of, destination in sent if of == number),
                participant,
            )
            for number, title, body, tries, tried, participant in rows
        ]

    def note_sent(self, alert: Alert, destination: str) -> None:
        with self._transaction() as database:
            database.execute("INSERT OR IGNORE INTO sent VALUES (?, ?)", [alert.id, destination])

    def note_failed(self, alert: Alert) -> None:
        with self._transaction() as database:
            now = clock.now().timestamp()
            database.execute("UPDATE waiting SET tries = tries + 1, tried = ? WHERE id = ?", [now, alert.id])

    def note_done(self, alert: Alert) -> None:
        """Remove a message that has reached all its destinations."""
        with self._transaction() as database:
            database.execute("DELETE FROM waiting WHERE id = ?", [alert.id])

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        self.home.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(self.home / OUTBOX, timeout=20, isolation_level=None)) as database:
            database.executescript(f"BEGIN IMMEDIATE; {_TABLES}")
            yield database
            database.commit()


def _is_new(database: sqlite3.Connection, key: str) -> bool:
    """Record an event's key, and return whether it is new."""
    return database.execute("INSERT OR IGNORE INTO told VALUES ('events', ?)", [key]).rowcount > 0


def _post(database: sqlite3.Connection, message: Message) -> int | None:
    """Add a message to the queue, and return its id."""
    cells = [message.title, message.body.encode(errors="replace").decode(), clock.now().timestamp()]
    return database.execute("INSERT INTO waiting (title, body, made) VALUES (?, ?, ?)", cells).lastrowid
