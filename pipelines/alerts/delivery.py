"""Sending through Apprise. An address holds its password or token, so none is ever logged, stored or raised."""

import hashlib
import logging
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from assets.core import clock
from assets.core.text import for_terminal
from assets.operation.alerts import Message
from assets.operation.settings import AlertSettings
from pipelines.alerts.outbox import Alert, Outbox

if TYPE_CHECKING:
    from apprise import Apprise

URLS_VARIABLE = "HUBMARK_ALERT_URLS"
# Together well inside the minute that Dagster gives a sensor.
_SECONDS_FOR_ONE, _SECONDS_FOR_ALL = 15, 15


@dataclass(frozen=True)
class Destination:
    name: str
    """Where the user wrote it, which is all that messages say of it."""
    url: str = field(repr=False)

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.pbkdf2_hmac("sha256", self.url.encode(errors="replace"), b"hubmark", 100_000).hex()

    @cached_property
    def service(self) -> "Apprise":
        for name in ("apprise", "urllib3"):  # Their logs quote addresses.
            log = logging.getLogger(name)
            log.handlers, log.propagate = [logging.NullHandler()], False
        from apprise import Apprise

        return Apprise(self.url)

    def send(self, message: Message) -> str | None:
        """Why it failed, if it did."""
        try:
            if not len(self.service):
                return "Apprise does not understand the URL"
            body = "\n".join(map(for_terminal, message.body.split("\n")))
            sent = self.service.notify(body, f"hubmark {message.title}", body_format="text", timeout=_SECONDS_FOR_ONE)
        except Exception as error:  # Its text may quote the address.
            return f"Apprise raised {type(error).__name__}"
        return None if sent else "the service did not answer, or refused it"


def destinations(settings: AlertSettings) -> list[Destination]:
    places = {
        "alerts.urls": [url.get_secret_value() for url in settings.urls],
        URLS_VARIABLE: os.environ.get(URLS_VARIABLE, "").split(),
    }
    names = {url: f"URL {n} of {place}" for place, urls in places.items() for n, url in enumerate(urls, start=1)}
    return [Destination(name, url) for url, name in names.items()]


def deliver(outbox: Outbox, to: list[Destination], patiently: bool) -> list[str]:
    """Send what waits, and return what went wrong. `patiently` lets a failed alert wait out its pause."""
    try:
        with FileLock(outbox.home / "locks" / "alerts.sending", timeout=_SECONDS_FOR_ONE):
            now = clock.now().timestamp()
            alerts = [alert for alert in outbox.waiting() if not patiently or alert.tries.are_due(now)]
            return list(_send_all(outbox, alerts, to)) if alerts else []
    except Timeout:
        return ["Another process is still sending alerts. Those that wait will be tried again."]


def _send_all(outbox: Outbox, alerts: list[Alert], to: list[Destination]) -> Iterator[str]:
    """Destinations are served side by side, so that one that hangs costs the others nothing."""
    deadline = time.monotonic() + _SECONDS_FOR_ALL

    def serve(destination: Destination) -> str | None:
        for alert in alerts:
            if destination.fingerprint not in alert.sent_to and time.monotonic() < deadline:
                if why := destination.send(alert.message):
                    outbox.note_failed(alert)
                    return f"An alert could not be sent to {destination.name}: {why}. It will be tried again."
                outbox.note_sent(alert, destination.fingerprint)
        return None

    with ThreadPoolExecutor(len(to)) as threads:
        yield from filter(None, threads.map(serve, to))
    for alert in outbox.waiting():
        if all(destination.fingerprint in alert.sent_to for destination in to):
            outbox.note_done(alert)
