"""The one way to raise alerts, for commands, runs and sensors. Nothing that goes wrong here stops its caller."""

import tomllib
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from assets.core import clock
from assets.core.market import Market
from assets.core.refusals import Refusal
from assets.home import Home
from assets.intake.encodings import decode_text
from assets.ledger import chain
from assets.ledger.locks import Busy, holding
from assets.operation.alerts import Message, listed
from assets.operation.settings import AlertSettings
from pipelines.alerts.delivery import deliver
from pipelines.alerts.destinations import Destination, destinations, participant_destinations
from pipelines.alerts.outbox import Outbox
from pipelines.alerts.statements import post_statements
from pipelines.alerts.topics import topics


class Alerter:
    """`warn` hears of trouble with alerts themselves. With nowhere to send them, this does nothing."""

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
            self.tell_failure("participants cannot be told", str(refusal))
        self.destinations = self._administrators + self._participants

    def report(self, key: str, message: Message) -> None:
        """For what must be heard even where no alert URL is set."""
        self._warn(f"{message.title}. {' '.join(message.body.split())}")
        self.tell(key, message.title, message.body)

    def tell(self, key: str, title: str, body: str) -> None:
        if self._administrators:
            with self._harmless():
                self._outbox.tell(key, Message(title, "\n".join(listed(body.split("\n")))))

    def tell_failure(self, title: str, cause: str) -> None:
        """Work that keeps failing in the same way is told once a day."""
        self.tell(chain.digest([title, cause, str(clock.now().date())]), title, cause)

    def look_over(self, market: Market) -> None:
        ledger = self._home.ledger(market.name)
        if self.destinations and ledger.exists():
            # One at a time, or an older view could undo what a newer one noted.
            lock = self._home.path / "locks" / f"{market.name}.alerts"
            with self._harmless(), holding(lock, "another look for alerts"):
                if self._participants:
                    self._post_statements(market)
                if self._administrators:
                    for topic in topics(ledger, market, self._settings, clock.now()):
                        with self._harmless():  # One that cannot be put into words silences no other.
                            self._outbox.update(market.name, topic)

    def send(self, patiently: bool = False) -> None:
        if self.destinations:
            with self._harmless():
                for trouble in deliver(self._outbox, self.destinations, patiently):
                    self._warn(trouble)

    def _post_statements(self, market: Market) -> None:
        ledger, reachable = self._home.ledger(market.name), {one.participant for one in self._participants}
        with self._harmless():
            for message in post_statements(ledger, market, self._outbox, reachable, clock.now()):
                self.report(uuid.uuid4().hex, message)

    @contextmanager
    def _harmless(self) -> Iterator[None]:
        try:
            yield
        except Busy:  # Its caller asked not to wait, and will look again.
            raise
        except Exception as error:
            self._warn(f"Alerts are not working: {type(error).__name__}: {error}")


def _readable_settings(home: Home) -> AlertSettings | None:
    """A mistake elsewhere in the settings is itself worth an alert."""
    with suppress(Refusal, OSError):
        return home.settings.alerts
    with suppress(Refusal, OSError, ValueError, LookupError, TypeError):
        return AlertSettings(urls=tomllib.loads(decode_text(home.settings_file.read_bytes()))["alerts"]["urls"])
    return None
