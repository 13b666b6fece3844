"""The one way to raise alerts, for commands, runs and sensors. Nothing that goes wrong here stops its caller."""

import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from assets.core import clock
from assets.core.market import Market
from assets.core.refusals import Refusal
from assets.home import Home
from assets.intake.encodings import decode_text
from assets.ledger import chain
from assets.ledger.locks import holding
from assets.operation.alerts import Message, listed
from assets.operation.settings import AlertSettings
from pipelines.alerts.delivery import deliver, destinations
from pipelines.alerts.outbox import Outbox
from pipelines.alerts.topics import topics


class Alerter:
    """`warn` hears of trouble with alerts themselves. With nowhere to send them, this does nothing."""

    def __init__(self, home: Home, warn: Callable[[str], None], last_good: AlertSettings | None = None):
        self._home, self._warn = home, warn
        self._settings = _readable_settings(home) or last_good or AlertSettings()
        self._outbox = Outbox(home.path)
        self.destinations = destinations(self._settings)

    def tell(self, key: str, title: str, body: str) -> None:
        if self.destinations:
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
                for topic in topics(ledger, market, self._settings, clock.now()):
                    self._outbox.update(market.name, topic)

    def send(self, patiently: bool = False) -> None:
        if self.destinations:
            with self._harmless():
                for trouble in deliver(self._outbox, self.destinations, patiently):
                    self._warn(trouble)

    @contextmanager
    def _harmless(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._warn(f"Alerts are not working: {type(error).__name__}: {error}")


def _readable_settings(home: Home) -> AlertSettings | None:
    """A mistake elsewhere in the settings is itself worth an alert."""
    with suppress(Refusal, OSError):
        return home.settings.alerts
    with suppress(Refusal, OSError, ValueError, LookupError, TypeError):
        return AlertSettings(urls=tomllib.loads(decode_text(home.settings_file.read_bytes()))["alerts"]["urls"])
    return None
