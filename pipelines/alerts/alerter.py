"""Raises alerts for commands, runs and sensors. A failure of the alerts does not stop the caller."""

import re
import tomllib
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from assets.core import clock
from assets.core.refusals import Refusal
from assets.engine.alerts import Message, limit_lines
from assets.engine.market import Market
from assets.intake.formats.encodings import decode_text
from assets.ledger.storage import chain
from assets.ledger.storage.locks import Busy, locking
from assets.workspace.home import Home
from assets.workspace.service_settings import AlertSettings
from pipelines.alerts.delivery import deliver
from pipelines.alerts.destinations import Destination, destinations, participant_destinations
from pipelines.alerts.outbox import Outbox
from pipelines.alerts.statements import queue_statements
from pipelines.alerts.topics import read_topics

_ALERTS_TABLE = re.compile(r"^\s*\[\s*alerts\s*\].*?^\s*urls\s*=\s*\[.*?\][ \t]*(?=#|\r?$)", re.MULTILINE | re.DOTALL)


class Alerter:
    """Queues alerts in the outbox, and sends them. If no URL is set, it queues and sends nothing.

    `warn` is called with any problem in the alerts themselves. `last_good` is used if the settings cannot be read.
    """

    def __init__(self, home: Home, warn: Callable[[str], None], last_good: AlertSettings | None = None):
        self._home, self._warn = home, warn
        self._settings = _readable_settings(home) or last_good or AlertSettings()
        self._outbox = Outbox(home.path)
        self._administrators = destinations(self._settings)
        self._participants: list[Destination] = []
        try:
            self._participants = participant_destinations(self._settings)
        except Refusal as refusal:
            warn(str(refusal))
            self.queue_failure("participants cannot be told", str(refusal))
        self.destinations = self._administrators + self._participants

    def report(self, key: str, message: Message) -> None:
        """Pass a message to `warn`, and queue it as an alert. Use this for what must be seen even if no URL is set."""
        self._warn(f"{message.title}. {' '.join(message.body.split())}")
        self.queue_alert(key, message.title, message.body)

    def queue_alert(self, key: str, title: str, body: str) -> None:
        """Queue an alert for the administrator, unless one with this key was queued before."""
        if self._administrators:
            with self._catching_errors():
                self._outbox.queue_alert(key, Message(title, "\n".join(limit_lines(body.split("\n")))))

    def queue_failure(self, title: str, cause: str) -> None:
        """Queue an alert about a failure. The same title and cause are queued at most once a day."""
        self.queue_alert(chain.digest([title, cause, str(clock.now().date())]), title, cause)

    def queue_new_alerts(self, market: Market) -> None:
        """Read a market's ledger, and queue what is new for the administrator and for the participants."""
        ledger = self._home.ledger(market.name)
        if self.destinations and ledger.exists():
            # Without the lock, a process that read the ledger earlier could undo what a later one has recorded.
            lock = self._home.path / "locks" / f"{market.name}.alerts"
            with self._catching_errors(), locking(lock, "another check for alerts"):
                if self._participants:
                    self._queue_statements(market)
                if self._administrators:
                    for topic in read_topics(ledger, market, self._settings, self._home.settings.desk, clock.now()):
                        with (
                            self._catching_errors()
                        ):  # If one topic's message fails, the other topics are still queued.
                            self._outbox.update(market.name, topic)

    def send(self, patiently: bool = False) -> None:
        """Send the queued messages. With `patiently`, retry a failed one only after its pause has ended."""
        if self.destinations:
            with self._catching_errors():
                for trouble in deliver(self._outbox, self.destinations, patiently):
                    self._warn(trouble)

    def _queue_statements(self, market: Market) -> None:
        ledger, reachable = self._home.ledger(market.name), {one.participant for one in self._participants}
        with self._catching_errors():
            for message in queue_statements(ledger, market, self._outbox, reachable, clock.now()):
                self.report(uuid.uuid4().hex, message)

    @contextmanager
    def _catching_errors(self) -> Iterator[None]:
        """Catch any error in the block, except `Busy`, and pass it to `warn`."""
        try:
            yield
        except Busy:  # The caller asked not to wait for locks, and will try again later.
            raise
        except Exception as error:
            self._warn(f"Alerts are not working: {type(error).__name__}: {error}")


def _readable_settings(home: Home) -> AlertSettings | None:
    """Read the alert settings. If the settings are invalid, try to read only `alerts.urls`, or else return None.

    A mistake elsewhere in the settings needs an alert, so it must not prevent one.
    """
    with suppress(Refusal, OSError):
        return home.settings.alerts
    with suppress(Refusal, OSError):
        text = decode_text(home.settings_file.read_bytes())
        # If the whole file is not valid TOML, the lines of the table `[alerts]` may still be.
        for part in (text, *_ALERTS_TABLE.findall(text)):
            with suppress(ValueError, LookupError, TypeError):
                return AlertSettings(urls=tomllib.loads(part)["alerts"]["urls"])
    return None
